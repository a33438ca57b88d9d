"""What is simulated: one channel of an array that measures Q and U, and the sky that it sees."""

from dataclasses import dataclass

import numpy as np

from fringecast.arrays import Floats
from fringecast.problems import InputError


@dataclass(frozen=True, eq=False)
class Experiment:
    """An array, its sky, and the grid on which both are sampled.

    Attributes:
        positions: Antenna positions in wavelengths, [antenna, x y].
        beam_sigma: b in radians, of the power beam exp(−r²/2b²).
        feeds: "linear" or "circular".
        noise_per_pair: n, the rms of one pair's complex Stokes visibility, in μK·sr.
        cl: C_ℓ in μK², [TT EE BB TE, ℓ from 0].
        templates: ∂C_ℓ/∂θ, [parameter, TT EE BB TE, ℓ from 0].
        field_in_beams: The side of the periodic sky over b. Sky modes are 2π/side apart.
        pixels: The number of pixels along a side of each baseline's map. It is odd, and should be at
            least 1.5 times `field_in_beams`. Raise both to measure the error of the grid.
    """

    positions: Floats
    beam_sigma: float
    feeds: str
    noise_per_pair: float
    cl: Floats
    templates: Floats
    field_in_beams: float = 10.0
    pixels: int = 15

    def __post_init__(self) -> None:
        if self.positions.shape[1:] != (2,) or len(self.positions) < 2:
            raise InputError(f"positions has shape {self.positions.shape}; give x, y of two or more antennas")
        if self.feeds not in ("linear", "circular"):
            raise InputError(f"feeds is {self.feeds!r}; use 'linear' or 'circular'")
        if not (self.beam_sigma > 0 and self.field_in_beams > 0 and self.noise_per_pair >= 0):
            raise InputError("beam_sigma and field_in_beams must be positive, and noise_per_pair at least 0")
        if self.cl.shape[:-1] != (4,) or self.templates.shape[1:] != self.cl.shape:
            raise InputError(
                f"cl has shape {self.cl.shape} and templates {self.templates.shape}; "
                "they must be [4, ℓ] and [parameter, 4, ℓ]"
            )
        if not np.any(self.templates[:, 1:3], axis=(1, 2)).all():
            raise InputError("a template has neither EE nor BB power, so Q and U cannot measure it; drop it")
        if self.pixels < 3 or self.pixels % 2 == 0:
            raise InputError(f"pixels is {self.pixels}; use an odd number, at least 3")
