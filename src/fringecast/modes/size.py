"""How large a problem will be, before its sky is known."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fringecast.arrays import Floats
from fringecast.cost import DOUBLE, Cost, endless, nominal_seconds
from fringecast.instrument.survey import Survey
from fringecast.modes.analysis import spin_shares
from fringecast.modes.circles import count_circles
from fringecast.modes.errors.strata import COLUMNS
from fringecast.modes.plan import Plan, plan
from fringecast.modes.symmetry import rough_symmetry
from fringecast.sky.outline import Outline

MOST_ROWS = 2_000_000
_DROPPED_DEPTH = 6.0  # the modes that are kept end about this much above the weakest signal that is resolved
_SCRATCH_BYTES = 9e7  # of the threads, until the errors are sampled
_MOST_MONOMIALS = 9  # of all kinds of error together


@dataclass(frozen=True)
class _Sizes:
    """Each array has one entry for each panel."""

    plan: Plan
    modes: Floats
    rings: Floats  # times the laws
    harmonics: Floats  # that the data see
    of_beam: Floats  # those of one pointing, from 0
    coupled: Floats  # harmonics of a kernel
    order: Floats  # of the symmetry, as far as the panel's harmonics resolve it
    distinct: int  # panels in which every class is solved
    stride: int  # of the kernel's harmonics beyond those
    on_circles: float  # harmonics, on all circles of all channels
    laws: int

    @property
    def real(self) -> int:
        return np.dtype(self.plan.real).itemsize

    def band(self, blocks: Floats) -> Floats:
        """The rows of each column, from the diagonal down."""
        return np.array([blocks[index:end].sum() for index, end in enumerate(self.plan.ends)])


def modes_cost(
    survey: Survey, outline: Outline, tolerance: float, *, paths: int, parameters: int, antennas: int
) -> Cost:
    """`paths` counts the modes of the errors."""
    if survey.motion.rows(survey.baselines) > MOST_ROWS:
        return endless("baselines × steps", MOST_ROWS)
    sizes = _sizes(survey, outline, tolerance, is_whole=paths > 0)
    cost = _analysis_cost(sizes, survey, parameters)
    return cost + _errors_cost(sizes, survey, paths, parameters, antennas) if paths else cost


def _sizes(survey: Survey, outline: Outline, tolerance: float, *, is_whole: bool) -> _Sizes:
    envelopes = partial(outline.envelopes, length=survey.highest_ell(5) + 2)
    layout = plan(survey, lambda stokes: np.add(*envelopes(stokes)), tolerance)
    (cmb, foregrounds), order = envelopes(survey.stokes), rough_symmetry(survey)
    laws = min(outline.laws, len(survey.channels) + int(survey.channels.width.any()))
    lo, hi, diameter, depth = np.array([(s.lo, s.hi, s.diameter, s.depth) for s in layout.spans]).T
    beams = diameter - 2 * survey.mosaic_radius
    kept = 1.6 * survey.mosaic_radius + beams * np.sqrt((1 - _DROPPED_DEPTH / depth).clip(0.2))
    in_disc = kept**2 * (hi**2 - lo**2) / 16
    return _Sizes(
        layout,
        modes=1.2 * len(survey.stokes) * (1 + (laws - 1) * _share_of_a_law(foregrounds / cmb)) * in_disc,
        rings=laws * ((hi - lo) * diameter / 4 + 4),
        harmonics=hi * diameter,
        of_beam=hi * beams / 2,
        coupled=hi * (diameter if len(survey.pointings) > 1 else kept),
        order=np.minimum(order, hi * diameter / 2 + 1),
        distinct=len(lo) if is_whole else layout.distinct(order),
        stride=math.gcd(order, *spin_shares(survey)),
        on_circles=count_circles(survey, layout.depth) * 7 * survey.longest * survey.channels.resolution,
        laws=laws,
    )


def _analysis_cost(sizes: _Sizes, survey: Survey, parameters: int) -> Cost:
    is_distinct = np.arange(len(sizes.modes)) < sizes.distinct
    # The class of m = 0 runs through all panels. The others are twice as large, but for a half turn.
    first, doubled = sizes.modes / sizes.order, np.where(sizes.order > 2, 2, 1)
    flops, elements, front, pivots = 0.0, 0.0, 0.0, np.zeros_like(first)
    for count, block in ((1, first), ((sizes.order - 1) / doubled, first * doubled * is_distinct)):
        band = sizes.band(block)
        flops += (count * block * band * (3 * band - 2 * block)).sum()
        elements += (count * block * (band - block / 2)).sum()
        front = max(front, sizes.real * (band.max() ** 2 / 2 + block.max() ** 2))
        pivots += count * block**2
    front += sizes.real * pivots.max()
    # Where one class stands for all, the inverse of its leading panels is taken again in double precision.
    in_double = 0 if is_distinct.all() else DOUBLE * sizes.band(first)[is_distinct].max(initial=0) ** 2
    strides = np.where(is_distinct, 1, np.minimum(sizes.stride, sizes.order))
    kernels = (sizes.rings * sizes.coupled) ** 2 / (sizes.order * strides)
    pairs = np.array(sizes.plan.ends) - np.arange(len(kernels))
    # A mosaic's kernel comes from that of one pointing, which is whole, and in double precision.
    of_one = 2 * DOUBLE * (sizes.rings * sizes.of_beam) ** 2 / sizes.order * (len(survey.pointings) > 1)
    windows = sizes.real * 30 * sizes.laws * sizes.on_circles + _SCRATCH_BYTES
    bases = DOUBLE * (sizes.modes * sizes.rings).sum()
    return Cost(
        nominal_seconds(flops=flops, elements=1.5 * (pairs * kernels).sum() + 3 * elements),
        kept={
            "the matrix of the modes": sizes.real * elements,
            "the samples' weights on their circles": 15
            * DOUBLE
            * len(survey.coverage)
            * len(survey.channels),
            "the bases of the panels": 6 * bases + 2e7,
        },
        passing={
            "the panels' mean kernels": windows + 2 * DOUBLE * (sizes.harmonics * sizes.rings**2).sum(),
            "the parameters' products among the modes": (
                parameters * bases + front + in_double + _SCRATCH_BYTES
            ),
            "the kernel between two panels, and the front of the band": (
                windows + (sizes.real * kernels + of_one).max() + front
            ),
        },
    )


def _errors_cost(sizes: _Sizes, survey: Survey, paths: int, parameters: int, antennas: int) -> Cost:
    column = sizes.real * COLUMNS
    # A mosaic also holds each sky by angle, and about one pointing.
    copies = (3 + parameters) * (4 if len(survey.pointings) > 1 else 1)
    skies = copies * 2 * column * sizes.rings.sum() * sizes.harmonics.max()
    profiles = sizes.real * min(1 + 2 * paths, _MOST_MONOMIALS) * 20 * sizes.laws * sizes.on_circles
    maps = 9 * column * paths * sizes.modes.sum()
    return Cost(
        nominal_seconds(elements=320 * (paths + parameters) * sizes.on_circles * len(survey.pointings)),
        kept={
            "the antennas' shares in the baselines": 62 * antennas**2,
            "the samples of the couplings": 2 * DOUBLE * paths * math.prod(survey.views) * antennas,
        },
        passing={"the sampled skies, their windows and their maps": skies + profiles + maps},
    )


def _share_of_a_law(over_cmb: Floats) -> float:
    """A further law in frequency adds few modes, unless the foregrounds lift it above the noise."""
    return float(np.interp(np.log10(1 + over_cmb[:, 2:].mean()), [0, 3, 7], [0, 1 / 3, 2 / 3]))
