"""Slips in the `instrument` and `observation` sections."""

import math

import numpy as np

from fringecast.instrument.beam import BEAM_PER_WAVELENGTH, FWHM_PER_SIGMA
from fringecast.instrument.radiometer import usual_temperatures
from fringecast.instrument.sampling import LIGHT_SPEED_M_GHZ
from fringecast.settings.instrument import Band, BeamTable, InstrumentSettings
from fringecast.settings.noise import NoiseSettings, SystemTemperature
from fringecast.settings.observation import ObservationSettings, Steps
from fringecast.settings.slips.ranges import DEGREES, RADIANS, Slips, radians_for_degrees, units, unusual
from fringecast.settings.slips.sky import INDEX_MISTAKES, RADIO_BETA

_IN_GHZ = units(MHz=1e-3, kHz=1e-6, Hz=1e-9, THz=1e3)
_IN_MHZ = units(GHz=1e3, kHz=1e-3, Hz=1e-6)
_IN_METRES = units(cm=1e-2, mm=1e-3, km=1e3)
_LARGEST_APERTURE_M = 150.0


def frequency_slips(instrument: InstrumentSettings, *, has_hydrogen: bool) -> Slips:
    low, high = (0.005, 1.43) if has_hydrogen else (1.0, 1000.0)
    for name, per_ghz, mistakes in (("frequencies_ghz", 1, _IN_GHZ), ("frequencies_mhz", 1e3, _IN_MHZ)):
        given = getattr(instrument, name)
        given = (given.start + given.stop) / 2 if isinstance(given, Band) else given
        yield from unusual(f"instrument.{name}", given, (low * per_ghz, high * per_ghz), mistakes)


def channel_slips(instrument: InstrumentSettings, noise: NoiseSettings, *, has_hydrogen: bool) -> Slips:
    """What is judged against the channels' centres."""
    low, high = min(instrument.centres_ghz), max(instrument.centres_ghz)
    yield from unusual("instrument.beam_at_ghz", instrument.beam_at_ghz, (low / 30, high * 30), _IN_GHZ)
    if isinstance(beam := instrument.beam, BeamTable):
        yield from unusual("instrument.beam.at_mhz", beam.at_mhz, (1e3 * low / 5, 1e3 * high * 5), _IN_MHZ)
    least, most = (1e-5 * low, 0.2 * high) if has_hydrogen else (1e-3 * low, 2 * high)
    yield from unusual("instrument.channel_width_ghz", instrument.channel_width_ghz, (least, most), _IN_GHZ)
    usual = (1e3 * least, 1e3 * most)
    yield from unusual("instrument.channel_width_mhz", instrument.channel_width_mhz, usual, _IN_MHZ)
    widths = instrument.widths_ghz
    if least <= widths.min() and widths.max() <= most:
        least, most = widths.min() / 100, widths.max() * 100
    yield from unusual("observation.noise.bandwidth_ghz", noise.bandwidth_ghz, (least, most), _IN_GHZ)

    place, tsys = "observation.noise.tsys_k", noise.tsys_k
    usual = (0, usual_temperatures(low)[1])
    if not isinstance(tsys, SystemTemperature):
        yield from unusual(place, tsys, usual, units(mK=1e-3))
        return
    yield from unusual(f"{place}.pivot_mhz", tsys.pivot_mhz, (5, 3e4 * high), _IN_MHZ)
    yield from unusual(f"{place}.beta", tsys.beta, RADIO_BETA, INDEX_MISTAKES)
    yield from unusual(f"{place}.receiver_k", tsys.receiver_k, usual, units(mK=1e-3))
    usual = (0, usual_temperatures(tsys.pivot_mhz / 1e3)[1])
    yield from unusual(f"{place}.sky_k", tsys.sky_k, usual, units(mK=1e-3))


