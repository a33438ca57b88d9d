"""Values that are allowed but probably not meant, and ripples whose result is not what it seems."""

import json
import math

import numpy as np
import pytest
import yaml
from support import DATA, ROOT, changed, dishes, forecast, horns

import fringecast
from fringecast.cli.main import main
from fringecast.examples import example_paths
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings, read_source
from fringecast.storage.yaml import dump_yaml
from scripts.config import WorkflowSettings

SYNCHROTRON = {"tt": 1.82e11, "pivot_ell": 1000, "alpha": -0.4, "pivot_ghz": 0.408, "beta": -2.8}
LINE = dishes(
    channels=16,
    sky__foregrounds={"synchrotron": SYNCHROTRON | {"coherence": 4}},
    observation__noise__tsys_k={"receiver_k": 100, "sky_k": 260, "pivot_mhz": 150, "beta": -2.6},
    estimate=[{"HI": [0.15, 0.3, 0.6]}],
)
CMB = horns(
    sky={"foregrounds": {name: {"tt": 4} for name in ("dust", "synchrotron", "point_sources")}},
    instrument__layout={"square": 3},
    observation__noise={"tsys_k": 30, "bandwidth_ghz": 30, "time_s": 3e7},
)
DRIFTING = changed(
    LINE, observation__noise__time_s=None, observation__drift={"hours_per_night": 6, "nights": 9}
)
OWN = changed(LINE, sky__foregrounds__own=SYNCHROTRON)
IN_MHZ = changed(CMB, instrument__frequencies_ghz=None, instrument__frequencies_mhz=[1.5e5])
IN_RADIANS = changed(CMB, instrument__beam_fwhm_deg=None, instrument__beam_sigma_rad=0.0873)
MOSAIC = changed(CMB, observation__mosaic={"square": 2, "spacing_deg": 6})


def slips(settings):
    return ForecastSettings.parse(settings, "test").slips


def ripple(delay_ns, settings=LINE, **changes):
    return changed(settings, systematics=[{"kind": "gain", "sigma": 1e-5, "ripple_ns": delay_ns}], **changes)


