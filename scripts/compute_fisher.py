"""Compute the Fisher and augmented Fisher matrices of one figure, each case from its own cache."""

from functools import cache

from fringecast.files.covariance_cache import load_covariance
from fringecast.files.fisher_cache import save_matrices
from fringecast.reproduction.matrices import augmented_fisher
from fringecast.workflow.job import running

with running() as job:
    load = cache(load_covariance)
    matrices = [augmented_fisher(load(path), case) for path, case in zip(job.inputs, job.settings, strict=True)]
    save_matrices(job.outputs[0], job.settings, matrices)
