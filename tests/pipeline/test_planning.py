"""The plans of studies: what they notice, the memory that they ask for, and how often they are made."""

import os
import shutil
from pathlib import Path

import pytest
from support import TABLE
from workflows import GRID, STUDY

from fringecast import InputError
from fringecast.design import needs
from fringecast.design.space import design_space
from fringecast.forecasting.routes.choice import estimate_bytes
from fringecast.forecasting.setup import prepare
from fringecast.settings.forecast import read_source
from fringecast.sky.boltzmann import peak_bytes
from fringecast.storage.contents import unchanged
from fringecast.workflow.studies import current_plan, stored_plan
from scripts.studies import search_batch

HORNS = "name x_m y_m\nA 0 0\nB 0.016 0\nC 0.032 0\nD 0.008 0.014\n"
INI = "ombh2 = 0.0223\nomch2 = 0.12\nhubble = 67\n"
CAMB_SKY = STUDY.replace("sky: {spectra: cls.dat}", "")
FROM_FILES = CAMB_SKY.replace("square: 3", "file: horns.txt") + "sky: {cosmology: my.ini}\n"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Plans a study, in a folder that holds a table, a layout and a cosmology."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"cls.dat": TABLE.read_text(), "horns.txt": HORNS, "my.ini": INI}.items():
        (tmp_path / name).write_text(text)

    def plan(text, vary=""):
        (tmp_path / "s.yaml").write_text(text + f"design: {{minimize: B, vary: {{{vary}}}}}" * bool(vary))
        return current_plan(tmp_path / "plan.json", tmp_path / "s.yaml", 4)

    return plan


def append_keeping_the_date(path, text):
    status = path.stat()
    path.write_text(path.read_text() + text)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize("vary", ["", "instrument.beam_fwhm_deg: [12, 13]"])
@pytest.mark.parametrize(
    ("text", "name"), [(STUDY, "cls.dat"), (FROM_FILES, "horns.txt"), (FROM_FILES, "my.ini")]
)
def test_every_file_counts_by_its_content(plan, tmp_path, text, name, vary):
    before, stored = plan(text, vary), (tmp_path / "plan.json").read_bytes()
    append_keeping_the_date(tmp_path / name, "# edited\n")
    assert not plan(text, vary).batches.keys() & before.batches.keys()
    assert (tmp_path / "plan.json").read_bytes() != stored


@pytest.mark.parametrize(
    ("setting", "good", "broken"),
    [
        ("instrument.layout.file", "horns.txt", None),
        ("instrument.layout.file", "horns.txt", "x"),
        ("sky.cosmology", "my.ini", None),
    ],
)
def test_a_mended_file_undoes_the_failure_of_its_designs(plan, tmp_path, setting, good, broken):
    other = tmp_path / f"other_{good}"
    if broken:
        other.write_text(broken)
    vary = f"{setting}: [{good}, {other.name}]"
    before = plan(FROM_FILES, vary)
    other.write_text((tmp_path / good).read_text())
    assert not plan(FROM_FILES, vary).batches.keys() & before.batches.keys()


def test_a_file_that_changes_under_a_job_fails_it(plan, tmp_path):
    study = plan(GRID)
    with pytest.raises(InputError, match=r"cls\.dat changed during the run"), unchanged(study.contents):
        append_keeping_the_date(tmp_path / "cls.dat", "\n")
    part, *_ = plan(GRID).batches
    (tmp_path / "s.yaml").write_text(GRID.replace("tsys_k: 30", "tsys_k: 40"))
    for _ in ("with the plan that it was submitted with", "once a dry run has planned anew"):
        with pytest.raises(InputError, match=r"s\.yaml changed during the run"):
            search_batch.main([], tmp_path / "batch", "plan.json", part)
        plan(GRID.replace("tsys_k: 30", "tsys_k: 40"))
    assert not (tmp_path / "batch").exists()


def test_a_plan_is_made_once_and_a_damaged_one_again(plan, tmp_path):
    study = plan(GRID)
    (tmp_path / "plan.json").write_text('{"basis": ')
    assert plan(GRID) == study
    assert stored_plan(tmp_path / "plan.json") == study
    # Planning again would undo this edit.
    (tmp_path / "plan.json").write_text((tmp_path / "plan.json").read_text().replace('"exact"', '"modes"'))
    assert {batch.route for batch in plan(GRID).batches.values()} == {"modes"}


