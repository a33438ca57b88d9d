"""Every route for a whole band, against one dense solve among all samples and channels."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from band.cases import FOUR, SEVEN, filtered, values
from oracles.band import DenseBand
from support import DATA, changed, forecast

import fringecast

HEXAGON = [[0, 0], *(14.6 * np.exp(1j * np.pi / 3 * np.arange(6))).view(float).reshape(-1, 2).tolist()]
TRACK = {"latitude_deg": -26.7, "declination_deg": -30, "hour_angles_h": [-2, 2], "steps": 3}
WEDGE = {"angle_deg": 60, "buffer_h_mpc": 0.16}
EIGENBASELINES = {
    "snapshot": filtered(SEVEN),
    "track": filtered(FOUR, observation__track=TRACK),
    "hexagon": filtered(HEXAGON),
    # Several baselines lie within half a metre of each other, and the survey is deep enough to part them.
    "nearly redundant": filtered(
        [[0.1, 0.25], [15.87, -0.39], [8.16, 13.79], [-8.05, 13.83], [-15.66, 0.09]]
    ),
}
SAME_MODEL = {
    "uncorrelated": filtered(approximation="uncorrelated", observation__fields=3),
    "exact": filtered(
        [[0, 0], [15, 2], [3, 29]], route="exact", observation__delay_filter=None, observation__wedge=WEDGE
    ),
}
ARRAYS = EIGENBASELINES | SAME_MODEL
PROFILES = {
    "static": {"sigma": 0.02},
    "step-wise": {"sigma": 0.02, "varies": ["rotation"]},
    "by channel": {"sigma": 1e-5, "varies": ["channel"]},
    "ripple": {"sigma": 1e-5, "ripple_ns": 600},
    "shape": {"sigma": 1e-4, "shape": {"file": str(DATA / "bandpass.txt")}},
    "reflection": {"sigma": 1e-5, "ripple_ns": 600},
}
OWNERS = [{}, {"common": True}, {"antennas": [1, 3]}, {"antennas": [1, 3], "common": True}]


@cache
def dense(array):
    return DenseBand(ARRAYS[array])


def errors_with(profile):
    kinds = ["reflection"] if profile == "reflection" else ["gain", "phase"]
    return [{"kind": kind, **PROFILES[profile], **owner} for kind, owner in product(kinds, OWNERS)]


def close_to(expected, share, floor=0.0):
    """Within a share of the largest, since a bin beside a ripple's gets a small difference of large terms."""
    return pytest.approx(expected, rel=0, abs=share * np.abs(expected).max() + floor)


@pytest.mark.parametrize("array", ARRAYS)
def test_sigma_and_the_foregrounds_that_get_through(array):
    result, expected = forecast(ARRAYS[array]), dense(array)
    is_approximate = array in EIGENBASELINES
    assert result.route == ("eigenbaselines" if is_approximate else "exact")
    assert values(result.sigma) == pytest.approx(expected.sigma, rel=1e-3 if is_approximate else 3e-4)
    assert values(result.foreground_bias) == close_to(
        expected.foreground_bias, 0.03 if is_approximate else 5e-3
    )
    assert result.hydrogen.significance == pytest.approx(np.sqrt(expected.fisher.sum()), rel=1e-3)


@pytest.mark.parametrize(
    ("array", "profile"),
    [
        *product(ARRAYS, ["static", "ripple", "shape", "reflection"]),
        ("track", "step-wise"),
        ("hexagon", "by channel"),
        ("uncorrelated", "by channel"),
    ],
)
def test_bias_scatter_and_tolerance(array, profile):
    errors, expected = errors_with(profile), dense(array)
    result = forecast(ARRAYS[array] | {"systematics": errors})
    shares = (0.06, 0.1, 0.03) if array in EIGENBASELINES else (1e-3, 3e-3, 1e-3)
    for error, found in zip(errors, result.systematics, strict=True):
        bias, scatter = expected.shifts(error)
        rounding = 1e-5 * error["sigma"] ** 2
        assert values(found.bias) == close_to(bias, shares[0], rounding), error
        assert values(found.scatter) == close_to(scatter, shares[1]), error
        # A tolerance above 1 is not given.
        strictest = np.fmin.reduce(values(found.tolerance), initial=1)
        assert strictest == pytest.approx(expected.tolerance(error).min(), rel=shares[2]), error


@pytest.mark.parametrize(("array", "profile"), list(product(SAME_MODEL, ["static", "ripple", "shape"])))
def test_added_variance(array, profile):
    errors = errors_with(profile)[:4]
    result = forecast(ARRAYS[array] | {"systematics": errors})
    for error, found in zip(errors, result.systematics, strict=True):
        assert values(found.added_variance) == close_to(dense(array).added_variance(error), 5e-3), error


