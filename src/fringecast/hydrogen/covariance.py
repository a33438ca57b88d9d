"""The covariance of one baseline's intensity among the channels, for the signal and for the foregrounds.

It is a sum over rings in ℓ of the sky's spectra times the overlap of two channels' windows on that ring. All
elements share their modes, so they are consistent to the rounding of a double, which bright foregrounds need.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product
from operator import iadd
from typing import NamedTuple

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.cost import DOUBLE
from fringecast.covariance.rings import Rings
from fringecast.hydrogen.spectra.angular import HydrogenSpectra, RingSpectra
from fringecast.hydrogen.windows import FlatWindows
from fringecast.instrument.survey import Survey
from fringecast.linalg.parallel import map_in_parallel
from fringecast.sky.model import SkyModel, Term

SUMS_BYTES = 6e8  # for the baselines that are summed together, and so share the spectra on their rings
RINGS_BYTES = 6e7  # for the spectra on the rings that are at hand
# So many channels and rings keep a block of the spectra in the processor's cache.
_TILE, _MOST_RINGS = 128, 16


@dataclass(frozen=True)
class BaselineCovariance:
    """Of the real or the imaginary parts, in units of their noise at weight 1."""

    hydrogen: Floats  # from C_ℓ and each G_ℓ, with axes (integral, channel, channel)
    foregrounds: dict[int, Floats]  # by their place among the sky's spectra, where those have any
    white: Floats  # of a flat spectrum, to any scale


class Covariances(ABC):
    """A baseline's length is its |k| at the reference frequency."""

    def __init__(self, survey: Survey, sky: SkyModel, hydrogen: HydrogenSpectra) -> None:
        self._sky, self._hydrogen = sky, hydrogen
        self._variances = np.outer(survey.noise, survey.noise) / 2
        seds = sky.seds(survey.channels.scale[:, None])[:, 0]
        self._terms = [
            (place, term.power, seds @ term.coupling @ seds.T)
            for place, spectrum in enumerate(sky.spectra)
            for term in spectrum
            if term.power.cl[0].any()
        ]
        self._integrals = 1 + len(hydrogen.signal.scalings)
        self._rows = self._integrals + len(self._terms) + 1

    def batches(self, lengths: Sequence[float]) -> Iterator[slice]:
        """Runs of the ascending `lengths` whose sums fit in memory together."""
        sizes = self._bytes(lengths)
        _, starts = np.unique((np.cumsum(sizes) - sizes) // SUMS_BYTES, return_index=True)
        return map(slice, starts, [*starts[1:], len(lengths)])

    def of(self, lengths: Sequence[float]) -> list[list[BaselineCovariance]]:
        """For each length its two parts, or one that stands for both."""
        return [[self._covariance(part) for part in each] for each in self._sums(lengths)]

    @abstractmethod
    def _bytes(self, lengths: Sequence[float]) -> Floats:
        """That each length holds while its sums are made."""

    @abstractmethod
    def _sums(self, lengths: Sequence[float]) -> list[Floats]:
        """Axes (part, row, channel, channel). The rows are C and each G, each term, and a flat spectrum."""

    def _covariance(self, sums: Floats) -> BaselineCovariance:
        sums /= self._variances
        foregrounds: dict[int, Floats] = {}
        for (place, _, coupling), term in zip(self._terms, sums[self._integrals : -1], strict=True):
            term *= coupling
            if place in foregrounds:
                foregrounds[place] += term
            else:
                foregrounds[place] = term
        return BaselineCovariance(sums[: self._integrals], foregrounds, sums[-1])


class _Seen(NamedTuple):
    """What one baseline sees of the rings at hand."""

    sums: Floats
    rings: slice
    channels: slice
    windows: Floats  # on those, with axes (part, ring, channel, angle)


class FlatCovariances(Covariances):
    def __init__(self, survey: Survey, sky: SkyModel, hydrogen: HydrogenSpectra) -> None:
        super().__init__(survey, sky, hydrogen)
        self._windows = FlatWindows(survey.channels)
        self._shares = shares_of_annuli(len(survey.channels))

    def _bytes(self, lengths: Sequence[float]) -> Floats:
        parts = np.array([*map(self._windows.parts, lengths)])
        return DOUBLE * self._rows * self._variances.size * self._shares * parts

    def _sums(self, lengths: Sequence[float]) -> list[Floats]:
        spans = np.array([self._windows.span(each) for each in lengths])
        annuli = list(self._windows.annuli(spans, self._sky.edges))
        shares = [annuli[first :: self._shares] for first in range(self._shares)]
        found = map_in_parallel(partial(self._over, lengths, spans), shares)
        return [reduce(iadd, each) for each in zip(*found, strict=True)]

    def _over(self, lengths: Sequence[float], spans: Floats, annuli: Sequence[Rings]) -> list[Floats]:
        sums: list[Floats] = [
            np.zeros((self._windows.parts(each), self._rows, *self._variances.shape)) for each in lengths
        ]
        for rings in annuli:
            annulus, weights = self._hydrogen.annulus(rings.quadrature), self._weights(rings)
            at_once = int(np.clip(RINGS_BYTES / max(annulus.bytes_per_ring, 1), 2, _MOST_RINGS))
            for start in range(0, len(rings.k), at_once):
                ends = np.searchsorted(rings.k, spans).clip(start, start + at_once)
                if not (near := np.flatnonzero(ends[:, 0] < ends[:, 1])).size:
                    continue
                first, last = ends[near].min(), ends[near].max()
                see = partial(self._see, rings, first)
                seen = map_in_parallel(see, [(lengths[i], ends[i], sums[i]) for i in near.tolist()])
                add = partial(_add, annulus.on(slice(first, last)), weights[:, first:last], seen)
                map_in_parallel(add, _tiles([each.channels for each in seen]))
        return sums

    def _see(self, rings: Rings, first: int, task: tuple[float, Integers, Floats]) -> _Seen:
        """The rings at hand begin with the `first`."""
        length, ends, sums = task
        return _Seen(sums, slice(*ends - first), *self._windows.on(length, rings, slice(*ends)))

    def _weights(self, rings: Rings) -> Floats:
        """∫ ℓ dℓ C_ℓ of each foreground's term and of a flat spectrum, with axes (term, ring)."""
        terms = [rings.variance((Term(power),), 1)[:, 0, 0, 0, 0] for _, power, _ in self._terms]
        return np.array([*terms, rings.quadrature.weights.sum(axis=0)])


def shares_of_annuli(channels: int) -> int:
    """One tile is work for one thread, so with few channels two threads share the annuli instead."""
    return 1 if channels > _TILE else 2


def _tiles(seen: Sequence[slice]) -> list[tuple[slice, slice]]:
    """Blocks of rows and columns, among the channels that are `seen`."""
    start, stop = min(each.start for each in seen), max(each.stop for each in seen)
    edges = np.linspace(start, stop, max(math.ceil((stop - start) / _TILE), 0) + 1).astype(int).tolist()
    parts = list(map(slice, edges, edges[1:]))
    return list(product(parts, parts))


def _add(hydrogen: RingSpectra, weights: Floats, seen: Sequence[_Seen], tile: tuple[slice, slice]) -> None:
    """Add some rings to one block of each baseline's sums. The `weights` are those of the other rows."""
    spectra: dict[int, Floats] = {}
    for sums, rings, channels, windows in seen:
        rows, columns = (
            slice(max(each.start, channels.start), min(each.stop, channels.stop)) for each in tile
        )
        if rows.start >= rows.stop or columns.start >= columns.stop:
            continue
        spectra = spectra or {integral: hydrogen.block(integral, *tile) for integral in hydrogen.smooth}
        overlaps = windows[:, :, _within(rows, channels)] @ windows[:, :, _within(columns, channels)].mT
        block, own = sums[:, :, rows, columns], (rings, _within(rows, tile[0]), _within(columns, tile[1]))
        for integral, spectrum in spectra.items():
            block[:, integral] += np.einsum("prcd,rcd->pcd", overlaps, spectrum[own])
        others = block[:, -len(weights) :]
        others += (weights[:, rings] @ overlaps.reshape(*overlaps.shape[:2], -1)).reshape(others.shape)


def _within(part: slice, whole: slice) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)
