"""The names of parameters as they are printed. Results and files keep them in full."""

import re
from collections.abc import Iterable

from fringecast.sky.spectra import AMPLITUDES, AT_REDSHIFT, HI, Kind, kind_of

_K_BIN = re.compile(rf"{HI}_([-+.e\d]+)_([-+.e\d]+)({AT_REDSHIFT}.+|)")
_AMPLITUDE = re.compile(rf"({'|'.join([*AMPLITUDES, HI])})(_\d[-+.e\d]*_\d[-+.e\d]*)?({AT_REDSHIFT}.+)?")
_FEWEST_DIGITS = 3
_LONGEST_KEPT = 6  # characters of an edge, which was then typed rather than computed


def short_names(names: Iterable[str]) -> dict[str, str]:
    """By full name. The edges of k bins get the fewest digits that keep them all distinct."""
    bands = {name: _K_BIN.fullmatch(name) for name in names}
    edges = {edge for band in bands.values() if band for edge in band.group(1, 2)}
    for digits in range(_FEWEST_DIGITS, 13):
        short = {e: e if len(e) <= _LONGEST_KEPT else f"{float(e):.{digits}g}" for e in edges}
        if len(set(short.values())) == len(edges):
            break
    return {
        name: f"{HI}_{short[band[1]]}_{short[band[2]]}{band[3]}" if band else name
        for name, band in bands.items()
    }


def quantity_of(name: str) -> str:
    """Without a band's edges or a redshift. A template such as T_vir has neither."""
    band = _AMPLITUDE.fullmatch(name)
    return band[1] if band else name


def kind_named(name: str) -> Kind:
    return kind_of(quantity_of(name))


def of_interest(names: list[str]) -> list[str]:
    """All but the foregrounds' own, unless there are no others."""
    return [name for name in names if kind_named(name) is not Kind.FOREGROUND] or names


def full_name(written: str, names: Iterable[str]) -> str:
    """The name that is printed as `written`, or else `written` itself."""
    return {short: name for name, short in short_names(names).items()}.get(written, written)
