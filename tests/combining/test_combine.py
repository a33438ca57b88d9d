"""Combinations of forecasts, against one forecast of all their data and against plain linear algebra."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import DATA, changed, dishes, forecast, horns

import fringecast
from fringecast.cli.main import main
from fringecast.problems import InputError, collected_warnings
from fringecast.settings.forecast import ForecastSettings
from fringecast.storage.yaml import dump_yaml

ERRORS = [
    {"kind": "gain", "sigma": 0.02},
    {"kind": "leakage", "sigma": 0.01, "varies": ["field"]},
    {"kind": "rotation", "sigma": 0, "common": True},
]
FIELD = horns(
    sky__foregrounds={"dust": {"bb": 4.4, "ignored": True}},
    estimate=["E", {"B": [20, 60, 120]}],
    priors={"B_20_60": 0.5},
    systematics=ERRORS,
    budget={"E": 0.01, "share": 0.2},
)
LAW = ["hydrogen.delta2_mk2", "hydrogen.slope"]


def combine(*sources, **options):
    with collected_warnings():
        return fringecast.combine(sources, **options)


def at(mhz, **changes):
    band = {"from": mhz - 1.5, "to": mhz + 1.5, "channels": 12}
    return dishes(instrument__frequencies_mhz=band, **changes)


def assert_same(combined, whole):
    np.testing.assert_allclose(combined.fisher, whole.fisher, rtol=1e-9)
    np.testing.assert_allclose(combined.covariance, whole.covariance, rtol=1e-9)
    for key in ("sigma", "priors", "foreground_bias", "allowed_shift"):
        assert getattr(combined, key) == pytest.approx(getattr(whole, key), rel=1e-8)
    for ours, theirs in zip(combined.systematics, whole.systematics, strict=True):
        for key in ("bias", "scatter", "tolerance"):
            assert getattr(ours, key) == pytest.approx(getattr(theirs, key), rel=1e-8)
    assert combined.total.scatter == pytest.approx(whole.total.scatter, rel=1e-8)


def test_two_equal_results_are_two_fields_with_the_prior_counted_once():
    one, two = forecast(FIELD), forecast(changed(FIELD, observation__fields=2))
    combined = combine(one, one)
    assert_same(combined, two)
    assert combined.warnings == [f"input {n}: {message}" for n in (1, 2) for message in one.warnings]
    assert combined.sigma["B_20_60"] > 1.05 * one.sigma["B_20_60"] / np.sqrt(2)
    assert all(two.foreground_bias.values())


def test_every_kind_of_input_gives_the_same(tmp_path, capsys):
    (tmp_path / "f.yaml").write_text(dump_yaml(FIELD))
    fringecast.save_result(result := forecast(FIELD), tmp_path / "stored")
    three = changed(FIELD, observation__fields=3)
    whole = forecast(changed(FIELD, observation__fields=6))
    assert_same(
        combine(result, tmp_path / "f.yaml", str(tmp_path / "stored"), three, independent=True), whole
    )

    assert (
        main(["combine", str(tmp_path / "f.yaml"), str(tmp_path / "stored"), "--json", "--independent"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["parameters"] == result.parameters
    np.testing.assert_allclose(printed["fisher"], 2 * result.fisher)
    np.testing.assert_allclose(np.diag(printed["covariance"]) ** 0.5, list(printed["sigma"].values()))


def test_a_bias_is_diluted_by_data_that_lack_it():
    errors = [{"kind": "gain", "sigma": 0.05}]
    biased = forecast(horns(systematics=errors, priors={"B": 0.3}))
    clean = forecast(horns(estimate=["B", "E"], observation__noise__per_pair_uk=1e-4))
    own = biased.fisher + np.diag([0, 0.3**-2])
    expected = np.linalg.solve(own + clean.fisher[::-1, ::-1], own @ list(biased.total.bias.values()))
    combined = combine(clean, biased)
    assert [combined.total.bias[name] for name in "EB"] == pytest.approx(expected, rel=1e-10)


def test_one_error_with_unequal_rms_biases_each_input_by_its_own():
    results = [
        forecast(horns(systematics={"kind": "gain", "sigma": sigma}, observation__noise__per_pair_uk=noise))
        for sigma, noise in ((0.01, 1e-4), (0.05, 3e-4))
    ]
    pull = sum(each.fisher @ list(each.total.bias.values()) for each in results)
    (entry,) = combine(*results).systematics
    assert list(entry.bias.values()) == pytest.approx(np.linalg.solve(sum(r.fisher for r in results), pull))
    assert entry.sigma == 0.05


def test_what_one_input_withholds_the_combination_withholds():
    whole = forecast(horns(systematics=ERRORS[:2]))
    unknown = dict.fromkeys(whole.parameters, np.nan)
    gain = replace(
        whole.systematics[0], bias=unknown, scatter=unknown, tolerance=unknown, withheld="No route."
    )
    partial = replace(
        whole,
        systematics=[gain, whole.systematics[1]],
        unit_bias=whole.unit_bias * [[np.nan], [1]],
        unit_scatter=whole.unit_scatter * [[[np.nan]], [[1]]],
    )
    combined, complete = combine(whole, partial), combine(whole, whole)
    assert (combined.sigma, combined.systematics[1]) == (complete.sigma, complete.systematics[1])
    printed = json.loads(json.dumps(combined.to_dict(), allow_nan=False))
    first, total = printed["systematics"][0], printed["total"]
    for values in (first["bias"], first["scatter"], first["tolerance"], total["bias"], total["scatter"]):
        assert values == {"E": None, "B": None}
    assert first["withheld"] == "No route."
    assert np.isnan(combined.systematics[0].tolerance["B"])
    assert (
        next(line for line in str(combined).splitlines() if line.startswith("B ")).split()[-2:] == ["–"] * 2
    )
    assert combined.plot_triangle().axes


def test_what_an_old_result_does_not_say_is_withheld():
    old = replace(forecast(horns(systematics=ERRORS[::2])), unit_bias=None, unit_scatter=None)
    gain, rotation = combine(old).systematics
    assert gain.scatter == pytest.approx(old.systematics[0].scatter)
    assert (gain.withheld, "error of 0" in rotation.withheld) == (None, True)
    mixed = replace(old, fisher=old.fisher + 0.5 * np.sqrt(old.fisher.diagonal().prod()) * (1 - np.eye(2)))
    assert "correlate" in combine(mixed, forecast(horns())).systematics[0].withheld


def test_an_error_drawn_by_channel_scatters_independently_in_separate_channels_of_the_cmb():
    error = {"kind": "gain", "sigma": 0.01, "varies": ["channel"]}
    results = [
        forecast(horns(estimate=["E"], systematics=error, instrument__frequencies_ghz=[f]))
        for f in (140, 150)
    ]
    pulls = [each.fisher[0, 0] * each.total.scatter["E"] for each in results]
    combined = combine(*results)
    assert combined.total.scatter["E"] == pytest.approx(np.hypot(*pulls) / combined.fisher[0, 0])


def test_the_cmb_and_the_21_cm_signal_hold_none_of_each_other_s_parameters():
    parts = forecast(horns(sky={"r": 0.05}, estimate=["E", "r"])), forecast(at(150, estimate=LAW))
    combined = combine(*parts)
    assert combined.sigma == pytest.approx(parts[0].sigma | parts[1].sigma)
    assert combined.warnings == []


def test_an_evolving_signal_has_no_slope_to_hold():
    evolving = {"redshifts": {6: {"delta2_mk2": 5}, 8: {"delta2_mk2": 20}}}
    combined = combine(at(150, estimate=LAW), at(180, sky__hydrogen=evolving, estimate=["HI"]))
    assert not any("as known" in message for message in combined.warnings)


def test_a_forecast_may_not_flatter_a_parameter_by_holding_it_fixed():
    free = forecast(at(150, estimate=LAW))
    held = forecast(at(180, estimate=LAW[:1], observation__noise__time_s=4e9))
    with pytest.raises(InputError, match=r"z = 6.89 holds fixed hydrogen.slope.*--insensitive 'z = 6.89'"):
        combine(free, held)
    combined = combine(free, held, insensitive={"z = 6.89": "hydrogen.slope"})
    np.testing.assert_allclose(combined.fisher, free.fisher + np.diag([held.fisher[0, 0], 0]))
    assert (combined.sigma[LAW[1]] < free.sigma[LAW[1]] / 1.1, combined.warnings) == (True, [])


def test_the_work_for_each_input_does_not_grow_with_their_number(monkeypatch):
    result, calls, parameters = forecast(FIELD), [], ForecastSettings.parameters.fget
    monkeypatch.setattr(ForecastSettings, "parameters", property(lambda s: calls.append(1) or parameters(s)))
    combine(*[result] * 5)
    few = len(calls)
    combined = combine(*[result] * 20)
    assert len(calls) - few < 4.5 * few
    np.testing.assert_allclose(combined.fisher, 20 * result.fisher)


def test_the_budget_is_the_least_that_any_input_allows():
    combined = combine(horns(budget={"E": 5, "B": 1e-3}), horns(budget=0.05))
    assert combined.allowed_shift == pytest.approx({"E": 0.05 * combined.sigma["E"], "B": 1e-3})


def test_scatters_of_one_array_add_in_full_over_redshifts_unless_drawn_by_channel():
    errors = [{"kind": "gain", "sigma": 0.01, "varies": varies} for varies in ([], ["field"], ["channel"])]
    results = [forecast(at(mhz, estimate=[LAW[0]], systematics=errors)) for mhz in (150, 180)]
    weights = np.array([each.fisher[0, 0] for each in results])
    own = np.array([[entry.scatter[LAW[0]] for entry in each.systematics] for each in results])
    shares = own.T * weights / weights.sum()
    found = [entry.scatter[LAW[0]] for entry in combine(*results).systematics]
    assert found == pytest.approx([sum(shares[0]), sum(shares[1]), np.hypot(*shares[2])])


def test_bands_at_other_redshifts_are_other_parameters_and_the_slope_is_shared():
    results = [forecast(at(mhz, estimate=[{"HI": [0.2, 0.5]}, "hydrogen.slope"])) for mhz in (150, 180)]
    combined = combine(*results)
    assert combined.parameters == ["HI_0.2_0.5@z8.47", "hydrogen.slope", "HI_0.2_0.5@z6.89"]
    expected = sum(each.sigma["hydrogen.slope"] ** -2 for each in results) ** -0.5
    assert combined.sigma["hydrogen.slope"] == pytest.approx(expected, rel=1e-9)
    assert (combined.fisher[0, 2], combined.warnings) == (0, [])
    assert [each.label for each in combined.inputs] == ["z = 8.47", "z = 6.89"]
    assert combine(results[0], results[0]).parameters == results[0].parameters
    close = combine(at(150, estimate=["HI"]), at(150.02, estimate=["HI"]), independent=True)
    assert close.parameters == ["HI@z8.469", "HI@z8.468"]


def test_a_forecast_that_is_singular_alone_still_adds():
    """Its two bands sum to the whole spectrum."""
    singular = horns(estimate=["E", {"E": [0, 60, 3000]}], systematics=ERRORS[0])
    with pytest.raises(InputError, match="apart"):
        forecast(singular)
    other = forecast(horns(estimate=["E"]))
    as_prior = forecast(changed(singular, priors=other.sigma))
    combined = combine(singular, other)
    assert combined.sigma == pytest.approx(as_prior.sigma, rel=1e-7)
    assert combined.total.bias == pytest.approx(as_prior.total.bias, rel=1e-6, abs=1e-12)
    assert combined.total.scatter == pytest.approx(as_prior.total.scatter, rel=1e-6, abs=1e-7)
    assert (combined.priors, combined.inputs[0].sigma) == ({}, {})
    with pytest.raises(InputError, match="apart"):
        combine(singular, singular)


def test_ripples_of_a_combination_are_those_of_all_its_fields():
    foregrounds = fringecast.example("hera")["sky"]["foregrounds"]
    field = at(150, estimate=LAW, sky__foregrounds=foregrounds, priors={LAW[1]: 0.3})
    with collected_warnings():
        combined = fringecast.ripple([field, field], delays_ns=[300, 900])
        both = changed(field, observation__fields=2, observation__noise__time_s=8e7)
        whole = fringecast.ripple(both, delays_ns=[300, 900])
    for name in LAW:
        assert combined.tolerance[name] == pytest.approx(whole.tolerance[name], rel=1e-5)
    assert combined.allowed_shift == pytest.approx(whole.allowed_shift)


@pytest.mark.parametrize("name", ["format1/result.h5", "format2/survey.h5", "format2/line.h5"])
def test_results_of_earlier_formats_combine(tmp_path, name):
    alone, twice = fringecast.load_result(DATA / name), shutil.copy(DATA / name, tmp_path)
    combined = combine(DATA / name, twice, independent=True)
    np.testing.assert_allclose(combined.fisher, 2 * alone.fisher)
    assert combine(alone).total.bias == pytest.approx(alone.total.bias, rel=1e-7)
    assert combine(alone).total.scatter == pytest.approx(alone.total.scatter, rel=1e-7)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (
            FIELD,
            changed(FIELD, band_shape="flat"),
            "a multiple of the fiducial spectrum in input 1, and a flat",
        ),
        (at(150, estimate=LAW), at(180, estimate=LAW, sky__hydrogen__pivot_h_mpc=0.3), "k = 0.3 h/Mpc"),
        (
            horns(estimate=["dust.bb"], sky__foregrounds={"dust": {"bb": 4}}),
            horns(estimate=["dust.bb"], sky__foregrounds={"dust": {"bb": 4, "pivot_ghz": 220}}),
            "dust.bb is given at ell = 80 and 353 GHz",
        ),
        (FIELD, 3, "input 2 is a int"),
        (FIELD, horns(systematics={"kind": "gain", "sigma": 0, "antennas": [9]}), "input 2: systematics"),
        (DATA / "format2/line.h5", DATA / "format1/../format2/line.h5", "count twice"),
    ],
)
def test_what_cannot_be_combined_is_refused(first, second, message):
    with pytest.raises(InputError, match=message):
        combine(first, second)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sky__hydrogen__slope": 0.7}, "hydrogen.slope is 0.5 and 0.7"),
        ({"sky__hydrogen__delta2_mk2": 21}, "the power in HI_0.2_0.5 differs"),
        ({"sky__cosmology": {"H0": 70}}, "cosmology.H0 is 67.36 and 70"),
        (
            {"estimate": [{"HI": [0.2, 0.6]}, LAW[1]]},
            "HI_0.2_0.5 of input 1 and HI_0.2_0.6 of input 2 overlap",
        ),
        ({"estimate": [{"HI": [0.2, 0.5]}], "priors": {}}, "input 2 takes hydrogen.slope as known"),
        ({"priors": {LAW[1]: 0.1}}, "only the tightest counts, 0.1."),
    ],
)
def test_doubtful_combinations_get_a_warning(changes, message):
    first = at(150, estimate=[{"HI": [0.2, 0.5]}, LAW[1]], priors={LAW[1]: 0.4})
    combined = combine(first, changed(first, **changes))
    assert message in " ".join(combined.warnings)
    assert combined.priors == {LAW[1]: 0.1 if "tightest" in message else 0.4}


def test_a_stored_result_gives_its_warnings_again(tmp_path):
    fringecast.save_result(forecast(horns(systematics={"kind": "gain", "sigma": 0.5})), tmp_path / "r.h5")
    with collected_warnings() as issued:
        fringecast.combine([tmp_path / "r.h5"])
    assert "r.h5: The gain error of 0.5 is too large" in " ".join(issued)


def test_the_command_writes_its_outputs_and_replaces_no_input(tmp_path, capsys):
    files = [tmp_path / "a<b>.yaml", tmp_path / "$c$.yaml"]
    for file, mhz in zip(files, (150, 180), strict=True):
        file.write_text(dump_yaml(at(mhz, estimate=LAW, systematics=ERRORS[0])))
    words = ["combine", *map(str, files)]
    assert main([*words, "--plot", str(tmp_path / "t.svg"), "--covmat", str(tmp_path / "c.covmat")]) == 0
    assert "Tolerances" in capsys.readouterr().out
    assert r"\Delta^2_{21}" in (tmp_path / "t.svg").read_text()
    assert main([*words, "--covmat", str(files[1])]) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert "a&lt;b&gt;.yaml alone</th>" in combine(*files)._repr_html_()


def test_the_triangle_has_the_marginal_ellipses_about_the_fiducial_values():
    result = forecast(at(150, estimate=[*LAW, {"HI": [0.2, 1]}], priors={"HI_0.2_1": 0.1}))
    figure = result.plot_triangle()
    assert len(figure.axes) == 6
    outline = figure.axes[1].patches[0].get_xy()
    reach = np.sqrt(-2 * np.log(0.05)) * np.array([result.sigma[name] for name in LAW])
    assert outline.max(axis=0) == pytest.approx(np.add([20, 0.5], reach), rel=1e-3)
    assert len(result.plot_triangle(parameters=LAW).axes) == 3
