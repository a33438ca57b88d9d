"""route: eigenbaselines, against the exact route, `uncorrelated`, and its own definition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf
from support import changed, dishes, evaluated, forecast

import fringecast
from fringecast import InputError
from fringecast.design.ripples import scan_ripples
from fringecast.forecasting.routes.choice import choose_route
from fringecast.forecasting.run import EVERYTHING, evaluate
from fringecast.forecasting.setup import prepare
from fringecast.forecasting.skies import Skies
from fringecast.hydrogen.weights import counting, tiles
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings

SYNCHROTRON = {
    "tt": 1.1e14,
    "pivot_ell": 1000,
    "alpha": -0.4,
    "pivot_ghz": 0.13,
    "beta": -2.8,
    "coherence": 4,
}
TRACK = {"latitude_deg": -26.7, "declination_deg": -30, "hour_angles_h": [-2, 2]}
FOREGROUND = {"sky__foregrounds": {"synchrotron": SYNCHROTRON}, "observation__wedge": {"buffer_h_mpc": 0.1}}
WAYS = [
    {},
    {"common": True},
    {"antennas": [1, 3], "common": True},
    {"varies": ["rotation", "field"]},
    {"varies": ["channel"], "antennas": [2, 4]},
    {"ripple_ns": 650},
    {"ripple_ns": 650, "common": True},
]
ERRORS = [{"kind": kind, "sigma": 0.01} | way for kind in ("gain", "phase") for way in WAYS]


def stations(count, radius_m, channels=12, **changes):
    settings = dishes(
        channels=channels,
        width_mhz=0.4,
        approximation=None,
        route="eigenbaselines",
        instrument__layout={"scattered": count, "radius_m": radius_m},
        estimate=[{"HI": [0.15, 0.3, 0.6]}],
    )
    return changed(settings, **changes)


def placed(settings, positions):
    layout = {"positions_m": np.column_stack([np.real(positions), np.imag(positions)]).tolist()}
    return changed(settings, instrument__layout=layout, instrument__spacing_m=None)


def setup_of(settings):
    with collected_warnings():
        return prepare(ForecastSettings.parse(settings, "test"))


def assert_same_shifts(found, expected, rtol):
    assert found.sigma == pytest.approx(expected.sigma, rel=rtol / 3)
    for quantity in ("bias", "scatter"):
        values = getattr(expected, quantity)
        floor = (
            rtol * np.hypot(expected.bias, expected.scatter).max(axis=1, keepdims=True)
            + 1e-5 * expected.sigma
        )
        assert (np.abs(getattr(found, quantity) - values) < floor).all()


@pytest.mark.parametrize("sky", [{}, FOREGROUND])
def test_it_equals_uncorrelated_where_baselines_do_not_overlap(sky):
    positions = [0, 45, 90, 30 + 80j, -70 + 130j]  # with two redundant pairs
    errors = [each for each in ERRORS if not sky or "ripple_ns" in each or each.get("varies") == ["channel"]]
    settings = placed(stations(2, 9, systematics=errors, observation__fields=3, **sky), positions)
    separate = evaluated(changed(settings, route=None, approximation="uncorrelated"))[1]
    assert separate.solution.baseline_correlation < 1e-3
    assert_same_shifts(evaluated(settings)[1], separate, 3e-3)


def test_errors_agree_with_the_exact_route_where_uncorrelated_fails():
    settings = stations(
        5, 20, observation__track=TRACK | {"steps": 4}, observation__fields=2, systematics=ERRORS
    )
    assert_same_shifts(evaluated(settings)[1], evaluated(settings | {"route": "exact"})[1], 0.03)


def test_a_scan_of_ripples_agrees_with_the_exact_route():
    def scan(route):
        settings = ForecastSettings.parse(stations(8, 40, 16, route=route, **FOREGROUND), "test")
        with collected_warnings():
            return scan_ripples(settings, Skies(), "phase", delays_ns=[500, 700, 900]).strictest

    assert scan("eigenbaselines") == pytest.approx(scan("exact"), rel=0.1)


@pytest.mark.parametrize(
    ("error", "is_served"),
    [
        ({}, False),
        ({"varies": ["field"]}, False),
        ({"kind": "gain", "varies": ["rotation"], "common": True}, False),
        ({"ripple_ns": 200}, False),
        ({"kind": "gain", "ripple_ns": 100, "common": True}, False),
        ({"ripple_ns": 600}, True),
        ({"varies": ["channel"]}, True),
    ],
)
def test_an_error_that_only_the_exact_estimator_can_serve_is_withheld(error, is_served):
    errors = [{"kind": "phase", "sigma": 1e-5} | error]
    settings = stations(5, 20, systematics=errors, observation__track=TRACK | {"steps": 2}, **FOREGROUND)
    result = forecast(settings)
    (entry,) = result.to_dict()["systematics"]
    for quantity in ("bias", "scatter"):
        assert (None not in entry[quantity].values()) == is_served
    if not is_served:
        assert set(entry["tolerance"].values()) == {None}
        assert "observation.delay_filter" in entry["withheld"]
        assert "observation.delay_filter" in str(result)
    filtered = {"observation__delay_filter": {"buffer_ns": 50}, "observation__wedge": None}
    for remedy in ({"sky__foregrounds": None}, {"route": "exact"}, filtered):
        assert not forecast(changed(settings, **remedy)).systematics[0].withheld


@pytest.mark.parametrize(("tt", "is_withheld"), [(1.1e14, True), (1e5, False)])
def test_a_static_phase_on_ignored_foregrounds_is_withheld_where_they_leak(tt, is_withheld):
    ignored = {"synchrotron": SYNCHROTRON | {"tt": tt, "ignored": True}}
    result = forecast(stations(5, 20, systematics=[ERRORS[7], ERRORS[4]], sky__foregrounds=ignored))
    assert [bool(error.withheld) for error in result.systematics] == [is_withheld, False]


def test_a_foreground_s_own_parameters_and_a_search_that_needs_a_withheld_error_are_refused():
    with pytest.raises(InputError, match=r"synchrotron\.tt"):
        forecast(stations(5, 20, estimate=["HI", "synchrotron.tt"], **FOREGROUND))
    design = {"minimize": "HI_0.3_0.6", "vary": {"instrument.layout.radius_m": [20, 30]}}
    with pytest.raises(InputError, match="delay_filter"), collected_warnings():
        fringecast.optimize(stations(5, 20, systematics=ERRORS[:1], design=design, **FOREGROUND))


def test_splitting_every_sample_in_two_changes_nothing():
    setup = setup_of(stations(12, 40, systematics=ERRORS[:1]))
    twice = replace(setup.survey, motion=replace(setup.survey.motion, angles=np.zeros(2)))
    assert_same_shifts(evaluate(replace(setup, survey=twice), Skies()), evaluate(setup, Skies()), 1e-5)


def test_turning_a_hexagon_changes_nothing():
    """Its baselines along x lie on the edge of the half plane, where they must count once."""
    hexagon = setup_of(dishes(4)).baselines.positions @ [1, 1j]
    level, turned = (evaluated(placed(stations(2, 9), hexagon * np.exp(1j * angle)))[1] for angle in (0, 0.2))
    assert level.sigma == pytest.approx(turned.sigma, rel=1e-3)
    assert level.sigma == pytest.approx(
        evaluated(placed(stations(2, 9, route="exact"), hexagon))[1].sigma, rel=3e-3
    )


@pytest.mark.parametrize("scatter_m", [0.05, 0.4])
def test_a_deep_survey_parts_the_baselines_of_a_nearly_regular_hexagon(scatter_m):
    """Up to fourteen of them share a square of the uv plane."""
    offsets = np.random.default_rng(0).normal(0, scatter_m, (19, 2)) @ [1, 1j]
    hexagon = 1.1 * setup_of(dishes(3)).baselines.positions @ [1, 1j]
    settings = changed(
        placed(stations(2, 9, channels=8, systematics=[ERRORS[5], ERRORS[7]]), hexagon + offsets),
        instrument__redundancy_tolerance=1e-5,
        observation__noise__time_s=4e9,
    )
    assert_same_shifts(evaluated(settings)[1], evaluated(settings | {"route": "exact"})[1], 0.1)


@pytest.mark.parametrize("time_s", [1e5, 1e7, 1e9])
def test_tiles_pooling_and_the_cut_equal_one_whole_decomposition(monkeypatch, time_s):
    errors = [ERRORS[5], ERRORS[12]]
    settings = stations(
        14, 50, observation__track=TRACK, observation__noise__time_s=time_s, systematics=errors, **FOREGROUND
    )
    monkeypatch.setattr(tiles, "FEW_CELLS", 0)
    quick = evaluated(settings)[1]
    monkeypatch.setattr(tiles, "FEW_CELLS", 10**6)
    monkeypatch.setattr(counting.ModeCount, "worthwhile", lambda *_: np.arange(14 * 13 // 2))
    monkeypatch.setattr(counting.ModeCount, "signal", lambda _, lengths: np.full(len(lengths), 1e3))
    assert_same_shifts(quick, evaluated(settings)[1], 0.02)


def test_the_margins_of_tiles_suffice_in_a_deep_and_filled_plane(monkeypatch):
    settings = stations(24, 50, observation__track=TRACK, observation__noise__time_s=4e9)
    monkeypatch.setattr(tiles, "FEW_CELLS", 0)
    tiled = evaluated(settings)[1].sigma
    monkeypatch.setattr(tiles, "FEW_CELLS", 10**6)
    assert tiled == pytest.approx(evaluated(settings)[1].sigma, rel=5e-4)


def test_a_phase_exchanges_the_unequal_parts_of_a_short_baseline():
    """At half a diameter, as foreshortening can make it, a window overlaps its mirror image."""
    errors = [{"kind": "phase", "sigma": 0.01, "varies": ["channel"]}]
    settings = placed(stations(2, 9, systematics=errors, **FOREGROUND), [0, 7])
    exact = evaluated(settings | {"route": "exact"})[1]
    assert evaluated(settings)[1].bias == pytest.approx(exact.bias, rel=0.015)


def test_a_long_baseline_counts_where_a_low_field_foreshortens_it():
    low = {"latitude_deg": 28, "declination_deg": -57, "hour_angles_h": [-0.01, 0.01], "steps": 1}
    settings = placed(
        stations(2, 9, observation__track=low, instrument__mount="steered", estimate=[{"HI": [0.1, 0.2]}]),
        [0, 30, 600j],
    )
    exact = evaluated(settings | {"route": "exact"})[1]
    assert evaluated(settings)[1].sigma == pytest.approx(exact.sigma, rel=3e-3)


def test_far_stations_are_left_out_and_add_no_information():
    core = setup_of(stations(20, 70)).baselines.positions @ [1, 1j]
    far = np.geomspace(3e3, 7e4, 12) * np.exp(2.4j * np.arange(12))
    settings = stations(2, 9, observation__track=TRACK, estimate=["HI"], instrument__diameter_m=14)
    whole, alone = forecast(placed(settings, np.r_[core, far])), forecast(placed(settings, core))
    assert whole.sigma == pytest.approx(alone.sigma, rel=1e-3)
    assert any("weight is lowered" in message for message in whole.warnings)
    assert whole.hydrogen.map_limits[0] < 2 * alone.hydrogen.map_limits[0]


def test_a_baseline_too_long_for_its_channels_loses_its_power():
    def weight(length_m):
        return setup_of(placed(stations(2, 9), [0, length_m])).survey.weights[0]

    def kept(smear):
        return 2 * np.sqrt(np.pi) / smear * erf(smear / 2) - 4 / smear**2 * (1 - np.exp(-(smear**2) / 4))

    smear_per_m = 2 * np.pi * 0.518 / 14 * 0.4 / 147.8  # in the lowest channel
    assert weight(0.49 / smear_per_m) == 1
    assert weight(8 / smear_per_m) == pytest.approx(kept(8) / kept(0.5), rel=1e-3)


def test_limits_on_the_length_keep_those_baselines_alone():
    settings = dishes(3, systematics=ERRORS[:1])
    short, long = (
        forecast(changed(settings, instrument__baselines_m=m)) for m in ({"to": 29.2}, {"from": 30})
    )
    assert (short.baselines, long.baselines) == (9, 21)
    np.testing.assert_allclose(short.fisher + long.fisher, forecast(settings).fisher, rtol=1e-6)
    with pytest.raises(InputError, match=r"keeps none of the baselines, which are 14\.6 to 58\.4 m"):
        forecast(changed(settings, instrument__baselines_m={"from": 100}))


@pytest.mark.parametrize(
    "changes", [{}, {"route": "exact"}, {"route": None, "approximation": "uncorrelated"}]
)
def test_the_thermal_part_is_what_half_the_time_would_add(changes):
    settings = stations(5, 25, **changes)
    bands, rushed = (
        forecast(changed(settings, observation__noise__time_s=t)).hydrogen.bands for t in (2e8, 1e8)
    )
    for band, other in zip(bands, rushed, strict=True):
        assert band.thermal_mk2 == pytest.approx(other.sigma_mk2 - band.sigma_mk2, rel=5e-3)
        assert band.thermal_mk2 + band.sample_mk2 == pytest.approx(band.sigma_mk2)
        assert min(band.thermal_mk2, band.sample_mk2) > 0.05 * band.sigma_mk2


def test_the_map_puts_the_significance_where_the_bands_and_baselines_have_it():
    settings = stations(30, 100, 32, estimate=[{"HI": [0.15, 0.3, 0.45, 0.6]}], **FOREGROUND)
    result = forecast(settings)
    shares, limits = result.significance_map, result.hydrogen.map_limits
    across, along = ((np.arange(n) + 0.5) * top / n for n, top in zip(shares.shape, limits, strict=True))
    band = np.digitize(np.hypot(across[:, None], along), [0.3, 0.45])
    expected = result.fisher.sum(axis=0) / result.fisher.sum()
    np.testing.assert_allclose(np.bincount(band.ravel(), shares.ravel()), expected, atol=0.02)
    short = forecast(changed(settings, instrument__baselines_m={"to": 70})).hydrogen.significance
    k_perp = 2 * np.pi * 70 / 2.0 / result.hydrogen.distance_mpc_h
    assert shares[across < k_perp].sum() == pytest.approx(
        (short / result.hydrogen.significance) ** 2, abs=0.05
    )


def test_auto_takes_it_only_where_the_exact_route_is_hard():
    def route(*size):
        return choose_route(setup_of(stations(*size, route=None)), EVERYTHING).route.name

    assert [route(12, 40), route(40, 100, 32), route(224, 500, 80)] == ["exact", *["eigenbaselines"] * 2]
    assert "Solved with eigen-baselines" in str(forecast(stations(60, 100, route=None)))


def test_a_search_and_an_explanation_take_it():
    settings = stations(60, 100, route=None, systematics=ERRORS[:1])
    vary = {"instrument.layout.radius_m": [100, 300]}
    with collected_warnings():
        optimum = fringecast.optimize(changed(settings, design={"minimize": "HI_0.3_0.6", "vary": vary}))
    result = forecast(optimum.settings)
    assert (result.route, optimum.statistical) == ("eigenbaselines", result.sigma["HI_0.3_0.6"])
    quiet = forecast(changed(optimum.settings, observation__noise__time_s=4e9)).sigma["HI_0.3_0.6"]
    changes = {change.name: change.sigma for change in result.explain("HI_0.3_0.6").changes}
    assert changes["noise"] == pytest.approx(quiet)


def test_hundreds_of_channels_split_a_band_as_a_few_do():
    def sigma(channels):
        band = {"from": 147.6, "to": 152.4, "channels": channels}
        return evaluated(placed(stations(2, 9, instrument__frequencies_mhz=band), [0, 20]))[1].sigma

    assert sigma(360) == pytest.approx(sigma(120), rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"systematics": [{"kind": "pointing", "sigma": 1e-3}]},
            "only gain, phase and reflection errors. Remove pointing",
        ),
        ({"observation__pointings_deg": [[0, 0], [3, 0]]}, "does not serve a mosaic"),
        ({"observation__stokes": ["I", "Q", "U"]}, "only intensity"),
        ({"observation__noise": {"per_pair_uk": 0}}, "needs noise above zero"),
        ({"approximation": "uncorrelated"}, "takes the place of approximation"),
        ({"sky": {}, "estimate": None}, "only the 21-cm signal"),
        ({"sky__foregrounds": {"synchrotron": SYNCHROTRON | {"tt": 1e22}}}, "dynamic range"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        forecast(stations(5, 25, **changes))


def test_a_forecast_that_no_route_holds_says_why_not():
    errors = [{"kind": "beam_width", "sigma": 0.01}]
    with pytest.raises(InputError, match=r"eigenbaselines could hold it, but it serves only gain, phase"):
        forecast(stations(224, 500, 80, route=None, systematics=errors))
