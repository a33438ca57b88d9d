"""A forecast's tolerances, and the limits up to which they hold."""

import numpy as np

from fringecast.arrays import Floats
from fringecast.forecasting.routes.interface import Statistics
from fringecast.forecasting.run import evaluate
from fringecast.forecasting.setup import prepare
from fringecast.forecasting.skies import Skies
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings
from fringecast.systematics.budget import largest_reliable_sigma, tolerance


def solve(forecast: ForecastSettings) -> tuple[Statistics, Floats]:
    """For the 21-cm signal, which needs no CAMB.

    The tolerances have the axes (error, parameter), and are NaN where withheld or never reached.
    """
    setup = prepare(forecast)
    solution = evaluate(setup, Skies()).solution
    statistics = solution.statistics
    limits = np.where(np.isin(setup.problem.names, solution.withheld_bins), np.nan, statistics.allowed)
    return statistics, np.array([tolerance(each, limits) for each in solution.shifts])


def expansion_limits(forecast: ForecastSettings) -> dict[str, float]:
    with collected_warnings():  # the forecast has given them
        setup = prepare(forecast)
    return {
        entry.kind: largest_reliable_sigma(error, setup.narrowest_beam)
        for entry, error in zip(forecast.systematics, setup.errors, strict=True)
    }