def test_designs_that_differ_only_in_levels_are_prepared_once(plan, monkeypatch):
    prepared = []
    monkeypatch.setattr(needs, "prepare", lambda settings: prepared.append(settings) or prepare(settings))
    levels = f"observation.noise.tsys_k: {list(range(1, 51))}, systematics.0.sigma: [0.001, 0.002]"
    study = plan(STUDY, f"{levels}, instrument.layout.square: [3, 4]")
    assert (len(prepared), sum(len(batch.cells) for batch in study.batches.values())) == (2, 200)


@pytest.mark.parametrize("is_absolute", [False, True])
def test_a_copied_plan_changes_only_if_its_study_names_the_original(plan, tmp_path, monkeypatch, is_absolute):
    table = str(tmp_path / "cls.dat") if is_absolute else "cls.dat"
    (tmp_path / "s.yaml").write_text(GRID.replace("cls.dat", f"'{table}'"))
    before = current_plan(Path("plan.json"), Path("s.yaml"), 4)
    monkeypatch.chdir(shutil.copytree(tmp_path, f"{tmp_path}_copy"))
    after = current_plan(Path("plan.json"), Path("s.yaml"), 4)
    assert after.contents.keys() == {"s.yaml", table}
    assert (after == before) != is_absolute
    assert (Path("plan.json").stat().st_mtime == (tmp_path / "plan.json").stat().st_mtime) != is_absolute


@pytest.mark.parametrize("route", ["route: modes\n", ""])
@pytest.mark.parametrize("vary", ["time_s: [1e5, 1e7, 1e9]", "tsys_k: [300, 30, 3]"])
def test_each_job_asks_for_what_the_guard_demands_at_its_own_noise(plan, tmp_path, route, vary):
    turning = STUDY.replace("square: 3", "square: 5").replace("{noise", "{rotations_deg: continuous, noise")
    study = plan(turning + route, f"observation.noise.{vary}")
    space = design_space(*read_source(tmp_path / "s.yaml"))
    demands = set()
    for batch in study.batches.values():
        for setup in map(prepare, map(space.settings, batch.cells.values())):
            demands.add(estimate_bytes(setup, marginalize=False, prefer=batch.route))
            assert study.forecast_bytes >= estimate_bytes(setup, marginalize=True)
    assert len(demands) == 3
    assert most_bytes(study) == max(demands)


def most_bytes(study):
    return max(batch.bytes for batch in study.batches.values())


def test_the_best_designs_forecast_asks_for_the_memory_to_marginalize(plan):
    plain = plan(STUDY.replace("square: 3", "square: 40"))
    grid = plan(STUDY, "instrument.layout.square: [3, 40]")
    assert grid.forecast_bytes == plain.forecast_bytes > most_bytes(grid)


def test_infeasible_designs_ask_for_nothing_and_the_edge_of_the_feasible_counts(plan):
    spaced = CAMB_SKY.replace("square: 3}", "square: 20}, spacing_m: 0.014")  # overlapping below about 12°
    feasible, mixed = (plan(spaced, f"instrument.beam_fwhm_deg: {beams}") for beams in ([20], [0.2, 2, 20]))
    assert (most_bytes(mixed), mixed.forecast_bytes) == (most_bytes(feasible), feasible.forecast_bytes)
    assert mixed.requests == feasible.requests
    near_the_edge = plan(spaced, "instrument.beam_fwhm_deg: [13]")
    searched = plan(spaced, "instrument.beam_fwhm_deg: {from: 1, to: 20}")
    assert most_bytes(searched) >= most_bytes(near_the_edge) > most_bytes(feasible)


@pytest.mark.parametrize(
    "vary", ["sky.r: {from: 0.01, to: 0.1}", "sky.cosmology.tau: {from: 0.05, to: 0.06}"]
)
def test_jobs_that_run_camb_ask_for_its_memory(plan, vary):
    study = plan(CAMB_SKY, vary)
    assert min(most_bytes(study), study.forecast_bytes) > peak_bytes(study.requests[0])
    assert most_bytes(plan(CAMB_SKY, "sky.r: [0.01, 0.1]")) < peak_bytes(study.requests[0])
