"""The jobs of users' own studies."""

from dataclasses import dataclass, field
from pathlib import Path

from fringecast.design.batches import plan_batches
from fringecast.design.outcome import review
from fringecast.design.space import design_space, has_design
from fringecast.forecasting.cost import estimate_bytes
from fringecast.forecasting.setup import prepare
from fringecast.forecasting.skies import request_for
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings, read_source
from fringecast.workflow.tasks import START_UP_MB, CambRuns, Task


@dataclass(frozen=True)
class Study:
    """A study with a design section is searched in `batches`, and then its best design is forecast."""

    forecast: Task
    batches: dict[str, Task] = field(default_factory=dict)
    search: Task | None = None
    landscape: Task | None = None


def plan_study(name: str, path: Path, batch_size: int, camb: CambRuns) -> Study:
    data, source, folder = read_source(path)
    with collected_warnings():  # the jobs themselves will give them
        if not has_design(data):
            setup = prepare(ForecastSettings.parse(data, source, folder))
            spectra = [] if setup.settings.sky.spectra else [camb.file_for(request_for(setup))]
            inputs = [*spectra, str(path), *map(str, setup.settings.data_files)]
            memory = _megabytes(estimate_bytes(setup, marginalize=True))
            return Study(Task({"forecast": str(path)}, inputs, memory))
        space = design_space(data, source, folder)
        review(space)
        planned = plan_batches(space, batch_size)

    # The file is no input of a batch. A batch is named by its content, so that it outlives edits to others.
    batches = {
        key: Task(
            {"file": str(path), "cells": batch.cells},
            [*map(camb.file_for, batch.requests), *map(str, batch.data_files)],
            _megabytes(batch.bytes),
        )
        for key, batch in planned.items()
    }
    search = Task(
        {"file": str(path)}, [str(path), *(f"results/studies/{name}/batches/{k}.jsonl" for k in batches)]
    )
    best = f"results/studies/{name}/best.yaml"
    inputs = [best, *sorted({file for batch in batches.values() for file in batch.inputs})]
    memory = _megabytes(max(batch.forecast_bytes for batch in planned.values()))
    landscape = Task({"minimize": space.design.minimize}, [f"results/studies/{name}/points.csv"])
    return Study(Task({"forecast": best}, inputs, memory), batches, search, landscape)


def _megabytes(size: float) -> int:
    return START_UP_MB + int(size / 1e6)
