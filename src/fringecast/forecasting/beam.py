"""A primary beam other than the Gaussian, from its settings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fringecast.forecasting.band import Band
from fringecast.forecasting.routes.interface import Statistics
from fringecast.instrument.patterns.round import RoundBeam, airy
from fringecast.instrument.patterns.table import TabulatedProfile
from fringecast.problems import InputError
from fringecast.readers.beam import read_beam
from fringecast.settings.instrument import BeamTable, InstrumentSettings

_MOST_MOVED = 2.0  # the factor by which another draw of a table's errors may change a leak


def round_beam(instrument: InstrumentSettings, band: Band) -> RoundBeam:
    if not isinstance(given := instrument.beam, BeamTable):
        return RoundBeam(
            airy, np.pi * band.by_channel(instrument.diameter_m or 0) * band.scale / band.wavelength
        )
    rows = read_beam(
        given.file, given.columns, given.scale, given.angle_unit, may_end=given.beyond is not None
    )
    beyond = None if rows.reaches_horizon else given.power_beyond
    return RoundBeam(
        TabulatedProfile.of_rows(rows.angles, rows.power, rows.rounding, beyond),
        1e3 * band.centres_ghz / given.at_mhz if given.at_mhz else np.ones(len(band.scale)),
    )


def check_roughness(
    instrument: InstrumentSettings,
    beam: RoundBeam,
    found: Statistics,
    solve: Callable[[RoundBeam], Statistics],
) -> None:
    """Refuse a foreground bias above σ that a table's errors decide. `solve` takes another beam."""
    given, profile, leaks = instrument.beam, beam.profile, np.abs(found.foreground_bias / found.sigma)
    if not (isinstance(given, BeamTable) and given.at_mhz and leaks.max() > 1):
        return
    if not (isinstance(profile, TabulatedProfile) and (other := profile.redrawn())):
        return
    worst = leaks.argmax()
    moved = solve(replace(beam, profile=other)).foreground_bias[worst] / found.foreground_bias[worst]
    if not 1 / _MOST_MOVED < moved < _MOST_MOVED:
        raise InputError(
            f"The rounding or noise of {given.file} decides how much of the foregrounds passes the filter. "
            "Give a smoother table, out to 90° and at the top of the band, or lengthen the buffer_ns."
        )
