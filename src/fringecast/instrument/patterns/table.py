"""A measured or simulated pattern, from its rows.

A pattern that narrows with frequency turns roughness in angle into roughness in frequency, which passes a
delay filter. So the rows are first replaced by the smoothest curve that their own rounding and noise allow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline

from fringecast.arrays import Floats

_CLEAN, _FAINTEST = 1e-5, 1e-9  # errors that do no harm: of a row's own power, and of the peak
_ORDER = 8  # of the differences that show the noise
_WHITE = 0.7  # noise keeps its size from one order of differences to the next, and a curve falls below this
_MOST_MISFIT = 2.5  # χ² a row, of a curve that may stand for the table
_MOST_ROWS, _MOST_WAVES, _GROWTH = 2000, 600, 1.08


@dataclass(frozen=True, eq=False)
class TabulatedProfile:
    """The power against sin θ, 1 at the zenith. Past a sine of 1 it keeps its value at the horizon."""

    angles: Floats  # ascending
    power: Floats
    beyond: float | None  # the power past the last row, if not that row's
    errors: Floats | None = None  # the rms of each row as it was given, unless the table is clean
    is_smoothed: bool = False

    @classmethod
    def of_rows(
        cls, angles: Floats, power: Floats, rounding: Floats, beyond: float | None
    ) -> "TabulatedProfile":
        errors = _row_errors(angles, power, rounding)
        fit = None if errors is None else _smoothed(angles, power, errors)
        return cls(angles, power if fit is None else fit, beyond, errors, fit is not None)

    def redrawn(self) -> "TabulatedProfile | None":
        """What another draw of the rows' errors would have given; None if they have none."""
        if self.errors is None:
            return None
        noise = self.errors * np.random.default_rng(0).normal(size=len(self.errors))
        refit = _smoothed(self.angles, self.power + noise, self.errors) if self.is_smoothed else None
        # Rows that no smooth curve fits are used as they stand. Rougher ones show whether that matters.
        return replace(self, power=self.power + 2 * noise if refit is None else refit)

    @cached_property
    def _spline(self) -> CubicSpline:
        """It runs through the rows' mirror images too, as the pattern is round."""
        angles, power, mirrored = self.angles, self.power, slice(None, None if self.angles[0] else 0, -1)
        spline = CubicSpline(np.r_[-angles[mirrored], angles], np.r_[power[mirrored], power])
        spline.c /= spline(0)
        return spline

    def __call__(self, sines: Floats) -> Floats:
        angles, last = np.arcsin(np.minimum(sines, 1)), self.angles[-1]
        power = self._spline(np.minimum(angles, last))
        return power if self.beyond is None else np.where(angles > last, self.beyond, power)


def _row_errors(angles: Floats, power: Floats, rounding: Floats) -> Floats | None:
    """The rms of each row of `power`, whose peak is 1; None if the table is clean.

    `rounding` is the rms error of each row's last digit.
    """
    errors = np.maximum(rounding, _noise(angles, power))
    if len(power) <= 2 * _ORDER or (errors <= _CLEAN * np.abs(power) + _FAINTEST).all():
        return None
    return errors + _FAINTEST


def _smoothed(angles: Floats, power: Floats, errors: Floats) -> Floats | None:
    """The `power` without its roughness; None if no smooth curve fits it."""
    # An aperture's pattern is band-limited in sin θ. One with a factor such as cos θ is so only in θ.
    fits = [fit for phase in (np.pi / 2 * np.sin(angles), angles) for fit in _fits(phase, power, errors)]
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def _fits(phase: Floats, power: Floats, errors: Floats) -> Iterator[tuple[float, Floats]]:
    """Sums of ever more cosines that fit, each after its Bayesian information criterion."""
    starts = np.arange(0, len(power), -(-len(power) // _MOST_ROWS))
    sizes = np.sqrt(np.diff(starts, append=len(power)))
    data, phase = np.add.reduceat(power / errors, starts) / sizes, phase * np.pi / 2 / phase[-1]
    count, best = 4.0, np.inf
    while count <= min(_MOST_WAVES, 1.5 * len(data)):
        waves = np.cos(np.outer(phase, np.arange(int(count))))
        left, values, right = np.linalg.svd(
            np.add.reduceat(waves / errors[:, None], starts) / sizes[:, None], full_matrices=False
        )
        kept = values**2 / (values**2 + 1)  # a prior of order 1 on each cosine, which the peak of 1 implies
        along, penalty = left.T @ data, np.log(len(data)) * kept.sum()
        if penalty > best:
            return
        misfit = ((data - left @ (kept * along)) ** 2).sum()
        if misfit < _MOST_MISFIT * len(data):
            best = min(best, misfit + penalty)
            yield misfit + penalty, waves @ (right.T @ (along * values / (values**2 + 1)))
        count = max(count * _GROWTH, count + 1)


def _noise(angles: Floats, power: Floats) -> Floats:
    """The rms of each row, as a share of its power plus a floor. Medians keep a kink from counting."""
    if len(power) <= 2 * _ORDER:
        return np.zeros(len(power))

    def sizes(order: int, shape: Floats) -> tuple[Floats, Floats]:
        """Of the divided differences: what they are, and what noise of this shape would make them."""
        near = sliding_window_view(angles, order + 1)
        gaps = (near[:, :, None] - near[:, None]) / np.ptp(near, axis=1)[:, None, None]
        stencil = 1 / (gaps + np.eye(order + 1)).prod(axis=2)
        stencil /= np.linalg.norm(stencil, axis=1, keepdims=True)
        found, expected = (stencil * sliding_window_view(each, order + 1) for each in (power, shape))
        return np.abs(found.sum(axis=1)), np.linalg.norm(expected, axis=1)

    def surprise(shape: Floats) -> float:
        found, expected = sizes(_ORDER, shape)
        return float(np.log(expected).mean() + np.log((found / expected).mean() + 1e-300))

    shape = min((np.abs(power) + floor for floor in np.geomspace(1e-9, 10, 21)), key=surprise)
    lower, higher = (np.median(np.divide(*sizes(order, shape))) for order in (_ORDER - 2, _ORDER))
    return shape * higher / 0.6745 * (higher > _WHITE * lower)  # the median size of a unit Gaussian
