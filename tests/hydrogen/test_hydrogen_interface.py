"""The 21-cm signal as its users meet it: their inputs, the outputs, and what is refused."""

import json

import numpy as np
import pytest
from support import DATA, changed, dishes, forecast

import fringecast
from fringecast import InputError
from fringecast.cli.main import main
from fringecast.readers.delta2 import read_delta2
from fringecast.readers.yaml.read import read_yaml
from fringecast.storage.yaml import dump_yaml
from fringecast.workflow.studies import plan_study

SMALL = dishes(channels=12)
K = np.geomspace(1e-3, 50, 15)
ROWS = "0.05 10 1\n0.2 20 1\n0.8 40 1\n"


def run(capsys, folder, command, settings, *words):
    (folder / "line.yaml").write_text(dump_yaml(settings))
    assert main([command, str(folder / "line.yaml"), *map(str, words)]) == 0
    return capsys.readouterr().out


def table(folder, text, unit="h/Mpc"):
    (folder / "ps.txt").write_text(text, encoding="utf-8")
    return changed(SMALL, sky__hydrogen={"file": str(folder / "ps.txt"), "k_unit": unit})


@pytest.mark.parametrize(("unit", "h"), [("1/Mpc", 0.6736), ("h Mpc^-1", 1)])
def test_a_table_in_either_unit_equals_its_power_law(tmp_path, unit, h):
    rows = "".join(f"{k * h:e}\t{20 * (k / 0.2) ** 0.5:e}\t0.1\n" for k in K)
    assert forecast(table(tmp_path, rows, unit)).sigma == pytest.approx(forecast(SMALL).sigma, rel=1e-5)


def test_a_k_bin_beyond_a_table_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"HI_0.5_1 reaches beyond .* k = 0.05 to 0.8 h/Mpc"):
        forecast(table(tmp_path, ROWS))


