"""The 21-cm signal from its settings, and where they leave the model."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fringecast.arrays import Booleans, Floats
from fringecast.forecasting.band import Band
from fringecast.forecasting.hydrogen.tables import Delta2Models
from fringecast.hydrogen.cone import LightCone
from fringecast.hydrogen.signal import ALL_K, Derivative, HydrogenSignal, KBin, Scaling, Wedge
from fringecast.instrument.survey import Survey
from fringecast.problems import InputError, warn
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.slips.ripples import longest_delay_ns
from fringecast.sky.names import short_names
from fringecast.sky.spectra import HI, REST_GHZ, Parameter, Subband

# Limits on the integral over k∥: the band's span and the highest k, in units of one channel.
_MOST_WIDTHS = 2048
_MOST_PERIODS = 8


def hydrogen_signal(
    settings: ForecastSettings, band: Band, survey: Survey, beyond: float = 1.0
) -> HydrogenSignal:
    """Its tables are extrapolated with the factor `beyond`.

    If only physical parameters are estimated, it also has the amplitude, which gives the significance.
    """
    assert settings.sky.hydrogen
    _check_channels(settings, band)
    cone = LightCone.of(band.centres_ghz, band.widths_ghz, settings.sky.cosmology.arguments())
    models = Delta2Models(settings.sky, settings.sky.hydrogen, cone.redshift, beyond)
    fiducial_ranges, observation = dict(models.ranges), settings.observation
    channels = {
        each: _channels_in(each, cone, settings.instrument.centres_ghz) for each in observation.subbands
    }
    in_any = np.any([*channels.values()], axis=0) if channels else np.ones(len(cone.radial), bool)

    amplitudes = [each for each in settings.parameters if each.is_hydrogen]
    derivatives = {
        each.name: Derivative(
            Scaling((each.band or ALL_K,)), channels[each.subband] if each.subband else in_any
        )
        for each in amplitudes
    }
    bins = _joined({each.band or ALL_K for each in amplitudes} or {ALL_K})
    for each in settings.parameters:
        if each.is_physical:
            derivatives[each.name] = Derivative(Scaling(bins, models.log_derivative(each)), in_any)
    if derivatives and not amplitudes:
        derivatives[HI] = Derivative(Scaling(bins), in_any)

    given = observation.wedge
    wedge = Wedge(math.sin(math.radians(given.angle_deg)), given.buffer_h_mpc) if given else Wedge()
    signal = HydrogenSignal(
        cone, models.fiducial, derivatives, wedge, {str(k): v for k, v in models.ranges.items()}
    )
    _check_bins(signal, amplitudes, survey, fiducial_ranges)
    return signal


def across(signal: HydrogenSignal, survey: Survey, channel: int) -> Floats:
    """The k⊥ of the shortest and the longest baseline."""
    ell = np.abs(survey.baselines) * survey.channels.scale[channel]
    return np.array([ell.min(), ell.max()]) / signal.cone.distance[channel]


def _joined(bins: set[KBin]) -> tuple[KBin, ...]:
    """Neighbours as one."""
    starts, ends = (set(edges) for edges in zip(*bins, strict=True))
    return tuple(zip(sorted(starts - ends), sorted(ends - starts), strict=True))


def _channels_in(subband: Subband, cone: LightCone, with_flagged_ghz: Sequence[float]) -> Booleans:
    channels, mhz, half = (
        subband.holds(cone.centres_ghz),
        1e3 * np.array(with_flagged_ghz),
        cone.widths_ghz.max() * 500,
    )
    given, span = f"[{subband.lo_mhz:g}, {subband.hi_mhz:g}]", f"from {mhz.min():g} to {mhz.max():g} MHz"
    if not channels.any():
        raise InputError(
            f"observation.subbands_mhz: {given} holds no unflagged channel. The channels run {span}. Move "
            "that sub-band, or remove it."
        )
    if not mhz.min() - half <= (subband.lo_mhz + subband.hi_mhz) / 2 <= mhz.max() + half:
        raise InputError(
            f"observation.subbands_mhz: {given} would be named for z = {subband.redshift:.2f}, where there "
            f"are no data. The channels run {span}. End that sub-band where they end."
        )
    return channels


def _check_channels(settings: ForecastSettings, band: Band) -> None:
    centres, widths, delay_filter = band.centres_ghz, band.widths_ghz, settings.observation.delay_filter
    if centres.max() >= REST_GHZ:
        raise InputError(
            f"sky.hydrogen: a channel at {centres.max():g} GHz lies above the rest frequency, "
            f"{REST_GHZ:.4f} GHz. For frequencies in MHz, use instrument.frequencies_mhz."
        )
    span = np.ptp(centres) + widths.max()
    if span > _MOST_WIDTHS * widths.min():
        raise InputError(
            f"sky.hydrogen: the band spans {span / widths.min():,.0f} widths of its narrowest channel, above "
            f"the limit of {_MOST_WIDTHS:,}. Check the unit of the width, or forecast each sub-band alone."
        )
    longest = longest_delay_ns(centres.tolist()) if np.ptp(centres) else 0.0
    if delay_filter and delay_filter.buffer_ns >= longest:
        raise InputError(
            f"observation.delay_filter: the channels resolve delays only up to {longest:.4g} ns, and a "
            f"buffer of {delay_filter.buffer_ns:g} ns takes them all. Shorten it, or use more channels."
        )


def _check_bins(
    signal: HydrogenSignal,
    amplitudes: list[Parameter],
    survey: Survey,
    tables: dict[Path, tuple[float, float]],
) -> None:
    greatest, short = signal.cone.resolved[1], short_names(each.name for each in amplitudes)
    for each in amplitudes:
        if each.band is None:
            continue
        name, (lo, hi), channel = (
            short[each.name],
            each.band,
            signal.middle_of(signal.derivatives[each.name].channels),
        )
        for table, (first, last) in tables.items():
            if lo < first * (1 - 1e-6) or hi > last * (1 + 1e-6):
                raise InputError(
                    f"estimate: {name} reaches beyond {table}, which covers k = {first:.4g} to {last:.4g} "
                    "h/Mpc. Keep the k bins within that, or check its k_unit."
                )
        shortest, longest = across(signal, survey, channel)
        if hi <= signal.wedge_edge(shortest, channel):
            raise InputError(
                f"estimate: {name} lies within the wedge of every baseline. Start the k bins at a higher k, "
                "or narrow observation.wedge."
            )
        if hi > 2 * _MOST_PERIODS * greatest:
            raise InputError(
                f"estimate: {name} reaches far beyond the k∥ = {greatest:.3g} h/Mpc that the channels "
                "resolve. End the k bins sooner, or use narrower channels."
            )
        if lo >= math.hypot(greatest, longest):
            warn(
                f"{name} lies beyond the k∥ = {greatest:.3g} h/Mpc that the channels resolve, and is seen "
                "only through aliasing. Use narrower channels."
            )
