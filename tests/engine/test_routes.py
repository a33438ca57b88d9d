"""The route among the sky's modes against the exact one, and the choice between them."""

import math
import re

import numpy as np
import pytest
from support import (
    DATA,
    FIVE,
    TABLE,
    changed,
    evaluated,
    forecast,
    horns,
    refusal_for_memory,
    spare_memory,
    square,
)
from threadpoolctl import threadpool_limits

import fringecast
from fringecast import InputError
from fringecast.design.batches import plan_batches
from fringecast.design.space import design_space
from fringecast.forecasting.routes import choice
from fringecast.forecasting.routes.interface import Wanted
from fringecast.forecasting.run import run
from fringecast.forecasting.setup import prepare
from fringecast.forecasting.skies import Skies
from fringecast.problems import collected_warnings
from fringecast.readers.yaml.read import read_yaml
from fringecast.report.summary import ranked
from fringecast.settings.forecast import ForecastSettings, read_source

RADIOMETER = {"tsys_k": 30, "time_s": 1e8}
BAND = {"from": 130, "to": 170, "channels": 2}
BANDS = ["E", {"B": [20, 60, 130]}]
SCATTERED = np.random.default_rng(1).uniform(0, 0.05, (12, 2))
SURVEYS = {
    "square": square(4, estimate=BANDS),
    "hexagon in steps": square(
        3, instrument__layout={"hex": 2}, observation__rotations_deg={"to": 60, "steps": 3}
    ),
    "many lengths": horns(SCATTERED, instrument__redundancy_tolerance=1e-4, estimate=BANDS),
    "uneven turns": horns(observation__rotations_deg=[0, 13, 50], instrument__frequencies_ghz=[140, 160]),
    "wide channels": horns(instrument__frequencies_ghz=BAND, estimate=BANDS),
    "temperature": horns(observation__stokes=["I", "Q", "U"], estimate=["T", "TE", "E", "B"]),
    "two pointings": horns(FIVE[:2], observation__pointings_deg=[[0, 0], [7, 2]]),
}
LEVELS = {
    "gain": 0.02,
    "phase": 0.03,
    "rotation": 0.03,
    "differential_gain": 0.03,
    "differential_phase": 0.03,
}
LEVELS |= {"leakage": 0.001, "pointing": 0.008, "beam_width": 0.03, "beam_ellipticity": 0.03}
NINE = [{"kind": kind, "sigma": sigma} for kind, sigma in LEVELS.items()]
LARGE = {
    case["name"]: changed(case["forecast"], sky__spectra=str(TABLE))
    for case in read_yaml(DATA / "large.yaml")
}


def both(settings):
    exact, modes = (forecast(settings | {"route": route}) for route in ("exact", "modes"))
    assert (exact.route, modes.to_dict()["route"]) == ("exact", "modes")
    return exact, modes


def route_of(settings, marginalize=True):
    with collected_warnings():
        return choice.choose_route(prepare(ForecastSettings.parse(settings, "test")), Wanted(marginalize))


@pytest.mark.parametrize("noise", [1e-2, 2e-4, 5e-6])
@pytest.mark.parametrize("name", SURVEYS)
def test_errors_agree_from_noise_dominated_to_nearly_noise_free(name, noise):
    exact, modes = both(changed(SURVEYS[name], observation__noise={"per_pair_uk": noise}))
    assert modes.sigma == pytest.approx(exact.sigma, rel=0.01)


@pytest.mark.parametrize(
    "observation",
    [
        {"rotations_deg": "continuous"},
        {"pointings_deg": [[0, 0], [7, 1], [2, -6]]},  # no centre of symmetry
        {"mosaic": {"square": 2, "spacing_deg": 6}, "rotations_deg": [0, 90], "fields": 4, "differenced": 2},
    ],
)
def test_surveys_agree(observation):
    noise = RADIOMETER | {"bandwidth_ghz": 30}
    exact, modes = both(horns(FIVE[:2], observation={"noise": noise, **observation}))
    assert modes.sigma == pytest.approx(exact.sigma, rel=0.01)


def test_foregrounds_priors_and_their_bias_agree():
    settings = horns(
        FIVE[:3],
        instrument__frequencies_ghz=[130, 150, 180],
        observation__noise={"per_pair_uk": 1e-4},
        sky__foregrounds={
            "dust": {"bb": 4, "ee": 8, "coherence": 2},
            "synchrotron": {"bb": 30, "ignored": True},
        },
        estimate=["E", "B", "dust.bb", "dust.beta"],
        priors={"dust.beta": 0.5},
    )
    exact, modes = both(settings)
    assert modes.sigma == pytest.approx(exact.sigma, rel=0.01)
    assert modes.foreground_bias == pytest.approx(exact.foreground_bias, rel=0.02)


@pytest.mark.parametrize("allowed", [1e-3, 1e-5])
def test_accuracy_bounds_the_error(allowed):
    exact, modes = both(SURVEYS["square"] | {"accuracy": allowed})
    assert modes.sigma == pytest.approx(exact.sigma, rel=allowed)
    assert forecast(SURVEYS["square"] | {"route": "modes"}).sigma != pytest.approx(
        exact.sigma, rel=allowed / 10
    )


