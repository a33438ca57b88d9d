"""Compare the fresh tables with the reference."""

import logging
from pathlib import Path

from fringecast.problems import InputError
from fringecast.workflow.check import compare
from fringecast.workflow.job import running

with running() as job:
    report = compare(job.inputs, job.settings["settings"], Path(job.settings["reference"]))
    if report.moved:
        raise InputError(f"The tables differ from the reference.\n{report}")
    logging.getLogger("fringecast").info("%s", report)
    print(report)
