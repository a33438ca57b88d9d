"""What one forecast brings to a combination."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fringecast.arrays import Floats
from fringecast.forecasting.hydrogen.findings import Hydrogen
from fringecast.forecasting.run import Evaluation
from fringecast.problems import InputError, UnconstrainedError, collected_warnings, warn
from fringecast.results.line import LineResult
from fringecast.results.record import Record
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.parameters.fiducial import natural_sizes
from fringecast.sky.spectra import Parameter, Subband
from fringecast.systematics.budget import largest_reliable_sigma

_DESCRIPTION = ("kind", "antennas", "common", "varies", "ripple_ns", "shape")
_DECIMALS = 9  # of a redshift or of GHz, beyond which only rounding tells two apart


@dataclass(frozen=True)
class Effect:
    """An instrument error, and what it does at an rms of 1."""

    description: dict[str, Any]  # the same in each input that has this error
    sigma: float | None
    bias: Floats
    scatter: Floats  # a covariance, in which a correlation that is not known is NaN
    expansion_limit: float | None
    withheld: str | None = None  # why its bias and scatter are NaN

    @staticmethod
    def described(entry: object) -> dict[str, Any]:
        given = {name: getattr(entry, name) for name in _DESCRIPTION}
        return {name: sorted(value) if isinstance(value, list) else value for name, value in given.items()}


@dataclass(frozen=True)
class FiducialSignal:
    """Δ² at ascending k, among which are the middles of the bins."""

    redshift: float
    k: Floats
    delta2: Floats

    @classmethod
    def of(cls, result: LineResult, subband: Subband | None) -> "FiducialSignal":
        own = next((each for each in result.subbands if subband and each.lo_mhz == subband.lo_mhz), result)
        middles = [
            (each.k, each.delta2_mk2) for each in result.bands if each.redshift in (None, own.redshift)
        ]
        points = sorted([*zip(result.k, own.delta2_mk2, strict=True), *middles])
        return cls(round(own.redshift, _DECIMALS), *np.transpose(points))


@dataclass(frozen=True)
class Part:
    settings: ForecastSettings
    fisher: Floats
    information: Floats  # F + Π as it was solved, which takes its shifts to what the data pull with
    foreground_bias: Floats
    effects: list[Effect]
    spectra: Floats
    hydrogen: LineResult | None
    positions: Floats
    withheld_bins: list[str]  # by its own names
    label: str = ""
    names: list[str] = field(default_factory=list)  # of its parameters, in the combination

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Without those that are unmeasured."""
        unmeasured = self.hydrogen.unmeasured if self.hydrogen else []
        return tuple(each for each in self.settings.parameters if each.name not in unmeasured)

    def signal(self, parameter: Parameter) -> FiducialSignal | None:
        """The 21-cm signal that an amplitude scales."""
        return (
            FiducialSignal.of(self.hydrogen, parameter.subband)
            if self.hydrogen and parameter.is_hydrogen
            else None
        )

    def measured(self) -> "Part":
        """With rows for its `parameters` alone."""
        kept = [self.settings.parameters.index(each) for each in self.parameters]
        block = np.ix_(kept, kept)
        return replace(
            self,
            fisher=self.fisher[block],
            information=self.information[block],
            foreground_bias=self.foreground_bias[kept],
            effects=[
                replace(each, bias=each.bias[kept], scatter=each.scatter[block]) for each in self.effects
            ],
        )

    @property
    def channels(self) -> tuple[tuple[float, float], ...]:
        """Their centres and widths in GHz."""
        instrument = self.settings.instrument
        pairs = zip(instrument.centres_ghz, instrument.widths_ghz.tolist(), strict=False)
        return tuple(sorted((round(centre, _DECIMALS), round(width, _DECIMALS)) for centre, width in pairs))

    @property
    def priors(self) -> dict[str, float]:
        return self.renamed(self.settings.priors)

    def renamed(self, values: Mapping[str, float]) -> dict[str, float]:
        """By the names in the combination, instead of its own."""
        pairs = zip(self.parameters, self.names, strict=True)
        return {name: values[parameter.name] for parameter, name in pairs if parameter.name in values}

    def places(self, names: list[str]) -> list[int]:
        return [names.index(name) for name in self.names]

    @classmethod
    def of(cls, settings: ForecastSettings, record: Record) -> "Part":
        prior = [record.priors.get(name, np.inf) ** -2 for name in record.parameters]
        return cls(
            settings,
            record.fisher,
            record.fisher + np.diag(prior),
            np.array([record.foreground_bias[name] for name in record.parameters]),
            list(_effects(record)),
            record.spectra,
            record.hydrogen,
            record.positions,
            record.systematics[0].withheld_bins if record.systematics else [],
        )

    @classmethod
    def of_evaluation(cls, evaluation: Evaluation) -> "Part":
        setup, solution, signal = evaluation.setup, evaluation.solution, evaluation.signal
        errors = zip(setup.settings.systematics, setup.errors, strict=True)
        effects = [
            Effect(
                Effect.described(entry),
                None if setup.settings.asks_only_tolerances else error.sigma,
                shifts.bias.sum(axis=1),
                shifts.scatter_covariance,
                largest_reliable_sigma(error, setup.narrowest_beam),
                solution.withheld.get(index),
            )
            for index, ((entry, error), shifts) in enumerate(zip(errors, solution.shifts, strict=True))
        ]
        return cls(
            setup.settings,
            solution.statistics.fisher,
            solution.statistics.fisher + setup.problem.prior,
            solution.statistics.foreground_bias,
            effects,
            evaluation.sky.cl,
            signal.result(solution) if isinstance(signal, Hydrogen) else None,
            setup.baselines.positions,
            solution.withheld_bins if effects else [],
        )


Solver = Callable[[ForecastSettings], Part]


def _effects(record: Record) -> Iterator[Effect]:
    count = len(record.parameters)
    for index, entry in enumerate(record.systematics):
        withheld = entry.withheld
        if record.unit_bias is not None and record.unit_scatter is not None:
            bias, covariance = record.unit_bias[index], record.unit_scatter[index]
        elif entry.sigma:
            bias, scatter = (np.array([v[n] for n in record.parameters]) for v in (entry.bias, entry.scatter))
            covariance = np.where(np.eye(count), (scatter / entry.sigma) ** 2, np.nan)
            bias /= entry.sigma**2
        else:
            bias, covariance = np.full(count, np.nan), np.full((count, count), np.nan)
            withheld = "A stored result is too old to say what an error of 0 would do. Forecast it again."
        yield Effect(Effect.described(entry), entry.sigma, bias, covariance, entry.expansion_limit, withheld)


def part_of(label: str, settings: ForecastSettings, record: Record | None, solve: Solver) -> Part:
    """Its warnings and refusals say which input they are about."""

    def labelled(message: object) -> str:
        return f"{label}: {str(message).removeprefix(f'{label}: ')}"

    try:
        with collected_warnings() as messages:
            part = Part.of(settings, record) if record else _solved(settings, solve)
    except InputError as error:
        raise type(error)(labelled(error)) from None
    for message in messages:
        warn(labelled(message))
    return replace(part.measured(), label=label, settings=settings)


def _solved(settings: ForecastSettings, solve: Solver) -> Part:
    """Data that leave a parameter free are solved under wide priors, which the combination leaves out."""
    try:
        return solve(settings)
    except UnconstrainedError:
        return solve(settings.model_copy(update={"priors": sizes_by_name(settings) | settings.priors}))


def sizes_by_name(settings: ForecastSettings) -> dict[str, float]:
    return dict(zip((each.name for each in settings.parameters), natural_sizes(settings), strict=True))
