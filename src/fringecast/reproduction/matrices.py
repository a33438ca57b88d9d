"""The paper's Fisher matrices, from a cached covariance."""

import numpy as np

from fringecast.covariance.matrices import Covariance
from fringecast.files.fisher_cache import Case
from fringecast.fisher.augmented import AugmentedFisher
from fringecast.fisher.statistical import analyse
from fringecast.instrument.feeds import FEEDS
from fringecast.reproduction.square import square_baselines
from fringecast.systematics.information import augment
from fringecast.systematics.kinds import KINDS
from fringecast.systematics.perturbations import Error, Observer
from fringecast.systematics.shifts import shifts


def augmented_fisher(covariance: Covariance, case: Case) -> AugmentedFisher:
    """`case` has n_a and noise_uk, and may have a method, and a kind and sigma_p on one antenna or on all."""
    if case.get("method") == "uncorrelated":
        covariance = covariance.uncorrelated()
    analysis = analyse(covariance, case["noise_uk"], with_weights="kind" in case)
    observer = Observer(square_baselines(case["n_a"]), FEEDS["linear"], covariance.stokes, covariance.cross)
    if "kind" not in case:
        return augment(analysis, observer, [])
    antennas = np.array([case["antenna"] - 1]) if "antenna" in case else np.arange(case["n_a"] ** 2)
    error = Error(KINDS[case["kind"]], case["sigma_p"], antennas)
    return augment(analysis, observer, shifts(analysis, observer, error).directions)
