"""Σ_ℓm C_ℓ(c, d) a_ℓm(c) a_ℓm(d) among a baseline's channels, as the mean of its real and imaginary parts.

A foreground's sum is a product of a factor with its transpose, with each ℓ's own C_ℓ. The signal's C_ℓ is a
matrix, and is averaged over narrow rings of multipoles.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.cost import DOUBLE, Cost, nominal_seconds
from fringecast.hydrogen.covariance import SUMS_BYTES, Covariances
from fringecast.hydrogen.spectra.angular import HydrogenSpectra
from fringecast.hydrogen.sphere.harmonics import TABLE_BYTES, coefficients, key_channels
from fringecast.instrument.patterns.round import RoundBeam
from fringecast.instrument.survey import Survey
from fringecast.linalg.parallel import map_in_parallel
from fringecast.sky.model import Quadrature, SkyModel
from fringecast.sky.spectra import LOWEST_ELL

_RING, _RING_SHARES = 1.5, (0.005, 0.1)  # a ring's width in 1/b, and its bounds as shares of ℓ
_ANNULUS = 12  # rings
_SPARE_CHANNELS = 30  # about so many key channels come on top of two for each period of the fastest fringe


class _Seen(NamedTuple):
    """One baseline."""

    sums: Floats  # as `Covariances` lays them out; the signal's are still to be added
    rings: Floats  # Σ a_ℓm a_ℓm on each ring, among the key channels
    from_keys: Floats


class _Sizes:
    """Of the sums for each length."""

    def __init__(self, beam: RoundBeam, scale: Floats, lengths: Floats) -> None:
        self.orders = beam.harmonics.shape[1]
        self.ell = np.ceil(lengths * scale.max()).astype(int) + self.orders
        edges = [LOWEST_ELL]
        while (last := edges[-1]) <= self.ell.max():
            width = np.clip(_RING / beam.width.max(), *np.multiply(_RING_SHARES, last))
            edges.append(last + max(int(width), 1))
        self.edges: Integers = np.array(edges)
        self.rings = np.searchsorted(self.edges, self.ell, side="right")
        self.keys = np.minimum(self.ell * np.ptp(scale) / scale.max() / np.pi + _SPARE_CHANNELS, len(scale))
        self.ring_bytes = DOUBLE * self.rings * self.keys**2


class CurvedCovariances(Covariances):
    def __init__(self, survey: Survey, beam: RoundBeam, sky: SkyModel, hydrogen: HydrogenSpectra) -> None:
        super().__init__(survey, sky, hydrogen)
        self._beam, self._scale = beam, survey.channels.scale

    def _bytes(self, lengths: Sequence[float]) -> Floats:
        sums = DOUBLE * self._rows * self._variances.size
        return sums + _Sizes(self._beam, self._scale, np.array(lengths)).ring_bytes

    def _sums(self, lengths: Sequence[float]) -> list[Floats]:
        sizes = _Sizes(self._beam, self._scale, np.array(lengths))
        edges = sizes.edges
        seen = map_in_parallel(partial(self._see, edges), list(zip(lengths, sizes.ell.tolist(), strict=True)))
        for rings in np.array_split(np.arange(len(edges) - 1), math.ceil(len(edges) / _ANNULUS)):
            annulus = self._hydrogen.annulus(_means(edges[rings[0] : rings[-1] + 2]))
            add = partial(self._add_signal, annulus.whole(), rings[0])
            map_in_parallel(add, seen)
        return [each.sums[None] for each in seen]

    def _see(self, edges: Integers, task: tuple[float, int]) -> _Seen:
        length, highest = task
        harmonics, k = self._beam.harmonics, length * self._scale
        keys, from_keys = key_channels(harmonics, k)
        spectra = np.zeros((len(self._terms), highest + 1))
        for row, (_, power, _) in zip(spectra, self._terms, strict=True):
            row[: power.cl.shape[1]] = power.cl[0, : highest + 1]
        ranges = list(pairwise(edges[: np.searchsorted(edges, highest, side="right") + 1]))
        rings, terms = (np.zeros((len(each), len(keys), len(keys))) for each in (ranges, spectra))
        for block in coefficients(harmonics[keys], k[keys], highest):
            for total, (lo, hi) in zip(rings, ranges, strict=True):
                total += _gram(block[lo:hi])
            for total, cl in zip(terms, spectra, strict=True):
                scaled = block * np.sqrt(np.abs(cl))[:, None, None]
                total += _gram(scaled) - 2 * _gram(scaled[cl < 0])  # a derivative may be negative
        from_keys /= math.sqrt(2)  # the mean of the two parts
        sums = np.zeros((self._rows, *self._variances.shape))
        sums[self._integrals :] = from_keys @ np.array([*terms, rings.sum(axis=0)]) @ from_keys.T
        return _Seen(sums, rings, from_keys)

    def _add_signal(self, spectra: Floats, first: int, seen: _Seen) -> None:
        """`spectra` has axes (integral, ring from the `first`, channel, channel)."""
        overlaps = seen.from_keys @ seen.rings[first : first + spectra.shape[1]] @ seen.from_keys.T
        seen.sums[: self._integrals] += np.einsum("rcd,srcd->scd", overlaps, spectra[:, : len(overlaps)])


def _gram(block: Floats) -> Floats:
    rows = block.reshape(-1, block.shape[-1])
    return rows.T @ rows


def _means(edges: Integers) -> Quadrature:
    """Over the whole multipoles of each ring."""
    ell, (lo, hi) = np.arange(edges[0], edges[-1], dtype=float), (edges[:-1], edges[1:])
    return Quadrature((lo + hi - 1) / 2, ell, ((ell[:, None] >= lo) & (ell[:, None] < hi)) / (hi - lo))


def sphere_cost(beam: RoundBeam, scale: Floats, lengths: Floats, integrals: int) -> Cost:
    """What these `lengths` take beyond their cost on the flat sky."""
    sizes, square = _Sizes(beam, scale, lengths), len(scale) ** 2
    ell = sizes.ell.astype(float)
    modes, largest = sizes.orders * ell, sizes.ring_bytes.max()
    table = max(TABLE_BYTES, DOUBLE * ell.max() ** 2 / 2)
    return Cost(
        nominal_seconds(
            flops=(sizes.keys * (modes * (ell + 3 * sizes.keys) + 3 * sizes.rings * square)).sum(),
            elements=(modes * ell / 20 + sizes.rings * square * integrals / 20).sum(),
        ),
        kept={
            "the baselines' overlaps on the sphere": min(0.75 * SUMS_BYTES + largest, sizes.ring_bytes.sum())
        },
        passing={
            "the spherical harmonics of the longest baselines": min(2, len(lengths)) * 2.5 * table,
            "the 21-cm spectra on the sphere": DOUBLE * square * _ANNULUS * (2 * integrals + 6),
        },
    )
