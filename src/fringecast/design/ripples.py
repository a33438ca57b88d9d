"""How smooth a bandpass must be: the tolerance for a ripple, at many delays from one analysis."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fringecast.arrays import Floats
from fringecast.combining.inputs import Input
from fringecast.combining.parts import Part
from fringecast.combining.total import combine_inputs
from fringecast.forecasting.hydrogen.findings import Hydrogen
from fringecast.forecasting.run import evaluate
from fringecast.forecasting.setup import Setup, prepare
from fringecast.problems import InputError, collected_warnings, warn
from fringecast.results.line import WITHHELD_BINS, contaminated, deciding
from fringecast.results.record import ByParameter, by_parameter
from fringecast.results.ripples import Requirement, Ripples
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.parameters.errors import ErrorSettings
from fringecast.settings.slips.ripples import delay_slips, foreground_slips, longest_delay_ns
from fringecast.sky.names import of_interest
from fringecast.sky.spectra import Sky
from fringecast.systematics.budget import largest_reliable_sigma, tolerance
from fringecast.systematics.kinds import decibels

MOST_DELAYS = 200
_USUAL_DELAYS = 25


class _Budgets(NamedTuple):
    sigma: ByParameter
    foreground_bias: ByParameter
    allowed: ByParameter
    withheld_bins: list[str]


def scan_ripples(
    settings: ForecastSettings,
    skies: Callable[[Setup], Sky],
    kind: str,
    *,
    common: bool = False,
    delays_ns: Sequence[float] | None = None,
) -> Ripples:
    """The ripple is on every antenna, and takes the place of the settings' own errors.

    The requirement for the 21-cm signal has both ways, own and common.
    """
    ways = [False, True] if settings.sky.hydrogen else [common]
    scans = scan_each_way(settings, skies, kind, ways, delays_ns)
    requirement = {way: limit for scan in scans for way, limit in scan.requirement.items()}
    return replace(scans[ways.index(common)], requirement=requirement)


def scan_each_way(
    settings: ForecastSettings,
    skies: Callable[[Setup], Sky],
    kind: str,
    commons: Sequence[bool],
    delays_ns: Sequence[float] | None = None,
) -> list[Ripples]:
    """A scan for each value of `common`, all from one analysis."""
    with collected_warnings(pass_on=True) as messages:
        delays = _delays(settings, delays_ns)
        setup = _with_ripples(settings, kind, commons, delays)
        evaluation = evaluate(setup, skies)
        solution = evaluation.solution
        statistics, names = solution.statistics, setup.problem.names
        found = np.array([tolerance(each, statistics.allowed) for each in solution.shifts])
        limit = largest_reliable_sigma(setup.errors[0], setup.narrowest_beam)
        arrays = (statistics.sigma, statistics.foreground_bias, statistics.allowed)
        sigma, bias, allowed = (by_parameter(names, each) for each in arrays)
        budgets = _Budgets(sigma, bias, allowed, solution.withheld_bins)
        kind = setup.settings.systematics[0].kind
        withheld = np.reshape(
            [solution.withheld.get(index) for index in range(len(found))], (len(commons), -1)
        )
        scans = [
            _scan(
                kind, common, delays, dict(zip(names, own.T, strict=True)), budgets, limit, reasons.tolist()
            )
            for common, own, reasons in zip(commons, np.split(found, len(commons)), withheld, strict=True)
        ]
    hydrogen = evaluation.signal.result(solution) if isinstance(evaluation.signal, Hydrogen) else None
    if hydrogen:
        k_parallel = (
            (2 * np.pi * delays / hydrogen.depth_mpc_h_per_ghz).tolist()
            if len(hydrogen.subbands) < 2
            else None
        )
        scans = [replace(scan, k_parallel=k_parallel, analysis=hydrogen.analysis) for scan in scans]
    return [replace(scan, warnings=messages) for scan in scans]


def scan_combination(
    inputs: Sequence[Input],
    skies: Callable[[Setup], Sky],
    kind: str,
    *,
    common: bool = False,
    delays_ns: Sequence[float] | None = None,
) -> Ripples:
    """A ripple of one rms and delay is in all the forecasts. The default delays are the shortest scan's."""
    if not (forecasts := [each.settings for each in inputs if each.settings]):
        raise InputError("A ripple needs an instrument, and a .covmat has none. Give a forecast file.")

    def solve(settings: ForecastSettings) -> Part:
        return Part.of_evaluation(evaluate(_with_ripples(settings, kind, [common], delays), skies))

    with collected_warnings():  # each forecast gives them under its own name
        scans = [_delays(each, delays_ns) for each in forecasts]
    delays = min(scans, key=np.max)
    with collected_warnings(pass_on=True) as messages:
        combined = combine_inputs([replace(each, record=None) for each in inputs], solve)
        errors = combined.systematics
        found = {
            n: np.array([each.tolerance[n] for each in errors], dtype=float) for n in combined.parameters
        }
        limit = errors[0].expansion_limit or math.inf
        scan = _scan(
            errors[0].kind,
            common,
            delays,
            found,
            _Budgets(
                combined.sigma, combined.foreground_bias, combined.allowed_shift, errors[0].withheld_bins
            ),
            limit,
            [each.withheld for each in errors],
        )
    return replace(scan, warnings=messages)