@pytest.mark.parametrize("edges", [[20, 45, 50, 80, 140], [20, 48, 50, 52, 80]])
def test_bands_that_are_hardly_seen_or_told_apart_keep_the_accuracy(edges):
    exact, modes = both(square(2, estimate=["E", {"B": edges}]))
    assert modes.sigma == pytest.approx(exact.sigma, rel=0.01)


TURNING = square(
    2,
    instrument__frequencies_ghz=[150],
    observation={"noise": RADIOMETER | {"bandwidth_ghz": 30}, "rotations_deg": "continuous"},
)
VARYING = [
    {"kind": "gain", "sigma": 0.05, "varies": ["channel", "field"]},
    {"kind": "rotation", "sigma": 0.05, "varies": ["rotation"], "common": True},
    {"kind": "phase", "sigma": 0.05, "ripple_ns": 0.011, "antennas": [1, 4]},
]
WITH_ERRORS = {
    "regular": square(3, noise=5e-4, observation__rotations_deg={"to": 90, "steps": 3}, systematics=NINE),
    "continuous": changed(TURNING, systematics=[NINE[0], NINE[5], NINE[6] | {"common": True}]),
    "irregular": horns(
        instrument__feeds="circular", observation__noise={"per_pair_uk": 1e-3}, systematics=NINE[3::2]
    ),
    "varying": changed(SURVEYS["uneven turns"], observation__fields=3, systematics=VARYING),
    "mosaic": changed(
        SURVEYS["two pointings"],
        observation__noise={"per_pair_uk": 1e-3},
        systematics=[{"kind": "pointing", "sigma": 0.008, "varies": "pointing", "common": True}],
    ),
}


@pytest.mark.parametrize("name", WITH_ERRORS)
def test_bias_scatter_and_tolerances_agree(name):
    exact, modes = both(WITH_ERRORS[name])
    tolerances = 0
    for want, got in zip(exact.systematics, modes.systematics, strict=True):
        for parameter, sigma in exact.sigma.items():
            for quantity in ("bias", "scatter"):
                expected = pytest.approx(getattr(want, quantity)[parameter], rel=0.05, abs=0.001 * sigma)
                assert getattr(got, quantity)[parameter] == expected, (want.kind, quantity, parameter)
            if (want.tolerance[parameter] or 1) < (0.019 if want.kind == "pointing" else 0.2):
                assert got.tolerance[parameter] == pytest.approx(want.tolerance[parameter], rel=0.05)
                tolerances += 1
    assert tolerances or name == "mosaic"  # whose pointing is only loose
    assert not any("sampled" in message for message in modes.warnings)


def test_samples_repeat_exactly_and_the_added_variance_is_null_without_a_warning():
    settings = changed(TURNING, systematics=NINE[:1], route="modes")
    first, second = forecast(settings), forecast(settings)
    assert first.to_dict() == second.to_dict()
    with threadpool_limits(2):
        assert forecast(settings).total.bias == pytest.approx(first.total.bias, rel=1e-5)
    assert first.total.added_variance == first.total.sigma == {"E": None, "B": None}
    assert not any("added variance" in message for message in first.warnings)
    assert "n/a" not in str(first)


@pytest.mark.parametrize(("sigma", "is_met"), [(1e-5, True), (0.1, False)])
def test_the_printed_bounds_hold_the_exact_variance_and_meet_it_for_a_small_error(sigma, is_met):
    errors = [{"kind": "gain", "sigma": sigma}, {"kind": "beam_width", "sigma": sigma}]
    settings = changed(TURNING, systematics=errors)
    exact, modes = (forecast(settings | {"route": route}) for route in ("exact", "modes"))
    entries = [*exact.systematics, exact.total]
    shares = [each.added_variance[name] / each.scatter[name] ** 2 for each in entries for name in "EB"]
    assert max(shares) < 1 + 1e-9
    assert (min(shares) > 0.999) == is_met
    for text in (str(modes), modes._repr_html_()):
        assert "at most the scatter squared" in text
        bounds = list(map(float, re.findall(r"≤ (\d[\d.e+-]*)", text)))
        expected = [math.hypot(exact.sigma[name], exact.total.scatter[name]) for name in exact.parameters]
        expected += [entry.scatter["B"] ** 2 for entry in ranked(exact, "B")]
        assert bounds == pytest.approx(expected, rel=0.1, abs=0)
    assert "≤" not in str(exact)


def test_an_error_without_scatter_needs_no_bound():
    result = forecast(changed(TURNING, systematics=[{"kind": "phase", "sigma": 0.01}], route="modes"))
    assert result.total.added_variance["B"] is None
    assert re.search(r"^phase .* 0 +0 ", str(result), re.MULTILINE)


def test_sampling_that_gives_up_withholds_its_numbers():
    """This bias nearly cancels, so no number of samples finds it to 5%, or to 1% of so small a budget."""
    errors = [{"kind": "phase", "sigma": 0.01}]
    result = forecast(horns(FIVE[:3], systematics=errors, route="modes", budget=1e-8))
    assert "route: exact" in result.systematics[0].withheld
    assert result.to_dict()["systematics"][0]["bias"] == {"E": None, "B": None}


