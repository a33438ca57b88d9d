"""What every route takes, what it would cost, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from fringecast.arrays import Booleans, Floats
from fringecast.cost import Cost
from fringecast.fisher.augmented import AugmentedFisher
from fringecast.fisher.statistical import invert_fisher
from fringecast.hydrogen.delay_filter import DelayFilter
from fringecast.instrument.survey import Survey
from fringecast.problems import UnconstrainedError
from fringecast.sky.model import SkyModel
from fringecast.sky.outline import Outline
from fringecast.systematics.perturbations import Error, Observer
from fringecast.systematics.shifts import Shifts

if TYPE_CHECKING:
    from fringecast.hydrogen.maps.significance import Significance
    from fringecast.hydrogen.signal import HydrogenSignal

HOPELESS_SIGMA = 1e3  # of an amplitude


@dataclass(frozen=True)
class Problem:
    """All of a forecast but the sky's spectra, which may need CAMB, and which no estimate of a cost needs."""

    survey: Survey  # of one field
    observer: Observer
    errors: tuple[Error, ...]
    fields: float  # that are independent
    outline: Outline
    hydrogen: "HydrogenSignal | None"
    delay_filter: DelayFilter | None
    prior: Floats  # Π, which is added to the Fisher matrix
    sizes: Floats  # what counts as a change of order one in each parameter
    allowed_shift: Callable[[str, float], float]  # the budget, from a parameter's name and its σ
    accuracy: float
    keeps_pairs: bool  # whether redundant pairs are left unaveraged

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.outline.parameters)

    @property
    def needs_independence(self) -> str | None:
        """The setting that only the solver for independent baselines serves, if there is one."""
        if self.survey.channels.is_curved:
            return "instrument.beam"
        return "observation.delay_filter" if self.delay_filter else None

    @property
    def independence_obstacle(self) -> str | None:
        """Why the 21-cm solver for independent baselines cannot serve, whatever their weights."""
        if self.hydrogen is None:
            return "serves only the 21-cm signal. Remove it, or add sky.hydrogen."
        if len(self.survey.pointings) > 1:
            return "does not serve a mosaic. Give its pointings as `fields`."
        if self.survey.stokes != ("I",):
            return "serves only intensity. Set observation.stokes: [I]."
        return None if self.survey.noise.all() else "needs noise above zero in every channel. Raise it."

    def filtered_out(self, information: Floats) -> Booleans:
        """The k bins of which the delay filter leaves nothing, given each parameter's `information`."""
        removed = np.zeros(len(information), bool)
        if self.delay_filter and (signal := self.hydrogen):
            shortest = self.survey.shortest_projections().min()
            edge = 2 * np.pi * self.delay_filter.delay_ns(shortest) / signal.cone.depth
            bins = {index: each for index, each in enumerate(self.outline.parameters) if each.is_hydrogen}
            # Noise that drowns even the best bin is not the filter's doing.
            least = min(information[list(bins)].max(initial=0), 1) / HOPELESS_SIGMA**2
            for index, each in bins.items():
                is_inside = each.band and each.band[1] <= edge[signal.derivatives[each.name].channels].min()
                removed[index] = information[index] <= (1 if is_inside else least)
        return removed & (self.prior.diagonal() == 0)  # a prior keeps the matrix regular


@dataclass(frozen=True)
class Wanted:
    """What is asked for beyond σ, bias and scatter."""

    added_variance: bool = False
    details: bool = False  # the CMB's window functions, or the 21-cm signal's thermal errors and map
    dense: bool = False  # no use of sparsity in the solver, as a check of it


@dataclass(frozen=True)
class Statistics:
    """The likelihood of the error-free instrument, over all fields."""

    fisher: Floats  # of the data alone
    of_changes: Floats  # the same for all the sky's changes, of which the parameters are the first
    covariance: Floats  # with the priors. An unmeasured parameter is held fixed, and has zeros here
    sigma: Floats  # infinite for an unmeasured one
    foreground_bias: Floats
    allowed: Floats  # each parameter's budget

    @classmethod
    def of(cls, problem: Problem, fisher: Floats) -> "Statistics":
        """`fisher` has a row for each of the sky's changes."""
        names, count = problem.names, len(problem.names)
        is_kept = np.ones(len(fisher), bool)
        is_kept[:count] = ~problem.filtered_out(fisher.diagonal()[:count])
        fisher = fisher * np.outer(is_kept, is_kept)
        end = len(fisher) - problem.outline.has_ignored
        measured = np.flatnonzero(is_kept[:count])
        if not measured.size:
            raise UnconstrainedError(
                "observation.delay_filter leaves nothing of any k bin. Shorten its buffer_ns, widen the "
                "band, or estimate bins at a higher k."
            )
        block, covariance = np.ix_(measured, measured), np.zeros((count, count))
        covariance[block] = invert_fisher(
            fisher[block] + problem.prior[block], tuple(names[i] for i in measured), problem.sizes[measured]
        )
        sigma = np.full(count, np.inf)
        sigma[measured] = np.sqrt(covariance.diagonal()[measured])
        bias = covariance @ fisher[:count, end:].sum(axis=1)
        allowed = np.array(list(map(problem.allowed_shift, names, sigma)))
        return cls(fisher[:count, :count], fisher, covariance, sigma, bias, allowed)


@dataclass(frozen=True)
class Solution:
    """What a route leaves out, or was not asked for, is None."""

    statistics: Statistics
    shifts: list[Shifts]  # what each of the errors does when it is ignored
    augmented: AugmentedFisher | None = None  # with the directions of all those errors
    # ½ Tr(K Γ_θ K ∂Γ/∂C_ℓ) for the CMB, with axes (θ, SPECTRA, ℓ from 0)
    response: Floats | None = None
    baseline_correlation: float | None = None  # the strongest that was dropped
    noisier: Statistics | None = (
        None  # for the 21-cm signal, with the noise's variance NOISIER times as large
    )
    significance: "Significance | None" = None
    sigma_excess: float | None = None  # the share by which any σ can lie above the exact one, at most
    withheld: dict[int, str] = field(default_factory=dict)  # why an error's shifts cannot be trusted
    withheld_bins: list[str] = field(default_factory=list)  # in which no error's shifts can be


class Estimate(NamedTuple):
    cost: Cost
    variance: Cost | None = None  # what the added variance costs besides, if the route can give it


class Route(Protocol):
    name: str
    remedy: str  # for a forecast that is too large

    def obstacle(self, problem: Problem) -> str | None:
        """Why it cannot serve this forecast at any size: a clause that follows its name, and a remedy."""

    def takes_every_kind(self, problem: Problem) -> bool:
        """Of error. Otherwise it takes those that only scale a visibility."""

    def estimate(self, problem: Problem, wanted: Wanted) -> Estimate: ...

    def solve(self, problem: Problem, sky: SkyModel, wanted: Wanted) -> Solution: ...
