# The settings, and the lists of files that follow from them.

import re

from fringecast.sky.boltzmann import peak_bytes
from fringecast.storage.paths import way_to
from fringecast.workflow.configuration import merged_configuration
from fringecast.workflow.resources import megabytes
from fringecast.workflow.spectra import CambRuns
from fringecast.workflow.studies import current_plan, stored_plan
from scripts.config import TABLES, WorkflowSettings
from scripts.manuscript.reference import changed_settings
from scripts.shared.forecasts import memory_for

CONFIG = WorkflowSettings.parse(
    merged_configuration(ROOT, map(Path, workflow.overwrite_configfiles), workflow.config_settings.config),
    "configuration",
)
CONFIG.warn_of_doubts()
CAMB = CambRuns()
CBI = CONFIG.cbi.forecast()
PLAN = "results/studies/{name}/plan.json"
STUDIES = {
    name: (
        current_plan(Path(PLAN.format(name=name)), file, CONFIG.batch_size)
        if workflow.is_main_process
        else stored_plan(Path(PLAN.format(name=name)))
    )
    for name, file in CONFIG.studies.items()
}
SEARCHES = [name for name, study in STUDIES.items() if study.batches]

FIGURES = [Path(script).parent.name for script in bundled("scripts/*/draw.py")]
REPRODUCED = ["array", "covariance", "noise", "methods", "gain_methods", "single_antenna", "pairwise"]

# In a folder of the user's own, a reference made there comes before the bundled one.
REFERENCE = Path("results/reference")
if not REFERENCE.is_dir():
    REFERENCE = ROOT / REFERENCE


def planck_spectra(*forecasts, **reach):
    """The CAMB run for the sky of surveys, budget and design. CBI reaches furthest, so its run serves all."""
    return CAMB.covering(*forecasts, CBI, **reach)


def figure_files(name):
    """A PDF for the manuscript, and a PNG for the report."""
    category = "Liu & Bunn" if name in REPRODUCED else "Calibration, surveys and design"
    caption = f"../../scripts/{name}/caption.rst"
    png = report(f"results/figures/{name}.png", caption=caption, category=category, labels={"figure": name})
    return [f"results/figures/{name}.pdf", png]


def study_plot(path):
    labels = {"study": "{name}", "plot": Path(path).stem}
    return report(path, caption=f"../report/{labels['plot']}.rst", category="Studies", labels=labels)


def any_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def prose_is_for_other_settings():
    return (REFERENCE / "settings.json").is_file() and any(changed_settings(CONFIG, REFERENCE).values())


def batch_of(wildcards):
    return STUDIES[wildcards.name].batches[wildcards.part]


def batch_files(wildcards):
    parts = STUDIES[wildcards.name].batches
    return expand("results/studies/{name}/batches/{part}.jsonl", name=wildcards.name, part=parts)


def study_spectra(name, requests):
    return [CAMB.file_for(request, is_trial=STUDIES[name].varies_cosmology) for request in requests]


for name, study in STUDIES.items():
    study_spectra(name, study.requests)  # a cluster job of CAMB has to find its request
