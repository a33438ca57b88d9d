"""A rough count of the signal's modes, which tells where the work is worth doing. It gives no result."""

import math

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.hydrogen.signal import HydrogenSignal
from fringecast.instrument.survey import Survey

# The grid of the count: in length, in k∥, and in ln ν, across which noise and distance change little.
_LENGTHS, _DELAYS, _STRETCH = 128, 400, 0.1
# It runs from this share of the least k∥ that the band resolves, to this many times the greatest.
_BELOW_RESOLVED, _BEYOND_RESOLVED = 1 / 20, 4.0
_WINDOW_DEPTH = 9.0  # a baseline sees modes as far away as its window's square is above exp(−9) = 1e-4
_BRIGHTER_INSIDE = 2.0  # in 1/b, where a window's square is 2%: the power rises inward, and is taken there
# A rough share of the information counts as this many times larger, and never as less than the floor. They
# are margins of safety, which the test against one whole decomposition holds to 2%.
_CAUTION, _LEAST_SHARE = 4.0, 0.02


class ModeCount:
    """On a grid of k∥, and of lengths |k| at the reference frequency."""

    def __init__(self, survey: Survey, signal: HydrogenSignal) -> None:
        self._survey, self._signal, self._nearest = survey, signal, survey.shortest_projections()
        resolution, scale = survey.channels.resolution, survey.channels.scale
        self._lengths = np.geomspace(min(1 / resolution, survey.longest / 2), survey.longest, _LENGTHS)
        # A sample pools its own weight with that of an even cover of its ring.
        ring = np.searchsorted(self._lengths, self._nearest, side="right").clip(1) - 1
        self._total, squares = (np.bincount(ring, survey.weights**n, _LENGTHS) for n in (1, 2))
        area = self._lengths * np.gradient(self._lengths) * resolution**2 / 2
        self._pooled = (squares / self._total.clip(1e-300) + self._total / area).clip(1e-300)[:, None]

        stretches = np.array_split(
            np.argsort(scale), min(math.ceil(np.ptp(np.log(scale)) / _STRETCH) or 1, len(scale))
        )
        self._strongest, self._beyond = np.max([self._count(each) for each in stretches], axis=0)
        if survey.channels.is_curved:  # near the horizon, any baseline sees the largest scales
            self._strongest[:], self._beyond[:] = self._strongest[0], 1

    def worthwhile(self, share: float) -> Integers:
        """The baselines without the longest, which together hold less than `share` of any information."""
        last = self._lengths[min(int(np.count_nonzero(self._beyond > share)), _LENGTHS - 1)]
        channels = self._survey.channels
        return np.flatnonzero(
            self._nearest <= last + (channels.beam.reach(_WINDOW_DEPTH) / channels.scale).max()
        )

    def signal(self, lengths: Floats) -> Floats:
        """The largest signal over noise at weight 1 in the parameters' modes, less where they add little."""
        inner = lengths - _BRIGHTER_INSIDE / self._survey.channels.resolution
        return np.interp(
            inner, self._lengths, self._strongest * (_CAUTION * self._beyond).clip(_LEAST_SHARE, 1)
        )

    def _count(self, stretch: Integers) -> tuple[Floats, Floats]:
        """At or beyond each length: the largest signal over noise, and the largest share of information."""
        survey, cone, middle = self._survey, self._signal.cone, stretch[len(stretch) // 2]
        least, greatest = cone.resolved
        top = max(_BEYOND_RESOLVED * greatest, self._signal.highest_edge or 0)
        along = np.geomspace(_BELOW_RESOLVED * least, top, _DELAYS)
        across = self._lengths[:, None] * survey.channels.scale[middle] / cone.distance[middle]
        power, changes = self._signal.modes(middle, across, along)
        volume = cone.distance**2 * cone.thickness  # of a steradian in each channel
        ratios = (
            1e6 * power * (np.pi * survey.channels.beam.width**2 / (volume * survey.noise**2))[stretch].mean()
        )
        strongest = np.maximum.accumulate((ratios * changes.any(axis=0)).max(axis=1)[::-1])[::-1]

        filtered = self._pooled * ratios / (1 + self._pooled * ratios)
        information = (changes * filtered) ** 2 @ np.gradient(along) * self._total / self._pooled[:, 0]
        beyond = information[:, ::-1].cumsum(axis=1)[:, ::-1]
        # All lengths count for a parameter that only the windows' tails see.
        is_seen = beyond.size and beyond[:, 0].all()
        return strongest, (beyond / beyond[:, :1]).max(axis=0) if is_seen else np.ones(_LENGTHS)
