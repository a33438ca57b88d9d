"""Multiplying a local sparse matrix by a dense one at the speed of BLAS."""

import numpy as np
from scipy import sparse

from fringecast.arrays import Floats, Integers

TILE_ROWS = 96


class Tiled:
    """A sparse matrix as dense tiles: rows that are close in `order` touch few columns between them."""

    def __init__(self, matrix: sparse.sparray, order: Integers) -> None:
        matrix = sparse.csr_array(matrix)[order]
        self._rows = len(order)
        self._tiles = []
        for start in range(0, len(order), TILE_ROWS):
            starts = matrix.indptr[start : start + TILE_ROWS + 1]
            entries = slice(starts[0], starts[-1])
            columns, place = np.unique(matrix.indices[entries], return_inverse=True)
            tile = np.zeros((len(starts) - 1, len(columns)))
            tile[np.repeat(np.arange(len(tile)), np.diff(starts)), place] = matrix.data[entries]
            self._tiles.append((order[start : start + TILE_ROWS], columns, tile))

    def __matmul__(self, dense: Floats) -> Floats:
        product = np.empty((self._rows, dense.shape[1]))
        for rows, columns, tile in self._tiles:
            product[rows] = tile @ dense[columns]
        return product
