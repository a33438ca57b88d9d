"""The route for the 21-cm signal on large and irregular arrays: overlapping samples as independent baselines.

An analysis that models the foregrounds also cleans them by comparing overlapping baselines, which independent
ones cannot. So with such foregrounds this route bounds what it loses in σ, and withholds the errors that
would spoil that cleaning. Unfiltered, ignored foregrounds are as sensitive to those errors.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from fringecast.forecasting.routes.interface import Estimate, Problem, Solution, Wanted
from fringecast.instrument.survey import Survey
from fringecast.results.line import contaminated
from fringecast.results.record import by_parameter
from fringecast.sky.model import SkyModel
from fringecast.systematics.perturbations import Error

MOST_EXCESS = 0.1  # of a σ over the exact one, for which this route is chosen unasked
_UNFILTERED_EXCESS = 0.005  # below which a delay filter has left no foregrounds to clean
_MOST_LEAK = 0.1  # in σ. Beyond this bias from ignored foregrounds, a static phase's tolerance goes astray
# Across the band. From here on benchmarks/eigenbaselines.py finds a ripple's tolerance right to about 10%.
_FEWEST_PERIODS = 2.5
_MOST_UNEVEN = 0.1  # the range of b × frequency over its mean, since the overlaps are those of one channel
_MOST_PAIRS = 1_000_000  # of baselines, whose overlaps show whether that matters
_SMOOTH_ERROR = (
    "An error that is smooth in frequency acts on unfiltered foregrounds through differences between "
    "overlapping baselines, which eigen-baselines leave out. Add observation.delay_filter, or on a small "
    "array set route: exact, which needs a Gaussian beam."
)


class Eigenbaselines:
    """Its package is imported on use, since a forecast of the CMB never needs it."""

    name = "eigenbaselines"
    remedy = "Use fewer channels or steps, limit instrument.baselines_m, or let the errors vary less."

    def obstacle(self, problem: Problem) -> str | None:
        if obstacle := problem.independence_obstacle:
            return obstacle
        if names := [each.name for each in problem.outline.parameters if each.is_foreground]:
            return (
                f"cannot estimate {names[0]}, since it misses much of what the data know of foregrounds. "
                "Remove that from estimate, or on a small array set route: exact, with a Gaussian beam and "
                "no delay filter."
            )
        widths = problem.survey.channels.beam.width * problem.survey.channels.scale
        if np.ptp(widths) <= _MOST_UNEVEN * widths.mean():
            return None
        if not problem.survey.channels.is_curved:
            return "needs a beam that narrows as 1/ν. Give one width or diameter for all channels."
        # In a dense array the weight that overlaps a baseline goes as 1/b². In a sparse one it changes less.
        if problem.survey.motion.steps == 1 and _pooling_change(problem.survey) < 2 * _MOST_UNEVEN:
            return None
        return (
            "needs a beam that narrows as 1/ν where baselines overlap, and b × ν changes by "
            f"{np.ptp(widths) / widths.mean():.0%} across this band. Forecast bands in which that is "
            f"below {_MOST_UNEVEN:.0%} or, if the pattern does narrow, give the table its at_mhz."
        )

    def takes_every_kind(self, problem: Problem) -> bool:
        return False

    def estimate(self, problem: Problem, wanted: Wanted) -> Estimate:
        from fringecast.forecasting.routes.independent import independent_cost
        from fringecast.hydrogen.weights.eigenbaselines import eigen_cost

        assert problem.hydrogen
        signal = problem.hydrogen.filtered(problem.delay_filter)
        cost, lengths = eigen_cost(problem.survey, signal, problem.errors, problem.accuracy)
        return Estimate(cost + independent_cost(problem, lengths))

    def solve(self, problem: Problem, sky: SkyModel, wanted: Wanted) -> Solution:
        from fringecast.forecasting.routes.independent import solve_independent
        from fringecast.hydrogen.weights.eigenbaselines import eigen_groups

        assert problem.hydrogen
        signal = problem.hydrogen.filtered(problem.delay_filter)
        weights = partial(
            eigen_groups, problem.survey, signal, accuracy=problem.accuracy, delay_filter=problem.delay_filter
        )
        solution = solve_independent(problem, sky, weights, wanted, bounds_sigma=problem.outline.has_modelled)
        excess, statistics = solution.sigma_excess, solution.statistics
        if problem.delay_filter:
            # What leaks through a filter depends on how the overlaps change with frequency.
            sigma, bias = (
                by_parameter(problem.names, x) for x in (statistics.sigma, statistics.foreground_bias)
            )
            solution = replace(solution, withheld_bins=contaminated(sigma, bias))
            meets_foregrounds = (excess or 0) >= _UNFILTERED_EXCESS
        else:
            leak = np.abs(statistics.foreground_bias / statistics.sigma).max()
            meets_foregrounds = excess is not None or leak > _MOST_LEAK
        unserved = [
            index
            for index, error in enumerate(problem.errors)
            if meets_foregrounds and _needs_overlaps(problem, error, excess or 0)
        ]
        return replace(solution, withheld=dict.fromkeys(unserved, _SMOOTH_ERROR))


def _pooling_change(survey: Survey) -> float:
    """By what share the weight that overlaps a baseline changes across the band, on average."""
    channels, k = survey.channels, survey.baselines
    some, widths = slice(None, None, 1 + len(k) ** 2 // _MOST_PAIRS), channels.beam.width * channels.scale
    apart, weights = np.abs(k[some, None] - np.r_[k, -k]), np.tile(survey.weights, 2)
    most, least = (
        channels.beam[c].overlap(apart * channels.scale[c]) ** 2 @ weights
        for c in (widths.argmin(), widths.argmax())
    )
    return float(np.average(np.abs(np.log(most / least)), weights=survey.weights[some]))


def _needs_overlaps(problem: Problem, error: Error, excess: float) -> bool:
    if "channel" in error.varies:
        return False
    if error.common and len(error.antennas) == len(problem.observer.baselines.positions):
        if all(change.signed for _, _, change in problem.observer.first_changes([error])):
            return False  # a common phase cancels in every pair
        if error.profile is None and "rotation" not in error.varies:
            return excess > MOST_EXCESS  # it scales all data alike, so its shifts are as good as σ
    return error.profile is None or _smooth_share(problem, error) > 0.5


def _smooth_share(problem: Problem, error: Error) -> float:
    """Of the profile's power, at delays of fewer than _FEWEST_PERIODS. That counts aliases and gaps too."""
    centres, profile = problem.outline.centres_ghz, error.patterns(problem.survey.views)[0]
    if len(centres) <= 2 * _FEWEST_PERIODS:
        return 1.0
    share = 2 * _FEWEST_PERIODS / len(centres)  # of all delays that the channels resolve
    lags = (centres[:, None] - centres) / np.median(np.diff(np.sort(centres)))
    return float(share * (np.sinc(share * lags) @ profile * profile).sum() / max((profile**2).sum(), 1e-300))
