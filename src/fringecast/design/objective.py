"""The figure of merit of one design."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from fringecast.design.space import DesignSpace, Point
from fringecast.forecasting.routes.choice import choose_route
from fringecast.forecasting.run import evaluate
from fringecast.forecasting.setup import Setup, prepare
from fringecast.forecasting.skies import highest_ell
from fringecast.memory import OUT_OF_MEMORY
from fringecast.problems import InputError, MachineError, collected_warnings
from fringecast.results.line import WITHHELD_BINS
from fringecast.sky.boltzmann import HIGHEST_ELL
from fringecast.sky.spectra import Sky

INFEASIBLE = "Infeasible."


@dataclass(frozen=True)
class Trial:
    """A design that was tried. One that failed has a reason in `failure`, and no numbers."""

    point: Point
    statistical: float | None = None
    systematic: float | None = None  # every bias and scatter in quadrature, so that none cancel
    failure: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def objective(self) -> float:
        if self.statistical is None or self.systematic is None:
            return math.inf
        return math.hypot(self.statistical, self.systematic)


def try_design(space: DesignSpace, skies: Callable[[Setup], Sky], point: Point, route: str = "auto") -> Trial:
    """A design's own fault makes a failed trial. The machine's is raised: the design may be the best."""
    try:
        with collected_warnings() as messages:
            setup = prepare(space.settings(point))
            if setup.overlap:
                return Trial(point, failure=f"{INFEASIBLE} {setup.overlap}")
            evaluation = evaluate(setup, skies, choose=partial(choose_route, prefer=route))
    except (MachineError, MemoryError) as error:
        design = ", ".join(f"{name} = {value}" for name, value in point.items())
        cause = error if isinstance(error, MachineError) else OUT_OF_MEMORY
        raise MachineError(f"The search stopped at {design}. {cause}") from error
    except InputError as error:
        return Trial(point, failure=space.portable(str(error)))
    target, withheld = space.target(setup.settings), evaluation.solution.withheld
    if unknown := [index for index in withheld if evaluation.setup.errors[index].sigma]:
        raise InputError(
            f"The search depends on systematics[{unknown[0]}], which is withheld. {withheld[unknown[0]]}"
        )
    if math.isinf(evaluation.sigma[target]):
        return Trial(point, failure=f"{INFEASIBLE} The delay filter leaves nothing of that k bin.")
    shifts = (*evaluation.bias, *evaluation.scatter, evaluation.solution.statistics.foreground_bias)
    shift = math.hypot(*(shift[target] for shift in shifts))
    if math.isnan(shift):
        return Trial(point, failure=f"{INFEASIBLE} {WITHHELD_BINS}")
    return Trial(point, float(evaluation.sigma[target]), shift, warnings=list(map(space.portable, messages)))


def extreme_setups(space: DesignSpace, cell: Point) -> list[Setup]:
    """The valid setups at the corners and centre of a cell, which bound its ℓ range and its size."""
    setups = []
    with collected_warnings():
        for point in space.extremes(cell):
            try:
                setups.append(prepare(space.settings(point)))
            except MachineError:
                raise
            except InputError:
                continue  # the search will record this point with its reason
    return setups


def covering_ell(setups: Iterable[Setup]) -> int:
    """The ℓ for which one CAMB run serves all those setups that CAMB can serve at all."""
    return max((ell for ell in map(highest_ell, setups) if ell <= HIGHEST_ELL), default=0)
