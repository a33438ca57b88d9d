"""The jobs of the manuscript's parts on calibration and design."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from fringecast.examples import example
from fringecast.forecasting.setup import prepare
from fringecast.forecasting.skies import highest_ell, request_for
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.workflow import WorkflowSettings
from fringecast.systematics.budget import largest_reliable_sigma
from fringecast.workflow.tasks import CambRuns, Task

_SIMULATION_WIDTHS = 10  # the Monte Carlo's grid reaches this many 1/b beyond a baseline


class ExtensionPlan:
    """Tasks by the name of their table."""

    def __init__(self, settings: WorkflowSettings, camb: CambRuns) -> None:
        self._settings, self._camb = settings, camb
        qubic = example("qubic")
        qubic["instrument"]["layout"] = {"round": settings.budget.horns}
        with collected_warnings():  # the jobs themselves will give them
            self.budget = self._forecast_task(qubic, "budget")
            self.expansion_limits = _expansion_limits(qubic)
            self.calibration = self._calibration_tasks(qubic)
            self.design = self._design_tasks(qubic["sky"])

    def _forecast_task(self, forecast: dict[str, Any], key: str, widths: float = 0, **more: Any) -> Task:
        """A task on a forecast file's content. Preparing it here finds its faults before any job starts."""
        setup = prepare(ForecastSettings.parse(forecast, f"configuration: {key}"))
        request = request_for(setup, setup.sampling.highest_ell(widths))
        return Task({"forecast": forecast, **more}, [self._camb.file_for(request)], 1800)

    def _calibration_tasks(self, qubic: dict[str, Any]) -> dict[str, Task]:
        s = self._settings
        sky, small = s.sky.given(), s.validation
        five = {
            "sky": sky,
            "instrument": {
                "layout": {"positions_m": small.positions_m},
                "beam_fwhm_deg": small.beam_fwhm_deg,
                "frequencies_ghz": [small.frequency_ghz],
            },
            "observation": {"noise": {"per_pair_uk": small.per_pair_uk}},
            "systematics": _errors(small.errors.items()),
        }
        square = {
            "sky": sky,
            "instrument": {"layout": {"square": s.bias.n_a}, "beam_sigma_rad": s.beam_sigma_rad},
            "observation": {"noise": {"per_baseline_uk": s.noise_uk}},
            "systematics": _errors(
                ((k, s.bias.sigma_p[-1]) for k in s.bias.kinds), antennas=[s.bias.antenna]
            ),
        }
        pointed = qubic | {"systematics": _errors([("pointing", math.radians(s.pointing.rms_deg))])}
        kept = s.self_calibration
        redundant = qubic | {"systematics": _errors((kind, kept.sigma_p[-1]) for kind in kept.kinds)}
        task = self._forecast_task
        return {
            "validation": task(five, "validation", _SIMULATION_WIDTHS, skies=small.skies, seed=small.seed),
            "bias": task(square, "bias", sigma_p=s.bias.sigma_p, redundancy=["average"]),
            "pointing": task(pointed, "pointing", _SIMULATION_WIDTHS, **s.pointing.given()),
            "self_calibration": task(
                redundant, "self_calibration", sigma_p=kept.sigma_p, redundancy=["average", "keep"]
            ),
        }

    def _design_tasks(self, sky: dict[str, Any]) -> dict[str, Task]:
        s, design = self._settings, self._settings.design

        def forecast(layout: Mapping[str, int], errors: Iterable[tuple[str, float]] = ()) -> dict[str, Any]:
            return {
                "sky": sky,
                "instrument": {
                    "layout": layout,
                    "beam_fwhm_deg": design.beam_fwhm_deg.start,
                    "frequencies_ghz": [design.frequency_ghz],
                },
                "observation": {"noise": design.noise.given()},
                "estimate": ["E", "r"],
                "systematics": _errors(errors),
                "design": {
                    "minimize": "r",
                    "vary": {"instrument.beam_fwhm_deg": design.beam_fwhm_deg.given()},
                    "samples": design.samples,
                },
            }

        def task(column: str, curves: dict[str, dict[str, Any]]) -> Task:
            setups = [
                prepare(ForecastSettings.parse(curve, "configuration: design")) for curve in curves.values()
            ]
            request = request_for(max(setups, key=highest_ell))
            return Task({"column": column, "curves": curves}, [self._camb.file_for(request)])

        faulty, square = s.calibrated_design, {"square": s.calibrated_design.n_a}
        levels = {"0": forecast(square)} | {
            str(p): forecast(square, [(faulty.kind, p)]) for p in faulty.sigma_p
        }
        return {
            "best_beam": task("n_a", {str(side): forecast({"square": side}) for side in s.best_beam.n_a}),
            "layouts": task(
                "layout", {name: forecast({name: size}) for name, size in s.layouts.given().items()}
            ),
            "calibrated_design": task("sigma_p", levels),
        }


def _expansion_limits(forecast: dict[str, Any]) -> dict[str, float]:
    setup = prepare(ForecastSettings.parse(forecast, "configuration"))
    return {
        entry.kind: largest_reliable_sigma(error, float(setup.sampling.beam.min()))
        for entry, error in zip(setup.settings.systematics, setup.errors, strict=True)
    }


def _errors(levels: Iterable[tuple[str, float]], **more: Any) -> list[dict[str, Any]]:
    return [{"kind": kind, "sigma": sigma, **more} for kind, sigma in levels]
