# From CAMB to the manuscript, and users' own studies. See docs/workflow.md.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        "results/paper.pdf",
        FIGURE_FILES,
        STUDY_FILES,


include: "workflow/rules/spectra.smk"
include: "workflow/rules/reproduction.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/studies.smk"
