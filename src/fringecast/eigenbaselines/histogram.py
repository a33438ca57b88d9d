"""An array as lone baselines: how many there are of each length and weight."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from fringecast.arrays import Floats, Integers
from fringecast.cost import DOUBLE, Cost, nominal_seconds
from fringecast.covariance.lone import hats
from fringecast.eigenbaselines.cells import CHUNK_ROWS, Spread, merge
from fringecast.eigenbaselines.counting import ModeCount
from fringecast.eigenbaselines.spectrum import find_spectrum
from fringecast.instrument.survey import Survey
from fringecast.sky.hydrogen import Line
from fringecast.systematics.perturbations import Error

LENGTH_STEP = 0.08  # in ln |k|, at the default accuracy
_DEFAULT_ACCURACY = 0.01
_CELL_SIDE = 0.5  # in 1/b, likewise
_TILE_BYTES, _THREAD_BYTES = 7e7, 3e7  # the second varies from run to run, and is an allowance


@dataclass(frozen=True)
class Exposure:
    """How an error meets the baselines: at first order, and on average at second order."""

    first: Spread
    second: Floats  # the mean relative change of each baseline, at unit rms


@dataclass(frozen=True)
class Exposed:
    """Counts by weight, each times the error's share in it."""

    first: Floats  # axes (step × copy, weight)
    squared: Floats  # of the first-order change with itself
    second: Floats


@dataclass(frozen=True)
class Lones:
    """Those of one length."""

    length: float  # |k| at the reference frequency
    weights: Floats
    counts: Floats
    errors: list[Exposed] = field(default_factory=list)


def eigenbaselines(survey: Survey, line: Line, exposures: Sequence[Exposure], accuracy: float) -> list[Lones]:
    """The histogram is resolved to about half of `accuracy` in σ. The method's own error comes on top."""
    fineness, count = min(max(math.sqrt(accuracy / _DEFAULT_ACCURACY), 0.5), 1), ModeCount(survey, line)
    spreads = [each.first for each in exposures]
    means = [Spread(sparse.csr_array(each.second[:, None])) for each in exposures]
    cells = merge(survey, count.worthwhile(accuracy / 10), spreads + means, _CELL_SIDE * fineness)
    spectrum = find_spectrum(
        cells, [each.signed for each in spreads], count.signal(cells.length), 2 * accuracy
    )

    found = []
    for length, members, shares in _by_length(cells.length, LENGTH_STEP * fineness):
        used = spectrum.counts[members].any(axis=0)
        counts = shares[:, None] * spectrum.counts[members][:, used]
        first, second = (
            [each[members].T @ counts for each in half]
            for half in (cells.shares[: len(spreads)], cells.shares[len(spreads) :])
        )
        squared = [shares @ each[members][:, used] for each in spectrum.disturbed]
        errors = [Exposed(a, b, c[0]) for a, b, c in zip(first, squared, second, strict=True)]
        found.append(Lones(length, spectrum.weights[used], counts.sum(axis=0), errors))
    return found


def histogram_cost(survey: Survey, line: Line, errors: Sequence[Error], accuracy: float) -> Cost:
    near = survey.baselines[ModeCount(survey, line).worthwhile(accuracy / 10)]
    samples = survey.motion.rows(near) * (
        1 if survey.motion.rows(near) > len(near) else survey.motion.steps or 100
    )
    squares = np.pi / 2 * (np.abs(near).max() * survey.channels.resolution / _CELL_SIDE) ** 2
    cells = samples * squares / (samples + squares)
    exposures = len({(id(error.kind), error.common, error.varies, len(error.antennas)) for error in errors})
    return Cost(
        nominal_seconds(elements=10 * samples + 1500 * cells),
        kept={
            "the antennas' shares in the cells": 8 * DOUBLE * samples * exposures,
            "the threads' scratch": _THREAD_BYTES,
        },
        passing={
            "the cells and their counts": (50 * DOUBLE + 4 * 60 * (1 + exposures)) * cells + _TILE_BYTES,
            "the samples of some baselines": 30 * DOUBLE * CHUNK_ROWS + 16 * DOUBLE * cells,
        },
    )


def _by_length(lengths: Floats, step: float) -> Iterator[tuple[float, Integers, Floats]]:
    """Each node, the cells that it stands for, and its share in them.

    Few distinct lengths are kept as such.
    """
    nodes = np.geomspace(lengths.min(), lengths.max(), math.ceil(np.ptp(np.log(lengths)) / step) + 1)
    _, distinct = np.unique(np.rint(np.log(lengths) * 1e6), return_index=True)
    nodes = lengths[distinct] if len(distinct) <= len(nodes) + 20 else nodes
    by_node = hats(lengths, nodes).tocsc()
    by_node.eliminate_zeros()
    for index, node in enumerate(nodes):
        if (run := slice(*by_node.indptr[index : index + 2])).start < run.stop:
            yield float(node), by_node.indices[run], by_node.data[run]
