"""The 21-cm line by brute force. Nothing here comes from the library. Lengths are in Mpc/h, power in μK²."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy import fft, linalg

LIGHT_SPEED_M_GHZ = 0.299792458


@dataclass(frozen=True)
class Dishes:
    """With equal channels that touch."""

    positions_m: np.ndarray
    diameter_m: float
    centres_ghz: np.ndarray

    @property
    def beams(self):
        return 0.518 * LIGHT_SPEED_M_GHZ / self.centres_ghz / self.diameter_m

    def wavevectors(self, vectors_m):
        """Axes (channel, vector, 2)."""
        return 2 * np.pi * self.centres_ghz[:, None, None] / LIGHT_SPEED_M_GHZ * vectors_m


class Box:
    """A periodic Gaussian field in three dimensions, and a foreground, as every pair of dishes sees them."""

    PIXELS, BEAMS, CELLS_PER_CHANNEL = 32, 8, 2

    def __init__(self, dishes, distance, depth, delta2, foreground_cl, foreground_law):
        self._channels, self._law = len(dishes.centres_ghz), foreground_law(dishes.centres_ghz)
        pixel = self.BEAMS * dishes.beams.mean() / self.PIXELS
        cell = depth * np.diff(dishes.centres_ghz)[0] / self.CELLS_PER_CHANNEL
        ell = 2 * np.pi * np.hypot(*np.meshgrid(*[fft.fftfreq(self.PIXELS, pixel)] * 2))
        along = 2 * np.pi * fft.fftfreq(3 * self._channels * self.CELLS_PER_CHANNEL, cell)[:, None, None]
        ell[0, 0] = np.inf  # no monopole
        k = np.minimum(np.hypot(along, ell / distance), 1e30)
        power = 2 * np.pi**2 * delta2(k) / k**3 * np.sinc(along * cell / (2 * np.pi)) ** 2  # cells hold means
        self._rms = np.sqrt(power / (cell * (pixel * distance) ** 2)).astype(np.float32)
        self._foreground_rms = np.sqrt(foreground_cl(ell)) / pixel

        self.first, self.second = np.triu_indices(len(dishes.positions_m), 1)
        self.vectors_m = dishes.positions_m[self.second] - dishes.positions_m[self.first]
        r = (np.indices((self.PIXELS,) * 2).reshape(2, -1) - self.PIXELS / 2) * pixel
        beam = np.exp(-(r**2).sum(axis=0) / (2 * dishes.beams[:, None, None] ** 2))
        self._response = beam * np.exp(1j * dishes.wavevectors(self.vectors_m) @ r) * pixel**2

    def visibilities(self, rng, skies):
        """Axes (sky, channel, pair). Each complex field gives two skies."""
        maps = []
        for _ in range(skies // 2):
            modes = rng.standard_normal((*self._rms.shape, 2), np.float32).view(np.complex64)[..., 0]
            cells = fft.ifftn(modes * self._rms, norm="ortho")[: self._channels * self.CELLS_PER_CHANNEL]
            modes = rng.standard_normal((*self._foreground_rms.shape, 2)) @ [1, 1j]
            foreground = fft.ifft2(modes * self._foreground_rms, norm="ortho").ravel()
            field = cells.reshape(self._channels, self.CELLS_PER_CHANNEL, -1).mean(axis=1)
            field = field + self._law[:, None] * foreground
            maps += [(self._response @ part[..., None])[..., 0] for part in (field.real, field.imag)]
        return np.array(maps)


def foreground_roots(dishes, vector_m, cl, law, coherence):
    """R with RᵀR the covariance of one baseline's real parts, and another for its imaginary parts.

    A row is one mode on the sky, times one term of the series for exp(x₁x₂) in the coherence.
    """
    k, b = dishes.wavevectors(np.array([vector_m]))[:, 0], dishes.beams[:, None]
    edges = np.geomspace(2, np.hypot(*k.T).max() + 7 / b.min(), 9)
    nodes, weights = np.polynomial.legendre.leggauss(14)
    ell = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    angles = (np.arange(24) + 0.5) * np.pi / 24
    area = (np.diff(edges)[:, None] * weights / 2).ravel() * ell * np.pi / len(angles)
    modes = np.outer(ell, np.exp(1j * angles)).ravel()
    plus, minus = (b**2 * np.exp(-((b * np.abs(k @ [[1], [1j]] - s * modes)) ** 2) / 2) for s in (1, -1))
    rms = np.repeat(np.sqrt(cl(ell) * area / 2), len(angles))
    x = np.log(dishes.centres_ghz / dishes.centres_ghz.mean()) / coherence
    terms = [law(dishes.centres_ghz) * np.exp(-(x**2) / 2) * x**n / factorial(n) ** 0.5 for n in range(7)]
    return [np.vstack([(window * rms).T * term for term in terms]) for window in (plus + minus, plus - minus)]


def whitened_by_qr(root, faint, matrices):
    """L⁻¹ M L⁻ᵀ for LLᵀ = rootᵀ root + `faint`, without ever forming that sum."""
    upper = np.linalg.qr(np.vstack([root, linalg.cholesky(faint)]), mode="r")

    def solve(right):
        return linalg.solve_triangular(upper, right, trans="T")

    return np.array([solve(solve(matrix).T) for matrix in matrices])