def _with_ripples(settings: ForecastSettings, kind: str, commons: Sequence[bool], delays: Floats) -> Setup:
    settings.model_copy(update={"systematics": []}).warn_of_doubts()
    errors = [
        ErrorSettings.parse({"kind": kind, "sigma": 0, "common": common, "ripple_ns": delay}, "ripple")
        for common in commons
        for delay in delays.tolist()
    ]
    for _, message in (
        *delay_slips("--delays-ns", delays.tolist(), settings.instrument.centres_ghz),
        *foreground_slips("ripple", settings.sky),
    ):
        warn(message)
    setup = prepare(settings.model_copy(update={"systematics": errors}))
    if setup.overlap:
        warn(f"{setup.overlap} Space them further apart, or widen the beam.")
    return setup


def _scan(
    kind: str,
    common: bool,
    delays: Floats,
    found: dict[str, Floats],
    budgets: _Budgets,
    limit: float,
    withheld: list[str | None],
) -> Ripples:
    """Of the parameters other than the foregrounds', if there are any."""
    names, counted = of_interest(list(found)), deciding(budgets.sigma, budgets.foreground_bias)
    found = found | dict.fromkeys(budgets.withheld_bins, np.full(len(delays), np.nan))
    in_bins: list[str | None] = [reason or WITHHELD_BINS for reason in withheld]
    reasons = {name: in_bins if name in budgets.withheld_bins else withheld for name in names}
    withheld = in_bins if set(counted) <= set(budgets.withheld_bins) else withheld
    table = np.array([found[name] for name in counted])
    strictest = np.fmin.reduce(table)
    if (strictest > limit).any():
        warn(f"Tolerances above {limit:.2g} are beyond the second-order expansion, and only exceed it.")
    set_by = [counted[row.argmax()] if row.any() else None for row in (table == strictest).T]
    least = _if_reached(strictest, withheld)
    in_db = [each and decibels(each) for each in least] if kind == "reflection" else None
    return Ripples(
        kind,
        common,
        {name: budgets.allowed[name] for name in names},
        delays.tolist(),
        k_parallel=None,
        tolerance={name: _if_reached(found[name], reasons[name]) for name in names},
        strictest=least,
        requirement={"common" if common else "own": Requirement(least, in_db, set_by, withheld)},
        expansion_limit=limit,
        warnings=[],
        input_files=[],
        contaminated=contaminated(budgets.sigma, budgets.foreground_bias),
    )


def _delays(settings: ForecastSettings, asked: Sequence[float] | None) -> Floats:
    """By default in round steps, a little past the last k bin or up to what the channels resolve."""
    setup = prepare(settings.model_copy(update={"systematics": []}))
    signal, centres = setup.hydrogen, setup.band.centres_ghz.tolist()
    if len(set(centres)) < 3:
        raise InputError("A ripple needs at least three channels to show in. Add more to the instrument.")
    if asked is not None:
        if np.size(asked) > MOST_DELAYS:
            raise InputError(f"{np.size(asked)} delays are too many. Give at most {MOST_DELAYS}.")
        if not np.size(asked):
            raise InputError("There are no delays. Give some in ns, or None for round steps.")
        return np.unique(asked)
    longest = longest_delay_ns(centres)
    if signal and signal.highest_edge:
        longest = min(longest, 1.1 * signal.highest_edge * signal.cone.depth.max() / (2 * np.pi))
    decade = 10.0 ** math.floor(math.log10(longest / _USUAL_DELAYS))
    step = next(n * decade for n in (1, 2, 5, 10) if n * decade * _USUAL_DELAYS >= longest * (1 - 1e-9))
    return step * np.arange(1, longest / step + 1e-6)


def _if_reached(values: Floats, withheld: list[str | None]) -> list[float | None]:
    return [
        None if math.isnan(x) and not reason else x
        for x, reason in zip(values.tolist(), withheld, strict=True)
    ]
