"""The jobs that reproduce Liu & Bunn."""

import math
from collections.abc import Mapping
from typing import Any

from fringecast.instrument.sampling import BEAM_PER_WAVELENGTH
from fringecast.settings.workflow import WorkflowSettings
from fringecast.sky.boltzmann import camb_request
from fringecast.sky.coverage import REQUIRED_WIDTHS
from fringecast.workflow.tasks import START_UP_MB, CambRuns, Task


def cache_path(name: int | str) -> str:
    return f"results/covariance/{f'na{name}' if isinstance(name, int) else name}.h5"


class ReproductionPlan:
    """Tasks by rule, and then by the name in their output."""

    def __init__(self, settings: WorkflowSettings, camb: CambRuns) -> None:
        s = self._settings = settings
        self._sky = {"r": s.sky.r, "lensing": s.sky.lensing}
        self._sides = range(2, 1 + max(s.n_a[-1], s.covariance.n_a, s.pairwise.n_a, s.worked_example.n_a))
        longest = 2 * math.pi * BEAM_PER_WAVELENGTH * math.sqrt(2) * (self._sides[-1] - 1)
        ell = math.ceil((longest + REQUIRED_WIDTHS) / s.beam_sigma_rad)
        self._spectra = camb.file_for(camb_request(s.sky.cosmology.arguments(), s.sky.r, ell))
        self.covariance = self._covariance_tasks()
        self.fisher = self._fisher_tasks()
        self.tables = self._table_tasks()

    def _covariance_tasks(self) -> dict[str, Task]:
        s = self._settings

        def task(side: int, sky: Mapping[str, Any]) -> Task:
            return Task(
                {"n_a": side, "beam_sigma_rad": s.beam_sigma_rad, **sky}, [self._spectra], _memory(side)
            )

        tasks = {f"na{side}": task(side, self._sky) for side in self._sides}
        for name, lensing in (("lensed", 1.0), ("unlensed", None)):
            tasks[f"example_{name}"] = task(s.worked_example.n_a, {"r": s.sky.r, "lensing": lensing})
        return tasks

    def _fisher_tasks(self) -> dict[str, Task]:
        s = self._settings
        both = ("fisher", "uncorrelated")
        single, worked = s.single_antenna, s.worked_example

        def faulty(kind: str, antenna: int, sigma: float, **more: Any) -> list[dict[str, Any]]:
            case = {"kind": kind, "antenna": antenna, "sigma_p": sigma, **more}
            return [{"n_a": side, **case} for side in s.n_a if antenna <= side**2]

        cases: dict[str, list[dict[str, Any]]] = {
            "noise": [{"n_a": side, "noise_uk": level} for level in s.noise.levels_uk for side in s.n_a],
            "methods": [{"n_a": side, "method": m, **s.methods.given()} for m in both for side in s.n_a],
            "gain_methods": [
                case
                for m in both
                for case in faulty(
                    "gain",
                    s.gain_methods.antenna,
                    s.gain_methods.sigma_p,
                    noise_uk=s.gain_methods.noise_uk,
                    method=m,
                )
            ],
            "single_antenna": [
                *faulty("gain", single.gain_antenna, single.sigma_p[-1], noise_uk=s.noise_uk),
                *faulty("rotation", single.rotation_antenna, single.sigma_p[-1], noise_uk=s.noise_uk),
            ],
            "pairwise": [
                {**s.pairwise.given(), "kind": k, "noise_uk": s.noise_uk} for k in ("gain", "rotation")
            ],
            "worked_example": [
                {**worked.given(), "kind": "gain", "noise_uk": s.noise_uk, "spectra": name}
                for name in ("lensed", "unlensed")
                if name == "lensed" or s.sky.r > 0  # otherwise the unlensed sky has no B power
            ],
        }
        return {
            name: Task(
                listed,
                [cache_path(f"example_{c['spectra']}" if "spectra" in c else c["n_a"]) for c in listed],
                _memory(max(case["n_a"] for case in listed)),
            )
            for name, listed in cases.items()
        }

    def _table_tasks(self) -> dict[str, Task]:
        s = self._settings
        tasks = {name: Task({"table": name}, [f"results/fisher/{name}.h5"]) for name in self.fisher}
        tasks["single_antenna"].settings["sigma_p"] = s.single_antenna.sigma_p
        for name in ("methods", "gain_methods"):
            tasks[name].settings.update(self._sky, beam_sigma_rad=s.beam_sigma_rad)
            tasks[name].inputs.append(self._spectra)
        return tasks


def _memory(side: int) -> int:
    return START_UP_MB + side**2 // 2 + side**4 // 20_000
