"""The whole policy of `route: auto`, and the refusal of a forecast that no route can hold.

1. The exact route, if it is easy.
2. Otherwise the quickest route that fits a nominal machine, or else the smallest. The machine at hand has no
   say in this, so that it cannot change a number.
3. If an approximate route turns out to miss its accuracy, the exact route if that fits, and else a refusal.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from fringecast.cost import NOMINAL_BYTES, Cost
from fringecast.forecasting.routes.eigenbaselines import MOST_EXCESS, Eigenbaselines
from fringecast.forecasting.routes.exact import Exact
from fringecast.forecasting.routes.interface import Problem, Route, Solution, Wanted
from fringecast.forecasting.routes.modes import Modes
from fringecast.forecasting.routes.uncorrelated import Uncorrelated
from fringecast.forecasting.setup import Setup
from fringecast.memory import require_memory, usable_bytes
from fringecast.problems import BeyondRouteError, InputError, warn
from fringecast.sky.model import SkyModel
from fringecast.systematics.kinds import REFLECTION

EXACT, UNCORRELATED, MODES, EIGENBASELINES = Exact(), Uncorrelated(), Modes(), Eigenbaselines()
ROUTES: dict[str, Route] = {each.name: each for each in (EXACT, UNCORRELATED, MODES, EIGENBASELINES)}
# The nominal seconds that a user will wait for the exact route: by itself, and for an added variance.
QUICK, WORTH_THE_VARIANCE = 10.0, 90.0
HYDROGEN_BYTES, HYDROGEN_SECONDS = 4e9, 300.0  # more for the 21-cm signal, whose next route has a bias
_VARIANCE_OVER_REST = 5.0  # in time, which it may then take too


@dataclass(frozen=True)
class Offer:
    route: Route
    problem: Problem  # without those of `systematics: all` that the route cannot serve
    cost: Cost
    with_variance: bool


Chooser = Callable[[Setup, Wanted], Offer]


def choose_route(setup: Setup, wanted: Wanted, prefer: str = "auto") -> Offer:
    """The settings' own `route` is binding, and `prefer` holds wherever it can."""
    serving = _serving(setup)
    offers = []
    for route in [route for route in serving if route.name == prefer] or serving:
        offers.append(offer := _offer(setup, route, wanted, NOMINAL_BYTES))
        if route is EXACT and _is_easy(offer):
            return offer
    if fitting := [offer for offer in offers if offer.cost.bytes <= NOMINAL_BYTES]:
        return min(fitting, key=lambda offer: offer.cost.seconds)
    return min(offers, key=lambda offer: offer.cost.bytes)


def choose_for_this_machine(setup: Setup, wanted: Wanted) -> Offer:
    """The same route, for work that nothing tracks: it has the added variance if this machine holds that."""
    usual, memory = choose_route(setup, wanted), usable_bytes()
    if not (wanted.added_variance and setup.errors) or (usual.with_variance and usual.cost.bytes <= memory):
        return usual
    offer = _offer(setup, usual.route, wanted, memory)
    if usual.with_variance:
        warn(
            "The added variance is left out: its matrix is too large for the memory of this machine. "
            "Bias, scatter and tolerances stand. List fewer errors or antennas, or let the errors vary less."
        )
    return offer


def solve(setup: Setup, sky: SkyModel, offer: Offer, wanted: Wanted) -> tuple[Offer, Solution]:
    """Take the offer or, if its route turns out unable to do it, the exact one."""
    try:
        solution = offer.route.solve(offer.problem, sky, replace(wanted, added_variance=offer.with_variance))
        if setup.settings.route == "auto" and (excess := solution.sigma_excess or 0) > MOST_EXCESS:
            raise BeyondRouteError(
                f"route: exact cannot serve this array, and with these foregrounds eigen-baselines may "
                f"overstate a σ by up to {excess:.0%}. Add observation.delay_filter, start the k bins at a "
                "higher k, or widen the band. Or set route: eigenbaselines, for an upper limit on each σ."
            )
    except BeyondRouteError:
        if (
            EXACT not in _serving(setup)
            or (exact := _offer(setup, EXACT, wanted, NOMINAL_BYTES)).cost.bytes > NOMINAL_BYTES
        ):
            raise
        require_feasible(setup, exact)
        return solve(setup, sky, exact, wanted)
    return offer, solution


def _asked_for(setup: Setup) -> Route | None:
    settings = setup.settings
    if settings.is_uncorrelated:
        if settings.route not in ("auto", EXACT.name):
            raise InputError(
                f"route: {settings.route} takes the place of approximation: uncorrelated. Remove one."
            )
        return UNCORRELATED
    return None if settings.route == "auto" else ROUTES[settings.route]


