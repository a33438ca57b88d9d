"""Forecasts in which a plausible shortcut gives a wrong number. Each is computed, withheld or refused."""

import math

import numpy as np
import pytest
from support import DATA, FIVE, changed, dishes, evaluated, forecast, horns, spare_memory, square

import fringecast
from fringecast import InputError
from fringecast.forecasting.routes import choice
from fringecast.problems import collected_warnings
from fringecast.readers.yaml.read import read_yaml
from fringecast.systematics.budget import tolerance


def case(name, **changes):
    return changed(read_yaml(DATA / "pitfalls" / f"{name}.yaml"), **changes)


def strictest(error):
    return min(value for value in error.tolerance.values() if value)


@pytest.mark.slow
def test_static_errors_beside_known_foregrounds_on_the_exact_route():
    exact = evaluated(case("static_errors", route="exact"))[1].solution
    gain, phase = (tolerance(each, exact.statistics.allowed).min() for each in exact.shifts)
    assert (gain, math.degrees(phase)) == pytest.approx((0.00175, 0.10), rel=0.05)


def test_eigenbaselines_withhold_those_errors():
    result = forecast(case("static_errors", route="eigenbaselines"))
    stored = result.to_dict()
    for error in (*stored["systematics"], stored["total"]):
        assert {*error["bias"].values(), *error["scatter"].values()} == {None}
    assert "nan" not in str(result) + result._repr_html_()
    assert result.to_table("budget")["bias"].mask.all()


@pytest.mark.parametrize("side", [2, 3])
def test_a_common_gain_that_changes_by_step_is_withheld(side):
    settings = case("common_stepwise_gain", route="eigenbaselines", instrument__layout={"hex": side})
    (error,) = forecast(settings).systematics
    assert error.withheld
    assert set(error.to_dict()["tolerance"].values()) == {None}


def test_a_scan_withholds_the_slow_ripples_alone():
    with collected_warnings():
        scan = fringecast.ripple(case("sigma_gap", route="eigenbaselines"), delays_ns=[100, 900])
    assert [each is None for each in scan.to_dict()["strictest"]] == [True, False]
    assert "observation.delay_filter" in str(scan)


def test_eigenbaselines_state_a_bound_on_sigma_that_holds_and_auto_keeps_within_a_tenth(monkeypatch):
    exact, rough = (forecast(case("sigma_gap", route=route)) for route in ("exact", "eigenbaselines"))
    gap = max(rough.sigma[name] / sigma - 1 for name, sigma in exact.sigma.items())
    assert gap == pytest.approx(0.2, abs=0.03)
    assert rough.sigma_excess > gap
    assert f"by at most {math.ceil(100 * rough.sigma_excess)}%" in str(rough)
    monkeypatch.setattr(choice, "HYDROGEN_SECONDS", 0)  # as for a larger array
    assert forecast(case("sigma_gap")).sigma == exact.sigma


def test_auto_refuses_a_large_array_whose_sigma_it_cannot_vouch_for():
    settings = case("sigma_gap", instrument__layout={"scattered": 150, "radius_m": 200})
    with pytest.raises(InputError, match=r"may overstate a σ.*observation\.delay_filter"):
        forecast(settings)


def test_less_memory_gives_the_same_numbers_or_none():
    """The exact route needs 0.6 GB here. Eigen-baselines would fit, with 0.13 GB."""
    with spare_memory(6e8), pytest.raises(InputError, match=r"can spare [2-4]\d\d MB.*route: eigenbaselines"):
        forecast(case("common_stepwise_gain"))


def test_the_budget_prints_each_error_s_strictest_tolerance_and_its_parameter():
    result = forecast(case("strictest"))
    gain = result.systematics[0]
    (row,) = (line for line in str(result).splitlines() if line.split()[:2] == ["gain", "1%"])
    assert strictest(gain) == pytest.approx(0.079, abs=0.001)
    assert row.split()[-2:] == [f"{100 * strictest(gain):.3g}%", min(gain.tolerance, key=gain.tolerance.get)]


def test_all_errors_of_a_large_array_are_those_that_its_route_serves():
    core = changed(fringecast.example("ska"), systematics="all", instrument__frequencies_mhz__channels=40)
    result = forecast(core)
    assert [error.kind for error in result.systematics] == ["gain", "phase"]
    assert all(strictest(error) > 0.01 for error in result.systematics)
    assert any("beam_width" in message for message in result.warnings)


def test_a_channel_takes_the_mean_of_a_ripple(tmp_path):
    """Its cosine and its sine as two tabulated shapes: in fine rows, or only at the channels' centres."""

    def bias(*errors):
        settings = case(
            "ripple_width", systematics=[{"kind": "gain", "sigma": 1e-4} | each for each in errors]
        )
        return forecast(settings).total.bias["HI_0.5_1"]

    def tabulated(mhz):
        for wave in (np.cos, np.sin):
            np.savetxt(path := tmp_path / f"{wave.__name__}.txt", np.c_[mhz, wave(2 * np.pi * 1.8 * mhz)])
            yield {"shape": {"file": str(path)}}

    ripple = bias({"ripple_ns": 1800})
    assert ripple == pytest.approx(bias(*tabulated(np.linspace(146, 154, 801))), rel=1e-3)
    assert ripple == pytest.approx(0.488 * bias(*tabulated(np.arange(146.125, 154, 0.25))), rel=2e-3)


