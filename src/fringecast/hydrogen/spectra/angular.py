"""The signal's angular spectrum between the channels c and d, with q = k∥ and sinc x = sin x / x:

    C_ℓ(c, d) = (1/π) ∫₀^∞ dq R_c(q) R_d(q) cos q(r_c − r_d),
    R_c(q) = √P_c(k_c) sinc(q Y_c w_c / 2) / r_c,        k_c² = q² + (ℓ/r_c)².

G_ℓ(c, d) is the same integral over the q that a `Scaling` changes in the channel c, times that change. A
parameter whose sub-band has s_c = 1 then has the derivative ½ [s_c G_ℓ(c, d) + s_d G_ℓ(d, c)].
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.hydrogen.signal import ALL_K, HydrogenSignal, KBin, Scaling
from fringecast.hydrogen.spectra.integrals import SMOOTH, SMOOTH_NODES, Integrals, smooth_nodes
from fringecast.linalg.interpolation import hats
from fringecast.linalg.parallel import map_in_parallel
from fringecast.sky.model import Quadrature

_AT_ONCE = 50_000  # elements of the rings' matrices, whose factors then stay in the processor's cache
_MULTIPOLES_PER_RING = 6  # at which the limits of an integral are found


class HydrogenSpectra:
    def __init__(self, signal: HydrogenSignal) -> None:
        self.signal, self.names = signal, tuple(signal.derivatives)

    @cached_property
    def _integrals(self) -> Integrals:
        return Integrals(self.signal)

    def annulus(self, quadrature: Quadrature) -> "Annulus":
        return Annulus(self._integrals, quadrature)

    def on_rings(self, quadrature: Quadrature) -> Floats:
        """∫ ℓ dℓ C_ℓ of each ring, and its derivatives, with axes (spectrum, ring, channel, channel)."""
        whole, *integrals = self.annulus(quadrature).whole()
        halves = [
            integrals[self.signal.scalings.index(each.scaling)] * each.channels[:, None] / 2
            for each in self.signal.derivatives.values()
        ]
        return np.array([whole, *(half + half.mT for half in halves)])


class _Rough(NamedTuple):
    """The panels of one k bin in which each ring needs its own sum."""

    integral: int  # 0 for C, and then each scaling's G
    scaling: Scaling
    panels: Integers
    weights: Floats  # with axes (ring, channel or 1, panel, node)


class RingSpectra(NamedTuple):
    """C and each G on a few rings, as factors from which any block of channels is quickly made."""

    from_nodes: Floats  # axes (ring, node)
    smooth: dict[int, Floats]  # of each integral that is not zero, with axes (node, channel, channel)
    rough: list[tuple[int, Floats, Floats]]  # an integral, and two factors

    def block(self, integral: int, rows: slice, columns: slice) -> Floats:
        """With each ring's weight in ℓ dℓ; axes (ring, row, column)."""
        sums = np.tensordot(self.from_nodes, self.smooth[integral][:, rows, columns], 1)
        for own, left, right in self.rough:
            if own == integral:
                sums += left[:, rows] @ right[:, columns].mT
        return sums


class Annulus:
    """C and each G on some neighbouring rings, in μK².

    Most of an integral is smooth in ℓ, and is found at a few multipoles for all rings. Each ring needs for
    itself only the lowest q, and those through which a bin's edge or the wedge moves.
    """

    def __init__(self, integrals: Integrals, quadrature: Quadrature) -> None:
        self._integrals, self._signal, self._rings = integrals, integrals.signal, quadrature.rings
        self._channels, ends = len(self._signal.cone.radial), quadrature.ell[[0, -1]]
        self._nodes, from_nodes = smooth_nodes(quadrature.ell, *ends)
        self._from_nodes = quadrature.weights.T @ from_nodes
        self._smooth: dict[int, Floats] = {}
        self._rough: list[_Rough] = []
        thinned = _thinned(quadrature)
        for integral, scaling in enumerate([Scaling((ALL_K,)), *self._signal.scalings]):
            for edges in scaling.bins:
                self._add(integral, scaling, edges, thinned)

    @property
    def bytes_per_ring(self) -> int:
        """Of the two factors that `on` makes, each with a cosine and a sine."""
        return 4 * self._channels * sum(each.weights[0, 0].nbytes for each in self._rough)

    def on(self, rings: slice) -> RingSpectra:
        def factors(part: _Rough) -> tuple[int, Floats, Floats]:
            ell, weights = self._rings[rings], part.weights[rings]
            return part.integral, *self._integrals.factors(part.scaling, part.panels, ell, weights)

        return RingSpectra(self._from_nodes[rings], self._smooth, map_in_parallel(factors, self._rough))

    def whole(self) -> Floats:
        """Axes (C and each G, ring, channel, channel)."""
        sums = np.zeros((1 + len(self._signal.scalings), len(self._rings), self._channels, self._channels))
        at_once = max(1, _AT_ONCE // self._channels**2)

        def fill(start: int) -> None:
            spectra = self.on(rings := slice(start, start + at_once))
            for integral in spectra.smooth:
                sums[integral, rings] = spectra.block(integral, np.s_[:], np.s_[:])

        map_in_parallel(fill, range(0, len(self._rings), at_once))
        return sums

    def _add(self, integral: int, scaling: Scaling, edges: KBin, quadrature: Quadrature) -> None:
        across, sightline = quadrature.ell / self._signal.cone.distance[:, None], self._integrals.sightline
        lo, hi = (np.sqrt(np.maximum(k**2 - across**2, 0)) for k in edges)
        if integral:
            lo = np.maximum(lo, self._signal.wedge_edge(across, np.s_[:, None])).clip(max=hi)
        else:  # whose limits are those of every channel
            lo, hi = lo[:1], hi[:1]
        starts, stops = sightline.edges[:-1], sightline.edges[1:]
        is_reached = (stops > lo.min()) & (starts < hi.max()) & (hi > lo).any()
        if not is_reached.any():
            return
        inner, outer = across.max(axis=0)[[0, -1]] ** 2
        is_smooth = (
            (starts >= lo.max()) & (stops <= hi.min()) & (starts**2 + inner >= SMOOTH * (outer - inner))
        )
        if (rough := np.flatnonzero(is_reached & ~is_smooth)).size:
            weights = sightline.weights_between(lo, hi, quadrature.weights, rough)
            self._rough.append(_Rough(integral, scaling, rough, weights))
        smooth = self._smooth.setdefault(integral, np.zeros((SMOOTH_NODES, self._channels, self._channels)))
        if (panels := np.flatnonzero(is_smooth)).size:
            smooth += self._integrals.over_panels(scaling, range(panels[0], panels[-1] + 1), self._nodes)
        if math.isinf(edges[1]) and lo.max() < stops[-1]:
            smooth += self._integrals.beyond_panels(scaling, self._nodes)


def _thinned(quadrature: Quadrature) -> Quadrature:
    """The same quadrature on fewer multipoles, for a function that is linear between them."""
    rings, ell, weights = quadrature
    if (count := _MULTIPOLES_PER_RING * len(rings)) >= len(ell):
        return quadrature
    nodes = np.linspace(ell[0], ell[-1], count)
    return Quadrature(rings, nodes, hats(ell, nodes).T @ weights)
