"""The items of `estimate`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from fringecast.settings.base import AS_LIST, match
from fringecast.settings.hydrogen import k_edges
from fringecast.settings.sky import SkySettings
from fringecast.sky.spectra import AMPLITUDES, CORRELATION, HI, NUMBERS, Parameter, Subband, kind_of


def parameters_of(
    estimate: list[Any], subbands: Sequence[Subband] = (), *, flat: bool = False
) -> tuple[Parameter, ...]:
    """The k bins of all sub-bands stand together, where the first is listed."""
    parameters = []
    for item in estimate:
        if isinstance(item, str):
            parameters.append(Parameter(kind_of(item), item))
        else:
            parameters += [
                Parameter(kind_of(name), name, band, flat)
                for name, edges in item.items()
                for band in pairwise(edges)
            ]
    if not subbands or not (bins := [each for each in parameters if each.is_hydrogen]):
        return tuple(parameters)
    first, others = parameters.index(bins[0]), [each for each in parameters if not each.is_hydrogen]
    return (*others[:first], *(replace(b, subband=s) for s in subbands for b in bins), *others[first:])


def _name(item: Any, sky: SkySettings) -> str:
    owner, dot, number = str(item).strip().lower().partition(".")
    if dot and isinstance(item, str):
        if owner not in NUMBERS or (
            owner in sky.foregrounds and number not in map(str.lower, NUMBERS[owner])
        ):
            return f"{owner}.{number}"  # a foreground's number, which is checked against the sky
        if number == "num_massive_neutrinos":
            raise ValueError(f"{item} is a count, which has no derivative. Estimate cosmology.mnu or nnu.")
        if number in ("r", "lensing"):
            raise ValueError(f"{number} is a parameter of its own. Write it without '{owner}.'.")
        return f"{owner}.{match(number, NUMBERS[owner], f'number to estimate of {owner}:')}"
    names = [*AMPLITUDES, "r", "lensing", HI, CORRELATION, *sky.templates]
    for section, numbers in NUMBERS.items():
        if owner in map(str.lower, numbers) and owner not in map(str.lower, names):
            raise ValueError(
                f"unknown parameter {item!r}. Did you mean '{section}.{match(owner, numbers, '')}'?"
            )
    return match(item, names, "parameter")


def _estimated(item: Any, info: ValidationInfo) -> str | dict[str, list[Any]]:
    if not isinstance(item, Mapping):
        return _name(item, info.data.get("sky") or SkySettings())  # a fault in the sky is reported first
    bands = {match(name, [*AMPLITUDES, HI], "spectrum for bands"): edges for name, edges in item.items()}
    for name, edges in bands.items():
        is_list = isinstance(edges, list | tuple | range) or hasattr(edges, "tolist")
        if name == HI:
            bands[name] = edges = k_edges(edges)
        elif not is_list or not all(_is_multipole(edge) for edge in edges):
            raise ValueError(
                f"the bands of {name} should be a list of whole multipoles, such as [20, 65, 140]."
            )
        if len(edges) < 2 or any(lo >= hi for lo, hi in pairwise(edges)):
            raise ValueError(f"the bands of {name} need at least two edges, in increasing order.")
    return {name: [edge if name == HI else int(edge) for edge in edges] for name, edges in bands.items()}


def _is_multipole(edge: Any) -> bool:
    return (
        isinstance(edge, Real)
        and not isinstance(edge, bool)
        and float(edge).is_integer()
        and float(edge) >= 0
    )


Estimate = Annotated[
    list[Annotated[str | dict[str, list[int | float]], BeforeValidator(_estimated)]], AS_LIST
]
