"""Gaussian T, E, B skies, as maps of I, Q and U."""

import numpy as np

from fringecast.arrays import Complexes, Floats
from fringecast.simulation.grid import Grid

# From real white noise w, z(k) = HARTLEY w(k) + HARTLEY* w(−k) is complex white noise with z(−k) = z(k)*:
# the modes of a real map, at one random number each.
HARTLEY = (1 + 1j) / 2


class Skies:
    """Draws skies with the spectra `cl`, in single precision, whose round-off is far below the noise."""

    def __init__(self, grid: Grid, cl: Floats) -> None:
        tt, ee, bb, te = grid.mode_variance(cl)
        e, b = np.sqrt(ee), np.sqrt(bb)
        t_with_e = np.divide(te, e, out=np.zeros_like(te), where=e > 0)
        t_alone = np.sqrt(np.maximum(tt - t_with_e**2, 0))
        cos, sin = grid.spin_factors()
        zero = np.zeros_like(tt)
        # Q̃ = Ẽ cos 2φ − B̃ sin 2φ and Ũ = Ẽ sin 2φ + B̃ cos 2φ.
        colour = [[t_alone, t_with_e, zero], [zero, e * cos, -b * sin], [zero, e * sin, b * cos]]
        self._colour = np.moveaxis(np.array(colour, dtype=np.float32), -1, 0)  # [mode, I Q U, white field]
        self._patches = grid.patches
        self._waves = grid.waves.astype(np.complex64)

    def draw(self, count: int, rng: np.random.Generator) -> Complexes:
        """S(r) exp(2πi u·r) for `count` skies, [baseline, I Q U × pixel, sky]."""
        real = self._colour @ rng.standard_normal((len(self._colour), 3, count), dtype=np.float32)
        modes = HARTLEY * real + HARTLEY.conjugate() * real[::-1]
        patches = modes[
            self._patches[:, None], np.arange(3)[:, None, None]
        ]  # [baseline, I Q U, k_x, k_y, sky]
        along_x, along_y = self._waves
        rows = along_y[:, None, None] @ patches
        maps = along_x[:, None] @ rows.reshape(*rows.shape[:3], -1)
        return maps.reshape(len(maps), -1, count)
