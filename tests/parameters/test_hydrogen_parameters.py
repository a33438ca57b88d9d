"""The power law's numbers and templates of Δ², against the amplitude and each other."""

import numpy as np
import pytest
from support import changed, dishes, forecast

from fringecast import InputError, optimize
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.parameters.fiducial import fiducial_values

K = np.geomspace(1e-3, 300, 30)
DELTA2 = 20 * (K / 0.2) ** 0.5
WHOLE = dishes(
    channels=12, estimate=["HI"], observation__wedge={}, systematics=[{"kind": "gain", "sigma": 0.01}]
)


def with_template(folder, low, high, values, k=K, **options):
    files = [str(folder / name) for name in ("low.txt", "high.txt")]
    for file, power in zip(files, (low, high), strict=True):
        np.savetxt(file, np.c_[k, power])
    template = {"files": files, "values": values, "k_unit": "h/Mpc", **options}
    return changed(WHOLE, sky__templates={"L_X": template}, estimate=["l_x"])


def assert_scaled(result, name, whole, factor):
    assert result.sigma[name] == pytest.approx(abs(factor) * whole.sigma["HI"], rel=1e-4, abs=0)
    assert result.total.bias[name] == pytest.approx(factor * whole.total.bias["HI"], rel=1e-4, abs=0)
    assert result.systematics[0].tolerance[name] == pytest.approx(
        whole.systematics[0].tolerance["HI"], rel=1e-4
    )
    assert result.hydrogen.significance == pytest.approx(1 / whole.sigma["HI"], rel=1e-4)
    assert result.warnings == whole.warnings


@pytest.mark.parametrize("route", ["exact", "eigenbaselines"])
def test_delta2_is_the_amplitude_in_mk2(route):
    whole = changed(WHOLE, approximation=None, route=route)
    result = forecast(changed(whole, estimate="Hydrogen.Delta2_mK2"))
    assert_scaled(result, "hydrogen.delta2_mk2", forecast(whole), 20)


@pytest.mark.parametrize("unit", [-1, 1e40, 1e-30])
@pytest.mark.parametrize("way", [{}, {"approximation": None, "route": "eigenbaselines"}])
def test_a_template_of_two_scaled_tables_equals_the_amplitude(tmp_path, unit, way):
    settings = with_template(tmp_path, 0.8 * DELTA2, 1.3 * DELTA2, [25 * unit, 35 * unit])
    assert_scaled(forecast(changed(settings, **way)), "L_X", forecast(changed(WHOLE, **way)), 20 * unit)


def test_the_slope_equals_a_template_of_two_slopes(tmp_path):
    tilted = [DELTA2 * (K / 0.2) ** step for step in (-1e-3, 1e-3)]
    template = forecast(changed(with_template(tmp_path, *tilted, [0.499, 0.501]), estimate=["L_X", "HI"]))
    slope = forecast(changed(WHOLE, estimate=["hydrogen.slope", "HI"]))
    np.testing.assert_allclose(slope.fisher, template.fisher, rtol=1e-4)
    assert slope.hydrogen.significance == pytest.approx(1 / forecast(WHOLE).sigma["HI"])


def test_a_short_template_needs_k_bins_within_it(tmp_path):
    k = np.array([0.25, 0.5])
    power = 20 * (k / 0.2) ** 0.5
    settings = with_template(tmp_path, power, 2 * power, [0, 1], k, columns=["k", "Delta2"])
    with pytest.raises(InputError, match=r"covers k = 0\.25 to 0\.5 .* estimate k bins"):
        forecast(settings)
    fisher = forecast(changed(settings, estimate=["L_X", {"HI": k}], priors={"HI_0.25_0.5": 0.1})).fisher
    assert fisher == pytest.approx(np.full((2, 2), fisher[1, 1]), rel=1e-4)


def test_fiducial_values(tmp_path):
    settings = changed(
        with_template(tmp_path, DELTA2, DELTA2, [25, 35]),
        sky__foregrounds={"synchrotron": {"tt": 1e9, "pivot_ghz": 0.15}},
        estimate=["L_X", "hydrogen.slope", "hydrogen.delta2_mk2", {"HI": [0.1, 1]}, "synchrotron.beta"],
    )
    assert list(fiducial_values(ForecastSettings.parse(settings, "")).values()) == [30, 0.5, 20, 1, -3.1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimate": ["HI", "hydrogen.delta2_mk2"]}, "both scale the whole 21-cm signal"),
        ({"estimate": ["HI", "L_X"]}, "cannot tell HI, L_X apart"),
        ({"estimate": ["cosmology.ns"]}, "cannot be estimated from the 21-cm signal"),
        ({"estimate": ["hydrogen.slop"]}, "Did you mean 'slope'"),
        ({"estimate": ["slope"]}, "Did you mean 'hydrogen.slope'"),
        ({"estimate": ["hydrogen.slope"], "sky__hydrogen": {"file": "a", "k_unit": "1/Mpc"}}, "is not one"),
        ({"sky__templates__L_X__k_unit": None}, "templates.L_X: the unit of k is never guessed"),
        ({"sky__templates__L_X__values": [1, 1]}, "which must differ"),
        ({"sky__templates__L_X__values": [1, 2, 3]}, "one for each file"),
        ({"sky__templates__L_X__convention": "Dl"}, "have no convention"),
        ({"sky__templates__L_X__units": "Jy"}, "unknown unit"),
        ({"sky__templates__hi": {}}, "name hi is taken"),
    ],
)
def test_refusals(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        forecast(changed(with_template(tmp_path, DELTA2, 2 * DELTA2, [0, 1]), **changes))


@pytest.mark.filterwarnings("ignore:The best .* is on a bound")
@pytest.mark.parametrize("name", ["L_X", "hydrogen.delta2_mk2"])
def test_priors_explanations_and_searches_follow_the_amplitude(tmp_path, name):
    whole = changed(WHOLE, priors={"HI": 0.1})
    own = changed(with_template(tmp_path, DELTA2, 2 * DELTA2, [0, 20]), estimate=name, priors={name: 2})
    own = own if name == "L_X" else changed(own, sky__templates=None)
    found = {each.name: each.sigma / 20 for each in forecast(own).explain(name).changes}
    assert found == pytest.approx(
        {each.name: each.sigma for each in forecast(whole).explain("HI").changes}, 1e-4
    )
    vary = {"instrument.spacing_m": [14.6, 16]}
    optimum = optimize(changed(own, design={"minimize": name, "vary": vary}))
    expected = optimize(changed(whole, design={"minimize": "HI", "vary": vary}))
    assert optimum.objective == pytest.approx(20 * expected.objective, rel=1e-4)


def test_the_significance_marginalizes_over_foregrounds_alone():
    foreground = {"synchrotron": {"tt": 1e6, "pivot_ghz": 0.15}}
    settings = changed(WHOLE, sky__foregrounds=foreground, observation__wedge=None, systematics=None)
    expected = 1 / forecast(changed(settings, estimate=["HI", "synchrotron.tt"])).sigma["HI"]
    for amplitude in ([], ["HI"], ["hydrogen.delta2_mk2"]):
        result = forecast(changed(settings, estimate=["hydrogen.slope", "synchrotron.tt", *amplitude]))
        assert result.hydrogen.significance == pytest.approx(expected)
