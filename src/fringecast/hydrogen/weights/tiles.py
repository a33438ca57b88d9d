"""How each cell's weight is shared among the eigenvalues of K, found tile by tile since K is local."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from fringecast.arrays import Complexes, Floats, Integers
from fringecast.covariance.matrices import CUTOFF
from fringecast.hydrogen.weights.cells import Cells
from fringecast.instrument.beam import GaussianBeam, PrimaryBeam
from fringecast.instrument.patterns.round import RoundBeam
from fringecast.linalg.parallel import in_parallel
from fringecast.progress import Progress

SMALLEST_TILE, MARGIN = 8.0, 4.0  # in 1/b
FEW_CELLS = 400  # in a tile and its margin, below which halving it saves nothing
_NODES_PER_DECADE = 6  # cubic interpolation in ln λ is then good to 5e-4


@dataclass(frozen=True)
class Spectrum:
    """Counts of independent baselines, with axes (cell, weight). They interpolate, so a few are negative."""

    weights: Floats
    counts: Floats  # Σ_n v_in², at the λ_n
    # For each spread: Σ_n v_in [(K ∘ s) v_n]_i / λ_n, where s_ij sums the products of two cells' shares
    disturbed: list[Floats]
    leaking: Floats | None  # the same with the K of the sky that passes a filter, in place of K ∘ s


class _Tile(NamedTuple):
    cells: Integers  # its own first, and then those in its margin
    signs: Floats  # −1 for a conjugate
    own: int


def find_spectrum(
    cells: Cells,
    beam: PrimaryBeam,
    signed: Sequence[bool],
    signal: Floats,
    faint: float,
    passing: Floats | None,
) -> Spectrum:
    """`signal` is each cell's signal over noise at weight 1. `signed` describes the first of its spreads.

    Where the pooled signal is below `faint`, f is a parabola in λ, and its mean needs only the mean λ.
    `passing` is the least sin θ from which a foreground passes each cell's filter.
    """
    lowest = min(cells.weight.min(), faint / signal.max(initial=1e-300))
    step = np.log(10) / _NODES_PER_DECADE
    # No eigenvalue exceeds the weight of all cells and their conjugates.
    weights = lowest * np.exp(step * np.arange(-1, np.log(2 * cells.weight.sum() / lowest) / step + 3))
    found = np.zeros((1 + len(signed) + (passing is not None), len(cells.weight), len(weights)), np.float32)
    tiles = list(_tiles(cells.place))

    def fill(index: int) -> None:
        tile = tiles[index]
        own, place, root = (
            tile.cells[: tile.own],
            cells.place[tile.cells] * tile.signs,
            np.sqrt(cells.weight[tile.cells]),
        )
        kernel = _overlaps(beam, place[: tile.own], place)
        kernel *= root[: tile.own, None]
        kernel *= root
        kernels = [kernel, *(kernel * _shared(cells, spread, tile, s) for spread, s in enumerate(signed))]
        if passing is not None:
            assert isinstance(beam, RoundBeam)
            outer = _outer_overlaps(beam, place[: tile.own], place, passing[own])
            kernels.append(outer * np.outer(root[: tile.own], root))
        pooled = np.einsum("ij,ij->i", kernel, kernel) / cells.weight[own]
        if (strongest := (pooled * signal[own]).max()) < faint:
            masses = np.array([np.einsum("ij,ij->i", kernel, each) for each in kernels]) / pooled
            found[:, own] = masses[..., None] * _onto_nodes(pooled, weights)
            return
        values, vectors = _eigenvectors(
            _overlaps(beam, place, place), root, np.clip(faint / 2 / strongest, 1e-11, 1e-3)
        )
        masses = np.array([vectors[: tile.own] * (each @ vectors) for each in kernels])
        found[:, own] = masses @ _onto_nodes(values, weights)

    def fill_and_count(index: int) -> None:
        fill(index)
        progress.advance(len(tiles[index].cells) ** 2)

    progress = Progress("Eigen-baselines", sum(len(tile.cells) ** 2 for tile in tiles))
    in_parallel(fill_and_count, len(tiles))
    return Spectrum(
        weights, found[0], list(found[1 : 1 + len(signed)]), None if passing is None else found[-1]
    )


def _tiles(place: Complexes) -> Iterator[_Tile]:
    """Rectangles are halved until they hold few cells, or are as small as their margins warrant."""
    both = np.concatenate([place, -place]).view(float).reshape(-1, 2)
    pending = [(np.arange(len(place)), np.arange(len(place), len(both)))]
    while pending:
        own, others = pending.pop()
        points, around = both[own], both[others]
        low, high = points.min(axis=0), points.max(axis=0)
        outside = around - around.clip(low, high)
        others = others[np.einsum("ij,ij->i", outside, outside) < MARGIN**2]
        axis = (high - low).argmax()
        if len(own) + len(others) > FEW_CELLS and high[axis] - low[axis] > SMALLEST_TILE * 1.4:
            is_low = points[:, axis] < (low[axis] + high[axis]) / 2
            pending += [(own[half], np.concatenate([others, own[~half]])) for half in (is_low, ~is_low)]
        else:
            is_conjugate, cells = np.divmod(np.concatenate([own, others]), len(place))
            yield _Tile(cells, 1.0 - 2 * is_conjugate, len(own))


def _overlaps(beam: PrimaryBeam, rows: Complexes, columns: Complexes) -> Floats:
    if isinstance(beam, GaussianBeam):  # in place, and without the slow numbers that underflow
        exponent = cdist(_points(rows), _points(columns), "sqeuclidean")
        exponent *= np.log(beam.overlap(1 / beam.width))
        return np.exp(np.maximum(exponent, -CUTOFF, out=exponent), out=exponent)
    return beam.overlap(cdist(_points(rows), _points(columns)) / beam.width)


def _outer_overlaps(beam: RoundBeam, rows: Complexes, columns: Complexes, beyond: Floats) -> Floats:
    """For each row, from the sky whose sin θ lies `beyond` some value."""
    found = cdist(_points(rows), _points(columns)) / beam.width
    for sine in np.unique(beyond):
        found[beyond == sine] = beam.overlap(found[beyond == sine], sine)
    return found


def _points(places: Complexes) -> Floats:
    return places[:, None].view(float)


def _eigenvectors(overlaps: Floats, root: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Of K, through a pivoted Cholesky factor that leaves out at most `tolerance` of any cell's weight."""
    lower, pivots, rank, _ = lapack.dpstrf(overlaps.T, tolerance, lower=True, overwrite_a=True)
    factor = np.empty((len(root), rank))
    factor[pivots - 1] = np.tril(lower[:, :rank])
    factor *= root[:, None]
    values, turn = np.linalg.eigh(factor.T @ factor)
    kept = values > 1e-14 * values[-1]
    return values[kept], factor @ (turn[:, kept] / np.sqrt(values[kept]))


