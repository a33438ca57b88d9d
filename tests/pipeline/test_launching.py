"""What stands between a user's command and the first job: arguments, configuration files and locks."""

import os
import subprocess
import sys

import pytest
from snakemake.cli import get_argument_parser, parse_config
from support import ROOT, command
from workflows import STUDY, Project

from fringecast import InputError
from fringecast.cli.paper import translated
from fringecast.workflow.configuration import merged_configuration

SLURM = str(ROOT / "workflow/profiles/slurm")
LOCKING = """
import pathlib, sys
from fringecast.workflow.locks import release_dead_locks
release_dead_locks("the command")
lock = pathlib.Path(".snakemake/locks/0.output.lock")
print(lock.exists(), flush=True)
lock.parent.mkdir(exist_ok=True)
lock.touch()
sys.stdin.read()
"""


@pytest.mark.parametrize("words", [["--profile", "slurm"], ["--profile=slurm"]])
def test_the_bundled_profile(words):
    assert translated([*words, "studies"], ROOT) == ["--profile", SLURM, "studies"]


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("sky.r=0.05", 0.05),
        ("sky.cosmology.As=2e-9", 2e-9),
        ("sky.cosmology=planck2018", "planck2018"),
        ("n_a.to=010", 10),
        ("noise.levels_uk=[0, 1e-4]", [0, 1e-4]),
        ("validation.errors.gain=", "removed"),
        ("design.noise={tsys_k: 5}", {"tsys_k": 5, "bandwidth_ghz": 37.5, "time_s": 3.15e7}),
        ("studies.mine=a, {b}.yaml", "a, {b}.yaml"),
    ],
)
def test_dotted_settings(setting, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = translated(["-c1", f"--config={setting}", "-C", "noise_uk=1", "figures"], ROOT)
    arguments = get_argument_parser().parse_args(words)
    assert arguments.targets == ["figures"]
    value = merged = merged_configuration(ROOT, [], parse_config(arguments.config))
    for key in setting.split("=")[0].split("."):
        value = value.get(key, "removed")
    assert (value, merged["noise_uk"]) == (expected, 1)


def test_config_yml_is_read_too_but_not_beside_a_config_yaml(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yml").write_text("studies: [mine.yaml]")
    assert merged_configuration(ROOT, [], {})["studies"] == ["mine.yaml"]
    (tmp_path / "config.yaml").touch()
    with pytest.raises(InputError, match="Keep one"):
        merged_configuration(ROOT, [], {})


def test_studies_fails_when_none_are_listed_where_it_runs(tmp_path):
    (tmp_path / "config.yaml").write_text("studies: [mine.yaml]")
    (tmp_path / "mine.yaml").write_text(STUDY)
    run = command("paper", "-d", "out", "studies", cwd=tmp_path)
    assert run.returncode
    assert "config.yaml is not read" in run.stderr
    assert "error: No studies are listed" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(("words", "is_limited"), [([], False), (["--max-jobs-per-timespan", "5/1s"], True)])
def test_a_local_run_has_only_a_rate_limit_that_the_user_sets(tmp_path, words, is_limited):
    run = command("paper", "--verbose", *words, "--", "studies", cwd=tmp_path)
    assert "No studies are listed" in run.stderr
    assert ("Submitting maximum" in run.stderr) == is_limited


def test_a_configfile_reads_numbers_as_config_yaml_does(tmp_path):
    (tmp_path / "more.yaml").write_text(
        "n_a: {from: 2, to: 010}\ncovariance: {n_a: 012}"
    )  # YAML 1.1 has 8 and 10
    words = ("--dry-run", "--configfile", "more.yaml", "--config", "sky.r=0.05", "reproduction")
    run = command("paper", *words, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "output: results/covariance/na12.h5" in run.stdout
    assert "output: results/covariance/na9.h5" in run.stdout


def test_only_the_lock_of_a_dead_run_on_this_machine_is_released(tmp_path):
    def next_run():
        run = subprocess.run(
            [sys.executable, "-c", LOCKING], cwd=tmp_path, input="", capture_output=True, text=True
        )
        return run.stdout.strip(), "release it with: the command" in run.stderr

    assert next_run() == ("False", False)  # leaves its lock behind
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", LOCKING], cwd=tmp_path, text=True, **pipes) as alive:
        assert alive.stdout.readline() == "False\n"
        (tmp_path / ".snakemake/locks").mkdir(exist_ok=True)
        (tmp_path / ".snakemake/locks/0.output.lock").touch()
        assert next_run() == ("True", False)
        alive.kill()
    assert next_run() == ("False", False)
    (tmp_path / ".snakemake/fringecast/locked_by").write_text(f"not {os.uname().nodename}")
    assert next_run() == ("True", True)


def test_the_whole_paper_needs_one_camb_run_for_each_of_its_two_skies(tmp_path):
    project = Project(tmp_path)
    (project / "small.yaml").write_text("{}")
    assert project.stale()["run_camb"] == 2
