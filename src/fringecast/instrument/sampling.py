"""Where an observation samples the Fourier plane."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fringecast.arrays import Floats, Integers

STOKES = ("I", "Q", "U")
BEAM_PER_WAVELENGTH = 0.518  # b = 0.518 λ/D for a dish of diameter D


@dataclass(frozen=True)
class Sampling:
    """One point for each channel, rotation and baseline, the baseline running fastest."""

    wavevectors: Floats  # (point, 2): k = 2πu, in the sky's frame
    beam: Floats  # b in radians
    angle: Floats  # turn of the instrument, whose axes define its Q and U
    baseline: Integers

    def __len__(self) -> int:
        return len(self.beam)

    def highest_ell(self, widths: float) -> int:
        """The ℓ that lies `widths`/b beyond every point, where its window is down to exp(−widths²)."""
        return int(np.ceil((np.hypot(*self.wavevectors.T) + widths / self.beam).max()))


def sample(
    baselines: Floats, beam: float, channels: Sequence[float] = (1.0,), angles: Sequence[float] = (0.0,)
) -> Sampling:
    """`baselines` (in wavelengths) and `beam` hold at one frequency; `channels` are multiples of it."""
    scale, angle, baseline = (
        axis.ravel() for axis in np.meshgrid(channels, angles, np.arange(len(baselines)), indexing="ij")
    )
    k = 2 * np.pi * scale * np.exp(1j * angle) * (baselines @ [1, 1j])[baseline]
    return Sampling(np.column_stack([k.real, k.imag]), beam / scale, angle, baseline)
