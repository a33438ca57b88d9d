"""Merging the samples that lie too close for the beam to tell apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fringecast.arrays import Complexes, Floats, Integers
from fringecast.hydrogen.weights.groups import Spread
from fringecast.instrument.survey import Survey

CHUNK_ROWS = 400_000


@dataclass(frozen=True)
class Cells:
    """Each is one sample in the upper half of the plane, at its members' centre of weight."""

    place: Complexes  # in 1/b
    length: Floats  # the mean |k|, at the reference frequency
    weight: Floats
    shares: list[sparse.csr_array]  # for each spread, with axes (cell, step × copy)


class _Sums(NamedTuple):
    keys: Integers
    moments: Floats  # Σ w × (1, x, y, |k|)
    shares: list[sparse.csr_array]  # Σ w × share


def merge(survey: Survey, chosen: Integers, spreads: Sequence[Spread], side: float) -> Cells:
    """The `chosen` baselines' samples, in squares of this `side` in 1/b. Only a few are listed at a time."""
    longest = survey.only(chosen[[np.abs(survey.baselines[chosen]).argmax()]])
    turns = longest.coverage.in_steps(survey.channels.resolution, with_errors=bool(spreads)).turn_count
    rows = survey.motion.rows(survey.baselines[chosen]) * turns
    chunks = np.array_split(chosen, min(len(chosen), math.ceil(rows / CHUNK_ROWS)))
    parts = [_of_baselines(survey, chunk, spreads, side) for chunk in chunks]
    keys, cell = np.unique(np.concatenate([part.keys for part in parts]), return_inverse=True)
    summing = sparse.csc_array(
        (np.ones(len(cell)), cell, np.arange(len(cell) + 1)), (len(keys), len(cell))
    ).tocsr()
    weight, x, y, length = (summing @ np.vstack([part.moments for part in parts])).T
    averaging = sparse.diags_array(1 / weight) @ summing
    shares = [averaging @ sparse.vstack(each, "csr") for each in zip(*(p.shares for p in parts), strict=True)]
    return Cells((x + 1j * y) / weight, length / weight, weight, shares)


def _of_baselines(survey: Survey, chosen: Integers, spreads: Sequence[Spread], side: float) -> _Sums:
    b = float((survey.channels.beam.width * survey.channels.scale).mean())
    rows = survey.only(chosen).coverage.in_steps(b, with_errors=bool(spreads)).unfolded()
    flip = np.where(rows.wavevector.imag < 0, -1.0, 1.0)
    x, y = rows.wavevector.real * flip * b, rows.wavevector.imag * flip * b
    keys, cell = np.unique(
        (np.floor(x / side).astype(int) << 32) + (y / side).astype(int), return_inverse=True
    )
    moments: Floats = np.column_stack(
        [np.bincount(cell, rows.weight * each).astype(float) for each in (1, x, y, rows.lengths)]
    )
    shares = []
    for spread in spreads:
        source = rows.step % spread.steps * len(chosen) + rows.baseline
        weights = rows.weight * flip if spread.signed else rows.weight
        gather = sparse.csr_array((weights, (cell, source)), (len(keys), spread.steps * len(chosen)))
        shares.append(gather @ sparse.kron(sparse.eye_array(spread.steps), spread.shares[chosen], "csr"))
    return _Sums(keys, moments, shares)
