"""The 21-cm line against absolute values from separate code."""

import numpy as np
import pytest
from support import DATA, forecast

from fringecast.design.ripples import scan_ripples
from fringecast.forecasting.skies import Skies
from fringecast.problems import collected_warnings
from fringecast.readers.yaml.read import read_yaml
from fringecast.settings.forecast import ForecastSettings

CASES = [case for name in ("hydrogen", "hera") for case in read_yaml(DATA / f"{name}.yaml")]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    result, expected = forecast(case["forecast"]), case["expect"]
    # These values take one distance for the whole band, from which the light cone differs by under 1e-3.
    assert result.sigma == pytest.approx(expected["sigma"], rel=1e-3)
    if "fisher" in expected:
        scale = np.sqrt(np.outer(*[np.diag(expected["fisher"])] * 2))
        np.testing.assert_allclose(result.fisher / scale, expected["fisher"] / scale, atol=2e-3, rtol=0)
    assert bool(expected.get("total")) == bool(result.systematics)
    for quantity, values in expected.get("total", {}).items():
        assert getattr(result.total, quantity) == pytest.approx(values, rel=expected["total_rtol"], abs=0)


def test_the_tolerances_for_a_gain_ripple_on_331_dishes():
    settings = ForecastSettings.parse(CASES[-1]["forecast"], "test")
    with collected_warnings():
        scan = scan_ripples(settings, Skies(), "gain", delays_ns=[200, 400, 700, 1000, 1500])
    # Separate code gave about 4e-5, and then 1e-5.
    assert scan.strictest == pytest.approx([4e-5, 1e-5, 1e-5, 1e-5, 1e-5], rel=0.15)