@pytest.mark.parametrize("name", ["horns64-continuous", "horns400-five-channels-twelve-rotations"])
def test_large_reference_cases(name):
    (expected,) = (case["expect"] for case in read_yaml(DATA / "large.yaml") if case["name"] == name)
    result = forecast(LARGE[name])
    assert result.route == "modes"
    assert result.sigma == pytest.approx(expected["sigma"], rel=0.003)


def test_the_exact_route_stays_wherever_it_is_quick_or_gives_a_promised_variance():
    assert route_of(square(64)).route.name == route_of(TURNING).route.name == "exact"
    assert {route_of(settings).route.name for settings in LARGE.values()} == {"modes"}
    turned = square(14, observation__rotations_deg={"to": 90, "steps": 12}, systematics=NINE[:1])
    assert (route_of(turned).with_variance, route_of(turned, marginalize=False).route.name) == (True, "modes")


@pytest.mark.slow
def test_a_signal_too_strong_for_the_modes_goes_the_exact_way():
    settings = square(4, noise=1e-7, observation__rotations_deg={"to": 90, "steps": 70})
    with pytest.raises(InputError, match=r"times its noise.*route: exact"):
        forecast(settings | {"route": "modes"})
    assert (route_of(settings).route.name, forecast(settings).route) == ("modes", "exact")


def test_an_added_variance_that_will_not_fit_is_null_unless_the_forecast_is_tracked():
    """The Fisher matrix of these 20,000 errors needs over 2 GB, and all else a tenth of that."""
    settings = square(
        50,
        instrument__frequencies_ghz=[150],
        instrument__baselines_m={"to": 0.03},
        observation__rotations_deg=[0, 30],
        systematics=[{"kind": "leakage", "sigma": 0.001, "varies": ["rotation"]}],
    )
    whole = evaluated(settings)[1]
    with spare_memory(1.5e9):
        result = forecast(settings)
        with pytest.raises(InputError, match="this machine can spare"):
            run(ForecastSettings.parse(settings, "test"), Skies())
    assert list(result.total.bias.values()) == pytest.approx(whole.bias[0], rel=1e-12, abs=0)
    assert result.total.added_variance["B"] is None
    assert "too large for the memory" in result.warnings[0]
    assert f"≤ {result.total.scatter['B'] ** 2:.3g}" in str(result)


def test_a_survey_that_will_not_fit_is_refused_before_any_work():
    settings = changed(LARGE["dishes13-mosaic36"], observation__mosaic={"square": 30, "spacing_deg": 0.75})
    assert "smaller mosaic" in refusal_for_memory(settings)


def test_a_search_and_a_study_keep_to_one_route():
    """The single pointing wins. Alone it would take the exact route, but the mosaic needs the modes."""
    single = changed(
        TURNING, instrument__layout={"square": 3}, observation__mosaic={"square": 1, "spacing_deg": 12}
    )
    settings = changed(single, design={"minimize": "B", "vary": {"observation.mosaic.square": [1, 2]}})
    alone, among_modes = forecast(single), forecast(single | {"route": "modes"})
    assert alone.route == "exact"
    with collected_warnings():
        found = fringecast.optimize(settings).statistical
    assert found == pytest.approx(among_modes.sigma["B"], rel=1e-10)
    assert found != pytest.approx(alone.sigma["B"], rel=1e-8)
    planned = plan_batches(design_space(*read_source(settings)), 1)
    assert [batch.route for batch in planned.values()] == ["modes", "modes"]


def test_the_fields_and_the_mosaic_can_be_optimized():
    vary = {"observation.fields": [1, 8, 64], "observation.mosaic.square": {"from": 1, "to": 2}}
    survey = changed(TURNING, observation__rotations_deg=[0], observation__mosaic={"spacing_deg": 9})
    with collected_warnings():
        optimum = fringecast.optimize(changed(survey, design={"minimize": "E", "vary": vary}))
    errors = {
        (fields, side): forecast(
            changed(survey, observation__fields=fields, observation__mosaic__square=side)
        ).sigma["E"]
        for fields in (1, 8, 64)
        for side in (1, 2)
    }
    assert tuple(optimum.best.values()) == min(errors, key=errors.get) != (1, 1)


def test_many_channels_are_summed_to_the_closed_form():
    """A thirteenth channel changes the method. It is too noisy to change anything else."""
    channels, noise = [*np.linspace(130, 170, 12).tolist(), 150], [2e-4] * 12 + [1e2]
    closed, summed = (
        forecast(
            square(2, noise[:count], instrument__frequencies_ghz=channels[:count], systematics=NINE[5:7])
        )
        for count in (12, 13)
    )
    assert summed.sigma == pytest.approx(closed.sigma, rel=1e-7)
    assert summed.sigma != pytest.approx(closed.sigma, rel=1e-12, abs=0)  # the channel alone adds 2e-14
    for quantity in ("added_variance", "bias", "scatter"):
        assert getattr(summed.total, quantity) == pytest.approx(getattr(closed.total, quantity), rel=1e-6)
