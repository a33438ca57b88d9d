"""A whole forecast file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fringecast.problems import warn
from fringecast.readers.yaml.read import read_yaml
from fringecast.settings.base import (
    FORMAT_VERSION,
    Format,
    Positive,
    Section,
    match,
    one_of,
)
from fringecast.settings.design import DesignSettings
from fringecast.settings.foregrounds import check_estimable
from fringecast.settings.hydrogen import check_bands
from fringecast.settings.instrument import InstrumentSettings
from fringecast.settings.noise import MODELS
from fringecast.settings.observation import ObservationSettings
from fringecast.settings.parameters.checks import check_physical, doubts_about
from fringecast.settings.parameters.errors import Errors, are_unsized
from fringecast.settings.parameters.estimate import Estimate, parameters_of
from fringecast.settings.parameters.templates import LARGEST
from fringecast.settings.quantities import plain_settings
from fringecast.settings.shapes import by_shape
from fringecast.settings.sky import SkySettings
from fringecast.settings.slips.find import find_slips
from fringecast.sky.composition import Foregrounds
from fringecast.sky.foregrounds import CORRELATED
from fringecast.sky.names import full_name
from fringecast.sky.spectra import CORRELATION, HI, Kind, Parameter

MOST_PARAMETERS = 200
MOST_CMB_CHANNELS = 128
_OF_HYDROGEN = ("wedge", "delay_filter", "subbands_mhz")
Source = str | os.PathLike[str] | Mapping[str, Any]
_SHARE, _DEFAULT_SHARE = "share", 0.1
_Share = Annotated[Positive, Field(le=1000)]
_ByName = dict[
    str, Annotated[Positive, Field(ge=1 / LARGEST, le=LARGEST)]
]  # each in its parameter's own units


class ForecastSettings(Section):
    instrument: InstrumentSettings
    observation: ObservationSettings
    sky: SkySettings = Field(default_factory=SkySettings)
    estimate: Estimate | None = None
    band_shape: Annotated[str, one_of("fiducial", "flat")] = "fiducial"
    priors: _ByName = {}
    budget: Annotated[_Share | _ByName, by_shape(single=_Share, listed=_Share, mapping=_ByName)] = (
        _DEFAULT_SHARE
    )
    approximation: Annotated[str, one_of("none", "uncorrelated")] = "none"
    route: Annotated[str, one_of("auto", "exact", "modes", "eigenbaselines")] = "auto"
    accuracy: Positive = Field(0.01, ge=1e-5, le=0.1)
    systematics: Errors = []  # after all that decides which kinds apply
    design: DesignSettings | None = None
    format: Format = FORMAT_VERSION

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [parameter.name for parameter in self.parameters]
        if not 1 <= len(names) <= MOST_PARAMETERS:
            raise ValueError(f"estimate has {len(names)} parameters. Give between 1 and {MOST_PARAMETERS}.")
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"estimate lists {repeated[0]} twice. Remove one.")
        if self.band_shape == "flat" and not any(parameter.is_band for parameter in self.parameters):
            raise ValueError(
                "band_shape: flat is for bands of the CMB, while a k bin always scales Δ². "
                "Remove it. For a flat Δ², give sky.hydrogen a delta2_mk2 and no slope."
                if self.sky.hydrogen
                else "band_shape: flat needs bands. Add some to estimate, as in {B: [20, 65, 140]}."
            )
        return self

    @model_validator(mode="after")
    def _foregrounds_can_be_estimated(self) -> Self:
        if self.sky.foregrounds and not self.instrument.centres_ghz:
            raise ValueError("instrument.frequencies_ghz is missing, and sky.foregrounds needs it. Add it.")
        has_one_frequency = len(set(self.instrument.centres_ghz)) == 1
        for parameter in self.parameters:
            if parameter.is_foreground:
                is_free = has_one_frequency and parameter.name not in self.priors
                check_estimable(parameter.name, self.sky.foreground_model, needs_channels=is_free)
                if parameter.number == "mean_k" and self.instrument.is_gaussian:
                    raise ValueError(f"estimate: a flat sky has no {parameter.name}. Remove it.")
        return self

    @field_validator("priors", "budget")
    @classmethod
    def _of_estimated_parameters(cls, values: Any, info: ValidationInfo) -> Any:
        needed = [info.data.get(key, ...) for key in ("estimate", "observation", "sky")]
        if not isinstance(values, dict) or ... in needed:  # a fault in those is reported by itself
            return values
        names = [parameter.name for parameter in parameters_of(_or_default(*needed), needed[1].subbands)]
        names += [_SHARE] * (info.field_name == "budget")
        matched = {
            match(full_name(name, names), names, "estimated parameter"): value
            for name, value in values.items()
        }
        if len(matched) < len(values):
            raise ValueError("names a parameter twice. Remove one.")
        return matched

    @model_validator(mode="after")
    def _survey_is_consistent(self) -> Self:
        noise = self.observation.noise
        if noise.is_radiometer and not self.instrument.centres_ghz:
            raise ValueError(f"instrument.frequencies_ghz is missing, and {noise.key} needs it. Add it.")
        self.instrument.require_one_per_channel(noise, *MODELS, "bandwidth_ghz", place="observation.noise.")
        if noise.is_radiometer and not noise.bandwidth_ghz and not self.instrument.widths_ghz.all():
            raise ValueError(
                f"observation.noise: {noise.key} needs bandwidth_ghz, or instrument.channel_width_ghz. "
                "Add one."
            )
        for index, error in enumerate(self.systematics):
            if "rotation" in error.varies and self.observation.steps is None:
                raise ValueError(
                    f"systematics[{index}].varies: continuous rotation has no steps for an error to vary by. "
                    "List the rotations or give the track its steps, or remove `rotation`."
                )
            if (error.ripple_ns or error.shape) and not self.instrument.centres_ghz:
                key = "shape" if error.shape else "ripple_ns"
                raise ValueError(f"instrument.frequencies_ghz is missing, and {key} needs it. Add it.")
        if self.observation.flagged_mhz and not self.instrument.centres_ghz:
            raise ValueError("instrument.frequencies_ghz is missing, and flagged_mhz needs it. Add it.")
        return self

    @model_validator(mode="after")
    def _line_is_consistent(self) -> Self:
        check_physical(self.parameters, self.sky, self.priors)
        if self.sky.hydrogen is None:
            if self.instrument.channel_count > MOST_CMB_CHANNELS:
                raise ValueError(
                    f"instrument: {self.instrument.channel_count} channels are too many without the 21-cm "
                    f"signal. Give at most {MOST_CMB_CHANNELS}, with their widths."
                )
            own = [
                f"estimate: {p.quantity}"
                for p in self.parameters
                if p.kind in (Kind.HYDROGEN, Kind.POWER_LAW)
            ]
            keys = [f"observation.{key}" for key in _OF_HYDROGEN if getattr(self.observation, key)]
            if needing := keys + own:
                raise ValueError(f"{needing[0]} needs the 21-cm signal. Add sky.hydrogen.")
            return self
        if strays := [p.name for p in self.parameters if p.kind in (Kind.AMPLITUDE, Kind.PART)]:
            raise ValueError(f"estimate: with sky.hydrogen there is no CMB. Replace {strays[0]} by {HI}.")
        if "I" not in self.observation.stokes:
            raise ValueError("sky.hydrogen is unpolarized, and only I sees it. Set observation.stokes: [I].")
        if not self.instrument.widths_ghz.all():
            raise ValueError(
                "sky.hydrogen needs channels that have a width. Give instrument.frequencies_mhz as a band, "
                "such as {from: 146, to: 154, channels: 80}, or add instrument.channel_width_mhz."
            )
        check_bands(self.parameters)
        return self

    @model_validator(mode="after")
    def _beam_is_served(self) -> Self:
        if self.instrument.is_gaussian:
            return self
        if self.sky.hydrogen is None:
            raise ValueError("instrument.beam serves only the 21-cm signal. Remove it, or add sky.hydrogen.")
        if self.observation.track:
            raise ValueError(
                "instrument.beam points at the zenith, and a track would move its horizon. Use "
                "observation.drift or `fields`, or remove the beam and take the Gaussian."
            )
        if len(self.observation.pointings) > 1:
            raise ValueError("instrument.beam does not serve a mosaic. Give its pointings as `fields`.")
        return self

    @model_validator(mode="after")
    def _approximation_holds(self) -> Self:
        if self.is_uncorrelated and (self.observation.track or self.observation.steps != 1):
            raise ValueError(
                "approximation: uncorrelated would count the sky anew at every rotation. Remove it, or "
                f"observation.{'track' if self.observation.track else 'rotations_deg'}."
            )
        return self

    def warn_of_doubts(self) -> None:
        super().warn_of_doubts()
        for message in (*self.slips.values(), *doubts_about(self.parameters, self.sky)):
            warn(message)

    @property
    def slips(self) -> dict[str, str]:
        """A warning for each setting whose value is likely a slip."""
        return dict(
            find_slips(self.instrument, self.observation, self.sky, self.systematics, self.budget_share)
        )

    @property
    def asks_only_tolerances(self) -> bool:
        return are_unsized(self.systematics)

    @property
    def is_uncorrelated(self) -> bool:
        return self.approximation == "uncorrelated"

    @property
    def data_files(self) -> list[Path]:
        """With the cosmology's .ini files, whose values have taken their place in the settings."""
        return list(dict.fromkeys([*self.named_files().values(), *self.sky.data_files]))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return parameters_of(self.estimated, self.observation.subbands, flat=self.band_shape == "flat")

    @property
    def foreground_model(self) -> Foregrounds:
        """With a delay filter, a component is ignored unless it says otherwise or is estimated."""
        model = self.sky.foreground_model
        if self.instrument.is_gaussian:
            model = model.without_means()
        if self.observation.delay_filter is None:
            return model
        estimated = {each.name.partition(".")[0] for each in self.parameters if each.is_foreground}
        estimated |= set(CORRELATED if CORRELATION in estimated else ())
        components = {
            name: replace(
                each, ignored=bool(self.sky.foregrounds[name].get("ignored", name not in estimated))
            )
            for name, each in model.components.items()
        }
        return replace(model, components=components)

    @property
    def estimated(self) -> list[Any]:
        return _or_default(self.estimate, self.observation, self.sky)

    @property
    def budget_share(self) -> float:
        return self.budget.get(_SHARE, _DEFAULT_SHARE) if isinstance(self.budget, dict) else self.budget

    def allowed_shift(self, parameter: str, sigma: float) -> float:
        """The budget of a parameter whose statistical error is `sigma`."""
        absolute = self.budget if isinstance(self.budget, dict) else {}
        return absolute.get(parameter, self.budget_share * sigma)


def _or_default(estimate: list[Any] | None, observation: ObservationSettings, sky: SkySettings) -> list[Any]:
    default = [HI] if sky.hydrogen else ["T"] if observation.stokes == ["I"] else ["E", "B"]
    return default if estimate is None else estimate


def read_source(source: Source) -> tuple[Any, str, Path]:
    """The raw settings of a file or mapping, a name for messages, and the folder that paths start from."""
    if isinstance(source, Mapping):
        return plain_settings(source), "settings", Path()
    return read_yaml(Path(source)), str(source), Path(source).parent


def source_files(source: Source) -> list[Path]:
    return [] if isinstance(source, Mapping) else [Path(source).absolute()]
