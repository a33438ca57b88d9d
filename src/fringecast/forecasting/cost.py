"""The memory that a forecast will take, from its size alone."""

import math
from collections import Counter

from fringecast.covariance.correlator import coupling_radius
from fringecast.covariance.polynomial import ONE
from fringecast.covariance.radial import MOMENTS
from fringecast.forecasting.setup import Setup
from fringecast.linalg.pattern import count_within
from fringecast.systematics.kinds import Mode
from fringecast.systematics.perturbations import mode_changes


def estimate_bytes(setup: Setup, *, marginalize: bool) -> float:
    """A generous estimate. The solver checks its own share again, exactly, once it has an ordering."""
    sampling, block = setup.sampling, len(setup.stokes) ** 2
    points, matrices = len(sampling), 1 + len(setup.settings.parameters)
    links = count_within(sampling.wavevectors, coupling_radius(sampling))
    # Nested dissection fills in a few times the pattern for each doubling of the plane's width.
    fill = min(points**2 * 3, links * 2.5 * math.log2(points**2 / links + 2))
    total = links * (300 + matrices * (64 + 48 * block)) + fill * 16 * block * matrices
    if not setup.errors:
        return total

    antennas, baselines = len(setup.baselines.positions), len(setup.baselines.counts)
    total += 30 * antennas**2 + 32 * min(antennas * baselines, 50 * antennas**2)
    total += links * 48 * block * matrices
    copies: Counter[Mode] = Counter()
    with_beams = False
    for error in setup.errors:
        for mode in error.kind.modes:
            if change := mode_changes(error.kind, mode, setup.feeds, setup.stokes).first:
                with_beams |= change.response.polynomial != ONE
                copies.update({} if change.exchanges else {mode: error.copies})
    total += with_beams * links * len(MOMENTS) * 130
    return total + marginalize * (32 * copies.total() ** 2 + len(copies) * (links * 200 * block + 7e7))