@pytest.mark.parametrize(
    ("settings", "place", "written", "meant"),
    [
        (LINE, "sky.foregrounds.synchrotron.beta", 2.8, -2.8),
        (LINE, "sky.foregrounds.synchrotron.beta", -0.8, -2.8),
        (LINE, "sky.foregrounds.synchrotron.beta", 0.8, -2.8),
        (LINE, "sky.foregrounds.synchrotron.alpha", 0.4, -0.4),
        (LINE, "sky.foregrounds.synchrotron.alpha", -2.4, -0.4),
        (LINE, "sky.foregrounds.synchrotron.alpha", 2.4, -0.4),
        (LINE, "sky.foregrounds.synchrotron.pivot_ghz", 408, 0.408),
        (LINE, "sky.foregrounds.synchrotron.pivot_ghz", 0.000408, 0.408),
        (LINE, "sky.foregrounds.synchrotron.tt", 700, 7e8),
        (OWN, "sky.foregrounds.own.beta", 2.07, -2.07),
        (OWN, "sky.foregrounds.own.pivot_ghz", 130, 0.13),
        (LINE, "sky.hydrogen.delta2_mk2", 2e7, 20),
        (LINE, "sky.hydrogen.delta2_mk2", 2e-5, 20),
        (LINE, "observation.noise.tsys_k.pivot_mhz", 0.15, 150),
        (LINE, "observation.noise.tsys_k.pivot_mhz", 1.5e8, 150),
        (LINE, "observation.noise.tsys_k.beta", -0.6, -2.6),
        (LINE, "observation.noise.tsys_k.receiver_k", 1e5, 100),
        (LINE, "observation.noise.tsys_k.sky_k", 2.6e5, 260),
        (LINE, "observation.noise.tsys_k", 4e5, 400),
        (LINE, "observation.noise.time_s", 1000, 3.6e6),
        (LINE, "observation.noise.bandwidth_ghz", 0.25, 0.00025),
        (LINE, "observation.wedge.angle_deg", 1.57, 90),
        (LINE, "instrument.frequencies_mhz", {"from": 0.148, "to": 0.152, "channels": 4}, 150),
        (LINE, "instrument.channel_width_mhz", 0.00025, 0.25),
        (LINE, "instrument.channel_width_ghz", 0.25, 0.00025),
        (LINE, "instrument.beam_at_ghz", 150, 0.15),
        (LINE, "instrument.diameter_m", 1400, 14),
        (DRIFTING, "observation.drift.latitude_deg", -0.536, -30.7),
        (CMB, "sky.foregrounds.dust.beta", -1.59, 1.59),
        (CMB, "sky.foregrounds.dust.beta", 3.59, 1.59),
        (CMB, "sky.foregrounds.dust.alpha", 0.42, -0.42),
        (CMB, "sky.foregrounds.dust.pivot_ghz", 0.353, 353),
        (CMB, "sky.foregrounds.dust.tt", 4e-12, 4),
        (CMB, "sky.foregrounds.synchrotron.beta", 3.1, -3.1),
        (CMB, "sky.foregrounds.synchrotron.pivot_ghz", 408, 0.408),
        (CMB, "sky.foregrounds.point_sources.beta", 2.7, -2.7),
        (CMB, "sky.foregrounds.point_sources.alpha", -2, 2),
        (CMB, "sky.cosmology.w", 1, -1),
        (CMB, "sky.cosmology.mnu", 60, 0.06),
        (CMB, "instrument.frequencies_ghz", [0.15], 150),
        (IN_MHZ, "instrument.frequencies_mhz", [150], 1.5e5),
        (CMB, "instrument.beam_at_ghz", 0.15, 150),
        (CMB, "instrument.channel_width_mhz", 30, 3e4),
        (CMB, "instrument.spacing_m", 1.4, 0.014),
        (changed(CMB, instrument__spacing_m=0.014), "instrument.beam_fwhm_deg", 0.2269, 13),
        (horns(), "instrument.beam_fwhm_deg", 0.2269, 13),
        (IN_RADIANS, "instrument.beam_sigma_rad", 5, 0.08727),
        (CMB, "observation.noise.bandwidth_ghz", 3e10, 30),
        (CMB, "observation.rotations_deg", [0, 0.785], 45),
        (CMB, "observation.rotations_deg", {"to": 6.283, "steps": 8}, 360),
        (CMB, "observation.pointings_deg", [[0, 0], [0.1047, 0]], 6),
        (MOSAIC, "observation.mosaic.spacing_deg", math.radians(6), 6),
        (CMB, "budget", 10, 0.1),
    ],
)
def test_a_slip_is_named_with_the_likely_value(settings, place, written, meant):
    assert slips(settings) == {}
    (message,) = slips(changed(settings, **{place.replace(".", "__"): written})).values()
    assert message.startswith(f"{place}: ")
    assert f"write {meant:g}." in message or f"write {meant:g}," in message


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        ({"kind": "gain", "sigma": 1}, "in percent, write 0.01."),
        ({"kind": "phase", "sigma": 1}, "in degrees, write 0.01745."),
        ({"kind": "pointing", "sigma": 0.3}, "in degrees, write 0.005236."),
        ({"kind": "gain", "sigma": 1e-5, "ripple_ns": 0.7}, "in μs, write 700."),
        ({"kind": "gain", "sigma": 1e-5, "ripple_ns": 7e-7}, "in seconds, write 700."),
    ],
)
def test_slips_in_errors(error, advice):
    (message,) = slips(changed(LINE, systematics=error)).values()
    assert message.endswith(advice)


@pytest.mark.parametrize("verb", ["forecast", "ripple"])
def test_a_slip_is_named_before_the_refusal_that_it_causes(verb, tmp_path, capsys):
    (tmp_path / "f.yaml").write_text(dump_yaml(changed(LINE, sky__foregrounds__synchrotron__pivot_ghz=408)))
    assert main([verb, str(tmp_path / "f.yaml")]) == 2
    warning, refusal = capsys.readouterr().err.splitlines()
    assert warning.endswith("pivot_ghz: 408 is unusually high. If it is in MHz, write 0.408.")
    assert "dynamic range" in refusal


def test_the_default_pivot_does_not_suit_the_21_cm_signal():
    (message,) = slips(changed(LINE, sky__foregrounds__synchrotron__pivot_ghz=None)).values()
    assert "pivot_ghz is 23 by default" in message


