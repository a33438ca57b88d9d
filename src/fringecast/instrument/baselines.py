"""Distinct baselines, and how the antenna pairs (micro-visibilities) average into them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from fringecast.arrays import Floats, Integers
from fringecast.instrument.layouts import Lattice
from fringecast.memory import require_memory

Shares: TypeAlias = Floats | sparse.csr_array  # sparse for arrays with little redundancy
_DENSE_SHARES = 0.02
# How far the vectors of redundant pairs may differ, as a share of the shortest baseline.
DEFAULT_TOLERANCE = 0.01
TOLERANCE_RANGE = (1e-6, 0.2)


@dataclass(frozen=True)
class Baselines:
    """The distinct separations of an array: those with y > 0, or y = 0 and x > 0, sorted by x and then y."""

    positions: Floats  # (antenna, 2)
    vectors: Floats  # (baseline, 2), in the unit of the positions
    counts: Integers  # pairs in each baseline, N_J
    label_pairs: Callable[[], Integers]  # deferred: quadratic in size, and only errors need it
    spread: float = 0.0  # the furthest that a pair lies from its baseline

    @cached_property
    def labels(self) -> Integers:
        """±(J + 1) at [a, b] where x_b − x_a is ± baseline J, and 0 on the diagonal."""
        return self.label_pairs()

    @property
    def lengths(self) -> Floats:
        return np.hypot(*self.vectors.T)

    def shares(self, signed: bool) -> Shares:
        """The share of each baseline's pairs that hold each antenna, with axes (baseline, antenna).

        If `signed`, a pair counts as −1 for its second antenna, as a phase error does.
        """
        antennas, baselines = len(self.positions), len(self.counts)
        first, second = np.nonzero(self.labels > 0)
        baseline = self.labels[first, second] - 1
        sign = -1 if signed else 1
        if antennas < _DENSE_SHARES * baselines:
            share, shape = 1 / self.counts[baseline], (baselines, antennas)
            ends = [sparse.csr_array((share, (baseline, end)), shape) for end in (first, second)]
            return ends[0] + sign * ends[1]
        # An antenna is the first of at most one pair in a baseline, and the second of at most one.
        pairs = np.zeros((2, baselines, antennas), dtype=np.int8)
        pairs[0, baseline, first] = 1
        pairs[1, baseline, second] = sign
        return (pairs[0] + pairs[1]) / self.counts[:, None]

    def only(self, chosen: Integers) -> "Baselines":
        """The same antennas with only these baselines, in this order. Other pairs have the label 0."""

        def label_pairs() -> Integers:
            renumbered = np.zeros(2 * len(self.counts) + 1, dtype=np.int32)
            renumbered[chosen + 1] = np.arange(1, len(chosen) + 1)
            renumbered[-chosen - 1] = -renumbered[chosen + 1]
            return renumbered[self.labels]

        return Baselines(self.positions, self.vectors[chosen], self.counts[chosen], label_pairs, self.spread)

    def share_within(self, antennas: Integers) -> Floats:
        """The share of each baseline's pairs whose antennas are both among `antennas`."""
        if len(np.unique(antennas)) == len(self.positions):
            return np.ones(len(self.counts))
        labels = self.labels[np.ix_(antennas, antennas)]
        return np.bincount(labels[labels > 0] - 1, minlength=len(self.counts)) / self.counts


def distinct_baselines(positions: Floats) -> Baselines:
    """Each pair as a baseline of its own, for an array without redundancy."""
    antennas = len(positions)
    require_memory(50 * antennas**2, f"Listing the pairs of {antennas} antennas", "Use fewer antennas.")
    upwards = np.lexsort(positions.T)
    first, second = (upwards[end] for end in np.triu_indices(antennas, 1))
    vectors = positions[second] - positions[first]
    order = np.argsort(vectors.view(complex).ravel())

    def label_pairs() -> Integers:
        labels = np.zeros((antennas, antennas), dtype=np.int32)
        labels[first[order], second[order]] = np.arange(1, len(order) + 1)
        return labels - labels.T

    return Baselines(positions, vectors[order], np.ones(len(order), dtype=np.int64), label_pairs)


def lattice_baselines(lattice: Lattice) -> Baselines:
    """Count the pairs by autocorrelating the occupied sites, without listing them."""
    sites = lattice.sites - lattice.sites.min(axis=0)
    reach = sites.max(axis=0)
    shape = tuple(2 * reach + 1)
    occupied = np.zeros(shape)
    occupied[tuple(sites.T)] = 1
    spectrum = np.abs(np.fft.rfft2(occupied)) ** 2
    pairs = np.rint(np.fft.fftshift(np.fft.irfft2(spectrum, shape))).astype(np.int64)
    x, y = np.indices(shape) - reach[:, None, None]
    kept = (pairs > 0) & ((y > 0) | ((y == 0) & (x > 0)))

    def label_pairs() -> Integers:
        label = np.zeros(shape, dtype=np.int32)
        label[kept] = np.arange(1, kept.sum() + 1)
        label = (label - label[::-1, ::-1]).ravel()
        flat = (sites @ [shape[1], 1]).astype(np.int32)
        return label[flat[None, :] - flat[:, None] + label.size // 2]

    vectors = np.column_stack([x[kept], y[kept]]) * np.array(lattice.cell)
    return Baselines(lattice.positions, vectors, pairs[kept], label_pairs)
