"""Antenna positions, given or generated."""

import math
from dataclasses import dataclass

import numpy as np

from fringecast.arrays import Floats, Integers


@dataclass(frozen=True)
class Lattice:
    """Antennas at `sites * cell`. Whole-number sites make redundancy exact, and cheap to count."""

    sites: Integers
    cell: tuple[float, float]

    @property
    def positions(self) -> Floats:
        return self.sites * np.array(self.cell)


def square(side: int, spacing: float) -> Lattice:
    """The antenna at (x, y), both from 0, has index x·side + y."""
    return Lattice(_grid(0, side), (spacing, spacing))


def hexagon(side: int, spacing: float) -> Lattice:
    """A filled hexagon with `side` antennas on each edge and rows along x."""
    i, j = _grid(1 - side, side).T
    sites = np.column_stack([2 * i + j, j])[np.abs(i + j) < side]
    return Lattice(_by_x_then_y(sites), (spacing / 2, spacing * math.sqrt(3) / 2))


def disc(count: int, spacing: float) -> Lattice:
    """The `count` sites nearest a point midway between four sites; ties go by x and then y."""
    reach = math.isqrt(count) + 1
    sites = _grid(-reach, reach)
    nearest = np.argsort(((2 * sites + 1) ** 2).sum(axis=1), kind="stable")[:count]
    return Lattice(_by_x_then_y(sites[nearest]), (spacing, spacing))


GENERATORS = {"square": square, "hex": hexagon, "round": disc}


def _grid(start: int, stop: int) -> Integers:
    return np.mgrid[start:stop, start:stop].reshape(2, -1).T


def _by_x_then_y(sites: Integers) -> Integers:
    return sites[np.lexsort((sites[:, 1], sites[:, 0]))]
