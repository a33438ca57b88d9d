"""Biases and scatters, carried from the inputs to the combined parameters.

An input's shift δ moves the combined estimate by C (F + Π) δ, with C the combined covariance.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fringecast.arrays import Floats
from fringecast.combining.parts import Effect, Part
from fringecast.results.record import Systematic, by_parameter
from fringecast.systematics.budget import tolerance
from fringecast.systematics.shifts import Shifts

_LOOSEST_BOUND = 1.1  # on a scatter whose correlations are not known
_UNCORRELATED = "A stored result is too old to say how its parameters' scatters correlate. Forecast it again."


@dataclass(frozen=True)
class _Carried:
    effect: Effect
    channels: object
    bias: Floats  # at an rms of 1
    scatter: Floats
    least_scatter: Floats  # less only where correlations are not known


def combined_errors(
    parts: Sequence[Part], carriers: Sequence[Floats], names: list[str], allowed: Floats
) -> Iterator[Systematic]:
    """Errors that the inputs describe alike count as one. `carriers` are their C (F + Π)."""
    groups: dict[tuple[str, int], list[_Carried]] = defaultdict(list)
    for part, carrier in zip(parts, carriers, strict=True):
        seen: Counter[str] = Counter()  # an input may list one kind twice
        for effect in part.effects:
            seen[key := repr(effect.description)] += 1
            carried = _Carried(
                effect, part.channels, carrier @ effect.bias, *_scatter(carrier, effect.scatter)
            )
            groups[key, seen[key]].append(carried)

    doubtful = {name for part in parts for name in part.renamed(dict.fromkeys(part.withheld_bins, 0.0))}
    for group in groups.values():
        sigmas = np.array([each.effect.sigma or 0.0 for each in group])
        biases = np.array([each.bias for each in group])
        unit = Shifts(biases.sum(axis=0)[:, None], _together(group, np.ones(len(group)))[:, None] ** 2, ())
        entry = Systematic(
            **group[0].effect.description,
            sigma=float(sigmas.max()),
            added_variance=dict.fromkeys(names),
            bias=by_parameter(names, sigmas**2 @ biases),
            scatter=by_parameter(names, _together(group, sigmas)),
            tolerance={
                n: None if math.isnan(v) else v
                for n, v in by_parameter(names, tolerance(unit, allowed)).items()
            },
            expansion_limit=min(filter(None, (each.effect.expansion_limit for each in group)), default=None),
        )
        entry = entry.withholding([name for name in names if name in doubtful])
        if reason := _withheld(group, allowed):
            unknown = dict.fromkeys(names, math.nan)
            entry = replace(entry, bias=unknown, scatter={**unknown}, tolerance={**unknown}, withheld=reason)
        yield entry.without_rms() if all(each.effect.sigma is None for each in group) else entry


def _withheld(group: Sequence[_Carried], allowed: Floats) -> str | None:
    """What is unknown in one input is unknown in the sum."""
    if reason := next(filter(None, (each.effect.withheld for each in group)), None):
        return reason
    if any(np.isnan(each.bias).any() for each in group):
        return "An input withholds it."
    most = np.sum([each.scatter for each in group], axis=0) / allowed
    least = np.sum([each.least_scatter for each in group], axis=0) / allowed
    return _UNCORRELATED if (most > _LOOSEST_BOUND * least + 1e-9 * most.max()).any() else None


def _scatter(carrier: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The most and the least that it can be."""
    if np.isnan(covariance).any():
        terms = np.abs(carrier) * np.sqrt(covariance.diagonal())
        return terms.sum(axis=1), (2 * terms.max(axis=1) - terms.sum(axis=1)).clip(0)
    scatter = np.sqrt(((carrier @ covariance) * carrier).sum(axis=1).clip(0))
    return scatter, scatter


def _together(group: Sequence[_Carried], sigmas: Floats) -> Floats:
    """The same antennas may serve all inputs, so scatters add in full unless the error is drawn anew."""
    varies = group[0].effect.description["varies"]
    by_channels = defaultdict(list)
    for each, sigma in zip(group, sigmas, strict=True):
        by_channels[each.channels].append(sigma * each.scatter)
    fields = [np.linalg.norm(each, 2 if "field" in varies else 1, axis=0) for each in by_channels.values()]
    return np.linalg.norm(fields, 2 if "channel" in varies else 1, axis=0)
