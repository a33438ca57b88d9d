"""Merging the samples that lie too close for the data to tell apart.

Samples are merged in squares. A deep survey still measures the differences within a square, and an antenna's
error moves signal into them. Where the plane is well covered, the neighbouring squares hold those modes.
Elsewhere, as on a nearly redundant array, such a cell is cut in four at its centre of weight.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fringecast.arrays import Booleans, Complexes, Floats, Integers
from fringecast.hydrogen.weights.groups import Spread
from fringecast.instrument.survey import Survey

CHUNK_ROWS = 400_000
_MOST_CUTS = 4  # of one square. Each takes two bits of a cell's key
_NUDGE = 1e-9 + 1e-9j  # so that rounding does not decide the side of a sample that lies on a cut
_BLOCK = 4  # squares on a side. A block is well covered if it has cells for more than half of its squares


@dataclass(frozen=True)
class Cells:
    """Each is one sample in the upper half of the plane, at its members' centre of weight."""

    place: Complexes  # in 1/b
    length: Floats  # the mean |k|, at the reference frequency
    weight: Floats
    shares: list[sparse.csr_array]  # for each spread, with axes (cell, step × copy)


class _Sums(NamedTuple):
    keys: Integers
    moments: Floats  # Σ w × (1, x, y, x² + y², |k|)
    shares: list[sparse.csr_array]  # Σ w × share


class _Cut(NamedTuple):
    keys: Integers  # ascending
    centres: Complexes


def merge(
    survey: Survey,
    chosen: Integers,
    spreads: Sequence[Spread],
    side: float,
    signal: Callable[[Floats], Floats],
    faint: float,
) -> Cells:
    """The `chosen` baselines' samples, in squares of this `side` in 1/b. Only a few are listed at a time.

    `signal` gives the signal over noise at weight 1 for each length. Differences within a cell are dropped if
    they add less than `faint` to what an error does to its mean.
    """
    chosen = chosen[np.argsort(np.abs(survey.baselines[chosen]))]  # so that few chunks hold deep cells
    longest = survey.only(chosen[-1:]).coverage.in_steps(
        survey.channels.resolution, with_errors=bool(spreads)
    )
    rows = survey.motion.rows(survey.baselines[chosen]) * longest.turn_count
    chunks = np.array_split(chosen, min(len(chosen), math.ceil(rows / CHUNK_ROWS)))
    cuts: list[_Cut] = []
    parts = [_of_baselines(survey, chunk, spreads, side, cuts) for chunk in chunks]
    while True:
        keys, averaging, weight = _pooled(parts)
        _, x, y, squares, length = (averaging @ np.vstack([part.moments for part in parts])).T
        place = x + 1j * y
        # The differences hold this share δ of a cell's signal, and an error moves as much power into them as
        # into the mean. With ρ the signal over noise, they then add δρ² to the mean's shift.
        differences = (squares - x**2 - y**2) / 2
        is_cut = differences * (weight * signal(length)) ** 2 > faint
        if is_cut.any():
            is_cut &= _is_sparse(place, side)
        if len(cuts) == _MOST_CUTS or not is_cut.any():
            break
        cuts.append(_Cut(keys[is_cut], place[is_cut] + _NUDGE))
        parts = [
            _of_baselines(survey, chunk, spreads, side, cuts)
            if np.isin(cuts[-1].keys, old.keys).any()
            else old
            for chunk, old in zip(chunks, parts, strict=True)
        ]
    shares = [averaging @ sparse.vstack(each, "csr") for each in zip(*(p.shares for p in parts), strict=True)]
    return Cells(place, length, weight, shares)


def _pooled(parts: Sequence[_Sums]) -> tuple[Integers, sparse.csr_array, Floats]:
    """The cells' keys, the map from the parts' sums to the cells' means, and the cells' weights."""
    keys, cell = np.unique(np.concatenate([part.keys for part in parts]), return_inverse=True)
    weight = np.bincount(cell, np.concatenate([part.moments[:, 0] for part in parts])).astype(float)
    averaging = sparse.csc_array((1 / weight[cell], cell, np.arange(len(cell) + 1)), (len(keys), len(cell)))
    return keys, averaging.tocsr(), weight


def _is_sparse(place: Complexes, side: float) -> Booleans:
    blocks = _keys(place.real, place.imag, _BLOCK * side, [])
    _, block, counts = np.unique(blocks, return_inverse=True, return_counts=True)
    return counts[block] <= _BLOCK**2 / 2


def _keys(x: Floats, y: Floats, side: float, cuts: Sequence[_Cut]) -> Integers:
    keys = (np.floor(x / side).astype(int) << 36) + ((y / side).astype(int) << 2 * _MOST_CUTS)
    for level, cut in enumerate(cuts):
        inside = np.flatnonzero(np.isin(keys, cut.keys))
        centres = cut.centres[np.searchsorted(cut.keys, keys[inside])]
        keys[inside] += ((x[inside] > centres.real) + 2 * (y[inside] > centres.imag)) << 2 * level
    return keys


def _of_baselines(
    survey: Survey, chosen: Integers, spreads: Sequence[Spread], side: float, cuts: Sequence[_Cut]
) -> _Sums:
    b = float((survey.channels.beam.width * survey.channels.scale).mean())
    rows = survey.only(chosen).coverage.in_steps(b, with_errors=bool(spreads)).unfolded()
    flip = np.where(rows.wavevector.imag < 0, -1.0, 1.0)
    x, y, lengths = rows.wavevector.real * flip * b, rows.wavevector.imag * flip * b, rows.lengths
    keys, cell = np.unique(_keys(x, y, side, cuts), return_inverse=True)
    moments: Floats = np.column_stack(
        [
            np.bincount(cell, rows.weight * each).astype(float)
            for each in (1, x, y, (b * lengths) ** 2, lengths)
        ]
    )
    shares = []
    for spread in spreads:
        source = rows.step % spread.steps * len(chosen) + rows.baseline
        weights = rows.weight * flip if spread.signed else rows.weight
        gather = sparse.csr_array((weights, (cell, source)), (len(keys), spread.steps * len(chosen)))
        shares.append(gather @ sparse.kron(sparse.eye_array(spread.steps), spread.shares[chosen], "csr"))
    return _Sums(keys, moments, shares)
