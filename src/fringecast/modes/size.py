"""How large a problem will be, before its sky is known."""

import math

import numpy as np

from fringecast.arrays import Floats
from fringecast.cost import DOUBLE, Cost, endless, nominal_seconds
from fringecast.instrument.survey import Survey
from fringecast.modes.circles import count_circles
from fringecast.modes.errors.strata import COLUMNS
from fringecast.modes.plan import plan
from fringecast.modes.symmetry import rough_symmetry
from fringecast.sky.outline import Outline

MOST_ROWS = 2_000_000
_DROPPED_DEPTH = 6.0  # the modes that are kept end about this much above the weakest signal that is resolved
_SCRATCH_BYTES = 6e7  # of the threads, until the errors are sampled
_MOST_MONOMIALS = 9  # of all kinds of error together


def modes_cost(
    survey: Survey, outline: Outline, tolerance: float, *, paths: int, parameters: int, antennas: int
) -> Cost:
    """`paths` counts the modes of the errors."""
    if survey.motion.rows(survey.baselines) > MOST_ROWS:
        return endless("baselines × steps", MOST_ROWS)
    cmb, foregrounds = outline.envelopes(survey.stokes, survey.highest_ell(5) + 2)
    layout = plan(survey, cmb + foregrounds, tolerance)
    laws = min(outline.laws, len(survey.channels) + int(survey.channels.width.any()))
    real, is_mosaic = np.dtype(layout.real).itemsize, len(survey.pointings) > 1

    # Each of these has one entry for each panel.
    lo, hi, diameter, depth = np.array([(s.lo, s.hi, s.diameter, s.depth) for s in layout.spans]).T
    beams = diameter - 2 * survey.mosaic_radius
    kept = 1.6 * survey.mosaic_radius + beams * np.sqrt((1 - _DROPPED_DEPTH / depth).clip(0.2))
    in_disc = kept**2 * (hi**2 - lo**2) / 16
    modes = 1.17 * len(survey.stokes) * (1 + (laws - 1) * _share_of_a_law(foregrounds / cmb)) * in_disc
    order = np.minimum(rough_symmetry(survey), hi * diameter / 2 + 1)
    classes, block = order // 2 + 1, modes / np.where(order > 2, order / 2, order)
    band = np.array([block[index:end].sum() for index, end in enumerate(layout.ends)])
    rings, harmonics = laws * ((hi - lo) * diameter / 4 + 4), hi * diameter
    kernels = (rings * hi * (diameter if is_mosaic else kept)) ** 2 / order
    pairs = np.array(layout.ends) - np.arange(len(lo))

    on_circles = count_circles(survey, layout.depth) * 7 * survey.longest * survey.channels.resolution
    windows = real * 30 * laws * on_circles + _SCRATCH_BYTES
    front = real * (band.max() ** 2 / 2 + (classes * block**2).max()) + DOUBLE * block.max() ** 2
    cost = Cost(
        nominal_seconds(
            flops=(classes * block * (band**2 * 3 - band * block * 2)).sum(),
            elements=(pairs * kernels).sum() * 1.5 + 3 * (modes * band).sum(),
        ),
        kept={
            "the matrix of the modes": real * (modes * (band - block / 2)).sum(),
            "the samples' weights on their circles": 15
            * DOUBLE
            * len(survey.coverage)
            * len(survey.channels),
            "the bases of the panels": 6 * DOUBLE * (modes * rings).sum() + 2e7,
        },
        passing={
            "the panels' mean kernels": windows + 2 * DOUBLE * (harmonics * rings**2).sum(),
            "the parameters' products among the modes": DOUBLE * parameters * (modes * rings).sum()
            + front
            + _SCRATCH_BYTES,
            "the kernel between two panels, and the front of the band": windows
            + real * kernels.max()
            + front,
        },
    )
    if not paths:
        return cost
    # A mosaic also holds each sky by angle, and about one pointing.
    skies = (3 + parameters) * (4 if is_mosaic else 1) * 2 * real * COLUMNS * rings.sum() * harmonics.max()
    profiles = real * min(1 + 2 * paths, _MOST_MONOMIALS) * 20 * laws * on_circles
    maps = 9 * real * COLUMNS * paths * modes.sum()
    return cost + Cost(
        nominal_seconds(elements=320 * (paths + parameters) * on_circles * len(survey.pointings)),
        kept={
            "the antennas' shares in the baselines": 62 * antennas**2,
            "the samples of the couplings": 2 * DOUBLE * paths * math.prod(survey.views) * antennas,
        },
        passing={"the sampled skies, their windows and their maps": skies + profiles + maps},
    )


def _share_of_a_law(over_cmb: Floats) -> float:
    """A further law in frequency adds few modes, unless the foregrounds lift it above the noise."""
    return float(np.interp(np.log10(1 + over_cmb[:, 2:].mean()), [0, 3, 7], [0, 1 / 3, 2 / 3]))
