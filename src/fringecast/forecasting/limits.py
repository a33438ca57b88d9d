"""Where a setup leaves the model: what is refused, and what is warned of."""

import math

import numpy as np

from fringecast.arrays import Floats, as_complex
from fringecast.instrument.baselines import Baselines
from fringecast.instrument.beam import FWHM_PER_SIGMA, PrimaryBeam
from fringecast.instrument.sampling import Channels
from fringecast.instrument.sensitivity import field_area
from fringecast.instrument.track import Track
from fringecast.problems import InputError, warn

FLAT_SKY_FWHM_DEG = 20.0  # sin θ falls short of θ by 0.5% at this beam's half-power point
FLAT_SKY_MOSAIC_DEG = 30.0  # and by 1.1% at the rim of a patch this wide
# A plane overstates the solid angle of such a beam, or of such a patch, by a tenth.
WIDEST_FWHM_DEG, WIDEST_MOSAIC_DEG = 75.0, 120.0
LOW_ELEVATION_DEG = 30.0  # where the air is twice as thick
HIGH_TRACK_SINE = 0.8  # on average; a fixed station then keeps enough area for `mount` to matter little
MOST_SHADOWED = 0.2  # of the pairs' time, whose loss would raise a thermal error by about a tenth
MOST_SHARED_BANDWIDTH = 0.1  # of the channels' total
MOST_SMEAR = 0.5  # in 1/b across a channel, which takes 1% of a baseline's power
# In diameters: two pairs this far either side of their baseline correlate by 99%, and by 90%.
REDUNDANT_SPREAD, WIDEST_SPREAD = 0.03, 0.1


def check_flat_sky(channels: Channels, pointings: Floats) -> None:
    fwhm_deg = math.degrees(FWHM_PER_SIGMA * channels.beam.width.max())
    at_edge = (
        fwhm_deg * (channels.scale / (channels.scale - channels.width / 2))[channels.beam.width.argmax()]
    )
    if at_edge > WIDEST_FWHM_DEG:
        raise InputError(
            f"The beam is {at_edge:.4g}° wide (FWHM), and a flat sky is too far off beyond "
            f"{WIDEST_FWHM_DEG:g}°. Check the units of the beam and of frequencies_ghz."
        )
    across = 2 * math.degrees(np.hypot(*pointings.T).max()) + fwhm_deg
    if across > WIDEST_MOSAIC_DEG:
        raise InputError(
            f"The mosaic is {across:.3g}° across, and a flat sky is too far off beyond "
            f"{WIDEST_MOSAIC_DEG:g}°. Give distant patches as `fields`."
        )
    if fwhm_deg > FLAT_SKY_FWHM_DEG * (1 + 1e-9):
        warn(
            f"The beam is wider than {FLAT_SKY_FWHM_DEG:g}° (FWHM), and the flat-sky approximation leaves "
            "out the sky's curvature across it."
        )
    if len(pointings) > 1 and across > FLAT_SKY_MOSAIC_DEG:
        warn(
            f"The mosaic is {across:.3g}° across, and the flat-sky approximation leaves out the sky's "
            "curvature across it. Give distant patches as `fields`."
        )


def skies_covered(channels: Channels, pointings: Floats, fields: float) -> float:
    """In the channel with the widest beam."""
    return fields * field_area(channels.beam[channels.beam.solid_angle.argmax()], pointings) / (4 * np.pi)


def check_fields(channels: Channels, pointings: Floats, fields: float) -> None:
    if (skies := skies_covered(channels, pointings, fields)) > 1:
        raise InputError(
            f"observation.fields: {fields:,.0f} fields cover the sky {skies:.3g} times, so they cannot be "
            f"independent. Give at most {math.floor(fields / skies):,}."
        )


