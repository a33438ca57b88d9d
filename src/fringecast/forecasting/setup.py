"""Turning settings into the arrays that the engine takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fringecast.arrays import Floats, as_complex
from fringecast.forecasting import limits
from fringecast.forecasting.band import Band, band_of
from fringecast.forecasting.errors import errors_of
from fringecast.forecasting.noise import baseline_weights, channel_noise, stokes_shares
from fringecast.forecasting.routes.interface import Problem
from fringecast.hydrogen.delay_filter import DelayFilter
from fringecast.instrument.baselines import Baselines, distinct_baselines, lattice_baselines
from fringecast.instrument.beam import BEAM_PER_WAVELENGTH, FWHM_PER_SIGMA, GaussianBeam, PrimaryBeam
from fringecast.instrument.cores import scattered, within_core
from fringecast.instrument.coverage import Motion, Rotation
from fringecast.instrument.feeds import FEEDS, Feeds
from fringecast.instrument.layouts import GENERATORS
from fringecast.instrument.sampling import Channels
from fringecast.instrument.survey import Survey
from fringecast.instrument.track import Track
from fringecast.problems import InputError
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.instrument import InstrumentSettings, Lengths
from fringecast.settings.observation import TrackSettings
from fringecast.settings.parameters.fiducial import natural_sizes
from fringecast.sky.composition import compose
from fringecast.sky.model import SkyModel
from fringecast.sky.outline import Outline
from fringecast.sky.spectra import Parameter, Sky
from fringecast.systematics.perturbations import Error, Observer

if TYPE_CHECKING:
    from fringecast.hydrogen.signal import HydrogenSignal


@dataclass(frozen=True)
class Setup:
    settings: ForecastSettings
    baselines: Baselines
    length_unit: str  # of the positions: "m", or "wavelengths" when no frequency is given
    diameter: float  # of the aperture that the beam implies
    closest: float  # the least distance between two antennas
    band: Band
    survey: Survey  # of one field
    feeds: Feeds
    errors: tuple[Error, ...]
    fields: float  # a drift scan's need not be whole

    @property
    def narrowest_beam(self) -> float:
        return float(self.survey.channels.beam.width.min())

    @property
    def observer(self) -> Observer:
        return Observer(self.baselines, self.feeds, self.survey.stokes)

    @cached_property
    def hydrogen(self) -> "HydrogenSignal | None":
        if self.settings.sky.hydrogen is None:
            return None
        from fringecast.forecasting.hydrogen.signal import hydrogen_signal  # the CMB starts without it

        return hydrogen_signal(self.settings, self.band, self.survey)

    @cached_property
    def problem(self) -> Problem:
        settings, group = self.settings, self.settings.observation.differenced
        names, given = [each.name for each in settings.parameters], settings.observation.delay_filter
        return Problem(
            survey=self.survey,
            observer=self.observer,
            errors=self.errors,
            fields=self.fields * (1 - 1 / group) if group else self.fields,
            outline=Outline(
                settings.foreground_model, settings.parameters, self.band.centres_ghz, bool(self.hydrogen)
            ),
            hydrogen=self.hydrogen,
            delay_filter=DelayFilter(**given.model_dump(), reference_ghz=self.band.reference_ghz)
            if given
            else None,
            prior=np.diag([settings.priors.get(name, math.inf) ** -2 for name in names]),
            sizes=np.array(natural_sizes(settings)),
            allowed_shift=settings.allowed_shift,
            accuracy=settings.accuracy,
            keeps_pairs=settings.observation.redundancy == "keep",
        )

    def with_errors(self, errors: Sequence[Error]) -> "Setup":
        """With only some of its own."""
        if len(errors) == len(self.errors):
            return self
        entries = [self.settings.systematics[self.errors.index(error)] for error in errors]
        return replace(
            self, settings=self.settings.model_copy(update={"systematics": entries}), errors=tuple(errors)
        )

    def with_foregrounds(self, sky: Sky, parameters: Sequence[Parameter]) -> SkyModel:
        band = self.band
        return compose(sky, self.settings.foreground_model, parameters, band.centres_ghz, band.reference_ghz)

    @property
    def overlap(self) -> str | None:
        """A sentence on antennas that cannot be built this close, if there are any."""
        if self.closest >= self.diameter * (1 - 1e-9):
            return None
        return (
            f"Antennas overlap: the beam implies a diameter of {self.diameter:.4g} {self.length_unit}, and "
            f"the shortest baseline is {self.closest:.4g} {self.length_unit}."
        )


def prepare(settings: ForecastSettings) -> Setup:
    instrument, observation, band = settings.instrument, settings.observation, band_of(settings)
    beams, wavelength = _beams_at_reference(instrument, band), band.wavelength
    diameter = float(BEAM_PER_WAVELENGTH * wavelength / beams.min())
    overhead: PrimaryBeam = GaussianBeam(beams / band.scale)
    if not instrument.is_gaussian:
        from fringecast.forecasting.beam import round_beam  # slow to import

        overhead = round_beam(instrument, band)
    # The 21-cm spectrum holds the mean over each channel, and all else is then taken at the centres.
    channels = Channels(band.scale, 0 * band.width if settings.sky.hydrogen else band.width, overhead)
    motion: Motion = Rotation(observation.angles)
    if observation.track:
        motion, channels = _tracking(settings, observation.track, channels)
    drift, pointings = observation.drift, observation.pointings
    fields = drift.fields(float(FWHM_PER_SIGMA * channels.beam.width.mean())) if drift else observation.fields
    if instrument.is_gaussian:
        limits.check_flat_sky(channels, pointings)
    limits.check_fields(channels, pointings, fields)

    baselines = _baselines(instrument, diameter)
    limits.check_redundancy(baselines.spread / diameter)
    closest = float(baselines.lengths.min())
    if instrument.baselines_m:
        baselines = _within(baselines, instrument.baselines_m)
    if isinstance(motion, Track) and instrument.mount != "fixed":
        limits.check_shadowing(motion, baselines, diameter)
    wavevectors = 2 * np.pi * as_complex(baselines.vectors / wavelength)
    weights = baseline_weights(settings, baselines)
    if settings.sky.hydrogen:
        smear = np.abs(wavevectors) * (channels.beam.width * band.width).max()
        weights *= limits.unsmeared(channels.beam[len(channels) // 2], smear, baselines.lengths)

    feeds = FEEDS[instrument.feeds]
    survey = Survey(
        baselines=wavevectors,
        weights=weights,
        motion=motion,
        channels=channels,
        pointings=pointings,
        stokes=tuple(observation.stokes),
        noise=channel_noise(
            settings, band, overhead, channels.beam, fields * len(pointings), motion.steps or 1
        ),
        stokes_shares=stokes_shares(settings, feeds),
    )
    errors = errors_of(settings, band, len(baselines.positions), fields)
    unit = "m" if instrument.centres_ghz else "wavelengths"
    return Setup(settings, baselines, unit, diameter, closest, band, survey, feeds, errors, fields)


def _tracking(settings: ForecastSettings, given: TrackSettings, channels: Channels) -> tuple[Track, Channels]:
    """A fixed station has the round beam of the area that it shows to the field on average."""
    first, last = (math.radians(15 * hours) for hours in given.hour_angles_h)
    angles, mount = (
        (math.radians(given.latitude_deg), math.radians(given.declination_deg)),
        settings.instrument.mount,
    )
    track = Track(*angles, (first, last), given.steps, channels.resolution, settings.accuracy)
    limits.check_elevation(track, needs_mount=bool(settings.sky.hydrogen) and mount is None)
    if mount == "fixed":
        channels = replace(channels, beam=GaussianBeam(channels.gaussian.b / math.sqrt(track.mean_sine)))
    return replace(track, resolution=channels.resolution), channels


def _within(baselines: Baselines, allowed: Lengths) -> Baselines:
    lengths, slack = baselines.lengths, 1 + 1e-9
    kept = np.flatnonzero(
        (lengths * slack >= allowed.start) & (lengths <= slack * (allowed.stop or math.inf))
    )
    if not kept.size:
        raise InputError(
            f"instrument.baselines_m keeps none of the baselines, which are {lengths.min():.4g} to "
            f"{lengths.max():.4g} m long. Widen its range."
        )
    return baselines.only(kept)


def _beams_at_reference(instrument: InstrumentSettings, band: Band) -> Floats:
    """Each channel's b, carried to the reference frequency."""
    if instrument.diameter_m:
        return BEAM_PER_WAVELENGTH * band.wavelength / band.by_channel(instrument.diameter_m)
    given = instrument.beam_sigma_rad or instrument.beam_fwhm_deg or 0
    beams = band.by_channel(given)
    beams = beams if instrument.beam_sigma_rad else np.radians(beams) / FWHM_PER_SIGMA
    return beams * band.scale if isinstance(given, list) else beams


def _baselines(instrument: InstrumentSettings, diameter: float) -> Baselines:
    layout = instrument.layout
    for name, generate in GENERATORS.items():
        if size := getattr(layout, name):
            return lattice_baselines(generate(size, instrument.spacing_m or diameter))
    if layout.scattered and layout.radius_m:
        spacing = instrument.spacing_m or diameter
        return distinct_baselines(
            scattered(layout.scattered, layout.radius_m, spacing, layout.seed, layout.core_m)
        )

    # Slow to import, and generated layouts need neither.
    from fringecast.instrument.redundancy import group_pairs
    from fringecast.readers.layouts.read import read_layout

    if layout.file is None:
        positions = np.array(layout.positions_m)
        positions = positions[within_core(positions, layout.within_m)] if layout.within_m else positions
    else:
        options = layout.model_dump(exclude_unset=True, exclude={"file"})
        read = read_layout(layout.file, **options)
        read.check_diameter(diameter, str(layout.file))
        positions = read.positions_m
    return group_pairs(positions, instrument.redundancy_tolerance)
