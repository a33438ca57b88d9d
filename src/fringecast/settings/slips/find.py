"""All the slips of a forecast file."""

import math
from collections.abc import Sequence

from fringecast.settings.instrument import InstrumentSettings
from fringecast.settings.observation import ObservationSettings
from fringecast.settings.parameters.errors import ErrorSettings
from fringecast.settings.sky import SkySettings
from fringecast.settings.slips.ranges import DEGREES, Slips, units, unusual
from fringecast.settings.slips.ripples import delay_slips, foreground_slips
from fringecast.settings.slips.sky import sky_slips
from fringecast.settings.slips.survey import (
    channel_slips,
    frequency_slips,
    fwhm_deg,
    observation_slips,
    size_slips,
)
from fringecast.systematics import kinds

_PERCENT = units(percent=0.01)


def find_slips(
    instrument: InstrumentSettings,
    observation: ObservationSettings,
    sky: SkySettings,
    errors: Sequence[ErrorSettings],
    budget_share: float,
) -> Slips:
    centres, has_hydrogen = instrument.centres_ghz, sky.hydrogen is not None
    # Most else is judged against the frequencies or the beam, and would only echo a slip in those.
    if slips := list(frequency_slips(instrument, has_hydrogen=has_hydrogen)):
        yield from slips
        return
    yield from sky_slips(sky, max(centres, default=math.inf))
    if centres:
        yield from channel_slips(instrument, observation.noise, has_hydrogen=has_hydrogen)
    yield from size_slips(instrument)
    beam_deg = fwhm_deg(instrument)
    yield from observation_slips(observation, beam_deg)
    yield from unusual("budget", budget_share, (0, 4), _PERCENT)
    for index, error in enumerate(errors):
        place, kind = f"systematics[{index}]", kinds.ALL_KINDS[error.kind]
        usual = (0, math.radians(beam_deg) if kind.sky_angle else 0.45)
        mistakes = DEGREES if kind.unit is kinds.DEGREES else _PERCENT
        yield from unusual(f"{place}.sigma", error.sigma, usual, mistakes)
        if error.ripple_ns:
            yield from delay_slips(f"{place}.ripple_ns", [error.ripple_ns], centres)
            yield from foreground_slips(f"{place}.ripple_ns", sky)