def test_a_ripple_that_a_channel_averages_away_scatters_nothing():
    def scatter(**ripple):
        band = {"from": 130, "to": 170, "channels": 2}
        errors = [{"kind": "gain", "sigma": 0.01, **ripple}]
        return forecast(horns(FIVE[:3], instrument__frequencies_ghz=band, systematics=errors)).total.scatter

    assert scatter(ripple_ns=1)["E"] < 1e-9 * scatter()["E"]


@pytest.mark.parametrize("how", [{"route": "exact"}, {"route": "modes"}, {"approximation": "uncorrelated"}])
@pytest.mark.parametrize("kind", ["gain", "leakage"])
def test_an_error_acts_on_ignored_foregrounds(how, kind):
    settings = horns(FIVE[:2], systematics=[{"kind": kind, "sigma": 0.01, "common": True}], **how)
    dust = {"tt": 3e6, "ee": 800, "bb": 400, "ignored": True}
    clean, dusty = forecast(settings), forecast(changed(settings, sky__foregrounds={"dust": dust}))
    if kind == "gain":  # which multiplies all that the foregrounds bias by (1 + p)⁴
        for name, bias in dusty.foreground_bias.items():
            assert dusty.total.bias[name] == pytest.approx(6e-4 * (1 + bias), rel=0.05)
            assert dusty.total.scatter[name] == pytest.approx(0.04 * abs(1 + bias), rel=0.05)
    else:
        assert abs(dusty.total.bias["B"] / clean.total.bias["B"] - 1) > 0.2
    if how == {"route": "modes"}:
        exact = forecast(changed(settings, sky__foregrounds={"dust": dust}, route="exact"))
        assert dusty.total.bias == pytest.approx(exact.total.bias, rel=0.05)


def test_a_fixed_station_loses_area_toward_the_horizon():
    with pytest.raises(InputError, match=r"mount: fixed.*mount: steered"):
        forecast(case("low_station"))
    steered, fixed, smaller = (
        forecast(case("low_station", route="eigenbaselines", **changes)).hydrogen.significance
        for changes in (
            {"instrument__mount": "steered"},
            {"instrument__mount": "fixed"},
            {"instrument__mount": "steered", "instrument__diameter_m": 25.6},
        )
    )
    assert (steered, fixed) == pytest.approx((6.2, 3.9), abs=0.1)
    assert fixed == pytest.approx(smaller, rel=0.01)


@pytest.mark.parametrize(
    "more", [{"fields": 1000}, {"fields": 40, "mosaic": {"square": 3, "spacing_deg": 15}}]
)
def test_more_than_the_whole_sky_is_refused(more):
    settings = horns(instrument__beam_fwhm_deg=15)
    with pytest.raises(InputError, match="cover the sky"):
        forecast(changed(settings, observation=settings["observation"] | more))


def test_the_whole_sky_is_allowed():
    beam = math.radians(15) ** 2 / (8 * math.log(2)) * 2 * math.pi
    settings = square(2, instrument__beam_sigma_rad=None, instrument__beam_fwhm_deg=15)
    assert forecast(changed(settings, observation__fields=int(4 * math.pi / beam))).warnings == []
    with pytest.raises(InputError, match="Give at most 161"):
        forecast(changed(settings, observation__fields=162))


def test_a_short_table_is_refused_only_where_the_missing_range_matters(tmp_path):
    def tabulated(lo, hi):
        k = np.geomspace(lo, hi, 30)
        np.savetxt(tmp_path / "ps.txt", np.column_stack([k, 20 * (k / 0.2) ** 0.5]))
        return dishes(sky__hydrogen={"file": str(tmp_path / "ps.txt"), "k_unit": "h/Mpc"})

    whole = forecast(tabulated(0.03, 1.5))
    assert whole.warnings == []
    assert whole.sigma == pytest.approx(forecast(dishes()).sigma, rel=1e-4)
    with pytest.raises(InputError, match=r"ps\.txt"):
        forecast(tabulated(0.03, 0.3))


def test_a_physical_parameter_acts_only_inside_the_k_bins():
    assert forecast(case("slope_and_bin")).sigma["hydrogen.slope"] == pytest.approx(1.993, rel=2e-3)
    # Within the bin ∂ ln P/∂slope = ln(k/0.2) stays below 0.29, and that bounds its information.
    fisher = forecast(case("slope_and_bin")).fisher
    assert fisher[0, 0] < math.log(0.15 / 0.2) ** 2 * fisher[1, 1]
