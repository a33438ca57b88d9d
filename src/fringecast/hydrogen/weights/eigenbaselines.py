"""Overlapping samples as independent baselines of other weights.

In units of 1/b, samples at x with the weights w have the signal over noise

    K_ij = √(w_i w_j) overlap(|x_i − x_j|)

on a flat spectrum, alike in all channels. Each eigenvector v acts as one independent baseline whose weight is
its eigenvalue λ, so F = Σ_i Σ_n v_in² f(|x_i|, λ_n), where f is one baseline's Fisher matrix. Here we find
how many of each length and weight an array amounts to. docs/method.md has the errors' terms.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from fringecast.arrays import Floats, Integers
from fringecast.cost import DOUBLE, Cost, nominal_seconds
from fringecast.hydrogen.delay_filter import DelayFilter
from fringecast.hydrogen.signal import HydrogenSignal
from fringecast.hydrogen.weights.cells import CHUNK_ROWS, merge
from fringecast.hydrogen.weights.counting import ModeCount
from fringecast.hydrogen.weights.groups import Exposed, Exposure, Group, Spread
from fringecast.hydrogen.weights.tiles import find_spectrum
from fringecast.instrument.survey import Survey
from fringecast.linalg.interpolation import hats
from fringecast.systematics.perturbations import Error

LENGTH_STEP = 0.08  # in ln |k|, at the default accuracy
_DEFAULT_ACCURACY = 0.01
_CELL_SIDE = 0.5  # in 1/b, likewise
# As shares of the accuracy: the information in the longest baselines, which are left out, and the signal over
# noise below which a tile needs only its mean eigenvalue. With them σ holds to about half of the accuracy.
_LEFT_OUT, _FAINT = 0.1, 2.0
_SPARE_LENGTHS = 20  # beyond the grid's, up to which an array's distinct lengths are kept as they are
_APERTURE, _SINES = 2.7, 10  # 2πD/λ of a filled dish, in 1/b; and how many limits on sin θ are told apart
_TILE_BYTES, _THREAD_BYTES = 7e7, 3e7  # the second varies from run to run, and is an allowance


def eigen_groups(
    survey: Survey,
    signal: HydrogenSignal,
    exposures: Sequence[Exposure],
    accuracy: float,
    delay_filter: DelayFilter | None = None,
) -> list[Group]:
    """In ascending length. The method's own error comes on top of the `accuracy` of this histogram."""
    fineness, count = min(max(math.sqrt(accuracy / _DEFAULT_ACCURACY), 0.5), 1), ModeCount(survey, signal)
    spreads = [each.first for each in exposures]
    means = [Spread(sparse.csr_array(each.second.sum(axis=1)[:, None])) for each in exposures]
    chosen, faint = count.worthwhile(_LEFT_OUT * accuracy), _FAINT * accuracy
    cells = merge(survey, chosen, spreads + means, _CELL_SIDE * fineness, count.signal, faint)
    signed, beam = [each.signed for each in spreads], survey.channels.beam[len(survey.channels) // 2]
    passing = (
        _passing(survey, delay_filter, cells.length) if delay_filter and survey.channels.is_curved else None
    )
    spectrum = find_spectrum(cells, beam, signed, count.signal(cells.length), faint, passing)

    groups = []
    for length, members, shares in _by_length(cells.length, LENGTH_STEP * fineness):
        used = spectrum.counts[members].any(axis=0)
        weights, counts = spectrum.weights[used], shares[:, None] * spectrum.counts[members][:, used]
        exposed = []
        for index, (spread, disturbed) in enumerate(zip(spreads, spectrum.disturbed, strict=True)):
            first, second = (cells.shares[each][members].T @ counts for each in (index, len(spreads) + index))
            # Of the other two only the sum over the copies is known. They share it by their weight here.
            by_copy = np.abs(first @ weights).reshape(spread.steps, -1).sum(axis=0) + 1e-300
            by_copy = by_copy[:, None] / by_copy.sum()
            exposed.append(Exposed(first, by_copy * (shares @ disturbed[members][:, used]), by_copy * second))
        leaking = None if spectrum.leaking is None else shares @ spectrum.leaking[members][:, used]
        groups.append(Group(length, weights, counts.sum(axis=0), exposed, leaking=leaking))
    return groups


def _passing(survey: Survey, delay_filter: DelayFilter, lengths: Floats) -> Floats:
    """The least sin θ at which a source passes the filter, with a delay of up to (|b| + D) sin θ / c.

    What leaks from so far out correlates over a shorter distance than the main lobe's overlap.
    """
    edges = 2 * np.pi * delay_filter.reference_ghz * np.array([*map(delay_filter.delay_ns, lengths)])
    sines = edges / (lengths + _APERTURE / survey.channels.resolution)
    return np.floor(_SINES * sines).clip(max=_SINES - 1) / _SINES


def eigen_cost(
    survey: Survey, signal: HydrogenSignal, errors: Sequence[Error], accuracy: float
) -> tuple[Cost, Floats]:
    """The cost of `eigen_groups`, and about the lengths that it finds."""
    near = survey.baselines[ModeCount(survey, signal).worthwhile(_LEFT_OUT * accuracy)]
    sides = np.abs(near) * survey.channels.resolution / _CELL_SIDE
    samples = survey.motion.rows(near) * (
        1 if survey.motion.rows(near) > len(near) else survey.motion.steps or 100
    )
    # A baseline has an entry in each cell that it crosses, or for each step if its error is drawn anew.
    crossings = min(samples, (1.5 * sides * survey.motion.angle + 1).sum())
    exposures = {(id(error.kind), error.common, error.varies, len(error.antennas)): error for error in errors}
    entries = sum(
        len(e.kind.modes) * (samples if "rotation" in e.varies else crossings) for e in exposures.values()
    )
    squares = np.pi / 2 * sides.max() ** 2
    cells = crossings * squares / (crossings + squares)
    cost = Cost(
        nominal_seconds(elements=10 * samples + 1500 * cells),
        kept={
            "the antennas' shares in the cells": 8 * DOUBLE * entries,
            "the threads' scratch": _THREAD_BYTES,
        },
        passing={
            "the cells and their counts": (50 * DOUBLE + 4 * 60 * (1 + len(exposures))) * cells + _TILE_BYTES,
            "the samples of some baselines": 30 * DOUBLE * CHUNK_ROWS + 16 * DOUBLE * cells,
        },
    )
    count = math.ceil(np.ptp(np.log(sides)) / LENGTH_STEP + _SPARE_LENGTHS / 2)
    return cost, np.geomspace(np.abs(near).min(), np.abs(near).max(), count)


def _by_length(lengths: Floats, step: float) -> Iterator[tuple[float, Integers, Floats]]:
    """Each node, the cells that it stands for, and its share in them.

    Few distinct lengths are kept as such.
    """
    nodes = np.geomspace(lengths.min(), lengths.max(), math.ceil(np.ptp(np.log(lengths)) / step) + 1)
    _, distinct = np.unique(np.rint(np.log(lengths) * 1e6), return_index=True)
    nodes = lengths[distinct] if len(distinct) <= len(nodes) + _SPARE_LENGTHS else nodes
    by_node = hats(lengths, nodes).tocsc()
    by_node.eliminate_zeros()
    for index, node in enumerate(nodes):
        if (run := slice(*by_node.indptr[index : index + 2])).start < run.stop:
            yield float(node), by_node.indices[run], by_node.data[run]
