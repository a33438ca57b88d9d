"""Draw one figure of the manuscript."""

from importlib import import_module

from fringecast.workflow.job import running

with running() as job:
    import_module(job.settings["module"]).draw(job.inputs, job.settings, job.outputs)
