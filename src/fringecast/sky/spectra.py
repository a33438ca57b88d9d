"""The sky model and the science parameters that it depends on linearly."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from fringecast.arrays import Booleans, Floats
from fringecast.problems import InputError

SPECTRA = ("TT", "EE", "BB", "TE")
AMPLITUDES = {"T": "TT", "E": "EE", "B": "BB", "TE": "TE"}
HI = "HI"  # the amplitude of the 21-cm signal
AT_REDSHIFT = "@z"  # joins a k bin to the redshift of its sub-band, or of its forecast in a combination
CORRELATION = "foreground_correlation"
# The numbers that can be estimated, by the setting that holds them.
NUMBERS = {
    "cosmology": """H0 thetastar cosmomc_theta ombh2 omch2 omk tau zrei As ns nrun nrunrun nt pivot_scalar
    pivot_tensor mnu nnu YHe TCMB Alens w wa""".split(),  # noqa: SIM905
    "hydrogen": ["delta2_mk2", "slope"],
}
LOWEST_ELL = 2
T_CMB_K = 2.7255
REST_GHZ = 1.420405752  # of the 21-cm line
GHZ_PER_KELVIN = 1.380649e-23 / 6.62607015e-34 / 1e9  # k/h, from the defining constants of the SI


def to_thermodynamic(ghz: Floats) -> Floats:
    """c(ν) = (eˣ − 1)²/(x² eˣ): the CMB's temperature for a unit of brightness temperature."""
    x = ghz / (GHZ_PER_KELVIN * T_CMB_K)
    return np.expm1(x) ** 2 / (x**2 * np.exp(x))


def cl_per_dl(length: int) -> Floats:
    """2π/ℓ(ℓ + 1) from ℓ = 0, and zero below the lowest multipole."""
    ell = np.arange(LOWEST_ELL, length)
    return np.pad(2 * np.pi / (ell * (ell + 1)), (LOWEST_ELL, 0))


@dataclass(frozen=True)
class Power:
    """Flat-sky spectra P(k): `cl` interpolated linearly between integers, and zero outside lo ≤ k < hi.

    `cl` has axes (SPECTRA, ℓ from 0), in μK².
    """

    cl: Floats
    lo: int = LOWEST_ELL
    hi: int | None = None


@dataclass(frozen=True)
class Sky:
    """The fiducial spectra and, from a Boltzmann code, their derivatives with respect to `r` and `lensing`.

    All have axes (SPECTRA, ℓ from 0), in μK².
    """

    cl: Floats
    tensor: Floats | None = None
    lensing: Floats | None = None
    scaled: Floats | None = None  # the spectra of which amplitudes are multiples, where not `cl` itself
    physical: Mapping[str, Floats] = field(default_factory=dict)  # ∂C_ℓ/∂θ of the cosmology and templates


class Kind(Enum):
    """What a parameter changes. Each value is the pattern of its quantities' names."""

    AMPLITUDE = "|".join(AMPLITUDES)  # a spectrum of the CMB, whole or within a band in ℓ
    PART = "r|lensing"  # a part of the CMB that a Boltzmann code tells apart
    HYDROGEN = HI  # the 21-cm signal, whole or within a k bin
    COSMOLOGY = rf"cosmology\.({'|'.join(NUMBERS['cosmology'])})"
    POWER_LAW = rf"hydrogen\.({'|'.join(NUMBERS['hydrogen'])})"  # of Δ²
    FOREGROUND = rf"{CORRELATION}|[^.]*\..*"  # a component's number, such as dust.beta
    TEMPLATE = r"[^.]*"  # the user's own, of the CMB or of Δ²


def kind_of(quantity: str) -> Kind:
    return next(kind for kind in Kind if re.fullmatch(kind.value, quantity, re.DOTALL))


class Subband(NamedTuple):
    """The channels with lo ≤ their centre < hi."""

    lo_mhz: float
    hi_mhz: float
    decimals: int = 2  # of the redshift in its parameters' names

    @property
    def redshift(self) -> float:
        return 2e3 * REST_GHZ / (self.lo_mhz + self.hi_mhz) - 1

    @property
    def label(self) -> str:
        return f"{self.redshift:.{self.decimals}f}"

    def holds(self, centres_ghz: Floats) -> Booleans:
        mhz = np.round(1e3 * centres_ghz, 9)
        return (mhz >= self.lo_mhz) & (mhz < self.hi_mhz)


@dataclass(frozen=True)
class Parameter:
    """A quantity, optionally within a band lo ≤ ℓ or k < hi.

    A `flat` band of the CMB is a constant D_ℓ in μK², added to the fiducial, instead of a multiple of it.
    """

    kind: Kind
    quantity: str
    band: tuple[float, float] | None = None
    flat: bool = False
    subband: Subband | None = None

    @property
    def name(self) -> str:
        name = "_".join([self.quantity, *(f"{edge:.12g}" for edge in self.band or ())])
        return name + (AT_REDSHIFT + self.subband.label if self.subband else "")

    @property
    def number(self) -> str:
        """Its key within the setting that holds it, such as ns or beta."""
        return self.quantity.partition(".")[2]

    @property
    def is_hydrogen(self) -> bool:
        """Whether it is the 21-cm signal's amplitude, or one of its k bins."""
        return self.kind is Kind.HYDROGEN

    @property
    def is_physical(self) -> bool:
        return self.kind in (Kind.COSMOLOGY, Kind.POWER_LAW, Kind.TEMPLATE)

    @property
    def is_band(self) -> bool:
        """Whether it is a band power of the CMB."""
        return self.band is not None and self.kind is Kind.AMPLITUDE

    @property
    def is_foreground(self) -> bool:
        return self.kind is Kind.FOREGROUND

    def derivative(self, sky: Sky) -> Power:
        """∂P/∂θ, for a parameter of the CMB."""
        if self.kind is Kind.AMPLITUDE:
            lo, hi = (int(self.band[0]), int(self.band[1])) if self.band else (LOWEST_ELL, None)
            scaled = sky.cl if sky.scaled is None else sky.scaled
            shape = cl_per_dl(scaled.shape[1]) if self.flat else scaled
            return Power(only(AMPLITUDES[self.quantity], shape), max(lo, LOWEST_ELL), hi)
        if self.is_physical:
            return Power(sky.physical[self.name])
        template = sky.tensor if self.quantity == "r" else sky.lensing
        if template is None:
            raise InputError(
                f"estimate: '{self.quantity}' needs a sky from CAMB, since a table does not split into "
                "tensor and lensing parts. Replace sky.spectra by sky.cosmology."
            )
        return Power(template)


def only(spectrum: str, cl: Floats) -> Floats:
    """A copy of `cl` in which every other spectrum is zero."""
    return cl * np.array([name == spectrum for name in SPECTRA])[:, None]
