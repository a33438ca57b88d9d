"""The primary beam, on the sky and in the Fourier plane."""

import math
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from scipy import special

from fringecast.arrays import Complexes, Floats

FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))
BEAM_PER_WAVELENGTH = 0.518  # b = 0.518 λ/D for a dish of diameter D


class PrimaryBeam(Protocol):
    """A power pattern A, which is 1 on its axis, in each channel. Offsets are in k = 2πu."""

    def __getitem__(self, channels: Any) -> Self: ...

    @property
    def solid_angle(self) -> Floats:
        """∫ dΩ A."""

    @property
    def width(self) -> Floats:
        """The b of a Gaussian with the same ∫ dΩ A². Its inverse is the unit of distance in k."""

    def pattern(self, angle: Floats) -> Floats:
        """A."""

    def overlap(self, offset: Floats) -> Floats:
        """The correlation of two samples that lie so far apart in one channel, on a sky of flat spectrum."""

    def reach(self, depth: float) -> Floats:
        """The offset beyond which a sample sees less than exp(−`depth`) of a mode's power."""


@dataclass(frozen=True)
class GaussianBeam:
    """A(θ) = exp(−θ²/2b²). A visibility at k₁ sees the mode k through Ω × `window`(k₁ − k).

    `b` is an array, such as one width for each channel, and broadcasts against all arguments. Offsets are
    lengths, or vectors as complex numbers.
    """

    b: Floats  # in radians

    def __getitem__(self, index: Any) -> "GaussianBeam":
        return GaussianBeam(self.b[index])

    @property
    def solid_angle(self) -> Floats:
        return 2 * np.pi * self.b**2

    @property
    def width(self) -> Floats:
        return self.b

    def pattern(self, angle: Floats) -> Floats:
        return np.exp(-((angle / self.b) ** 2) / 2)

    def radius(self, depth: Floats | float) -> Floats:
        """The angle at which A² has fallen to exp(−`depth`)."""
        return self.b * np.sqrt(depth)

    def window(self, offset: Floats | Complexes) -> Floats:
        """The transform of A, scaled to a peak of 1."""
        squared = offset.real**2 + offset.imag**2 if np.iscomplexobj(offset) else offset.real**2
        return np.exp(squared * (self.b**2 / -2))

    def reach(self, depth: Floats | float) -> Floats:
        return np.sqrt(depth) / self.b

    def around(self, centre: Floats, ring: Floats) -> Floats:
        """The mean of the window's square around a ring of modes, over its peak on that ring."""
        return special.i0e(2 * self.b**2 * centre * ring)

    def overlap(self, offset: Floats) -> Floats:
        return np.exp(offset**2 * (self.b**2 / -4))

    def overlap_with(self, other: "GaussianBeam", offset: Floats) -> Floats:
        """The same for a sample that has the `other` beam."""
        product, squares = self.b * other.b, self.b**2 + other.b**2
        return 2 * product / squares * GaussianBeam(product / np.sqrt(squares)).window(offset)
