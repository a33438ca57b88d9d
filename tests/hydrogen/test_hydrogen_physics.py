"""The 21-cm signal against quadrature, CAMB's distances, counting modes, and simulated skies."""

import numpy as np
import pytest
from oracles.hydrogen import Box, Dishes
from scipy import integrate
from support import TABLE, analysed, changed, dishes, evaluated, forecast

from fringecast.covariance import cells
from fringecast.hydrogen.cone import LightCone
from fringecast.hydrogen.power import Evolving, PowerLaw
from fringecast.hydrogen.signal import ALL_K, Derivative, HydrogenSignal, Scaling, Wedge
from fringecast.hydrogen.spectra.angular import HydrogenSpectra
from fringecast.hydrogen.spectra.integrals import Integrals
from fringecast.settings.sky import PRESETS
from fringecast.sky.model import Quadrature
from fringecast.sky.spectra import REST_GHZ, to_thermodynamic

SYNCHROTRON = {"tt": 1e11, "pivot_ghz": 0.15, "beta": -2.8, "alpha": -0.4}


def distance_and_depth(ghz, cosmology):
    cone = LightCone.of(np.array([ghz]), np.zeros(1), cosmology)
    return cone.distance[0], cone.depth[0]


def test_the_distances_are_pinned():
    assert distance_and_depth(0.149375, PRESETS["planck2018"]) == pytest.approx((6246.4, 11564), rel=2e-5)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"omk": 0.05, "w": -0.8, "wa": -0.1},
        {"omk": -0.05, "mnu": 0.3, "nnu": 3.5, "TCMB": 2.6},
        {"nnu": 2, "mnu": 0.5},
        {"nnu": 0.5, "mnu": 0.5},
        {"nnu": 2.5, "mnu": 0.5, "num_massive_neutrinos": 2},
        {"nnu": 2, "mnu": 0.5, "num_massive_neutrinos": 3},
        {"nnu": 0, "mnu": 0},
    ],
)
def test_the_distances_are_those_of_camb(more):
    import camb

    cosmology = PRESETS["planck2018"] | more
    background, h = camb.get_background(camb.set_params(**cosmology), no_thermo=True), cosmology["H0"] / 100
    for z in (0.8, 8.5, 25):
        distance, depth = distance_and_depth(REST_GHZ / (1 + z), cosmology)
        assert distance == pytest.approx(h * (1 + z) * background.angular_diameter_distance(z), 1e-4)
        assert depth == pytest.approx(h * (1 + z) ** 2 / background.h_of_z(z) / REST_GHZ, rel=1e-4)


def test_joining_the_cells_of_modes_changes_only_the_tails_of_the_windows(monkeypatch):
    """A sample counts throughout a cell that it sees, and the sums are meant to hold to 1e-10."""
    settings = dishes(3, 4, approximation=None, route="exact", estimate=["HI"])
    joined = analysed(settings)
    monkeypatch.setattr(cells, "_GROWTH", 0)
    apart = analysed(settings)
    assert len(joined.correlator._cells) < len(apart.correlator._cells)
    found, expected = (each.analysis.covariance.signal for each in (joined, apart))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11 * expected.max())


