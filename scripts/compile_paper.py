"""Compile the manuscript."""

from pathlib import Path

from fringecast.workflow.job import running
from fringecast.workflow.latex import compile_manuscript

with running() as job:
    pdf, bibliography = job.outputs
    compile_manuscript(job.inputs, pdf, bibliography, Path(job.settings["transcript"]))
