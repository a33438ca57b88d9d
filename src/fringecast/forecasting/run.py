"""The forecast itself: sky and instrument → covariance → Fisher matrix → error budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fringecast.arrays import Floats
from fringecast.forecasting.routes.choice import (
    EXACT,
    UNCORRELATED,
    Chooser,
    Offer,
    choose_route,
    require_feasible,
    solve,
)
from fringecast.forecasting.routes.interface import HOPELESS_SIGMA, Solution, Wanted
from fringecast.forecasting.setup import Setup, prepare
from fringecast.forecasting.signals import Signal, signal_of
from fringecast.problems import collected_warnings, warn
from fringecast.results.line import deciding
from fringecast.results.record import ByParameter, IfAffordable, Record, Systematic, Total, by_parameter
from fringecast.settings.forecast import ForecastSettings
from fringecast.sky.names import short_names
from fringecast.sky.spectra import Sky
from fringecast.storage.contents import hash_of
from fringecast.systematics.budget import added_variances, largest_reliable_sigma, tolerance

EVERYTHING, ESSENTIALS = Wanted(added_variance=True, details=True), Wanted()


def run(
    settings: ForecastSettings,
    skies: Callable[[Setup], Sky],
    wanted: Wanted = EVERYTHING,
    choose: Chooser = choose_route,
) -> Record:
    # Before the files are read, so that an edit during the run counts as a change.
    hashes = {place: hash_of(file) for place, file in settings.named_files().items()}
    with collected_warnings(pass_on=True) as messages:
        settings.warn_of_doubts()
        setup = prepare(settings)
        if setup.overlap:
            warn(f"{setup.overlap} Space them further apart, or widen the beam.")
        if settings.asks_only_tolerances:
            wanted = replace(wanted, added_variance=False)
        evaluation = evaluate(setup, skies, wanted, choose)
        result = _result(evaluation.setup, evaluation)
        _warn_of_limits(evaluation.setup, result)
    return replace(result, warnings=messages, file_hashes=hashes)


@dataclass(frozen=True)
class Evaluation:
    """A forecast as arrays."""

    setup: Setup  # without those of `systematics: all` that the route cannot serve
    signal: Signal
    sky: Sky
    offer: Offer
    solution: Solution
    bias: Floats  # axes (error, parameter); NaN where it is withheld
    scatter: Floats

    @property
    def sigma(self) -> Floats:
        return self.solution.statistics.sigma


def evaluate(
    setup: Setup, skies: Callable[[Setup], Sky], wanted: Wanted = ESSENTIALS, choose: Chooser = choose_route
) -> Evaluation:
    signal, offer = signal_of(setup), choose(setup, wanted)
    require_feasible(setup, offer)
    for entry, error in zip(setup.settings.systematics, setup.errors, strict=True):
        if error.sigma > (limit := largest_reliable_sigma(error, setup.narrowest_beam)):
            warn(
                f"The {entry.kind} error of {entry.sigma:g} is too large for the second-order expansion, "
                f"which holds up to about {limit:.2g}. Its bias and scatter are those of second order."
            )
    sky = skies(setup)
    offer, solution = solve(setup, signal.model(sky), offer, wanted)
    signal.verify(sky, offer, solution)
    errors, entries = offer.problem.errors, zip(setup.settings.systematics, setup.errors, strict=True)
    if left_out := [entry.kind for entry, error in entries if error not in errors]:
        warn(f"systematics: all leaves out {', '.join(left_out)}, which only route: exact can serve.")
    shifts = [
        each.withheld() if index in solution.withheld else each for index, each in enumerate(solution.shifts)
    ]
    bias, scatter = np.zeros((2, len(errors), len(setup.settings.parameters)))
    known = np.where(np.isin(setup.problem.names, solution.withheld_bins), np.nan, 1)
    for index, (error, unit) in enumerate(zip(errors, shifts, strict=True)):
        if error.sigma:
            bias[index] = known * error.sigma**2 * unit.bias.sum(axis=1)
            scatter[index] = known * error.sigma * np.sqrt(unit.scatter_squared.sum(axis=1))
    return Evaluation(
        setup.with_errors(errors), signal, sky, offer, replace(solution, shifts=shifts), bias, scatter
    )


def _marginalize(setup: Setup, evaluation: Evaluation) -> tuple[list[Floats], Floats]:
    """The variance that each error adds, and that all add together; NaN where it was left out."""
    if not setup.errors or setup.settings.asks_only_tolerances:
        return [np.full_like(evaluation.sigma, np.nan)] * len(setup.errors), np.zeros_like(evaluation.sigma)
    if augmented := evaluation.solution.augmented:
        return added_variances(augmented, evaluation.solution.shifts)
    unknown = np.full_like(evaluation.sigma, np.nan)
    return [unknown] * len(setup.errors), unknown


def _result(setup: Setup, evaluation: Evaluation) -> Record:
    settings, survey, solution = setup.settings, setup.survey, evaluation.solution
    statistics, sigma = solution.statistics, evaluation.sigma
    names = [parameter.name for parameter in settings.parameters]

    def shift(values: Floats) -> ByParameter:
        return by_parameter(names, np.where(np.isfinite(sigma), values, np.nan))

    def if_known(values: Floats) -> IfAffordable:
        return {name: None if math.isnan(value) else value for name, value in shift(values).items()}

    alone, together = _marginalize(setup, evaluation)
    systematics = []
    for index, entry in enumerate(settings.systematics):
        withheld, tolerances = (
            solution.withheld.get(index),
            tolerance(solution.shifts[index], statistics.allowed),
        )
        systematics.append(
            Systematic(
                **entry.model_dump(mode="json"),
                added_variance=if_known(alone[index]),
                bias=shift(evaluation.bias[index]),
                scatter=shift(evaluation.scatter[index]),
                tolerance=dict.fromkeys(names, math.nan) if withheld else if_known(tolerances),
                expansion_limit=largest_reliable_sigma(setup.errors[index], setup.narrowest_beam),
                withheld=withheld,
            ).withholding(solution.withheld_bins)
        )
    uv, uv_weights = survey.drawn()
    return Record(
        antennas=len(setup.baselines.positions),
        baselines=len(setup.baselines.counts),
        parameters=names,
        fisher=statistics.fisher,
        sigma=by_parameter(names, sigma),
        systematics=[each.without_rms() if settings.asks_only_tolerances else each for each in systematics],
        total=Total(
            sigma=if_known(np.sqrt(sigma**2 + together)),
            added_variance=if_known(together),
            bias=shift(evaluation.bias.sum(axis=0)),
            scatter=shift(np.linalg.norm(evaluation.scatter, axis=0)),
        ),
        budget=settings.budget_share,
        allowed_shift=by_parameter(names, statistics.allowed),
        warnings=[],
        settings=settings.given(),
        positions=setup.baselines.positions,
        length_unit=setup.length_unit,
        uv=uv,
        uv_weights=uv_weights,
        spectra=evaluation.sky.cl,
        antenna_harm=_antenna_harm(setup, evaluation),
        unit_bias=np.array([each.bias.sum(axis=1) for each in solution.shifts]) if systematics else None,
        unit_scatter=np.array([each.scatter_covariance for each in solution.shifts]) if systematics else None,
        priors=dict(settings.priors),
        foreground_bias=shift(statistics.foreground_bias),
        pointings_deg=np.degrees(survey.pointings),
        beam_sigma_rad=None if survey.channels.is_curved else survey.channels.beam.width,
        # Results call that an approximation of the model, which is then solved exactly.
        route=(EXACT if evaluation.offer.route is UNCORRELATED else evaluation.offer.route).name,
        sigma_excess=solution.sigma_excess,
        approximation=settings.approximation,
        baseline_correlation=solution.baseline_correlation,
        fields=setup.fields,
        **evaluation.signal.findings(evaluation.sky, solution),
    )


def _antenna_harm(setup: Setup, evaluation: Evaluation) -> Floats:
    bias, scatter_squared = np.zeros((2, len(evaluation.sigma), len(setup.baselines.positions)))
    for error, unit in zip(setup.errors, evaluation.solution.shifts, strict=True):
        if error.sigma and not error.common:
            bias[:, error.antennas] += error.sigma**2 * unit.bias
            scatter_squared[:, error.antennas] += error.sigma**2 * unit.scatter_squared
    bias[np.isin(setup.problem.names, evaluation.solution.withheld_bins)] = np.nan
    return np.sqrt(bias**2 + scatter_squared)


def _warn_of_limits(setup: Setup, result: Record) -> None:
    sizes = zip(setup.settings.parameters, setup.problem.sizes, strict=True)
    pure = {each.name: size for each, size in sizes if not each.is_foreground and not each.flat}
    short = short_names(result.parameters)
    if hopeless := [
        short[name] for name in pure if math.inf > result.sigma[name] > HOPELESS_SIGMA * pure[name]
    ]:
        warn(f"The data hardly constrain {', '.join(hopeless)}. Check the noise level and the bands.")
    loose = [
        f"{entry.kind} (above {entry.expansion_limit:.2g})"
        for entry in result.systematics
        if (name := entry.strictest(deciding(result.sigma, result.foreground_bias))) and entry.is_loose(name)
    ]
    if loose:
        warn(
            "These tolerances lie beyond the second-order expansion, and are known only to exceed its limit: "
            f"{', '.join(loose)}."
        )