@pytest.mark.parametrize("slope", [0.5, 3])
def test_the_spectra_among_unequal_channels_match_adaptive_quadrature(slope):
    centres, widths = np.array([0.15, 0.1503, 0.1512]), np.array([2e-4, 4e-4, 2e-4])
    cone, inside = LightCone.of(centres, widths, PRESETS["planck2018"]), np.array([True, True, False])
    r, depth, z = cone.distance, cone.depth, cone.redshift
    evolving = Evolving([8, 9], [PowerLaw(20, 0.2, slope), PowerLaw(80, 0.2, slope)])
    signal = HydrogenSignal(cone, evolving, {"a": Derivative(Scaling(((0.2, 0.5),)), inside)}, Wedge(1, 0.03))

    def integrand(along, ell):
        k = np.hypot(along, ell / r)
        power = 2e6 * np.pi * 20 * 4 ** (z - 8) * (k / 0.2) ** slope / k**3
        slabs = np.exp(1j * along * r) * np.sinc(along * depth * widths / (2 * np.pi))
        slabs *= np.sqrt(power) / r * to_thermodynamic(centres)
        return np.outer(slabs, slabs.conj()).real

    for ell in (30.0, 700.0, 1500.0):
        ring = Quadrature(np.array([ell]), ell + np.array([-1e-3, 1e-3]), np.full((2, 1), 0.5))
        whole, band = HydrogenSpectra(signal).on_rings(ring)[:, 0]
        rows = []
        for channel, across in enumerate(ell / r):
            wedge = 0.03 + ell / (depth * centres)[channel]
            lo, hi = max(np.sqrt(max(0.2**2 - across**2, 0)), wedge), np.sqrt(0.5**2 - across**2)
            rows.append(integrate.quad_vec(integrand, min(lo, hi), hi, args=(ell,))[0][channel])
        half = np.array(rows) * inside[:, None] / 2
        np.testing.assert_allclose(band, half + half.T, atol=1e-5 * whole.max())
        if slope == 3:  # white noise: its slabs are independent, and its tail is the longest allowed
            power = 2e6 * np.pi**2 * 20 * 4 ** (z - 8) / 0.2**3 * to_thermodynamic(centres) ** 2
            expected = np.diag(power / (r**2 * depth * widths))
        else:
            expected = integrate.quad_vec(integrand, 0, 40, epsrel=1e-6, points=[0.01, 1], args=(ell,))[0]
        np.testing.assert_allclose(whole, expected, atol=(1e-3 if slope == 3 else 1e-5) * expected.max())


def test_the_errors_tend_to_counting_modes_as_the_band_widens():
    width, length, noise, edges = 2.5e-4, 29.2, 20.0, [0.2, 0.4, 0.6]

    def information_of_a_channel(ghz):
        (r, depth), wavelength = distance_and_depth(ghz, PRESETS["planck2018"]), 0.299792458 / ghz
        along = np.linspace(0, 0.7, 7001)
        aliases = along + 2 * np.pi / (depth * width) * np.arange(-20, 21)[:, None]
        k = np.hypot(aliases, 2 * np.pi * length / wavelength / r)
        power = (
            2e6 * np.pi**2 * 20 * (k / 0.2) ** 0.5 / k**3 * np.sinc(aliases * depth * width / 2 / np.pi) ** 2
        )
        signal = np.pi * (0.518 * wavelength / 14) ** 2 * power / (r**2 * depth * width)
        # Each delay, of either sign, is one complex mode.
        modes = 2 * along[1] * depth * width / (2 * np.pi)
        weights = modes * (signal[20] / (signal.sum(axis=0) + noise**2)) ** 2
        return np.histogram(k[20], edges, weights=weights)[0]

    excess = []
    for channels in (16, 45, 128):
        settings = dishes(
            channels=channels,
            instrument__layout={"positions_m": [[0, 0], [length, 0]]},
            instrument__spacing_m=None,
            observation__noise={"per_baseline_uk": noise},
            estimate=[{"HI": edges}],
        )
        across_band = 0.15 + channels * width * np.linspace(-7, 7, 8) / 16
        counted = (channels * np.mean(list(map(information_of_a_channel, across_band)), axis=0)) ** -0.5
        excess.append(np.array(list(forecast(settings).sigma.values())) / counted - 1)
    assert (np.diff(np.abs(excess), axis=0) < 0).all()
    # A finite band mixes modes across a bin's edges through the tails of a sinc², which gives ln(N)/N.
    counts = np.array([16, 45, 128])
    assert np.max(excess, axis=1) * counts / np.log(counts) == pytest.approx([1.5] * 3, rel=0.15)


