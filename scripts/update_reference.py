"""Make the fresh tables the reference."""

from pathlib import Path

from fringecast.workflow.check import update
from fringecast.workflow.job import running

with running() as job:
    update(job.inputs, job.settings["settings"], Path(job.settings["reference"]))
