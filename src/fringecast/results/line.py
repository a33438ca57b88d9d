"""What a forecast finds about the 21-cm signal. Lengths are in Mpc/h, and k in h/Mpc."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fringecast.sky.names import of_interest, quantity_of
from fringecast.sky.spectra import HI

WITHHELD_BINS = (
    "Eigen-baselines cannot say what an error does in a k bin that foregrounds contaminate. Lengthen the "
    "delay filter's buffer_ns, or lower its suppression."
)


def contaminated(sigma: Mapping[str, float], foreground_bias: Mapping[str, float]) -> list[str]:
    """The k bins that foregrounds bias by more than their σ, which then means little."""
    return [
        name for name, bias in foreground_bias.items() if quantity_of(name) == HI and abs(bias) > sigma[name]
    ]


def deciding(sigma: Mapping[str, float], foreground_bias: Mapping[str, float]) -> list[str]:
    """The parameters that can set a requirement. A contaminated bin does so only if nothing else is left."""
    names = of_interest([name for name, value in sigma.items() if math.isfinite(value)])
    spoiled = contaminated(sigma, foreground_bias)
    return [name for name in names if name not in spoiled] or names


@dataclass(frozen=True)
class LineBand:
    """One k bin of the 21-cm signal in one sub-band, whose power is Δ² = k³P/2π².

    Its parameter scales the whole bin, so the relative error holds at any k within it.

    Attributes:
        name (str): The name of its parameter, such as ``HI_0.1_0.25``.
        lo (float): The lower edge in h/Mpc. The bin covers lo ≤ k < hi.
        hi (float): The upper edge.
        k (float): Midway between the edges.
        delta2_mk2 (float): The fiducial Δ² at that k, in mK².
        sigma_mk2 (float): Its statistical error, in mK². It is infinite if the bin is unmeasured.
        thermal_mk2 (float | None): The part of that error which is due to noise: what it would grow by in
            half the time. None if a stored file does not say.
        sample_mk2 (float | None): The rest, which is due to the finite number of modes.
        redshift (float | None): That of its sub-band. None if a stored file does not say.
    """

    name: str
    lo: float
    hi: float
    k: float
    delta2_mk2: float
    sigma_mk2: float
    thermal_mk2: float | None = None
    sample_mk2: float | None = None
    redshift: float | None = None


@dataclass(frozen=True)
class LineSubband:
    """One of ``observation.subbands_mhz``.

    Attributes:
        lo_mhz (float): The lower edge.
        hi_mhz (float): The upper edge.
        redshift (float): That of its middle frequency.
        delta2_mk2 (list[float]): The fiducial Δ² there, at the ``k`` of the `LineResult`.
    """

    lo_mhz: float
    hi_mhz: float
    redshift: float
    delta2_mk2: list[float]


@dataclass(frozen=True)
class LineResult:
    """What a forecast finds about the 21-cm signal. Every k is in h/Mpc.

    Attributes:
        redshift (float): That of the mean of the channels.
        distance_mpc_h (float): The comoving distance r to that redshift, in Mpc/h.
        depth_mpc_h_per_ghz (float): The depth Y that one GHz spans there, in Mpc/h.
        significance (float): Of the detection in all k bins together, in σ. Without bins, it is that of the
            whole signal outside the wedge. Foregrounds and contaminated bins are marginalized, physical
            parameters are held, and the bins' own priors do not count. It is 0 if no bin counts.
        bands (list[LineBand]): The k bins of each sub-band. Empty if only the whole amplitude is estimated.
        k_parallel (list[float]): The least and the greatest k∥ that the channels resolve.
        horizon_slope (float): The k∥/k⊥ of a smooth source on the horizon.
        wedge_slope (float): The slope of the wedge's edge. Bins need k∥ > ``wedge_buffer`` +
            ``wedge_slope`` × k⊥.
        wedge_buffer (float): The edge's k∥ at k⊥ = 0.
        k (list[float]): Where the fiducial spectrum is listed.
        delta2_mk2 (list[float]): The fiducial Δ² there, in mK².
        map_limits (list[float] | None): The greatest k⊥ and k∥ of the result's ``significance_map``
            and ``foreground_map``.
        analysis (str | None): How foregrounds are dealt with: ``"filtered"`` by delay, ``"known"`` exactly in
            their covariance, ``"ignored"``, or ``"clean"`` if the sky has none. None in an older stored file.
        subbands (list[LineSubband]): Empty unless the settings give some.
        contaminated (list[str]): The bins whose ``foreground_bias`` exceeds their σ.
        unmeasured (list[str]): The bins of which the delay filter leaves nothing.
        filter_edge (list[float] | None): The k∥ of that filter's edge at k⊥ = 0, and its slope.
    """

    redshift: float
    distance_mpc_h: float
    depth_mpc_h_per_ghz: float
    significance: float
    bands: list[LineBand]
    k_parallel: list[float]
    horizon_slope: float
    wedge_slope: float
    wedge_buffer: float
    k: list[float]
    delta2_mk2: list[float]
    map_limits: list[float] | None = None
    analysis: str | None = None
    subbands: list[LineSubband] = field(default_factory=list)
    contaminated: list[str] = field(default_factory=list)
    unmeasured: list[str] = field(default_factory=list)
    filter_edge: list[float] | None = None

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "LineResult":
        bands = [LineBand(**band | {"sigma_mk2": band["sigma_mk2"] or math.inf}) for band in stored["bands"]]
        return replace(
            cls(**stored), bands=bands, subbands=[LineSubband(**s) for s in stored.get("subbands", [])]
        )
