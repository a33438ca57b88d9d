"""Pack the manuscript's sources."""

from fringecast.workflow.job import running
from fringecast.workflow.latex import pack

with running() as job:
    pack(job.inputs, job.outputs[0])
