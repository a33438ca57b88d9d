"""The data as circles in the Fourier plane, each with the harmonics of its weight along the circle.

A visibility at the angle ψ on a circle is Σ g(k, m) s(k, m) exp(imψ), and g depends only on the circle. So
all samples of one length, at any number of turns, enter through ω(Δ) = Σ exp(iΔψ)/n² alone.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fringecast.arrays import Complexes, Floats, Integers
from fringecast.covariance.polynomial import Polynomial
from fringecast.instrument.survey import Survey
from fringecast.linalg.interpolation import chebyshev_weights
from fringecast.modes.plan import Plan
from fringecast.sky.model import Seds

# Empirical margins, which tests/engine/ holds against the exact route.
_BUNDLE_WIDTH = 3.0  # in units of 1/b
_FEWEST_CIRCLES, _CIRCLES_PER_DEPTH = 7, 0.6  # onto which the lengths within that width are interpolated
_SPARE_DEPTH = 2.0  # of a bundle's windows, beyond the plan's
_SPARE_HARMONICS = 0.7  # times √depth, beyond those of the beam's patch
_SPARE_ANGLES, _SPARE_WIDTHS = 4, 2  # of the midpoint rule: more nodes, and a further reach in units of 1/b
# Rounding, and no more, is lost to these.
_FAINTEST_TAIL = 1e-5  # of a profile, in units of its precision's ε times its peak
_LENGTH_KEYS = 1e8  # for each e-fold. Lengths with one key share a circle


class Monomial(NamedTuple):
    """The factor z^j z̄^l b^beam_power across the beam, with z = (x + iy)/b and x along the baseline."""

    j: int = 0
    l: int = 0  # noqa: E741
    beam_power: int = 0

    @property
    def conjugate(self) -> "Monomial":
        """Whose profile has −m in place of m."""
        return self._replace(j=self.l, l=self.j)


PLAIN = Monomial()


class Reach(NamedTuple):
    """How far apart in ℓ two modes can lie, and still share a visibility."""

    width: float  # of a window at one frequency
    smear: float  # what the width of a channel adds along the radius


@dataclass(frozen=True)
class Bundle:
    """A few neighbouring circles in one channel. Where lengths are many, they are interpolated onto these."""

    channel: int
    lengths: Floats  # |k| of each circle at the reference frequency
    rows: Integers  # of the coverage
    weights: Floats  # each row's 1/n² on each circle, with axes (circle, row)
    nearest: float  # the range of |k| that its windows reach
    furthest: float
    depth: float  # its windows are good to exp(−`depth`) in power


class Circles:
    """The circles of a survey, with windows that are as deep as the plan needs where they lie."""

    def __init__(self, survey: Survey, seds: Seds, plan: Plan) -> None:
        self.survey, self._real = survey, plan.real
        self._frequencies, self._beams, mean = survey.channels.nodes(survey.longest, plan.depth)
        self._seds = seds(self._frequencies) * mean[:, None]
        self.seds = self._seds.shape[-1]
        self.bundles = []
        lengths, channels = survey.coverage.lengths, range(len(survey.channels))
        for members in _alike_rows(survey):
            depths = [
                plan.depth_within(*self._range(each, lengths[members], plan.depth)) for each in channels
            ]
            circles, shares = _circles(lengths[members], _most_circles(max(depths)))
            for channel, depth in enumerate(np.add(depths, _SPARE_DEPTH).tolist()):
                weights = shares * survey.coverage.weight[members] / survey.noise[channel] ** 2
                ends = self._range(channel, circles, depth)
                self.bundles.append(Bundle(channel, circles, members, weights, *ends, depth))

    def _range(self, channel: int, lengths: Floats, depth: float) -> tuple[float, float]:
        scales, reach = self._frequencies[channel], self._beams[channel].reach(depth)
        return (lengths.min() * scales - reach).min(), (lengths.max() * scales + reach).max()

    def reach(self, bundles: Collection[Bundle]) -> Reach:
        widths = [2 * self._beams[each.channel].reach(each.depth).max() for each in bundles]
        smears = [each.lengths.max() * np.ptp(self._frequencies[each.channel]) for each in bundles]
        return Reach(max(widths, default=0.0), max(smears, default=0.0))

    def highest_harmonic(self, bundle: Bundle, k: float) -> int:
        """Beyond this, the bundle's windows have no harmonics on rings up to `k`."""
        patch = self._beams[bundle.channel].radius(bundle.depth).max()
        radius = bundle.lengths.max() * self._frequencies[bundle.channel].min()
        return math.ceil(patch * math.sqrt(k * radius) + _SPARE_HARMONICS * math.sqrt(bundle.depth))

    def mosaic_harmonics(self, k: float) -> int:
        """How many a shift to the furthest pointing adds. The beam's own tail covers most of theirs."""
        shift = k * self.survey.mosaic_radius
        return math.ceil(shift + shift ** (1 / 3))

    def profiles(
        self,
        bundle: Bundle,
        k: Floats,
        highest: int,
        factors: Sequence[Monomial] = (PLAIN,),
        unit: float = 1.0,
    ) -> Floats:
        """g = ∫ dφ exp(imφ) × window/√2π in some `unit`, with axes (m from 0, factor, circle, ring × SED)."""
        beam = self._beams[bundle.channel, :, None, None, None]
        radii = np.outer(self._frequencies[bundle.channel], bundle.lengths)[:, None, :, None]
        # The midpoint rule converges exponentially, and needs only the angles that a window covers.
        count = (highest + 3 * self.highest_harmonic(bundle, k.max()) // 2) // 2 + _SPARE_ANGLES
        angles = (np.arange(count) + 0.5) * np.pi / count
        chord = 2 * np.sin(angles / 2) * math.sqrt(k.min() * radii.min())
        reach = beam.reach((math.sqrt(bundle.depth) + _SPARE_WIDTHS) ** 2).max()
        angles = angles[: np.searchsorted(chord, reach) + 1]
        offset = radii - np.exp(1j * angles)[:, None, None] * k  # axes (frequency, angle, circle, ring)
        plain = _trimmed(beam.window(offset), self._real).astype(self._real)
        q = (beam.b * offset).astype(np.result_type(self._real, np.complex64))
        scale = beam.b[:, 0, 0] ** 2 * math.sqrt(2 * np.pi) / (count * unit) * self._seds[bundle.channel]
        phases = np.outer(np.arange(highest + 1), angles)
        cos, sin = np.cos(phases).astype(self._real), np.sin(phases).astype(self._real)

        def harmonics(waves: Floats, window: Floats, beam_power: int) -> Floats:
            mean = np.tensordot(window, (scale * beam.b[:, 0, 0] ** beam_power).astype(self._real), (0, 0))
            return np.tensordot(waves, mean, 1).reshape(len(waves), len(bundle.lengths), -1)

        profiles = np.empty((highest + 1, len(factors), len(bundle.lengths), len(k) * self.seds), self._real)
        for factor in {max(each, each.conjugate) for each in factors}:
            j, m, beam_power = factor
            across = Polynomial({(j, m): 1}).transform(q) if j or m else 1.0
            even = harmonics(cos, plain * across.real, beam_power)
            odd = harmonics(sin, plain * across.imag, beam_power) if j != m else 0
            for each, combine in {factor.conjugate: np.add, factor: np.subtract}.items():
                if each in factors:
                    profiles[:, factors.index(each)] = _trimmed(combine(even, odd), self._real)
        return profiles

    def turns(self, harmonics: Integers) -> Complexes:
        """exp(iΔα) times its share of the time for each turn α, with axes (turn, Δ)."""
        if (angles := self.survey.coverage.turns) is None:
            return (harmonics == 0)[None] + 0j
        return np.exp(1j * np.outer(angles, harmonics) - math.log(len(angles)))

    def directions(self, bundle: Bundle, harmonics: Integers) -> Complexes:
        """exp(iΔψ) for each row's angle ψ on the sky before any turn, with axes (row, Δ)."""
        return np.exp(1j * np.outer(np.angle(self.survey.coverage.wavevector[bundle.rows]), harmonics))

    def coverage(self, bundle: Bundle) -> Complexes:
        """ω(Δ) as far as the beam resolves it, with axes (circle, Δ from 0). Conjugates count too."""
        even = np.arange(0, 2 * self.highest_harmonic(bundle, bundle.furthest) + 1, 2)
        harmonics = np.zeros((len(bundle.lengths), even[-1] + 1), dtype=complex)
        harmonics[:, ::2] = 2 * bundle.weights @ self.directions(bundle, even) * self.turns(even).sum(axis=0)
        return harmonics


def _trimmed(profiles: Floats, real: type[np.floating[Any]]) -> Floats:
    """Without the tails far below that precision, whose products would be subnormal numbers, and slow."""
    size = np.abs(profiles)
    return profiles * (size > _FAINTEST_TAIL * np.finfo(real).eps * size.max())


def count_circles(survey: Survey, depth: float) -> int:
    """In all bundles."""
    keys = _keys(survey.coverage.lengths)
    in_channel = sum(min(len(np.unique(keys[rows])), _most_circles(depth)) for rows in _alike_rows(survey))
    return in_channel * len(survey.channels)


def _alike_rows(survey: Survey) -> list[Integers]:
    """The rows of each bundle of a channel."""
    bins = (survey.coverage.lengths * survey.channels.resolution / _BUNDLE_WIDTH).astype(int)
    order = np.argsort(bins, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(bins[order])) + 1)


def _most_circles(depth: float) -> int:
    return math.ceil(_FEWEST_CIRCLES + _CIRCLES_PER_DEPTH * depth)


def _keys(lengths: Floats) -> Floats:
    """Equal for lengths that differ only by rounding."""
    return np.rint(np.log(lengths) * _LENGTH_KEYS)


def _circles(lengths: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` radii, and each length's share in each, with axes (circle, length)."""
    _, first, circle = np.unique(_keys(lengths), return_index=True, return_inverse=True)
    if len(first) <= most:
        return lengths[first], np.eye(len(first))[:, circle]
    radii, shares = chebyshev_weights(lengths, lengths.min(), lengths.max(), most)
    return radii, shares.T
