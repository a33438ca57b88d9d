"""The names of the 21-cm signal's amplitudes, which are other parameters at other redshifts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fringecast.combining.parts import Part
from fringecast.problems import InputError
from fringecast.readers.covmat import DERIVED, Covmat
from fringecast.sky.names import kind_named
from fringecast.sky.spectra import AT_REDSHIFT, Kind


def named_by_redshift(
    parts: Sequence[Part], files: Mapping[str, Covmat]
) -> tuple[list[Part], dict[str, Covmat], dict[str, str]]:
    """With several redshifts, each amplitude's name ends in its own.

    With one, the names stay plain, and the last result gives each its full name.
    """
    stated = {
        name: _stated(label, name)
        for label, file in files.items()
        for name in file.names
        if kind_named(name) is Kind.HYDROGEN and not name.endswith(DERIVED)
    }
    redshifts = sorted(
        {signal.redshift for part in parts for signal in map(part.signal, part.parameters) if signal}
    )
    has_subbands = any(each.subband for part in parts for each in part.parameters)
    meant = {}
    # A file's redshift is rounded, so it stands for the nearest known one that rounds to it.
    for text in sorted(set(stated.values()), key=lambda text: (-len(text), text)):
        value, decimals = float(text), max(len(text.partition(".")[2]), 1)
        meant[text] = min(redshifts, key=lambda z: abs(z - value), default=-1.0)
        if abs(meant[text] - value) > 0.5001 * 10**-decimals:
            meant[text] = value
            redshifts.append(value)
    digits = next(n for n in range(2, 17) if len({f"{z:.{n}f}" for z in redshifts}) == len(redshifts))
    tagged = {}

    def at(name: str, redshift: float) -> str:
        plain = name.partition(AT_REDSHIFT)[0]
        full = f"{plain}{AT_REDSHIFT}{redshift:.{digits}f}"
        if len(redshifts) > 1 or has_subbands or not parts:
            return full
        tagged[plain] = full
        return plain

    def of_part(part: Part) -> list[str]:
        return [
            at(p.name, signal.redshift) if (signal := part.signal(p)) else p.name for p in part.parameters
        ]

    def of_file(file: Covmat) -> list[str]:
        return [at(name, meant[stated[name]]) if name in stated else name for name in file.names]

    return (
        [replace(part, names=of_part(part)) for part in parts],
        {label: replace(file, names=of_file(file)) for label, file in files.items()},
        tagged,
    )


def _stated(label: str, name: str) -> str:
    plain, _, text = name.partition(AT_REDSHIFT)
    if not text.replace(".", "", 1).isdecimal():
        raise InputError(
            f"{label} does not give the redshift of {plain}. Export it again, or end that name in its "
            f"redshift, as in {plain}{AT_REDSHIFT}8.47."
        )
    return text