def size_slips(instrument: InstrumentSettings) -> Slips:
    """Mostly the aperture that the beam implies, against the room that the layout leaves for it."""
    place = "instrument.beam_sigma_rad"
    yield from unusual(place, instrument.beam_sigma_rad, (0, 0.35), DEGREES)
    yield from radians_for_degrees("instrument.layout.site_deg", instrument.layout.site_deg or 0, 360)
    if not instrument.centres_ghz:
        return
    room = instrument.spacing_m or _LARGEST_APERTURE_M / 5
    if positions := instrument.layout.positions_m:
        room = min(math.dist(positions[0], other) for other in positions[1:]) or room
    yield from unusual("instrument.diameter_m", instrument.diameter_m, (0, 5 * room), _IN_METRES)
    fwhm_by_diameter = _fwhm_by_diameter(instrument)
    usual = (fwhm_by_diameter / (5 * room), math.inf)
    yield from unusual("instrument.beam_fwhm_deg", instrument.beam_fwhm_deg, usual, RADIANS)
    diameter = fwhm_by_diameter / fwhm_deg(instrument)
    if instrument.spacing_m and instrument.spacing_m > 50 * diameter:
        message = (
            f"instrument.spacing_m: {instrument.spacing_m:g} is {instrument.spacing_m / diameter:.0f} times "
            f"the aperture of {diameter:.3g} m that the beam implies. If it is in cm, write "
            f"{instrument.spacing_m / 100:g}, and if in mm, {instrument.spacing_m / 1e3:g}. Or check that "
            "the beam is not in arcminutes."
        )
        yield "instrument.spacing_m", message


def _fwhm_by_diameter(instrument: InstrumentSettings) -> float:
    """Their product, in degrees and metres."""
    wavelength = LIGHT_SPEED_M_GHZ / float(np.mean(instrument.centres_ghz))
    return math.degrees(FWHM_PER_SIGMA * BEAM_PER_WAVELENGTH * wavelength)


def fwhm_deg(instrument: InstrumentSettings) -> float:
    """Roughly, and for a typical channel."""
    if instrument.diameter_m:
        return _fwhm_by_diameter(instrument) / float(np.mean(instrument.diameter_m))
    if instrument.beam_sigma_rad:
        return math.degrees(FWHM_PER_SIGMA * np.mean(instrument.beam_sigma_rad))
    return float(np.mean(instrument.beam_fwhm_deg or 0))


def observation_slips(observation: ObservationSettings, beam_deg: float) -> Slips:
    if (time := observation.noise.time_s) and time % 3600:  # whole hours are meant as they stand
        yield from unusual(
            "observation.noise.time_s", time, (1e4, math.inf), units(hours=3600, years=3.156e7)
        )
    turn = observation.rotations_deg
    if not isinstance(turn, str):
        angles = [turn.start, turn.stop] if isinstance(turn, Steps) else turn
        yield from radians_for_degrees("observation.rotations_deg", angles, 360)
    if observation.drift:
        yield from radians_for_degrees("observation.drift.latitude_deg", observation.drift.latitude_deg, 90)
        coherent = observation.drift.coherent_s
        yield from unusual("observation.drift.coherent_s", coherent, (1, math.inf), units(hours=3600))
    if track := observation.track:
        yield from radians_for_degrees("observation.track", [track.latitude_deg, track.declination_deg], 90)
    if observation.wedge:
        yield from radians_for_degrees("observation.wedge.angle_deg", observation.wedge.angle_deg, 90)
    mistakes = {**RADIANS, **units(arcminutes=1 / 60)}
    if observation.mosaic:
        usual = (beam_deg / 25, beam_deg * 15)
        yield from unusual("observation.mosaic.spacing_deg", observation.mosaic.spacing_deg, usual, mistakes)
    if (pointings := observation.pointings_deg) and 0 < np.ptp(pointings, axis=0).max() < beam_deg / 10:
        yield from radians_for_degrees("observation.pointings_deg", np.ravel(pointings).tolist(), 360)
