"""The one solver for independent baselines, whose Fisher matrices and traces add."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fringecast.arrays import Floats
from fringecast.cost import DOUBLE, Cost, nominal_seconds
from fringecast.fisher.statistical import NOISIER, beyond_dynamic_range
from fringecast.hydrogen.analysis import STACK_BYTES, BaselineAnalysis, Derivative
from fringecast.hydrogen.covariance import (
    RINGS_BYTES,
    SUMS_BYTES,
    BaselineCovariance,
    Covariances,
    FlatCovariances,
    shares_of_annuli,
)
from fringecast.hydrogen.delay_filter import Basis, DelayFilter
from fringecast.hydrogen.errors import ErrorTraces, Responses
from fringecast.hydrogen.information import GainInformation
from fringecast.hydrogen.maps.significance import Sight, SignificanceMap
from fringecast.hydrogen.signal import HydrogenSignal
from fringecast.hydrogen.spectra.angular import HydrogenSpectra
from fringecast.hydrogen.spectra.sightline import NODES, panel_edges
from fringecast.hydrogen.sphere.covariance import CurvedCovariances
from fringecast.hydrogen.weights.groups import Group
from fringecast.instrument.patterns.round import RoundBeam
from fringecast.instrument.survey import Survey
from fringecast.linalg.parallel import map_in_parallel
from fringecast.progress import Progress
from fringecast.sky.model import SkyModel

# The rounding of a foreground that is this many times the noise gets past any filter, at a percent of it.
_BRIGHTEST_FILTERED = 1e14
_ROUGH_K = 0.6  # in h/Mpc
_BLOCKS_BYTES = 3.5e7  # the windows and the blocks of the spectra that are at work


@dataclass(frozen=True)
class Extras:
    """What is summed besides the Fisher matrix. The objects hold their own sums."""

    errors: ErrorTraces | None = None
    information: GainInformation | None = None
    significance: SignificanceMap | None = None
    noisier: bool = False
    without_foregrounds: bool = False


class Fishers(NamedTuple):
    """Each has a row for each of the sky's changes. Those that were not asked for are zero."""

    data: Floats
    noisier: Floats  # with the noise's variance NOISIER times as large
    without_foregrounds: Floats


class _Solved(NamedTuple):
    """One part of one group, in one field."""

    fishers: Floats
    responses: Responses | None
    information: tuple[Floats, Floats] | None
    along: Sight | None


