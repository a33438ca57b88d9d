"""What limits a parameter: its statistical error again, after each of a few changes to the experiment."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fringecast.forecasting.limits import skies_covered
from fringecast.forecasting.routes.choice import choose_for_this_machine
from fringecast.forecasting.run import ESSENTIALS, evaluate
from fringecast.forecasting.setup import Setup, prepare
from fringecast.instrument.coverage import Rotation
from fringecast.instrument.sensitivity import noise_spectra
from fringecast.problems import InputError, collected_warnings
from fringecast.progress import overall
from fringecast.results.explanation import Change, Limits
from fringecast.results.record import Record
from fringecast.settings.forecast import ForecastSettings
from fringecast.sky.names import short_names
from fringecast.sky.spectra import SPECTRA, Kind, Parameter, Sky, kind_of
from fringecast.storage.contents import hash_of

# A change is left uncomputed once it would take this many nominal seconds, and this many times the forecast.
_PATIENCE, _TIMES_THE_FORECAST = 60.0, 5.0
# How far a repeated forecast may stray: by the rounding that the brightest foregrounds allow, and by what
# separates CAMB's runs to different ℓ.
_ROUNDING, _BETWEEN_CAMB_RUNS = 2e-4, 0.02
_WITHOUT_LIGHT_CONE = 0.01
_E_SPECTRA = ("EE", "TE")
_E_QUANTITIES = ("E", "TE", "ee", "te")


@dataclass(frozen=True)
class _Experiment:
    setup: Setup
    sky: Sky

    def with_survey(self, **changes: Any) -> "_Experiment":
        return replace(self, setup=replace(self.setup, survey=replace(self.setup.survey, **changes)))

    def with_settings(self, section: str = "", **changes: Any) -> "_Experiment":
        settings = self.setup.settings
        update = {section: getattr(settings, section).model_copy(update=changes)} if section else changes
        return replace(self, setup=replace(self.setup, settings=settings.model_copy(update=update)))

    def without(self, is_dropped: Callable[[str], bool]) -> "_Experiment":
        """Without the parameters of some quantities."""
        kept: list[Any] = []
        for item in self.setup.settings.estimated:
            if isinstance(item, Mapping):
                kept.append({name: edges for name, edges in item.items() if not is_dropped(name)})
            elif not is_dropped(item):
                kept.append(item)
        return self.with_settings(estimate=kept)


Outcome = _Experiment | float | str  # what to forecast, or the error itself, or why there is none


def explain(result: Record, parameter: str, skies: Callable[[Setup], Sky]) -> Limits:
    if math.isinf(result.sigma[parameter]):
        raise InputError(f"The delay filter leaves nothing of {parameter}. Choose another parameter.")
    with collected_warnings():  # the forecast has given them
        given = reproduce(result, skies)
        settings = given.setup.settings
        target = settings.parameters[result.parameters.index(parameter)]
        patience = max(_PATIENCE, _TIMES_THE_FORECAST * _seconds(given))
        changes = []
        outcomes = [*_of_survey(given), *_of_sky(given, target, result, skies)]
        task = f"What limits σ({short_names(result.parameters)[parameter]})"
        with overall(task, len(outcomes)) as progress:
            for name, description, outcome in outcomes:
                found = _sigma(outcome, parameter, patience) if isinstance(outcome, _Experiment) else outcome
                sigma, reason = (None, found) if isinstance(found, str) else (found, "")
                changes.append(Change(name, description, sigma, reason))
                progress.advance()
    changes.sort(key=lambda change: math.inf if change.sigma is None else change.sigma)
    return Limits(parameter, result.sigma[parameter], changes)


def _of_survey(given: _Experiment) -> Iterator[tuple[str, str, Outcome]]:
    """The total time stays the same. Fixed noise is taken to fall as its root, as a radiometer's does."""
    settings, survey, fields = given.setup.settings, given.setup.survey, 4 * given.setup.fields
    if survey.noise.any():
        yield "noise", "with a tenth of the noise", given.with_survey(noise=survey.noise / 10)
    if survey.motion.steps and not (settings.sky.hydrogen or settings.observation.track):
        yield "rotation", "with continuous rotation, in the same time", _rotating(given)
    wider = replace(given, setup=replace(given.setup, fields=fields)).with_survey(noise=2 * survey.noise)
    outcome = (
        wider
        if skies_covered(survey.channels, survey.pointings, fields) <= 1
        else "The sky has no room for so many."
    )
    yield "fields", "with four times the fields, in the same time", outcome


def _rotating(given: _Experiment) -> Outcome:
    if given.setup.settings.is_uncorrelated:
        return "approximation: uncorrelated would count the sky anew at every rotation."
    if not given.setup.survey.noise.all():
        return "It needs noise above zero."
    # The route that suits a few steps need not suit a whole turn.
    return given.with_survey(motion=Rotation(None)).with_settings(route="auto")


