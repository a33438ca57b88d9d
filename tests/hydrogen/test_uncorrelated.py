"""`approximation: uncorrelated` in batches, against dropping elements from the whole covariance."""

import numpy as np
import pytest
from support import analysed, changed, dishes, forecast, horns, square, unit_shifts

import fringecast
from fringecast import ForecastWarning
from fringecast.fisher.statistical import analyse
from fringecast.forecasting.setup import prepare
from fringecast.problems import UnconstrainedError
from fringecast.settings.forecast import ForecastSettings
from fringecast.systematics.budget import added_variances
from fringecast.systematics.information import augment
from fringecast.systematics.kinds import KINDS
from fringecast.systematics.perturbations import ExactObserver
from scripts.caches.compute_fisher import uncorrelated

ERRORS = [
    *({"kind": kind, "sigma": 0.002} for kind in KINDS),
    {"kind": "gain", "sigma": 0.01, "ripple_ns": 0.03, "common": True, "antennas": [1, 2, 4]},
    {"kind": "phase", "sigma": 0.01, "varies": ["channel", "pointing", "field"]},
]
FOUR = [[0.0, 0.0], [0.014, 0.0], [0.028, 0.0], [0.006, 0.016]]
CHANNELS = horns(
    FOUR,
    instrument__frequencies_ghz=[140, 160],
    observation__fields=3,
    observation__redundancy="keep",
    sky__foregrounds={"dust": {"bb": 4, "ee": 8, "tt": 300}},
)
POLARIZED = {"tt": 1e11, "ee": 1e8, "bb": 1e8, "te": 1e9, "pivot_ghz": 0.15, "coherence": 4}
SKIES = {
    "closed form": CHANNELS,
    "wide mosaic": changed(
        CHANNELS,
        sky__foregrounds=None,
        instrument__channel_width_ghz=5,
        observation__pointings_deg=[[0, 0], [4, 2]],
        observation__rotations_deg=25,
    ),
    "21 cm": dishes(
        channels=6, width_mhz=0.4, approximation=None, sky__foregrounds={"synchrotron": POLARIZED}
    ),
    "21-cm mosaic": dishes(
        channels=4,
        approximation=None,
        observation__pointings_deg=[[0, 0], [3, 1]],
        estimate=[{"HI": [0.2, 0.6]}],
    ),
}


@pytest.mark.parametrize("name", SKIES)
def test_batches_equal_the_whole_covariance_without_its_links_between_baselines(name, monkeypatch):
    errors = [ERRORS[0], ERRORS[6], *ERRORS[9:]] if "mosaic" in name else ERRORS
    settings = changed(SKIES[name], systematics=errors, route="exact")
    setup, whole = prepare(ForecastSettings.parse(settings, "test")), analysed(settings)
    pattern, baseline = whole.analysis.covariance.pattern, whole.analysis.covariance.sampling.baseline
    same = baseline[pattern.rows] == baseline[pattern.columns]
    analysis = analyse(uncorrelated(whole.analysis.covariance), whole.noise, with_weights=True, dense=True)
    analysis = analysis.repeated(setup.fields, whole.analysis.prior)
    observer = ExactObserver(
        setup.baselines,
        setup.feeds,
        setup.survey.stokes,
        lambda *sides: whole.observer.cross(*sides)[:, same],
    )
    expected = unit_shifts(analysis, observer, setup.errors)
    kept = whole.noise if setup.settings.observation.redundancy == "keep" else None
    directions = [direction for each in expected for direction in each.directions]
    alone, together = added_variances(augment(analysis, observer, directions, kept), expected)

    monkeypatch.setattr("fringecast.forecasting.routes.uncorrelated.batch_size", lambda _: 4)
    result = forecast(changed(settings, approximation="uncorrelated"))

    def check(values, wanted, unit):
        np.testing.assert_allclose(list(values.values()) / unit, wanted / unit, rtol=1e-5, atol=1e-10)

    check(result.sigma, analysis.sigma, analysis.sigma)
    check(result.total.added_variance, together, analysis.sigma**2)
    for entry, unit, added in zip(result.systematics, expected, alone, strict=True):
        check(entry.bias, entry.sigma**2 * unit.bias.sum(axis=1), analysis.sigma)
        check(entry.scatter, entry.sigma * unit.scatter_squared.sum(axis=1) ** 0.5, analysis.sigma)
        check(entry.added_variance, added, analysis.sigma**2)
    # Without errors, one baseline stands for all that are like it.
    plain = forecast(changed(settings, approximation="uncorrelated", systematics=None))
    assert plain.sigma == pytest.approx(result.sigma, rel=1e-7)


def test_the_published_approximation_is_pinned_and_says_what_it_drops():
    result = forecast(square(10, noise=0, approximation="uncorrelated"))
    assert result.sigma["B"] == pytest.approx(0.137039, rel=1e-5)
    assert result.baseline_correlation == pytest.approx(np.exp(-((2 * np.pi * 0.518) ** 2) / 4))
    assert "correlate by up to 7.1%" in str(result)
    assert result.warnings == []
    assert forecast(square(3)).to_dict()["approximation"] == "none"


def test_baselines_that_overlap_are_warned_of():
    # The longer baseline at 100 GHz is the shorter one at 200 GHz.
    result = forecast(horns(FOUR[:3], instrument__frequencies_ghz=[100, 200], approximation="uncorrelated"))
    assert result.baseline_correlation == pytest.approx(0.8)
    assert any("correlated by up to 80%" in message for message in result.warnings)


def test_the_warning_names_both_directions_and_comes_before_the_work():
    """Only the solution shows that no baseline sees this band."""
    settings = horns(FOUR[:3], instrument__frequencies_ghz=[100, 200], approximation="uncorrelated")
    with pytest.warns(ForecastWarning, match="too small.*too large"), pytest.raises(UnconstrainedError):
        fringecast.forecast(changed(settings, estimate=["E", {"B": [1500, 1600]}]))
