"""How one baseline's channels overlap on each ring of the sky's modes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fringecast.arrays import Floats
from fringecast.covariance.cells import DEPTH, PATCH
from fringecast.covariance.rings import Rings, divide
from fringecast.instrument.sampling import Channels

_ANNULUS = 200  # in 1/diameter of the patch, which makes about fifty rings


class FlatWindows:
    """A Gaussian beam on the flat sky. It is round, so a quarter of the plane suffices.

    A baseline's length is its |k| at the reference frequency.
    """

    def __init__(self, channels: Channels) -> None:
        self.channels, self._beam = channels, channels.gaussian
        self._diameter, self._reach = PATCH * self._beam.b.max(), self._beam.reach(DEPTH)

    def parts(self, length: float) -> int:
        """2 if the real and imaginary parts differ, and 1 if they are alike."""
        return 2 if (length * self.channels.scale < self._reach).any() else 1

    def span(self, length: float) -> tuple[float, float]:
        """The multipoles that any channel sees."""
        k = length * self.channels.scale
        return (k - self._reach).min(), (k + self._reach).max()

    def annuli(self, spans: Floats, edges: Sequence[int]) -> Iterator[Rings]:
        """Those that any of the `spans` reach, within the sky's `edges`."""
        for lo, hi in divide(spans.min(), spans.max(), edges, _ANNULUS / self._diameter):
            if ((spans[:, 0] < hi) & (spans[:, 1] > lo)).any():
                yield Rings(lo, hi, edges, self._diameter, spare=5)

    def on(self, length: float, rings: Rings, chosen: slice) -> tuple[slice, Floats]:
        """The channels that see some rings, and their windows with axes (part, ring, channel, angle).

        A product of two, summed over the angles, is ½ ∫ dφ w± w± over half of the ring: their covariance for
        a unit of ∫ ℓ dℓ C_ℓ.
        """
        ell, k = rings.k[chosen], length * self.channels.scale
        sees = np.flatnonzero((k - self._reach < ell[-1]) & (k + self._reach > ell[0]))
        channels = slice(sees.min(initial=len(k)), sees.max(initial=0) + 1)
        beam, k = self._beam[channels, None], k[channels, None]
        count = math.ceil(ell[-1] * self._diameter / 4) + 4
        angles = (np.arange(count) + 0.5) * np.pi / 2 / count
        angles = angles[np.sin(angles) * length * self.channels.scale.min() < self._reach.max()]
        modes, size = np.outer(ell, np.exp(1j * angles))[:, None], beam.b**2 * math.sqrt(np.pi / 2 / count)
        windows = (size * beam.window(k - modes))[None]
        if self.parts(length) == 2:
            windows = windows + np.multiply.outer([1, -1], size * beam.window(k + modes))
        return channels, windows