@pytest.mark.parametrize(
    "text",
    [
        "0.8 40\n0.2 20\n0.05 10\n",
        f"# k [h/Mpc]  Δ² [mK²]  error\n{ROWS}",
        "Delta^2;z;k\n10;8;0,05\n20;8;0,2\n40;8;0,8\n",
    ],
)
def test_tables_are_read_in_any_order(tmp_path, text):
    (tmp_path / "ps.txt").write_text(text, encoding="utf-8")
    np.testing.assert_array_equal(read_delta2(tmp_path / "ps.txt", "h/Mpc"), [[0.05, 0.2, 0.8], [10, 20, 40]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"k[1/Mpc] Delta2 err\n{ROWS}", "gives k in 1/Mpc, but k_unit is h/Mpc"),
        (ROWS + ROWS, "line 4: k repeats or turns back"),
        (ROWS + "1 0 1\n", "line 4: k and Delta2 should be above zero"),
        (ROWS + "1 nan 1\n", "line 4: 'nan' is not a finite number"),
        ("1 0.1 5\n2 0.2 6\n", "counts the rows"),
        ("8 0.1 5 1\n8 0.2 6 1\n", "4 column"),
        ("0.1 5\n", "one row"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        forecast(table(tmp_path, text))


def test_megahertz_a_sky_temperature_and_a_drift_scan_equal_their_long_forms():
    centres = 148.625 + 0.25 * np.arange(12)
    fwhm_deg = np.degrees(2.35482 * 0.518 * 299.792458 / 150 / 14)
    hours = 7 * fwhm_deg / (15.04107 * np.cos(np.radians(30)))  # seven beams pass
    errors = [{"kind": "gain", "sigma": 0.01, "varies": "field"}]
    short = changed(
        SMALL,
        observation__noise={"tsys_k": {"receiver_k": 100, "sky_k": 180, "pivot_mhz": 180, "beta": -2.5}},
        observation__drift={"hours_per_night": hours, "nights": 2000, "latitude_deg": -30},
        systematics=errors,
    )
    long = changed(
        SMALL,
        instrument__frequencies_mhz=None,
        instrument__frequencies_ghz=centres / 1000,
        instrument__channel_width_ghz=0.00025,
        observation__noise={"tsys_k": 100 + 180 * (centres / 180) ** -2.5, "time_s": hours * 3600 * 2000},
        observation__fields=7,
        systematics=errors,
    )
    short, long = forecast(short), forecast(long)
    assert short.fields == pytest.approx(7, rel=1e-4)
    assert short.sigma == pytest.approx(long.sigma, rel=1e-4)
    assert short.total.scatter == pytest.approx(long.total.scatter, rel=1e-4)


DRIFT = {"hours_per_night": 6, "nights": 180}
REFUSALS = [
    ({"sky__hydrogen": {"file": "ps.txt"}}, "never guessed"),
    ({"sky__hydrogen": {"file": "ps.txt", "k_unit": "Mpc"}}, "unknown unit of k"),
    ({"sky__hydrogen": {"delta2_mk2": 20, "slope": 1}}, "slope needs pivot_h_mpc"),
    ({"sky__r": 0.1}, "no CMB"),
    ({"sky__cosmology": {"thetastar": 0.0104}}, "needs cosmology.H0"),
    ({"sky__hydrogen": None}, "HI needs the 21-cm signal"),
    ({"estimate": "T"}, "Replace T by HI"),
    ({"estimate": ["HI", {"HI": [0.1, 0.2]}]}, "overlap"),
    ({"estimate": {"HI": [0.1, "x"]}}, "list of k in h/Mpc"),
    ({"estimate": {"HI": [0.1, 90]}}, "far beyond"),
    ({"observation__wedge": {"buffer_h_mpc": 0.3}}, "HI_0.1_0.25 lies within the wedge"),
    ({"observation__stokes": None}, r"observation.stokes: \[I\]"),
    ({"observation__drift": DRIFT}, "excludes time_s"),
    ({"observation__drift": DRIFT, "observation__noise": {"per_pair_uk": 1}}, "radiometer"),
    ({"observation__rotations_deg": [0, 30]}, "anew at every rotation"),
    ({"route": "modes", "approximation": None}, "does not serve sky.hydrogen"),
    ({"instrument__frequencies_ghz": 0.15}, "exactly one of frequencies_ghz, frequencies_mhz"),
    ({"instrument__frequencies_mhz": [150], "observation__noise": {"per_pair_uk": 1}}, "have a width"),
    ({"instrument__frequencies_mhz": {"from": 1400, "to": 1500, "channels": 4}}, "above the rest frequency"),
    ({"instrument__channel_width_mhz": 1e-4}, "unit of the width"),
]


@pytest.mark.parametrize(("changes", "message"), REFUSALS)
def test_what_means_nothing_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        forecast(changed(SMALL, **changes))


def test_the_outputs_give_each_band_the_significance_and_the_redshift(capsys, tmp_path):
    case = next(each for each in read_yaml(DATA / "hydrogen.yaml") if each["name"] == "line-wedge")
    words = ["--plot", tmp_path / "line.png", "--output", tmp_path / "line.h5"]
    text = run(capsys, tmp_path, "forecast", case["forecast"], *words)
    result = fringecast.load_result(tmp_path / "line.h5")
    assert result.hydrogen.significance == pytest.approx(np.sum(case["expect"]["fisher"]) ** 0.5, rel=1e-3)
    band = result.to_dict()["hydrogen"]["bands"][1]
    assert band.pop("thermal_mk2") + band.pop("sample_mk2") == pytest.approx(band["sigma_mk2"])
    assert band == {
        "name": "HI_0.25_0.5",
        "lo": 0.25,
        "hi": 0.5,
        "k": 0.375,
        "delta2_mk2": pytest.approx(27.386, rel=1e-4),
        "sigma_mk2": pytest.approx(27.386 * 1.198018, rel=1e-3),
        "redshift": pytest.approx(8.509, abs=1e-3),
    }
    assert "z = 8.509, with no foregrounds: total significance 1.55 σ" in text
    assert "32.8" in text
    assert result.camb_version is None
    assert (tmp_path / "line.png").stat().st_size > 20_000


def test_a_prior_on_a_band_is_no_detection():
    known = forecast(changed(SMALL, priors={"HI_0.5_1": 1e-3}))
    assert known.hydrogen.significance == pytest.approx(forecast(SMALL).hydrogen.significance, rel=1e-6)


def test_the_ripple_command_gives_the_tolerances_of_single_forecasts(capsys, tmp_path):
    settings = changed(SMALL, sky__foregrounds={"synchrotron": {"tt": 1e11, "pivot_ghz": 0.15}})
    scan = json.loads(run(capsys, tmp_path, "ripple", settings, "--json", "--kind", "phase"))
    assert scan["delays_ns"] == list(range(100, 2001, 100))
    assert scan["k_parallel"][6] == pytest.approx(2 * np.pi * 700 / 11540, rel=1e-4)
    single = forecast(changed(settings, systematics={"kind": "phase", "sigma": 1e-3, "ripple_ns": 700}))
    expected = single.systematics[0].tolerance
    assert {name: values[6] for name, values in scan["tolerance"].items()} == pytest.approx(expected)
    words = ["--kind", "phase", "--delays-ns", 700, "--plot", tmp_path / "ripple.png"]
    assert f" {min(expected.values()):.1e} " in run(capsys, tmp_path, "ripple", settings, *words)
    assert (tmp_path / "ripple.png").stat().st_size > 20_000


def test_a_search_finds_the_best_number_of_fields():
    counts = [1, 20, 300]
    settings = changed(SMALL, estimate=None, observation__noise={"tsys_k": 400, "time_s": 3e5})
    errors = [forecast(changed(settings, observation__fields=count)).sigma["HI"] for count in counts]
    optimum = fringecast.optimize(
        changed(settings, design={"minimize": "HI", "vary": {"observation.fields": counts}})
    )
    assert optimum.best == {"observation.fields": 20}
    assert optimum.objective == pytest.approx(min(errors))


def test_the_explanation_weighs_the_wedge_and_the_foregrounds():
    foregrounds = {"synchrotron": {"tt": 1e11, "pivot_ghz": 0.15}}
    settings = changed(SMALL, observation__wedge={"buffer_h_mpc": 0.15}, sky__foregrounds=foregrounds)
    limits = forecast(settings).explain("HI_0.1_0.25")
    sigma = {change.name: change.sigma for change in limits.changes}
    assert sigma.keys() == {"noise", "fields", "wedge", "foregrounds"}
    for name, without in (("wedge", "observation__wedge"), ("foregrounds", "sky__foregrounds")):
        assert sigma[name] == pytest.approx(
            forecast(changed(settings, **{without: None})).sigma["HI_0.1_0.25"]
        )


def test_a_study_of_the_21_cm_signal_needs_its_table_and_no_camb_run(tmp_path):
    (tmp_path / "line.yaml").write_text(dump_yaml(changed(table(tmp_path, ROWS), estimate="HI")))
    study = plan_study(tmp_path / "line.yaml", 4)
    assert study.requests == []
    assert str(tmp_path / "ps.txt") in map(str, study.contents)
