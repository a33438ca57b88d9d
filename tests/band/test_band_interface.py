"""A whole band from the user's side: names, marks, files and refusals."""

import json
import math
import re

import numpy as np
import pytest
from support import changed, dishes, forecast

import fringecast
from fringecast import InputError
from fringecast.problems import collected_warnings
from fringecast.readers.bandpass import read_flags, read_shape

SYNCHROTRON = {"tt": 1.1e14, "pivot_ell": 1000, "alpha": -0.4, "pivot_ghz": 0.13, "beta": -2.8}
LAWS = {7: {"delta2_mk2": 10}, 10: {"delta2_mk2": 30, "pivot_h_mpc": 0.2, "slope": 0.6}}
REFLECTION = {"kind": "reflection", "sigma": 1e-5, "ripple_ns": 600}
BAND = dishes(
    channels=40,
    width_mhz=0.4,
    sky={"hydrogen": {"redshifts": LAWS}, "foregrounds": {"synchrotron": SYNCHROTRON}},
    observation__subbands_mhz=[[142, 150], [150, 158]],
    observation__flagged_mhz=[[145, 145.5]],
    observation__delay_filter={"buffer_ns": 50},
    estimate=[{"HI": [0.15, 0.3, 0.5]}],
    systematics=[REFLECTION],
)
NAMES = ["HI_0.15_0.3@z8.73", "HI_0.3_0.5@z8.73", "HI_0.15_0.3@z8.22", "HI_0.3_0.5@z8.22"]


def scan(source, **options):
    with collected_warnings():
        return fringecast.ripple(source, kind="reflection", **options)


def test_the_names_serve_priors_budgets_searches_and_exports(tmp_path):
    result = forecast(changed(BAND, priors={NAMES[0]: 0.01}, budget={NAMES[1]: 0.5}))
    assert result.parameters == NAMES
    assert (result.sigma[NAMES[0]], result.allowed_shift[NAMES[1]]) == pytest.approx((0.01, 0.5), rel=0.01)
    result.save_covmat(tmp_path / "band.covmat")
    assert (tmp_path / "band.covmat").read_text().split()[1:5] == NAMES
    design = {"minimize": NAMES[2], "vary": {"observation.delay_filter.buffer_ns": [200, 50]}}
    with collected_warnings():
        assert list(fringecast.optimize(changed(BAND, design=design)).best.values()) == [50]


def test_two_bands_combine_by_their_names():
    other = changed(BAND, instrument__layout={"square": 3}, observation__subbands_mhz=[[144, 148]])
    first, second = forecast(BAND), forecast(other)
    with collected_warnings():
        both = fringecast.combine([first, second])
    expected = first.fisher + np.pad(second.fisher, (0, 2))
    assert both.parameters == NAMES
    np.testing.assert_allclose(both.fisher, expected, rtol=1e-9)


def test_a_reflection_s_tolerance_is_also_in_decibels():
    result = forecast(BAND)
    (error,) = result.to_dict()["systematics"]
    name = min(error["tolerance"], key=error["tolerance"].get)
    level = 10 * math.log10(2 * error["tolerance"][name] ** 2)
    assert error["tolerance_db"][name] == pytest.approx(level)
    assert f"({level:.1f} dB)" in str(result)
    own = scan(BAND, delays_ns=[600]).requirement["own"]
    assert (own.tolerance_db, own.set_by) == (pytest.approx([level]), [name])


def test_marks_are_stored_and_keep_a_bin_out_of_the_significance_and_the_requirement(tmp_path):
    settings = changed(
        BAND,
        observation__delay_filter={"buffer_ns": 50, "suppression": 1e-8},
        observation__subbands_mhz=None,
        estimate=[{"HI": [0.01, 0.04, 0.15, 0.3, 0.5]}],
    )
    result = forecast(settings)
    signal, dirty = result.hydrogen, result.hydrogen.contaminated
    assert (signal.analysis, signal.unmeasured) == ("filtered", ["HI_0.01_0.04"])
    assert dirty == [name for name, bias in result.foreground_bias.items() if abs(bias) > result.sigma[name]]
    clean = [result.parameters.index(name) for name in result.parameters[1:] if name not in dirty]
    assert 0 < len(clean) < 3
    expected = np.linalg.inv(result.covariance[np.ix_(clean, clean)]).sum() ** 0.5
    assert signal.significance == pytest.approx(expected)
    assert f"{dirty[0]} †" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["sigma"]["HI_0.01_0.04"] is None
    assert not set(scan(settings, delays_ns=[200, 300, 600]).requirement["own"].set_by) & set(dirty)
    with collected_warnings():
        assert f"{dirty[0]} †" in str(fringecast.combine([result]))

    fringecast.save_result(result, tmp_path / "band.h5")
    stored = fringecast.load_result(tmp_path / "band.h5")
    assert (stored.to_dict(), str(stored)) == (result.to_dict(), str(result))


