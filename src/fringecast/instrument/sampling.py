"""The channels, and the table of every visibility in them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.instrument.beam import GaussianBeam, PrimaryBeam
from fringecast.instrument.coverage import Coverage
from fringecast.problems import InputError

STOKES = ("I", "Q", "U")
LIGHT_SPEED_M_GHZ = 0.299792458


@dataclass(frozen=True)
class Channels:
    """Top-hats in frequency, in multiples of a reference frequency. Within each, b falls as 1/ν."""

    scale: Floats  # the centres
    width: Floats
    beam: PrimaryBeam  # at the centres

    def __len__(self) -> int:
        return len(self.scale)

    @property
    def gaussian(self) -> GaussianBeam:
        """The beam, for the code that can take no other."""
        if not isinstance(self.beam, GaussianBeam):
            raise InputError("This forecast needs a Gaussian primary beam.")
        return self.beam

    @property
    def is_curved(self) -> bool:
        """Whether the beam needs the curved sky."""
        return not isinstance(self.beam, GaussianBeam)

    @property
    def resolution(self) -> float:
        """The largest b × frequency: it puts a wavevector at the reference frequency in units of 1/b."""
        return float((self.beam.width * self.scale).max())

    def nodes(self, longest: float, depth: float) -> tuple[Floats, GaussianBeam, Floats]:
        """The frequencies and beams, with axes (channel, node), and the weights of a mean over each channel.

        The mean is good to exp(−`depth`/2) for wavevectors up to `longest` at the reference frequency.
        """
        # A window moves by `smear` of its own width, and its wings by a few more as it widens.
        smear = (self.width * (longest * self.gaussian.b + 4 / self.scale)).max()
        count = math.ceil(smear * math.sqrt(depth) / 4 + depth / 8 * min(1, smear) ** 0.25 + 1)
        x, weights = np.polynomial.legendre.leggauss(count)
        frequencies = self.scale[:, None] + self.width[:, None] * x / 2
        return frequencies, GaussianBeam((self.gaussian.b * self.scale)[:, None] / frequencies), weights / 2


@dataclass(frozen=True)
class Sampling:
    """A table with one point for each row of a `Coverage`, in each channel and on each pointing.

    The channel runs slowest, and the row fastest. A channel, a step and a pointing together make a view.
    """

    wavevectors: Floats  # (point, 2): k = 2πu, in the sky's frame
    beam: GaussianBeam
    feed_angle: Floats
    weight: Floats
    channel: Integers
    step: Integers
    pointing: Integers
    baseline: Integers
    smear: float = 0.0  # the furthest that a point moves across its channel

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def view_columns(self) -> tuple[Integers, Integers, Integers]:
        return self.channel, self.step, self.pointing

    @cached_property
    def views(self) -> list[int]:
        """The numbers of channels, steps and pointings."""
        return [int(column.max()) + 1 for column in self.view_columns]

    def by_view(self, values: Floats) -> Floats:
        """Sum values with axes (row, point) into axes (row, channel, step, pointing, baseline)."""
        shape = (*self.views, int(self.baseline.max()) + 1)
        places = np.ravel_multi_index((*self.view_columns, self.baseline), shape)
        return np.reshape([np.bincount(places, row, math.prod(shape)) for row in values], (-1, *shape))

    def reach(self, depth: float) -> float:
        """The distance beyond which any two points correlate by less than exp(−`depth`)."""
        return float(2 * self.beam.reach(depth).max() + self.smear)


def sample_channels(coverage: Coverage, channels: Channels, pointings: int = 1) -> Sampling:
    rows = coverage.unfolded()
    channel, pointing, row = np.indices((len(channels), pointings, len(rows))).reshape(3, -1)
    k = channels.scale[channel] * rows.wavevector[row]
    return Sampling(
        wavevectors=np.column_stack([k.real, k.imag]),
        beam=channels.gaussian[channel],
        feed_angle=rows.feed_angle[row],
        weight=rows.weight[row],
        channel=channel,
        step=rows.step[row],
        pointing=pointing,
        baseline=rows.baseline[row],
        smear=float(rows.lengths.max() * channels.width.max()),
    )