@pytest.mark.parametrize("delay_ns", [500, 900, 1300])
def test_the_bias_of_a_ripple_peaks_at_its_delay(delay_ns):
    settings = dishes(
        channels=48,
        sky__foregrounds={"synchrotron": SYNCHROTRON},
        estimate=[{"HI": np.arange(0.135, 0.9, 0.055).round(3).tolist()}],
        systematics=[{"kind": "gain", "sigma": 1e-3, "ripple_ns": delay_ns}],
    )
    result = forecast(settings)
    peak = max(result.hydrogen.bands, key=lambda band: result.total.bias[band.name])
    assert peak.lo < 2 * np.pi * delay_ns / result.hydrogen.depth_mpc_h_per_ghz < peak.hi


def test_simulated_skies_confirm_the_errors_and_the_bias_of_a_ripple():
    skies, sigma, delay_ns, pair_noise = 1600, 2e-3, 550, 40.0
    settings = dishes(
        channels=12,
        width_mhz=0.5,
        approximation=None,
        sky__hydrogen={"delta2_mk2": 20, "pivot_h_mpc": 0.2, "slope": 2},
        sky__foregrounds={"synchrotron": SYNCHROTRON | {"alpha": 1}},
        observation__noise={"per_pair_uk": pair_noise},
        estimate=[{"HI": [0.1, 0.24, 0.4]}],
        systematics=[{"kind": "gain", "sigma": sigma, "ripple_ns": delay_ns}],
    )
    setup, found = evaluated(settings)
    centres = np.linspace(0.14725, 0.15275, 12)
    box = Box(
        Dishes(setup.baselines.positions, 14, centres),
        distance=6239.2,
        depth=11540,
        delta2=lambda k: 20e6 * (k / 0.2) ** 2,
        foreground_cl=lambda ell: 1e11 / 80 * 2 * np.pi / (ell + 1),
        foreground_law=lambda ghz: (ghz / 0.15) ** -2.8,
    )
    rng = np.random.default_rng(21)
    clean = box.visibilities(rng, skies)
    noise = pair_noise * rng.standard_normal((*clean.shape, 2)) @ [1, 1j] / np.sqrt(2)
    phase = 2 * np.pi * delay_ns * (centres + np.linspace(-0.99, 0.99, 100)[:, None] * 2.5e-4)
    means = np.column_stack([np.cos(phase).mean(axis=0), np.sin(phase).mean(axis=0)])
    ripple = sigma * means @ rng.standard_normal((skies, 2, 7))

    analysis = analysed(settings).analysis
    pattern, vectors = analysis.covariance.pattern, setup.baselines.vectors
    weights = np.array([[pattern.matrix(part).toarray() for part in each] for each in analysis.weights])
    along, against = (np.abs(box.vectors_m[:, None] - s * vectors).sum(axis=-1) < 1e-6 for s in (1, -1))

    def estimate(gains):
        """The quadratic estimator, but for a constant."""
        pairs = clean * gains[..., box.first] * gains[..., box.second] + noise
        data = ((pairs @ along + pairs.conj() @ against) / (along | against).sum(axis=0)).reshape(skies, -1)
        parts = np.array([data.real, data.imag])
        return analysis.parameter_covariance @ ((parts @ weights) * parts).sum(axis=(1, 3)) / 2

    ideal = estimate(1 + 0 * ripple)
    shifts = (estimate(1 + ripple) + estimate(1 - ripple)) / 2 - ideal
    assert ideal.std(axis=1) == pytest.approx(found.sigma, rel=0.06)  # three standard errors
    errors = shifts.std(axis=1) / np.sqrt(skies)
    assert (np.abs(shifts.mean(axis=1) - found.bias[0]) < 3 * errors).all()
    assert found.bias[0, 1] > 30 * errors[1]