def _of_sky(
    given: _Experiment, target: Parameter, result: Record, skies: Callable[[Setup], Sky]
) -> Iterator[tuple[str, str, Outcome]]:
    settings = given.setup.settings
    sees_b = "Q" in given.setup.survey.stokes and not settings.sky.hydrogen
    is_of_b = target.quantity in ("B", "r", "lensing") or target.number == "bb"
    if target.name in given.sky.physical:
        is_of_b = not np.delete(given.sky.physical[target.name], SPECTRA.index("BB"), axis=0).any()
    if sees_b and is_of_b:
        yield "e_modes", "without E modes to confuse", _without_e(given)
        if settings.sky.spectra:
            yield "lensing", "delensed", "A table does not say how much of its B is lensing."
        elif settings.sky.lensing and target.quantity != "lensing":
            setup = given.with_settings("sky", lensing=0.0).setup
            yield "lensing", "delensed", _Experiment(setup, replace(skies(setup), scaled=given.sky.cl))
    if target.is_foreground:
        return
    if settings.observation.wedge:
        yield "wedge", "with the modes in the wedge", given.with_settings("observation", wedge=None)
    kept = [index for index, parameter in enumerate(settings.parameters) if not parameter.is_foreground]
    if len(kept) < len(result.parameters):
        variance = result.covariance_of([result.parameters[index] for index in kept]).diagonal()
        place = kept.index(result.parameters.index(target.name))
        yield "foregrounds_known", "with the foregrounds known", math.sqrt(variance[place])
    if not all(component.ignored for component in settings.foreground_model.components.values()):
        clean = given.with_settings("sky", foregrounds={}, foreground_correlation=0.0)
        yield (
            "foregrounds",
            "without foregrounds",
            clean.without(lambda name: kind_of(name) is Kind.FOREGROUND),
        )


def _without_e(given: _Experiment) -> _Experiment:
    """No part of the sky has any, the tensors and the foregrounds included."""
    is_kept = np.array([name not in _E_SPECTRA for name in SPECTRA])[:, None]
    parts = {name: cl * is_kept for name, cl in vars(given.sky).items() if isinstance(cl, np.ndarray)}
    physical = {name: cl * is_kept for name, cl in given.sky.physical.items()}
    sky = replace(given.sky, physical=physical, **parts)
    components = given.setup.settings.sky.foregrounds
    foregrounds = {name: numbers | {"ee": 0.0, "te": 0.0} for name, numbers in components.items()}
    changed = replace(given, sky=sky).with_settings("sky", foregrounds=foregrounds)
    return changed.without(lambda name: name.rpartition(".")[2] in _E_QUANTITIES)


def _seconds(experiment: _Experiment) -> float:
    return choose_for_this_machine(experiment.setup, ESSENTIALS).cost.seconds


def _sigma(experiment: _Experiment, parameter: str, patience: float) -> float | str:
    """The error, or why it was not found. One change that fails must not cost the user the others."""
    try:
        if patience < (seconds := _seconds(experiment)) < math.inf:
            return f"It would take about {seconds / 60:.0f} min. Forecast it as a file of its own."
        sigma = evaluate(experiment.setup, lambda _: experiment.sky, choose=choose_for_this_machine).sigma
    except InputError as refusal:
        return str(refusal)
    return float(sigma[[each.name for each in experiment.setup.settings.parameters].index(parameter)])


def reproduce(result: Record, skies: Callable[[Setup], Sky]) -> _Experiment:
    """The result's experiment without its errors, unless its files or fringecast have changed it since."""
    settings = ForecastSettings.parse(result.settings, "the result's settings")
    files = settings.named_files()
    for place, file in files.items():
        if place in result.file_hashes and hash_of(file) != result.file_hashes[place]:
            raise InputError(f"{place}: {file} must have changed since this forecast. Run it again.")
    setup = prepare(settings.model_copy(update={"systematics": []}))
    given = _Experiment(setup, skies(setup))
    # Formats 1 to 3 hold no hashes, and another release may model the same settings differently.
    if not _gives(given, result):
        suspects = " or ".join([*map(str, files.values()), "the model in fringecast"])
        raise InputError(
            f"These settings now give other numbers, so {suspects} must have changed since this forecast. "
            "Run it again."
        )
    return given


def _gives(experiment: _Experiment, result: Record) -> bool:
    setup = experiment.with_settings(route=result.route).setup
    sigma = evaluate(setup, lambda _: experiment.sky).sigma
    slack = _BETWEEN_CAMB_RUNS if setup.settings.sky.needs_camb else _ROUNDING
    if result.route == "modes":  # errors and windows change which modes are kept
        slack += 2 * setup.settings.accuracy
    if result.hydrogen and result.hydrogen.analysis is None:  # formats 2 and 3 took one distance for the band
        slack += _WITHOUT_LIGHT_CONE
    repeated = [(sigma, np.array(list(result.sigma.values())), slack)]
    # Where sample variance dominates, that slack could hide another sky, other noise or other antennas.
    if setup.settings.sky.spectra:
        shared = min(experiment.sky.cl.shape[1], result.spectra.shape[1])
        repeated.append((experiment.sky.cl[:, :shared], result.spectra[:, :shared], _ROUNDING))
    if (noise := result.noise_spectra) is not None:
        repeated.append((noise_spectra(setup.survey, noise.shape[1]), noise, _ROUNDING))
    return all(np.allclose(now, then, rtol=share, atol=0) for now, then, share in repeated)