def test_all_errors_with_the_filter():
    result = forecast(ARRAYS["snapshot"] | {"systematics": "all"})
    assert [each.kind for each in result.systematics] == ["gain", "phase"]
    for each in result.systematics:
        assert values(each.tolerance) == pytest.approx(
            dense("snapshot").tolerance({"kind": each.kind}), rel=0.01
        )


@pytest.mark.parametrize("array", ["snapshot", "track"])
def test_the_requirement_on_a_reflection(array):
    delays, expected = [50, 150, 200, 250, 350, 500, 700, 900], dense(array)
    scan = fringecast.ripple(ARRAYS[array], "reflection", delays_ns=delays)
    for way, requirement in scan.requirement.items():
        errors = [{"kind": "reflection", "ripple_ns": delay, "common": way == "common"} for delay in delays]
        strictest = np.array([expected.tolerance(error).min() for error in errors])
        assert requirement.tolerance == pytest.approx(strictest, rel=0.05)
        assert requirement.tolerance_db == pytest.approx(10 * np.log10(2 * strictest**2), abs=0.45)
    assert list(scan.requirement) == ["own", "common"]


@pytest.mark.parametrize(
    ("positions", "delay_filter"),
    [(SEVEN[:6], {"suppression": 1e-8}), ([[0, 0], [15, 0], [120, 0], [137, 3]], {"horizon": 0.1})],
)
def test_the_strictest_tolerance_behind_a_filter_that_leaks(positions, delay_filter):
    """Of the clean bins. The others' are withheld."""
    errors = [*errors_with("static")[::4], *(each | {"ripple_ns": 250} for each in errors_with("reflection"))]
    bins = [{"HI": [0.06, 0.15, 0.27, 0.42]}]
    settings = filtered(positions, observation__delay_filter=delay_filter, estimate=bins)
    result, expected = forecast(settings | {"systematics": errors}), DenseBand(settings)
    is_clean = ~np.isin(result.parameters, result.hydrogen.contaminated)
    assert (is_clean.all(), is_clean.any()) == (False, True)
    for error, found in zip(errors, result.systematics, strict=True):
        assert np.isnan(values(found.tolerance)[~is_clean]).all()
        strictest = np.fmin.reduce(values(found.tolerance), initial=1)
        assert strictest == pytest.approx(expected.tolerance(error)[is_clean].min(), rel=0.25), error


@pytest.mark.parametrize(
    "changes",
    [
        {"observation__noise__time_s": 3600, "estimate": [{"HI": [0.15, 0.2, 0.3, 0.4]}]},
        {
            "sky__foregrounds": None,
            "observation__delay_filter": {"buffer_ns": 150, "suppression": 0.01},
            "estimate": [{"HI": [0.04, 0.09, 0.15, 0.27]}],
        },
    ],
    ids=["drowned in noise", "within a weak filter"],
)
def test_a_bin_is_unmeasured_only_if_the_filter_removes_it(changes):
    settings = filtered(HEXAGON[:3], observation__subbands_mhz=None, **changes)
    assert values(forecast(settings).sigma) == pytest.approx(DenseBand(settings).sigma, rel=5e-3)


def shuffled_unequal_channels():
    rng = np.random.default_rng(0)
    widths, order = rng.uniform(0.3, 0.7, 36), rng.permutation(36)
    return {
        "instrument__frequencies_mhz": (139 + np.cumsum(widths) - widths / 2)[order].tolist(),
        "instrument__channel_width_mhz": widths[order].tolist(),
    }


IRREGULAR = {
    "shuffled unequal channels": shuffled_unequal_channels(),
    "curved": {"sky__cosmology": {"omk": 0.1}},
    "wedge and filter": {"observation__wedge": WEDGE},
    "buffer alone": {"observation__delay_filter": {"horizon": 0, "buffer_ns": 100}},
    "one foreground modelled": {"sky__foregrounds__synchrotron__ignored": False},
    "weak filter": {"observation__delay_filter": {"suppression": 1e-8}},
}


@pytest.mark.parametrize("name", IRREGULAR)
def test_irregular_bands(name):
    settings, error = changed(ARRAYS["uncorrelated"], **IRREGULAR[name]), errors_with("reflection")[0]
    result, expected = forecast(settings | {"systematics": [error]}), DenseBand(settings)
    assert values(result.sigma) == pytest.approx(expected.sigma, rel=5e-4)
    assert values(result.foreground_bias) == close_to(expected.foreground_bias, 5e-3, 1e-6)
    assert values(result.total.bias) == close_to(expected.shifts(error)[0], 1e-3)

    is_clean = np.abs(expected.foreground_bias) <= expected.sigma
    assert is_clean.any()
    assert is_clean.all() == (name != "weak filter")
    assert result.hydrogen.contaminated == np.array(result.parameters)[~is_clean].tolist()
    among_clean = np.linalg.inv(np.linalg.inv(expected.fisher)[np.ix_(is_clean, is_clean)])
    assert result.hydrogen.significance == pytest.approx(np.sqrt(among_clean.sum()), rel=1e-3)