def check_widths(centres_ghz: Floats, widths_ghz: Floats, setting: str) -> None:
    if (faulty := np.flatnonzero(widths_ghz >= 2 * centres_ghz)).size:
        raise InputError(
            f"{setting}: a channel at {centres_ghz[faulty[0]]:g} GHz cannot be {widths_ghz[faulty[0]]:g} GHz "
            "wide. Give the width of one channel, in GHz."
        )
    order = np.argsort(centres_ghz - widths_ghz / 2)
    starts, ends = (centres_ghz[order] + sign * widths_ghz[order] / 2 for sign in (-1, 1))
    shared = (np.minimum(np.maximum.accumulate(ends)[:-1], ends[1:]) - starts[1:]).clip(0).sum()
    if shared > 0.01 * widths_ghz.sum():
        message = (
            f"{setting}: the channels overlap in {shared / widths_ghz.sum():.0%} of their bandwidth, and "
            "their noise counts as independent. Give the width of one channel, not of the whole band."
        )
        if shared > MOST_SHARED_BANDWIDTH * widths_ghz.sum():
            raise InputError(message)
        warn(message)


def check_redundancy(spread_in_diameters: float) -> None:
    message = (
        f"Pairs up to {spread_in_diameters:.2g} antenna diameters from their baseline count as "
        "redundant, though they see different sky modes. Lower instrument.redundancy_tolerance."
    )
    if spread_in_diameters > WIDEST_SPREAD:
        raise InputError(message)
    if spread_in_diameters > REDUNDANT_SPREAD:
        warn(message)


def check_elevation(track: Track, *, needs_mount: bool) -> None:
    elevation = math.degrees(track.lowest_elevation)
    if elevation <= 0:
        raise InputError(
            f"observation.track: the field sinks to {elevation:.3g}°, below the horizon. Shorten "
            "hour_angles_h, or check the signs of latitude_deg and declination_deg."
        )
    if needs_mount and track.mean_sine < HIGH_TRACK_SINE:
        raise InputError(
            f"instrument.mount is missing, and along this track a station that lies flat shows only "
            f"{track.mean_sine:.0%} of its area. Add mount: fixed for such stations, or mount: steered for "
            "dishes that turn to the field."
        )
    if elevation < LOW_ELEVATION_DEG:
        warn(
            f"The track goes down to an elevation of {elevation:.3g}°, and the model has no emission from "
            "the air or the ground. Count it in the noise, or shorten hour_angles_h."
        )


def check_shadowing(track: Track, baselines: Baselines, diameter: float) -> None:
    # Projection shortens no baseline by more than the sine of the elevation.
    near = np.flatnonzero(baselines.lengths * math.sin(track.lowest_elevation) < diameter)
    projected = track.projected(as_complex(baselines.vectors[near]), np.linspace(*track.hour_angles, 49))
    shadowed = np.abs(projected) < diameter * (1 - 1e-9)
    share = baselines.counts[near] @ shadowed.mean(axis=0) / baselines.counts.sum()
    if not share:
        return
    message = (
        f"Antennas shadow each other: {baselines.counts[near] @ shadowed.any(axis=0):,} pairs come as close "
        f"as {np.abs(projected).min() / diameter:.2g} diameters in projection, for {100 * share:.2g}% of all "
        "pairs' time. The model counts their data in full. Shorten hour_angles_h, space the antennas further "
        "apart, or set instrument.mount: fixed if they lie flat."
    )
    if share > MOST_SHADOWED:
        raise InputError(message)
    warn(message)


def unsmeared(beam: PrimaryBeam, smear: Floats, lengths_m: Floats) -> Floats:
    """Factors on the weights of baselines that move by `smear`/b within a channel.

    The 21-cm signal takes each baseline at its channel's centre, where it keeps all its power. Beyond
    MOST_SMEAR it loses in weight what the mean over the channel would take of that.
    """
    if not (is_smeared := smear > MOST_SMEAR).any():
        return np.ones(len(smear))
    moved, kept = np.append(smear[is_smeared], MOST_SMEAR), np.ones(len(smear))
    # The mean overlap between two places in the channel, the share `apart` of its width from each other.
    apart = (np.arange(200) + 0.5) / 200
    grid = np.geomspace(MOST_SMEAR, moved.max(), 100)
    power = np.interp(
        moved, grid, beam.overlap(np.outer(grid, apart) / beam.width) @ (2 * (1 - apart)) / len(apart)
    )
    kept[is_smeared] = power[:-1] / power[-1]
    warn(
        f"Baselines from {lengths_m[is_smeared].min():.4g} m on move by more than {MOST_SMEAR:g}/b within a "
        f"channel, so their weight is lowered for the power that they lose, by up to {1 - kept.min():.0%}. "
        "Narrower channels would keep it."
    )
    return kept
