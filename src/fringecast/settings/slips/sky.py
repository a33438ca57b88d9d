"""Slips in the `sky` section."""

import math

from fringecast.settings.sky import SkySettings
from fringecast.settings.slips.ranges import SIGN, Mistakes, Slips, units, unusual
from fringecast.sky.foregrounds import VALUES, Foreground

_FLUX_INDEX: Mistakes = {
    "is the index of the flux, and not of the brightness temperature": lambda beta: beta - 2,
    "is the index of a flux that goes as ν^−index": lambda beta: -beta - 2,
}
INDEX_MISTAKES: Mistakes = {**SIGN, **_FLUX_INDEX}
RADIO_BETA = (-math.inf, -1.5)  # even the flat flux of free-free emission gives −2
_SLOPE_MISTAKES: Mistakes = {
    "is the slope of C_ℓ, and not of D_ℓ": lambda alpha: alpha + 2,
    **SIGN,
    "is the slope of a C_ℓ that goes as ℓ^−slope": lambda alpha: 2 - alpha,
}
_USUAL_ALPHA = {"dust": (-1.9, 0.2), "synchrotron": (-1.9, 0.2), "point_sources": (0.1, 3.0)}
_RADIO_GHZ = 10.0  # below which no foreground brightens with frequency


def sky_slips(sky: SkySettings, highest_ghz: float) -> Slips:
    cosmology = sky.cosmology
    yield from unusual("sky.cosmology.w", cosmology.w, (-math.inf, 0), SIGN)
    yield from unusual("sky.cosmology.mnu", cosmology.mnu, (0, 10), units(meV=1e-3))
    yield from unusual("sky.cosmology.TCMB", cosmology.TCMB, (0, 10), units(mK=1e-3, μK=1e-6))
    if sky.hydrogen:
        mistakes = units(**{"K²": 1e6, "μK²": 1e-6})
        yield from unusual("sky.hydrogen.delta2_mk2", sky.hydrogen.delta2_mk2, (3e-4, 5e5), mistakes)
    for name, component in sky.foreground_model.components.items():
        place = f"sky.foregrounds.{name}"
        pivot = component.numbers["pivot_ghz"]
        if sky.hydrogen and pivot > _RADIO_GHZ and _is_default_pivot(sky, name):
            message = (
                f"{place}.pivot_ghz is {pivot:g} by default, far above the channels. Give the "
                f"frequency at which its brightness holds, such as {highest_ghz:.2g}."
            )
            yield f"{place}.pivot_ghz", message
        else:
            usual = _usual_pivots(name, component, highest_ghz, has_hydrogen=sky.hydrogen is not None)
            yield from unusual(f"{place}.pivot_ghz", pivot, usual, units(MHz=1e-3, THz=1e3))
        yield from _shape_slips(place, name, component, highest_ghz)


def _is_default_pivot(sky: SkySettings, name: str) -> bool:
    return name != "dust" and "pivot_ghz" not in sky.foregrounds[name]


def _usual_pivots(
    name: str, component: Foreground, highest_ghz: float, *, has_hydrogen: bool
) -> tuple[float, float]:
    if component.numbers.get("temperature_k"):
        return _RADIO_GHZ, math.inf
    if has_hydrogen:
        return 0.01, _RADIO_GHZ
    # Maps at 408 MHz do serve the CMB, while a radio source is not quoted at 408 GHz.
    is_radio = name == "synchrotron" or component.numbers.get("beta", 0) < 0
    return min(0.3, highest_ghz / 10), max(400, highest_ghz) if is_radio else math.inf


def _shape_slips(place: str, name: str, component: Foreground, highest_ghz: float) -> Slips:
    numbers = component.numbers
    beta, is_radio = numbers.get("beta"), min(highest_ghz, numbers["pivot_ghz"]) < _RADIO_GHZ
    if numbers.get("temperature_k"):
        yield from unusual(f"{place}.beta", beta, (0, 3), INDEX_MISTAKES)
    elif is_radio or name in ("synchrotron", "point_sources"):
        yield from unusual(f"{place}.beta", beta, RADIO_BETA, INDEX_MISTAKES)
    usual = _USUAL_ALPHA.get(name, (-1.9, 2.05))
    yield from unusual(f"{place}.alpha", numbers["alpha"], usual, _SLOPE_MISTAKES)
    # Below 500 MHz, a foreground under 0.1 mK² would be fainter than the 21-cm signal.
    brightest = max(VALUES, key=numbers.__getitem__)
    least = 1e5 if numbers["pivot_ghz"] < 0.5 and highest_ghz < _RADIO_GHZ else 1e-8
    mistakes = units(**{"mK²": 1e6, "K²": 1e12}) if least > 1 else units(**{"K²": 1e12})
    yield from unusual(f"{place}.{brightest}", numbers[brightest], (least, math.inf), mistakes)