def test_the_budget_is_that_of_a_clean_bin_or_else_of_a_contaminated_one():
    leaking = changed(
        BAND,
        observation__delay_filter={"buffer_ns": 50, "suppression": 1e-8},
        observation__subbands_mhz=None,
        systematics=[{"kind": "reflection", "sigma": 1e-5, "ripple_ns": 250}],
    )
    result = forecast(changed(leaking, estimate=[{"HI": [0.04, 0.15, 0.3, 0.5]}]))
    assert "HI_0.04_0.15" in result.hydrogen.contaminated
    assert re.search(r"Error budget for (\S+)\. ", str(result))[1] not in result.hydrogen.contaminated

    no_clean_bin = changed(leaking, estimate=[{"HI": [0.01, 0.04, 0.15]}])
    signal = forecast(no_clean_bin).hydrogen
    assert (signal.unmeasured, signal.contaminated) == (["HI_0.01_0.04"], ["HI_0.04_0.15"])
    assert scan(no_clean_bin, delays_ns=[250]).requirement["own"].set_by == ["HI_0.04_0.15"]


def test_a_prior_keeps_a_filtered_bin_in_the_forecast():
    settings = changed(BAND, observation__subbands_mhz=None, estimate=[{"HI": [0.01, 0.04, 0.5]}])
    result = forecast(changed(settings, priors={"HI_0.01_0.04": 0.5}))
    assert (result.sigma["HI_0.01_0.04"], result.hydrogen.unmeasured) == (pytest.approx(0.5, rel=1e-3), [])


def test_a_scan_refuses_a_result_whose_flags_have_changed(tmp_path):
    (flags := tmp_path / "flags.txt").write_text("145 145.5\n")
    result = forecast(changed(BAND, observation__flagged_mhz=str(flags)))
    assert result.sigma == forecast(BAND).sigma
    flags.write_text("145 149\n")
    with pytest.raises(InputError, match=r"flags\.txt"):
        scan(result, delays_ns=[600])


@pytest.mark.parametrize(
    "text",
    [
        "136.5 138.2\n174 175.6\n",
        "stop;start;source\n138,2;136,5;Orbcomm\n175,6;174;TV\n",
        "# units: GHz\n0.1365 0.1382\n0.174 0.1756\n",
        "start [Hz], end [Hz]\n1.365e8, 1.382e8\n1.74e8, 1.756e8\n",
    ],
)
def test_flags_as_users_keep_them(text, tmp_path):
    (tmp_path / "flags.txt").write_text(text)
    assert read_flags(tmp_path / "flags.txt") == [(136.5, 138.2), (174, 175.6)]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_flags, "138.2 136.5\n", "line 1: the range runs backward"),
        (read_flags, "# all of these are in GHz\n0.1365 0.1382\n", "units: MHz"),
        (read_shape, "frequency gain_error[dB]\n140 0.1\n150 0.2\n", "a fraction, or radians"),
        (read_shape, "140 0.1\n140 0.2\n", "the frequency repeats"),
    ],
)
def test_ambiguous_files_are_refused(reader, text, message, tmp_path):
    (tmp_path / "table.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(tmp_path / "table.txt")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"observation__subbands_mhz": [[142, 151], [150, 158]]}, "overlap"),
        ({"observation__subbands_mhz": [[145, 145.5]]}, "holds no unflagged channel"),
        ({"observation__subbands_mhz": [[100, 150]]}, "z = 10.36, where there are no data"),
        ({"observation__flagged_mhz": [[100, 200]]}, "flags every channel"),
        ({"observation__delay_filter": {"buffer_ns": 1300}}, "only up to 1250 ns"),
        ({"sky__hydrogen__redshifts": {7: LAWS[7], 8.5: LAWS[10]}}, "Add an entry that encloses them"),
        ({"systematics": [{"kind": "reflection", "sigma": 1e-5}]}, "ripple_ns"),
        ({"systematics": [{"kind": "gain", "sigma": 1e-3, "shape": "shape.txt"}]}, "140 to 150 MHz"),
        ({"systematics": [{"kind": "pointing", "sigma": 1e-3}]}, "Remove pointing"),
        ({"approximation": None, "route": "exact"}, "delay"),
        ({"observation__pointings_deg": [[0, 0], [3, 0]], "systematics": None}, "mosaic"),
    ],
)
def test_refusals(changes, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shape.txt").write_text("140 1\n145 2\n150 1\n")
    with pytest.raises(InputError, match=message):
        forecast(changed(BAND, **changes))


@pytest.mark.parametrize("changes", [{}, {"approximation": None}, {"observation__delay_filter": None}])
def test_a_long_scan_equals_its_delays_one_by_one(changes):
    settings, delays = changed(BAND, **changes), np.arange(350, 1101, 50)
    together = scan(settings, delays_ns=delays).tolerance
    for index in (0, 7, -1):
        alone = scan(settings, delays_ns=[delays[index]]).tolerance
        assert [each[index] for each in together.values()] == pytest.approx(
            [*np.ravel([*alone.values()])], 1e-4
        )
