"""What a forecast returns."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from fringecast.arrays import Floats
from fringecast.results.line import WITHHELD_BINS, LineResult
from fringecast.systematics.kinds import decibels

JSON_FORMAT = 1
ByParameter = dict[str, float]
IfAffordable = dict[str, float | None]


def by_parameter(names: Iterable[str], values: Floats) -> ByParameter:
    """Without negative zeros."""
    return dict(zip(names, (values + 0.0).tolist(), strict=True))


@dataclass(frozen=True)
class Systematic:
    """One listed instrument error, and what it does to each estimated parameter.

    Each dictionary is keyed by the parameter's name.

    Attributes:
        kind (str): The kind of error, such as ``"gain"``.
        sigma (float | None): The assumed rms of each of its real parameters: a fraction, or radians. With
            ``systematics: all`` it is None, and the four dictionaries that depend on it are empty.
        antennas (list[int] | None): The antennas that have it, counted from 1. None stands for all.
        common (bool): Whether those antennas share one value.
        varies (list[str]): What it is drawn anew for, among channel, rotation, pointing and field.
        ripple_ns (float | None): The delay of its ripple in frequency, in ns, if it is one.
        added_variance (dict[str, float | None]): The growth of the variance if the analysis fits for the
            error. It holds None where that was too costly to compute. It is at most the scatter squared.
        bias (dict[str, float]): The mean shift if the analysis ignores the error. It grows as ``sigma``
            squared.
        scatter (dict[str, float]): The rms of that shift, to first order. It grows as ``sigma``.
        harm (dict[str, float]): The rms shift: bias and scatter in quadrature.
        tolerance (dict[str, float | None]): The ``sigma`` at which that uses up the parameter's budget,
            or None if even 1 does not.
        expansion_limit (float | None): The largest ``sigma`` or tolerance for which the second-order
            expansion holds. None if a stored file does not say.
        withheld (str | None): Why the route cannot give its bias, scatter and tolerance, which are then NaN.
        withheld_bins (list[str]): The contaminated k bins in which eigen-baselines cannot give those three.
        shape (dict | None): The table of its shape in frequency, as the settings name it.
        tolerance_db (dict[str, float | None] | None): For a reflection, each tolerance as 10 log₁₀ 2σ².
    """

    kind: str
    sigma: float | None
    antennas: list[int] | None
    common: bool
    added_variance: IfAffordable
    bias: ByParameter
    scatter: ByParameter
    tolerance: dict[str, float | None]
    varies: list[str] = field(default_factory=list)
    ripple_ns: float | None = None
    expansion_limit: float | None = None
    withheld: str | None = None
    withheld_bins: list[str] = field(default_factory=list)
    shape: dict[str, Any] | None = None

    @property
    def tolerance_db(self) -> dict[str, float | None] | None:
        if self.kind != "reflection":
            return None
        return {name: value and decibels(value) for name, value in self.tolerance.items()}

    def to_dict(self) -> dict[str, Any]:
        return with_nulls(asdict(self) | {"tolerance_db": self.tolerance_db})

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Systematic":
        with_nans = ("bias", "scatter", "tolerance") if stored.get("withheld") else ("bias", "scatter")
        given = {key: without_nulls(value) if key in with_nans else value for key, value in stored.items()}
        fields: dict[str, Any] = {key: value for key, value in given.items() if key != "tolerance_db"}
        return (entry := cls(**fields)).withholding(entry.withheld_bins)

    def strictest(self, among: Iterable[str]) -> str | None:
        """The one of those parameters that sets the least tolerance, if any sets one."""
        limits = {
            name: value for name in among if (value := self.tolerance[name]) and not self.is_withheld(name)
        }
        return min(limits, key=limits.__getitem__, default=None)

    def why_withheld(self, parameter: str) -> str | None:
        return self.withheld or (WITHHELD_BINS if parameter in self.withheld_bins else None)

    def is_withheld(self, parameter: str) -> bool:
        return bool(self.why_withheld(parameter))

    def withholding(self, bins: Sequence[str]) -> "Systematic":
        def masked(values: dict[str, Any]) -> dict[str, Any]:
            return {name: math.nan if name in bins else value for name, value in values.items()}

        bias, scatter, tolerance = masked(self.bias), masked(self.scatter), masked(self.tolerance)
        return replace(self, bias=bias, scatter=scatter, tolerance=tolerance, withheld_bins=list(bins))

    def without_rms(self) -> "Systematic":
        return replace(self, sigma=None, added_variance={}, bias={}, scatter={})

    def is_loose(self, parameter: str) -> bool:
        """Whether that tolerance lies beyond the expansion."""
        return (self.tolerance[parameter] or 0) > (self.expansion_limit or math.inf)

    @property
    def harm(self) -> ByParameter:
        """(bias² + scatter²)^½."""
        return {name: math.hypot(bias, self.scatter[name]) for name, bias in self.bias.items()}


@dataclass(frozen=True)
class Total:
    """All listed instrument errors at once. Each dictionary is keyed by the parameter's name.

    Attributes:
        sigma (dict[str, float | None]): The parameter's error if the analysis fits for all of them. It holds
            None where the added variance does.
        added_variance (dict[str, float | None]): The growth of the variance that this brings, or None where
            that was too costly to compute.
        bias (dict[str, float]): The signed sum of their biases.
        scatter (dict[str, float]): Their scatters in quadrature.
    """

    sigma: IfAffordable
    added_variance: IfAffordable
    bias: ByParameter
    scatter: ByParameter


@dataclass(frozen=True)
class Band:
    r"""One band power of the CMB, as :math:`D_\ell = \ell(\ell + 1) C_\ell / 2\pi`.

    Attributes:
        name (str): The name of its parameter, such as ``B_20_65``.
        spectrum (str): ``"TT"``, ``"EE"``, ``"BB"`` or ``"TE"``.
        lo (int): The lower edge. The band covers lo ≤ ℓ < hi.
        hi (int): The upper edge.
        shape (str): ``"fiducial"`` if the parameter scales the spectrum, or ``"flat"`` if it adds a constant.
        ell (float): The effective ℓ: the mean over the band, with the weight that the data give each ℓ.
        power_uk2 (float): The same mean of the fiducial power, in μK².
        sigma_uk2 (float): Its statistical error, in μK².
        unit_uk2 (float): The power that one unit of the parameter stands for. It takes a bias or a scatter
            to μK².
    """

    name: str
    spectrum: str
    lo: int
    hi: int
    shape: str
    ell: float
    power_uk2: float
    sigma_uk2: float
    unit_uk2: float


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """All that a forecast finds. `to_dict()` gives the JSON of the command line."""

    antennas: int
    baselines: int  # distinct ones
    parameters: list[str]
    fisher: Floats  # axes (parameter, parameter)
    sigma: ByParameter  # statistical errors
    systematics: list[Systematic]
    total: Total
    budget: float  # a share of σ, for the parameters without a budget of their own
    allowed_shift: ByParameter  # each one's budget
    foreground_bias: ByParameter  # from the components that are ignored
    warnings: list[str]
    settings: dict[str, Any]  # as a forecast file would have them
    positions: Floats  # axes (antenna, 2), in `length_unit`
    length_unit: str
    uv: Floats  # axes (channel × rotation × baseline, 2), in wavelengths
    spectra: Floats  # the fiducial C_ℓ in μK², with axes (TT EE BB TE, ℓ from 0)
    antenna_harm: Floats  # (bias² + scatter²)^½ from each antenna's own errors; axes (parameter, antenna)
    priors: ByParameter = field(default_factory=dict)  # the rms of each that has one
    # What a combination needs of each error, at an rms of 1. None without errors, and before format 3.
    unit_bias: Floats | None = None  # axes (error, parameter)
    unit_scatter: Floats | None = None  # a covariance, with axes (error, parameter, parameter)
    bands: list[Band] = field(default_factory=list)
    # These four have the axes of `spectra`.
    windows: dict[str, Floats] = field(default_factory=dict)  # ∂(a band's D_ℓ)/∂(the sky's D_ℓ)
    noise_spectra: Floats | None = None
    tensor_spectra: Floats | None = None  # for r = 1
    foreground_spectra: dict[str, Floats] = field(default_factory=dict)
    foreground_ghz: float | None = None  # the cleanest channel, in which those hold
    pointings_deg: Floats | None = None  # axes (pointing, 2), from their mean
    beam_sigma_rad: Floats | None = None  # of each channel
    route: str = "exact"  # or "modes" or "eigenbaselines"
    sigma_excess: float | None = None  # by which eigen-baselines can overstate a σ, with modelled foregrounds
    approximation: str = "none"  # or "uncorrelated"
    baseline_correlation: float | None = None  # the most between the baselines that it separates
    fields: float | None = None  # None if a stored file does not say
    hydrogen: LineResult | None = None
    uv_weights: Floats | None = None  # of the points of `uv`
    significance_map: Floats | None = None  # the 21-cm signal's, with axes (k⊥, k∥)
    foreground_map: Floats | None = None  # the foregrounds' power over the signal's, likewise
    camb_version: str | None = None  # None for a sky from a table
    input_files: list[Path] = field(default_factory=list)  # which no output may replace
    # The SHA-256 of each file that `settings` names, by its setting. Empty before format 4.
    file_hashes: dict[str, str | None] = field(default_factory=dict)

    @property
    def covariance(self) -> Floats:
        """Of the parameters' statistical errors, priors included."""
        return self.covariance_of(self.parameters)

    @property
    def correlation(self) -> Floats:
        return correlation_of(self.covariance)

    def covariance_of(self, free: Sequence[str]) -> Floats:
        """When all other parameters are known. An unmeasured one has an infinite variance."""
        places = [self.parameters.index(name) for name in free]
        prior = np.diag([self.priors.get(name, math.inf) ** -2 for name in free])
        information = self.fisher[np.ix_(places, places)] + prior
        measured, covariance = np.ix_(*[information.diagonal() > 0] * 2), np.diag([math.inf] * len(free))
        scale = np.outer(*[information[measured].diagonal() ** -0.5] * 2)
        inverse = np.linalg.inv(information[measured] * scale) * scale
        covariance[measured] = (inverse + inverse.T) / 2
        return covariance

    def to_dict(self) -> dict[str, Any]:
        """Return what ``fringecast forecast --json`` prints, as plain dictionaries, lists and numbers."""
        content = {
            "format": JSON_FORMAT,
            "antennas": self.antennas,
            "baselines": self.baselines,
            "parameters": list(self.parameters),
            "fisher": self.fisher.tolist(),
            "sigma": dict(self.sigma),
            "correlation": self.correlation.tolist(),
            "bands": [asdict(band) for band in self.bands],
            "systematics": [systematic.to_dict() for systematic in self.systematics],
            "total": asdict(self.total),
            "budget": self.budget,
            "allowed_shift": dict(self.allowed_shift),
            "priors": dict(self.priors),
            "foreground_bias": dict(self.foreground_bias),
            "route": self.route,
            "sigma_excess": self.sigma_excess,
            "approximation": self.approximation,
            "baseline_correlation": self.baseline_correlation,
            "fields": self.fields,
            "hydrogen": self.hydrogen and asdict(self.hydrogen),
            "warnings": list(self.warnings),
        }
        return with_nulls(content)


def correlation_of(covariance: Floats) -> Floats:
    sigma = np.sqrt(covariance.diagonal())
    unit = np.eye(len(sigma))
    return np.where(unit, 0, covariance) / np.outer(sigma, sigma) + unit


def with_nulls(value: Any) -> Any:
    """JSON has no NaN or infinity, which stand for what is withheld or unmeasured."""
    if isinstance(value, dict):
        return {key: with_nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(with_nulls, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def without_nulls(values: dict[str, float | None], missing: float = math.nan) -> ByParameter:
    return {name: missing if value is None else value for name, value in values.items()}
