"""Interpolation as a matrix."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from fringecast.arrays import Floats


def hats(x: Floats, nodes: Floats) -> sparse.csr_array:
    """The weights of linear interpolation, with axes (x, node)."""
    place = np.interp(x, nodes, np.arange(len(nodes)))
    below, rows = place.astype(int), np.tile(np.arange(len(x)), 2)
    columns = np.concatenate([below, np.minimum(below + 1, len(nodes) - 1)])
    return sparse.csr_array((np.r_[1 + below - place, place - below], (rows, columns)), (len(x), len(nodes)))


def chebyshev_weights(x: Floats, lo: float, hi: float, count: int) -> tuple[Floats, Floats]:
    """Chebyshev's nodes in a range, and the weights of the polynomial through them, with axes (x, node)."""
    centre, half, nodes = (hi + lo) / 2, (hi - lo) / 2, chebyshev.chebpts1(count)
    series = chebyshev.chebvander((x - centre) / half, count - 1)
    return centre + half * nodes, np.linalg.solve(chebyshev.chebvander(nodes, count - 1).T, series.T).T
