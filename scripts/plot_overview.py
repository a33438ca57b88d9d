"""Draw a study's forecast."""

from fringecast.files.results import load_result
from fringecast.plots.overview import plot_result
from fringecast.workflow.job import running

with running() as job:
    for path in job.outputs:
        plot_result(load_result(job.inputs[0]), path)
