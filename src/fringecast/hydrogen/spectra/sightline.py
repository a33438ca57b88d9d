"""A quadrature in k∥ for the products of two channels' waves, whose limits may fall anywhere."""

import math

import numpy as np
from numpy.polynomial import legendre

from fringecast.arrays import Floats, Integers
from fringecast.hydrogen.cone import LightCone
from fringecast.sky.spectra import LOWEST_ELL

# Sixteen nodes integrate a cosine over any part of sixteen radians to 1e-5, and over all of them exactly.
NODES, _PANEL_RADIANS = 16, 16.0
_LOBES = 2  # of a channel's sinc, beyond which only the mean of its oscillation counts
_WIGGLE = 0.06  # in h/Mpc, the period of the baryon oscillations: the finest feature expected of Δ²
_GROWTH = 4.0  # from one panel to the next near k∥ = 0, where P peaks within k⊥

_X, _WEIGHTS = legendre.leggauss(NODES)
_TO_LAGRANGE = (legendre.legvander(_X, NODES - 1) * (np.arange(NODES) + 0.5)).T * _WEIGHTS
_ANTIDERIVATIVES = legendre.legint(_TO_LAGRANGE, lbnd=-1)


def panel_edges(cone: LightCone, highest_k: float) -> Floats:
    """From 0 to a zero of the thinnest channel's sinc that lies beyond `highest_k`."""
    lobe = 2 * np.pi / cone.thickness.min()
    end = lobe * max(_LOBES, math.ceil(highest_k / lobe))
    longest = _PANEL_RADIANS / (np.ptp(cone.radial) + cone.thickness.max())
    edges = [0.0, min(_GROWTH * LOWEST_ELL / cone.distance.max(), longest)]
    while (last := edges[-1]) < end:
        edges.append(last + min((_GROWTH - 1) * last, max(_WIGGLE, last / 2), longest))
    return np.minimum(edges, end)


class Sightline:
    def __init__(self, cone: LightCone, highest_k: float) -> None:
        self.edges = panel_edges(cone, highest_k)
        halves = np.diff(self.edges)[:, None] / 2
        self.nodes = self.edges[:-1, None] + halves * (_X + 1)  # axes (panel, node)
        self.weights = halves * _WEIGHTS
        phase = np.multiply.outer(cone.radial - cone.radial.mean(), self.nodes)
        # Each channel's mean of cos k∥r and sin k∥r, with axes (channel, panel, cos sin, node).
        self.waves = np.stack([np.cos(phase), np.sin(phase)], axis=2)
        self.waves *= np.sinc(np.multiply.outer(cone.thickness, self.nodes) / (2 * np.pi))[:, :, None]

        # Past the last panel the variable is 1/k∥. There k∥² times a product of waves has a mean only where
        # two slabs share a face.
        self.tail_nodes, self.tail_weights = 2 * self.edges[-1] / (_X + 1), _WEIGHTS / (2 * self.edges[-1])
        lag, first, second = (
            np.abs(cone.centres_ghz[:, None] - cone.centres_ghz),
            *np.ix_(*[cone.widths_ghz] * 2),
        )
        faces = np.array([first - second, second - first, first + second]) / 2
        is_shared = np.abs(faces - lag) < 1e-6 * cone.widths_ghz.min()
        self.tail_products = np.tensordot([1, 1, -1], is_shared, 1) / np.outer(*[cone.thickness] * 2)

    def weights_between(self, lo: Floats, hi: Floats, sums: Floats, panels: Integers) -> Floats:
        """For sums of integrals over some panels, with axes (sum, channel, panel, node).

        The limits have axes (channel, integral), and `sums` has the integrals' weights, (integral, sum).
        """
        weights = np.empty((sums.shape[1], len(lo), len(panels), NODES))
        limits, signed = np.vstack([hi.T, lo.T]), np.vstack([sums, -sums])
        for place, panel in enumerate(panels):
            start, stop = self.edges[panel : panel + 2]
            share = ((limits - start) / (stop - start)).clip(0, 1)
            is_cut = ((share > 0) & (share < 1)).any(axis=1)
            polynomials = np.moveaxis(legendre.legvander(2 * share[is_cut] - 1, NODES), -1, 0)
            found = np.tensordot(signed[is_cut].T @ polynomials, _ANTIDERIVATIVES, (0, 0))
            found += (signed[~is_cut].T @ share[~is_cut])[..., None] * _WEIGHTS
            np.multiply(found, (stop - start) / 2, out=weights[:, :, place])
        return weights
