"""Bright foregrounds, against a QR factorization that never squares them."""

import numpy as np
import pytest
from oracles.hydrogen import Dishes, foreground_roots, whitened_by_qr
from support import DATA, analysed, changed, dishes, evaluated, forecast

from fringecast import InputError
from fringecast.forecasting.routes.interface import Wanted
from fringecast.readers.yaml.read import read_yaml

REAL = 1.1152e14
NOISE = 2.4  # HERA's shortest baseline
POSITIONS = [[0, 0], [14.6, 0]]
ONE_BASELINE = dishes(
    channels=80,
    width_mhz=0.1,
    approximation=None,
    instrument__layout={"positions_m": POSITIONS},
    instrument__spacing_m=None,
    observation__noise={"per_baseline_uk": NOISE},
)


def bright(tt):
    numbers = {"tt": tt, "pivot_ell": 1000, "alpha": -0.4, "pivot_ghz": 0.13, "beta": -2.8, "coherence": 4}
    gain = {"kind": "gain", "sigma": 1e-2, "common": True}
    return changed(ONE_BASELINE, sky__foregrounds={"synchrotron": numbers}, systematics=[gain])


def by_qr(tt):
    """σ, and the scatter and added variance from a common gain of 1%, which scales the sky by 1 + 4p."""
    line = analysed(ONE_BASELINE).analysis.covariance
    roots = foreground_roots(
        Dishes(np.array(POSITIONS), 14, np.linspace(0.14605, 0.15395, 80)),
        POSITIONS[1],
        cl=lambda ell: tt * (ell / 1000) ** -0.4 * 2 * np.pi / (ell * (ell + 1)),
        law=lambda ghz: (ghz / 0.13) ** -2.8,
        coherence=4,
    )
    fisher, noise = 0, NOISE**2 / 2 * np.eye(80)
    for part, root in enumerate(roots):
        faint = line.signal[part].reshape(80, 80) + noise
        changes = whitened_by_qr(root, faint, [*line.derivatives[:, part].reshape(3, 80, 80), noise])
        changes[3] = 4 * (np.eye(80) - changes[3])
        fisher += np.einsum("aij,bij->ab", changes, changes) / 2
    inverse = np.linalg.inv(fisher[:3, :3])
    scatter = 1e-2 * np.abs(inverse @ fisher[:3, 3])
    left = fisher[3, 3] - fisher[3, :3] @ inverse @ fisher[:3, 3]
    return np.sqrt(inverse.diagonal()), scatter, scatter**2 / (1 + 1e-4 * left)


@pytest.mark.parametrize(("brightness", "tolerance"), [(1, 1e-4), (300, 1e-3)])
def test_real_and_brighter_foregrounds_give_the_right_numbers(brightness, tolerance):
    result, (sigma, scatter, added) = forecast(bright(brightness * REAL)), by_qr(brightness * REAL)
    assert list(result.sigma.values()) == pytest.approx(sigma, rel=tolerance)
    assert list(result.total.scatter.values()) == pytest.approx(scatter, rel=tolerance)
    assert list(result.total.added_variance.values()) == pytest.approx(added, rel=tolerance)


@pytest.mark.parametrize("brightness", [1e3, 1e6, 1e12])
def test_more_than_the_arithmetic_holds_is_refused(brightness):
    with pytest.raises(InputError, match=r"dynamic range.*Dim the foregrounds"):
        forecast(bright(brightness * REAL))


def test_the_power_of_a_real_foreground_can_be_estimated():
    def share(tt):
        settings = changed(bright(tt), estimate=["HI", "synchrotron.tt"], systematics=None)
        return forecast(settings).sigma["synchrotron.tt"] / tt

    # Each complex mode far above the noise adds 1 to the information on ln tt, and there are only a few.
    assert 2 < share(REAL / 100) ** -2 < share(REAL) ** -2 < 8


def scattered(seed, count, channels, tt, turn=0.0):
    """Dishes whose baselines overlap, so that the foregrounds tie every front to the next."""
    positions = np.random.default_rng(seed).uniform(-22, 22, (count, 2)) @ [1, 1j] * np.exp(1j * turn)
    return changed(
        bright(tt),
        instrument__layout={"positions_m": np.column_stack([positions.real, positions.imag]).tolist()},
        instrument__frequencies_mhz={"from": 146.8, "to": 153.2, "channels": channels},
        observation__noise={"tsys_k": 400, "time_s": 1e8},
        estimate=[{"HI": [0.1, 0.2, 0.35]}],
        systematics=[{"kind": "gain", "sigma": 1e-5, "ripple_ns": 400}, {"kind": "gain", "sigma": 0.01}],
        route="exact",
    )


@pytest.mark.parametrize(("seed", "count", "channels"), [(4, 4, 32), (7, 6, 16), (10, 8, 8)])
def test_many_fronts_equal_one_up_to_the_limit_of_the_guard(monkeypatch, seed, count, channels):
    """The dense path gets the layout turned, so that the elements' own rounding differs too."""
    monkeypatch.setattr("fringecast.linalg.dissection.PANEL_POINTS", 24)
    for tt in 10.0 ** np.arange(17, 13, -0.5):
        try:
            found = evaluated(scattered(seed, count, channels, tt))[1]
            break
        except InputError as refusal:
            assert "dynamic range" in str(refusal)  # noqa: PT017
    assert tt < 1e17
    monkeypatch.setattr("fringecast.fisher.statistical.WORST_CONSISTENT_CONDITION", 2e12)
    dense = evaluated(scattered(seed, count, channels, tt, turn=1.0), wanted=Wanted(dense=True))[1]
    assert found.sigma == pytest.approx(dense.sigma, rel=1e-4)
    shift = np.hypot(dense.bias, dense.scatter)
    assert (np.hypot(found.bias - dense.bias, found.scatter - dense.scatter) < 1e-3 * shift).all()


@pytest.mark.slow
def test_eighteen_irregular_dishes_with_real_foregrounds():
    """The values come from the dense solve in oracles/band.py."""
    settings = changed(read_yaml(DATA / "dynamic_range.yaml"), sky__foregrounds__synchrotron__tt=1.1e14)
    assert evaluated(settings)[1].sigma == pytest.approx([0.357867, 0.143238, 0.214726], rel=1e-4)


def test_a_map_that_pooled_weights_cannot_draw_is_left_out_with_its_reason():
    settings = changed(
        ONE_BASELINE,
        instrument__frequencies_mhz={"from": 149, "to": 151, "channels": 8},
        observation__noise={"tsys_k": 400, "time_s": 4e7},
        observation__rotations_deg={"to": 2, "steps": 12},
        sky__foregrounds={"synchrotron": {"tt": 1e18, "pivot_ghz": 0.15, "beta": -2.8, "alpha": -0.4}},
        estimate=[{"HI": [0.3, 1]}],
        route="exact",
    )
    result = forecast(settings)
    assert result.significance_map is None
    assert result.sigma["HI_0.3_1"] == pytest.approx(13.98, rel=0.01)
    assert "too bright for a map" in result.warnings[0]