class IndependentSolver:
    def __init__(
        self,
        survey: Survey,
        sky: SkyModel,
        signal: HydrogenSignal,
        delay_filter: DelayFilter | None,
        extras: Extras,
    ) -> None:
        self._noise, self._sky, self._signal = survey.noise, sky, signal
        self._filter, self._extras = delay_filter, extras
        self._covariances = _covariances(survey, sky, HydrogenSpectra(signal))

    def solve(self, groups: Sequence[Group], fields: float) -> Fishers:
        """The `groups` ascend in length."""
        centres = self._signal.cone.centres_ghz
        groups = [
            each for each in groups if not (self._filter and self._filter.takes_all(each.length, centres))
        ]
        total, extras = np.zeros((3, *[len(self._sky.changes)] * 2)), self._extras
        progress = Progress("Lengths of baseline", 2 * len(groups))  # each has a covariance and a solution

        def solve_group(task: tuple[Group, list[BaselineCovariance]]) -> list[_Solved]:
            solved = self._solve_group(*task)
            progress.advance()
            return solved

        for run in self._covariances.batches([group.length for group in groups]):
            tasks = list(zip(groups[run], self._covariances.of([g.length for g in groups[run]]), strict=True))
            progress.advance(len(tasks))
            for group, parts in zip(groups[run], map_in_parallel(solve_group, tasks), strict=True):
                copies = fields * 2 / len(parts)
                for part in parts:
                    total += copies * part.fishers
                    if extras.errors and part.responses:
                        extras.errors.add(group, part.responses, copies)
                    if extras.information and part.information:
                        extras.information.add(group, part.information, copies)
                    if extras.significance and part.along is not None:
                        extras.significance.add(group.length, copies * part.fishers[0], part.along)
            del tasks  # before the next are made
        return Fishers(*total)

    def _solve_group(self, group: Group, covariances: list[BaselineCovariance]) -> list[_Solved]:
        extras, counts = self._extras, group.counts
        centres = self._signal.cone.centres_ghz
        basis = self._filter.basis(group.length, centres, self._noise) if self._filter else None
        parts, solved = [self._analyse(each, group, basis) for each in covariances], []
        for part, other, covariance in zip(parts, parts[::-1], covariances, strict=True):
            fishers = np.zeros((3, *[len(self._sky.changes)] * 2))
            fishers[0] = part.fisher(counts)
            if group.leaking is not None and self._sky.ignored:
                fishers[0, -1] = fishers[0, :, -1] = part.fisher(group.leaking)[-1]
            if extras.noisier:
                fishers[1] = part.fisher(counts, NOISIER)
            if extras.without_foregrounds:
                clean = BaselineCovariance(covariance.hydrogen, {}, covariance.white)
                fishers[2] = self._analyse(clean, group, basis).fisher(counts)
            solved.append(
                _Solved(
                    fishers,
                    extras.errors.responses(part, other) if extras.errors else None,
                    extras.information.of(part) if extras.information else None,
                    extras.significance.along(part, group, covariance) if extras.significance else None,
                )
            )
        return solved

    def _analyse(self, covariance: BaselineCovariance, group: Group, basis: Basis | None) -> BaselineAnalysis:
        hydrogen, foregrounds, signal = covariance.hydrogen, covariance.foregrounds, self._signal
        derivatives, nothing = [], Derivative(hydrogen[0], slice(0))
        for place, name in enumerate(self._sky.changes, start=1):
            if own := signal.derivatives.get(name):
                derivatives.append(Derivative(hydrogen[1 + signal.scalings.index(own.scaling)], own.channels))
            else:
                derivatives.append(
                    Derivative(foregrounds[place], slice(None)) if place in foregrounds else nothing
                )
        brightest = max((each.max() for each in foregrounds.values()), default=0) * group.weights.max()
        if basis and brightest > _BRIGHTEST_FILTERED:
            raise beyond_dynamic_range(brightest, _BRIGHTEST_FILTERED)
        ignored = foregrounds.get(len(derivatives)) if self._sky.ignored else None
        return BaselineAnalysis(
            hydrogen[0] + foregrounds.get(0, 0), ignored, derivatives, group.weights, basis
        )


def _covariances(survey: Survey, sky: SkyModel, spectra: HydrogenSpectra) -> Covariances:
    if isinstance(beam := survey.channels.beam, RoundBeam):
        return CurvedCovariances(survey, beam, sky, spectra)
    return FlatCovariances(survey, sky, spectra)


def solver_cost(signal: HydrogenSignal, lengths: float, rows: int, profiles: int) -> Cost:
    """For so many `lengths`, derivatives (`rows`) and distinct `profiles` of errors."""
    channels, integrals = len(signal.cone.radial), 1 + len(signal.scalings)
    edges = panel_edges(signal.cone, signal.highest_edge or 0)
    # About so many nodes in k∥ are summed ring by ring.
    rough = NODES * (np.searchsorted(edges, _ROUGH_K).item() + 2 * integrals)
    size, along = DOUBLE * channels**2, NODES * len(edges)
    shares = shares_of_annuli(channels)
    sums = shares * (integrals + 3) * size
    annulus = DOUBLE * channels * 50 * rough + (8 + 4 * integrals) * size
    factors = min(RINGS_BYTES, 64 * DOUBLE * rough * channels)
    return Cost(
        lengths
        * nominal_seconds(
            flops=(30 + 4 * integrals + 8 * profiles) * channels**3,
            elements=60 * integrals * channels**2 + 2e5,
        ),
        kept={
            "the channels' waves along the line of sight": 2 * DOUBLE * along * channels,
            "the covariances of the baselines at hand": min(SUMS_BYTES + 2 * sums, 1.3 * lengths * sums),
        },
        passing={
            "the 21-cm spectra on the rings": 2 * DOUBLE * channels * along
            + shares * (annulus + 2 * factors + _BLOCKS_BYTES),
            "the matrices of the baselines at work": 2 * (4 * rows + 16) * size
            + 4 * min(STACK_BYTES, profiles * size),
        },
    )