def _approximation(setup: Setup) -> Route:
    return EIGENBASELINES if setup.settings.sky.hydrogen else MODES


def _serving(setup: Setup) -> list[Route]:
    asked = _asked_for(setup)
    candidates = [asked] if asked else [EXACT, _approximation(setup)]
    if serving := [route for route in candidates if not _obstacle(setup, route)]:
        return serving
    # A user who named no route will know only the setting that bars the exact one.
    route = asked or _approximation(setup)
    is_named = setup.settings.route == route.name
    subject = f"route: {route.name}" if is_named else setup.problem.needs_independence
    raise InputError(f"{subject} {_obstacle(setup, route)}")


def _obstacle(setup: Setup, route: Route) -> str | None:
    if obstacle := route.obstacle(setup.problem):
        return obstacle
    if not (route.takes_every_kind(setup.problem) or setup.settings.asks_only_tolerances):
        for entry, error in zip(setup.settings.systematics, setup.errors, strict=True):
            if not error.kind.is_scalar:
                return f"serves only gain, phase and reflection errors. Remove {entry.kind}."
    return None


def _offer(setup: Setup, route: Route, wanted: Wanted, memory: float) -> Offer:
    """With the added variance if that fits in `memory`, and is worth its time."""
    problem = setup.problem
    if not route.takes_every_kind(problem):
        problem = replace(problem, errors=tuple(error for error in problem.errors if error.kind.is_scalar))
    cost, variance = route.estimate(problem, wanted)
    # A reflection's two modes share their parameters, which no route's F_pp allows for.
    if (
        wanted.added_variance
        and variance
        and problem.errors
        and all(e.kind is not REFLECTION for e in problem.errors)
    ):
        # For the CMB the choice of the route weighs the time.
        is_worth_any_time = setup.settings.route == EXACT.name or (route is EXACT and not problem.hydrogen)
        whole, patience = cost + variance, max(WORTH_THE_VARIANCE, _VARIANCE_OVER_REST * cost.seconds)
        if whole.bytes <= memory and (is_worth_any_time or whole.seconds <= patience):
            return Offer(route, problem, whole, with_variance=True)
    return Offer(route, problem, cost, with_variance=False)


def _is_easy(exact: Offer) -> bool:
    problem, cost = exact.problem, exact.cost
    if problem.hydrogen:
        rest = EXACT.estimate(problem, Wanted()).cost if exact.with_variance else cost
        return rest.bytes <= HYDROGEN_BYTES and rest.seconds <= HYDROGEN_SECONDS
    if exact.with_variance:
        return cost.seconds <= WORTH_THE_VARIANCE or _is_plain(problem)
    return cost.seconds <= QUICK and cost.bytes <= NOMINAL_BYTES


def _is_plain(problem: Problem) -> bool:
    """Static errors on one pointing, in narrow channels and steps, are worth their variance at any length."""
    survey, is_static = problem.survey, not any(any(error.differs_by) for error in problem.errors)
    return (
        is_static
        and len(survey.pointings) == 1
        and bool(survey.motion.steps)
        and not survey.channels.width.any()
    )


def estimate_bytes(setup: Setup, *, marginalize: bool, prefer: str = "auto") -> float:
    """What the guard will demand; zero if the forecast will be refused whatever the memory."""
    with suppress(InputError):
        size = choose_route(setup, Wanted(marginalize, details=marginalize), prefer).cost.bytes
        return size if math.isfinite(size) else 0.0
    return 0.0


def route_for_all(setups: Iterable[Setup], so_far: str = "exact") -> str:
    """The roughest route that any needs, so that a search's landscape has no step where two would meet."""
    needed = {so_far}
    for setup in setups:
        with suppress(InputError):  # the search will record its reason
            needed.add(choose_route(setup, Wanted()).route.name)
    return roughest(needed)


def roughest(names: Iterable[str]) -> str:
    by_roughness = [EXACT.name, UNCORRELATED.name, MODES.name, EIGENBASELINES.name]
    return max(names, key=by_roughness.index)


def require_feasible(setup: Setup, offer: Offer) -> None:
    route, other, remedy = offer.route, _approximation(setup), offer.route.remedy
    if route is EXACT and (obstacle := _obstacle(setup, other)):
        remedy += f" route: {other.name} could hold it, but it {obstacle}"
    elif route is EXACT:
        remedy += f" Or set route: {other.name}, which may hold it."
    elif route.name == setup.settings.route and not _obstacle(setup, EXACT):
        remedy += f" Or remove route: {route.name}, since route: exact may hold it."
    if math.isinf(offer.cost.bytes):
        raise InputError(f"On route: {route.name}, the {offer.cost.largest}. {remedy}")
    require_memory(offer.cost.bytes, "This forecast", f"The largest share is {offer.cost.largest}. {remedy}")
