"""The approximation that drops all elements between distinct baselines.

The data then fall into independent batches, so the memory does not grow with the array.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.forecasting.routes.batches import Batch, batch_estimate, solve_batches
from fringecast.forecasting.routes.exact import Exact
from fringecast.forecasting.routes.interface import Estimate, Problem, Solution, Wanted
from fringecast.problems import warn
from fringecast.sky.model import SkyModel

STRONG_CORRELATION = 0.2  # close-packed dishes have 0.07
_COMPARED_CHANNELS = 12
_BATCH_ELEMENTS = 2_000_000  # in all the matrices of one part


class Uncorrelated:
    """The 21-cm signal takes the solver for independent baselines where that can serve, and else batches."""

    name, remedy = "uncorrelated", Exact.remedy

    def obstacle(self, problem: Problem) -> str | None:
        return problem.independence_obstacle if problem.needs_independence else None

    def takes_every_kind(self, problem: Problem) -> bool:
        return not problem.needs_independence

    def estimate(self, problem: Problem, wanted: Wanted) -> Estimate:
        survey, size = problem.survey, batch_size(problem)
        if _needs_no_batches(problem):
            from fringecast.forecasting.routes.independent import independent_cost, variance_cost

            _, firsts = np.unique(survey.alike_baselines()[:, 0], return_index=True)
            return Estimate(
                independent_cost(problem, np.abs(survey.baselines[firsts])), variance_cost(problem)
            )
        links, count = size * math.prod(survey.views) ** 2, len(survey.baselines) / size
        cost, variance = batch_estimate(problem, survey.only(np.arange(size)), links, wanted, separate=True)
        return Estimate(
            replace(cost, seconds=count * cost.seconds),
            variance and replace(variance, seconds=count * variance.seconds),
        )

    def solve(self, problem: Problem, sky: SkyModel, wanted: Wanted) -> Solution:
        if (correlation := _strongest_correlation(problem)) > STRONG_CORRELATION:
            warn(
                "approximation: uncorrelated separates baselines that are correlated by up to "
                f"{correlation:.0%}, and so describes another array than yours. It counts their sky twice, "
                "which makes σ too small, and does not let them average their noise down, which makes σ too "
                "large. Remove it: a large 21-cm array then takes route: eigenbaselines."
            )
        if _needs_no_batches(problem):
            from fringecast.forecasting.routes.independent import solve_independent
            from fringecast.hydrogen.weights.own import own_groups

            solution = solve_independent(problem, sky, partial(own_groups, problem.survey), wanted)
        else:
            solution = solve_batches(problem, sky, _batches(*_distinct(problem), batch_size(problem)), wanted)
        return replace(solution, baseline_correlation=correlation)


def batch_size(problem: Problem) -> int:
    survey, matrices = problem.survey, 1 + len(problem.names)
    size = _BATCH_ELEMENTS // (matrices * (math.prod(survey.views) * len(survey.stokes)) ** 2)
    if problem.errors:  # their shares
        size = min(size, 10 * _BATCH_ELEMENTS // len(problem.observer.baselines.positions))
    return min(max(size, 1), len(survey.baselines))


def _needs_no_batches(problem: Problem) -> bool:
    return not problem.independence_obstacle and all(error.kind.is_scalar for error in problem.errors)


def _distinct(problem: Problem) -> tuple[Integers, Integers]:
    """Baselines by length, and how many each stands for.

    The sky is isotropic, so only errors or a mosaic tell apart baselines of one length and noise.
    """
    survey = problem.survey
    if problem.errors or len(survey.pointings) > 1:
        return np.argsort(problem.observer.baselines.lengths, kind="stable"), np.ones(
            len(survey.baselines), int
        )
    _, chosen, copies = np.unique(survey.alike_baselines()[:, 1], return_index=True, return_counts=True)
    return chosen, copies


def _batches(chosen: Integers, copies: Integers, size: int) -> list[Batch]:
    return [
        Batch(batch, int(number))
        for number in np.unique(copies)
        for batch in np.array_split(chosen[copies == number], -(-(copies == number).sum() // size))
    ]


def _strongest_correlation(problem: Problem) -> float:
    """The most that two distinct baselines' windows overlap: their correlation on a flat spectrum.

    The 21-cm signal differs from channel to channel, so for it only windows in the same channel count.
    """
    from scipy.spatial import KDTree

    channels, k = problem.survey.channels, problem.survey.baselines[:, None].view(float)
    if len(k) == 1:
        return 0.0
    tree = KDTree(np.vstack([k, -k]))

    def least_gap(c: int, d: int) -> Floats:
        distance, nearest = tree.query(k * channels.scale[d] / channels.scale[c], k=3)
        return distance[nearest % len(k) != np.arange(len(k))[:, None]].min() * channels.scale[c]

    if problem.hydrogen:
        c = int((channels.beam.width * channels.scale).argmin())
        return float(channels.beam[c].overlap(least_gap(c, c)))
    by_frequency, beam = np.argsort(channels.scale), channels.gaussian
    spread = np.unique(by_frequency[np.linspace(0, len(channels) - 1, _COMPARED_CHANNELS).astype(int)])
    pairs = combinations_with_replacement(spread.tolist(), 2)
    return max(float(beam[c].overlap_with(beam[d], least_gap(c, d))) for c, d in pairs)