def test_a_foreground_that_is_ignored_biases_the_bands_in_spite_of_the_wedge():
    ignored = {"synchrotron": SYNCHROTRON | {"tt": 1e7, "ignored": True}}
    settings = dishes(sky__foregrounds=ignored, observation__wedge={"buffer_h_mpc": 0.15})
    # The bias is linear in the foreground, and so is what estimating it would take from each band.
    estimated = changed(settings, sky__foregrounds={"synchrotron": SYNCHROTRON | {"tt": 1e-9}})
    fisher = forecast(changed(estimated, estimate=[*settings["estimate"], "synchrotron.tt"])).fisher
    expected = 1e7 * np.linalg.solve(fisher[:3, :3], fisher[:3, 3])
    assert list(forecast(settings).foreground_bias.values()) == pytest.approx(expected, rel=1e-6)
    assert abs(expected[0]) > 0.01


def test_polarized_foregrounds_beside_the_21_cm_signal_match_the_closed_form():
    numbers = {"tt": 1e11, "ee": 3e9, "bb": 1e9, "te": 5e9, "pivot_ghz": 0.15, "coherence": 0.1}
    settings = dishes(
        approximation=None,
        sky={"hydrogen": {"delta2_mk2": 1e-9}, "foregrounds": {"synchrotron": numbers}},
        instrument__layout={"square": 2},
        instrument__frequencies_mhz=[145, 150, 155],
        instrument__channel_width_mhz=1,
        observation={"stokes": ["I", "Q", "U"], "noise": {"per_pair_uk": 30}, "rotations_deg": [0, 20]},
        estimate=[f"synchrotron.{number}" for number in ("tt", "ee", "bb", "te", "beta")],
        systematics=[{"kind": kind, "sigma": 0.01} for kind in ("leakage", "beam_width")],
    )
    summed = forecast(settings)
    # The CMB is a millionth of this foreground.
    closed = forecast(
        changed(settings, sky__hydrogen=None, sky__spectra=str(TABLE), instrument__channel_width_mhz=None)
    )
    assert summed.sigma == pytest.approx(closed.sigma, rel=1e-4)
    for quantity in ("bias", "scatter", "added_variance"):
        assert getattr(summed.total, quantity) == pytest.approx(getattr(closed.total, quantity), rel=1e-3)


@pytest.mark.parametrize("others", [[[14.6, 0]], [[300, 0], [0, 380]]])
def test_distant_baselines_in_many_channels_are_solved_as_on_the_exact_route(others):
    """The sums go block by block, and long baselines see a ring in different channels."""
    settings = dishes(
        channels=140,
        width_mhz=0.4,
        instrument__layout={"positions_m": [[0, 0], *others]},
        instrument__spacing_m=None,
        observation__wedge={"angle_deg": 10, "buffer_h_mpc": 0.1},
        sky__foregrounds={"synchrotron": SYNCHROTRON | {"tt": 1e6}},
        estimate=[{"HI": [0.1, 0.25, 0.5]}],
        systematics=[{"kind": "gain", "sigma": 1e-3, "ripple_ns": 400}],
    )
    found, exact = forecast(settings), forecast(changed(settings, approximation=None, route="exact"))
    assert found.sigma == pytest.approx(exact.sigma, rel=1e-4)
    assert found.total.bias == pytest.approx(exact.total.bias, rel=1e-4)


def test_the_far_panels_that_all_multipoles_share_are_those_of_each():
    cone = LightCone.of(np.array([0.15, 0.15002, 0.17]), np.full(3, 2e-5), PRESETS["planck2018"])
    integrals, scaling = Integrals(HydrogenSignal(cone, PowerLaw(20, 0.2, 2), {})), Scaling((ALL_K,))
    last, ell = len(integrals.sightline.nodes), np.array([30.0, 2000.0, 6000.0, 1e5])
    # A range that stops short of the last panel shares nothing, nor does a multipole that is too high.
    apart = sum(
        integrals.over_panels(scaling, part, ell) for part in (range(9, last - 1), range(last - 1, last))
    )
    for count in (3, 4):
        shared = integrals.over_panels(scaling, range(9, last), ell[:count])
        np.testing.assert_allclose(shared, apart[:count], rtol=0, atol=1e-9 * apart.max())