def _shared(cells: Cells, spread: int, tile: _Tile, signed: bool) -> Floats:
    """s, with axes (own cell, any cell)."""
    shares = cells.shares[spread][tile.cells]
    if shares.nnz > 0.02 * np.prod(shares.shape):
        dense = shares.toarray()
        products = dense[: tile.own] @ dense.T
    else:
        products = (shares[: tile.own] @ shares.T).toarray()
    return products * tile.signs if signed else products


def _onto_nodes(values: Floats, nodes: Floats) -> Floats:
    """The counts at `nodes` that stand for a unit of weight at each value, with axes (value, node).

    They interpolate f/λ, which below the nodes falls in proportion to λ.
    """
    place = np.log(np.maximum(values, nodes[1]) / nodes[0]) / np.log(nodes[1] / nodes[0])
    below = place.astype(int).clip(1)
    t = place - below
    cubic = [
        -t * (t - 1) * (t - 2) / 6,
        (t * t - 1) * (t - 2) / 2,
        -t * (t + 1) * (t - 2) / 2,
        t * (t * t - 1) / 6,
    ]
    counts = np.zeros((len(values), len(nodes)))
    np.put_along_axis(counts, below[:, None] + np.arange(-1, 3), np.transpose(cubic), axis=1)
    return counts * np.minimum(values / nodes[1], 1)[:, None] / nodes