def test_sound_files_raise_no_alarm():
    starters = [*example_paths().values(), *DATA.glob("released_starters/*.yaml")]
    found = [ForecastSettings.parse(*read_source(path)).slips for path in starters]
    for name in ("cases", "foregrounds", "hydrogen", "surveys"):
        found += [slips(case["forecast"]) for case in yaml.safe_load((DATA / f"{name}.yaml").read_text())]
    assert len(found) > 40
    assert not any(found)


def test_the_papers_settings_raise_no_alarm():
    paper = WorkflowSettings.parse(read_source(ROOT / "config.yaml")[0], "test")
    qubic = paper.budget.forecast()
    forecasts = [
        qubic,
        paper.validation.forecast(paper.sky),
        paper.bias.forecast(paper.sky, paper.beam_sigma_rad, paper.noise_uk),
        paper.pointing.forecast(qubic),
        paper.self_calibration.forecast(qubic),
        paper.cbi.forecast(),
        paper.ripple.forecast(),
        *paper.turning.forecasts(paper.budget).values(),
        *paper.dust.forecasts(paper.budget, ignored=True),
        *(each for group in paper.survey.forecasts(paper.budget).values() for each in group),
    ]
    for figure in (paper.best_beam, paper.fixed_beam, paper.layouts, paper.calibrated_design):
        forecasts += figure.searches(paper.design).values()
    assert [each.slips for each in forecasts if each.slips] == []


@pytest.mark.parametrize(("delay", "taken_for"), [(3300, 700), (4700, 700), (2001, 1999)])
def test_an_aliased_ripple_gives_the_result_of_the_delay_that_its_warning_names(delay, taken_for):
    aliased, resolved = forecast(ripple(delay)), forecast(ripple(taken_for))
    assert sum(f"alias {delay} ns to {taken_for} ns." in message for message in aliased.warnings) == 1
    assert not any("alias" in message for message in resolved.warnings)
    kept = (np.sinc(delay * 2.5e-4) / np.sinc(taken_for * 2.5e-4)) ** 2  # in the mean over a channel
    assert aliased.total.bias == pytest.approx(
        {n: kept * b for n, b in resolved.total.bias.items()}, rel=1e-3
    )


@pytest.mark.parametrize(
    ("gaps_mhz", "words"),
    [
        ([0.1] * 7 + [3.03] + [0.1] * 7, None),  # two sub-bands
        (
            [0.1] + [0.5] * 8,
            "0.5 MHz apart resolve delays up to 1000 ns, and alias 1500 ns to 500 ns, as other",
        ),
        ([0.5] * 8 + [1.5], "alias 1500 ns to 500 ns. So"),  # flagged channels
    ],
)
def test_aliasing_in_unequal_channels(gaps_mhz, words):
    centres = (148 + np.cumsum([0, *gaps_mhz])).tolist()
    found = slips(ripple(1500, instrument__frequencies_mhz=centres, instrument__channel_width_mhz=0.1))
    assert words in found["systematics[0].ripple_ns"] if words else not found


def test_a_search_warns_once_of_designs_that_alias():
    design = {"minimize": "HI_0.15_0.3", "vary": {"systematics.0.ripple_ns": [700, 3300, 4700]}}
    with collected_warnings() as messages:
        fringecast.optimize(ripple(700, design=design))
    (message,) = [message for message in messages if "alias" in message]
    assert message.startswith("In some of the designs, systematics[0].ripple_ns")


@pytest.mark.parametrize("foregrounds", [None, {"synchrotron": SYNCHROTRON | {"tt": 0, "ee": 1e9}}])
def test_a_ripple_needs_foregrounds(foregrounds, tmp_path, capsys):
    settings, words = ripple(700, sky__foregrounds=foregrounds), "has none in TT"
    assert words in slips(settings)["sky.foregrounds"]
    (tmp_path / "f.yaml").write_text(dump_yaml(settings))
    main(["ripple", str(tmp_path / "f.yaml"), "--json", "--delays-ns", "700", "3300"])
    warnings = json.loads(capsys.readouterr().out)["warnings"]
    assert [sum(each in message for message in warnings) for each in (words, "3300 ns to 700 ns")] == [1, 1]
