# Settings, plans and the command that every rule runs.

import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

ROOT = Path(workflow.snakefile).resolve().parents[2]

# A checkout runs its own library, even where another copy is installed.
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

from fringecast.problems import InputError
from fringecast.workflow.check import DEPENDS_ON, changed_settings
from fringecast.workflow.configuration import load_settings, paper_settings
from fringecast.workflow.dependencies import source_files
from fringecast.workflow.extension_plan import ExtensionPlan
from fringecast.workflow.job import share_interpreter
from fringecast.workflow.reproduction_plan import ReproductionPlan, cache_path
from fringecast.workflow.study_plan import plan_study
from fringecast.workflow.tasks import CambRuns, Task

share_interpreter(ROOT)

try:
    SETTINGS = load_settings(ROOT, map(Path, workflow.overwrite_configfiles), config)
    CAMB = CambRuns()
    REPRODUCTION = ReproductionPlan(SETTINGS, CAMB)
    EXTENSIONS = ExtensionPlan(SETTINGS, CAMB)
    STUDIES = {
        name: plan_study(name, path, SETTINGS.batch_size, CAMB) for name, path in SETTINGS.studies.items()
    }
except InputError as error:
    raise WorkflowError(str(error)) from None

# The `script` directive does not quote the interpreter's path, and so fails in a folder with a space.
RUN = (
    "python3 {input.script:q} {params.settings:q} --inputs {input.data:q} --outputs {output:q} --log {log:q}"
)
ENVIRONMENT = str(ROOT / "environment.yml")

TABLE_FILES = expand("results/tables/{name}.csv", name=DEPENDS_ON)
PAPER_SETTINGS = paper_settings(SETTINGS)
# In a folder of the user's own, a reference made there comes before the bundled one.
REFERENCE = (
    Path("results/reference") if Path("results/reference").is_dir() else ROOT / "results" / "reference"
)


def shortened(path):
    """Relative where possible, so that logs stay readable and a moved checkout reruns nothing."""
    return str(path).removeprefix(f"{Path.cwd()}/")


def figure(name, module=None, inputs=None, **settings):
    """A figure is drawn by its own module from its own table, unless told otherwise."""
    settings["module"] = f"fringecast.plots.paper.{module or name}"
    return name, Task(settings, [f"results/tables/{name}.csv"] if inputs is None else inputs)


REPRODUCED_FIGURES = dict(
    [
        figure("array", inputs=[], n_a=SETTINGS.array.n_a),
        figure(
            "covariance", inputs=[cache_path(SETTINGS.covariance.n_a)], noise_uk=SETTINGS.covariance.noise_uk
        ),
        figure("noise"),
        figure("methods"),
        figure("gain_methods"),
        figure("single_antenna", **SETTINGS.single_antenna.model_dump(exclude={"sigma_p"})),
        figure("pairwise"),
    ]
)
FIGURES = REPRODUCED_FIGURES | dict(
    [
        figure("validation"),
        figure("bias"),
        figure("budget", inputs=["results/forecasts/budget.h5"]),
        figure("self_calibration"),
        figure("best_beam", "beam_search", target_sigma_r=SETTINGS.best_beam.target_sigma_r),
        figure("layouts", "beam_search"),
        figure("calibrated_design", "beam_search"),
    ]
)
FIGURE_FILES = expand("results/figures/{name}.{suffix}", name=FIGURES, suffix=["pdf", "png"])
STUDY_FILES = [
    f"results/studies/{name}/{plot}.png"
    for name, study in STUDIES.items()
    for plot in (["overview", "landscape"] if study.search else ["overview"])
]
MANUSCRIPT_SOURCES = [
    *sorted(shortened(path) for path in (ROOT / "paper").iterdir() if path.suffix in (".tex", ".bib")),
    "results/manuscript/numbers.tex",
    *expand("results/figures/{name}.pdf", name=FIGURES),
]


class Jobs:
    """What a rule's directives need from its script and its task, which `find` picks by the wildcards."""

    def __init__(self, script, find, *modules):
        self._script, self._modules = ROOT / "scripts" / f"{script}.py", modules
        self._find = find if callable(find) else lambda wildcards: find

    def inputs(self, wildcards):
        code = list(map(shortened, source_files(self._script, *self._modules)))
        return {"script": shortened(self._script), "code": code, "data": self._find(wildcards).inputs}

    def settings(self, wildcards):
        return self._find(wildcards).json

    def mem_mb(self, wildcards):
        return self._find(wildcards).mem_mb


def named(tasks):
    return lambda wildcards: tasks[wildcards.name]


def any_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def quoted_settings():
    """The settings as the manuscript quotes them, and whether its prose was written for these."""
    changed = (REFERENCE / "settings.json").is_file() and changed_settings(PAPER_SETTINGS, REFERENCE)
    return PAPER_SETTINGS | {
        "changed": bool(changed and any(changed.values())),
        "qubic": EXTENSIONS.budget.settings["forecast"],
        "expansion_limits": EXTENSIONS.expansion_limits,
    }
