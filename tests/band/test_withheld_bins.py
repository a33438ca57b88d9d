"""Behind a filter that leaks, eigen-baselines give no error's shifts in a contaminated bin."""

import json
import math

import numpy as np
import pytest
from band.cases import filtered, values
from support import changed, forecast

import fringecast
from fringecast.problems import collected_warnings

FIVE = [[0.5, 19.8], [-15.7, 19.7], [-8.3, -3.4], [14.4, -4], [2.2, -20.8]]
SOME = filtered(
    FIVE,
    observation__delay_filter={"suppression": 1e-8},
    estimate=[{"HI": [0.06, 0.15, 0.27, 0.42]}],
    systematics=[{"kind": "phase", "sigma": 0.01}, {"kind": "reflection", "sigma": 1e-5, "ripple_ns": 250}],
)
ALL = changed(SOME, observation__delay_filter={"suppression": 1e-6})


@pytest.mark.parametrize("settings", [SOME, ALL], ids=["some bins", "all bins"])
def test_forecasts_stored_results_and_combinations(settings, tmp_path):
    result = forecast(settings)
    is_dirty = np.isin(result.parameters, result.hydrogen.contaminated)
    assert (is_dirty.any(), is_dirty.all()) == (True, settings is ALL)
    fringecast.save_result(result, tmp_path / "r.h5")
    stored = fringecast.load_result(tmp_path / "r.h5")
    with collected_warnings():
        combined = [fringecast.combine([each]) for each in (settings, stored)]
    for each in (result, stored, *combined):
        for entry in (*each.systematics, each.total):
            assert (np.isnan([values(entry.bias), values(entry.scatter)]) == is_dirty).all()
        for entry in each.systematics:
            assert entry.withheld_bins == result.hydrogen.contaminated
            assert all(math.isnan(entry.tolerance[name]) for name in entry.withheld_bins)
        assert "Lengthen the delay filter's buffer_ns" in " ".join(str(each).split())
        assert "nan" not in str(each)
        json.dumps(each.to_dict(), allow_nan=False)
    assert str(stored) == str(result)
    assert ("none" in str(result), np.isnan(result.antenna_harm[is_dirty]).all()) == (False, True)


@pytest.mark.parametrize("settings", [SOME, ALL], ids=["some bins", "all bins"])
@pytest.mark.parametrize("is_combined", [False, True])
def test_scans(settings, is_combined):
    with collected_warnings():
        scan = fringecast.ripple([settings] if is_combined else settings, "reflection", delays_ns=[250, 600])
    assert scan.contaminated
    assert all(math.isnan(value) for name in scan.contaminated for value in scan.tolerance[name])
    own = scan.requirement["own"]
    assert [bool(each) for each in own.withheld] == np.isnan(own.tolerance).tolist() == [settings is ALL] * 2


def test_a_search_passes_over_a_design_whose_shifts_are_withheld():
    target = forecast(SOME).hydrogen.contaminated[0]
    vary = {"observation.delay_filter.suppression": [1e-8, 1e-14]}
    with collected_warnings():
        optimum = fringecast.optimize(changed(SOME, design={"minimize": target, "vary": vary}))
    assert (*optimum.best.values(), optimum.failed) == (1e-14, 1)


def test_an_array_s_own_baselines_keep_them():
    result = forecast(changed(ALL, approximation="uncorrelated"))
    assert result.hydrogen.contaminated
    assert np.isfinite(values(result.total.bias)).all()
