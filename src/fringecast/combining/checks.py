"""Whether inputs mean the same by a parameter, and assume the same sky."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from fringecast.arrays import Floats
from fringecast.combining.derived import RIVALS
from fringecast.combining.files import measured
from fringecast.combining.parts import Part
from fringecast.combining.samplers import AMPLITUDE, CLASS_THETA, THETASTAR, UNCERTAIN
from fringecast.problems import InputError, warn
from fringecast.readers.covmat import NOTE, Covmat
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.parameters.fiducial import fiducial_values
from fringecast.sky.foregrounds import VALUES
from fringecast.sky.names import kind_named, quantity_of, short_names
from fringecast.sky.spectra import AMPLITUDES, SPECTRA, Kind, Parameter

# These change the relation of H0 to the sound horizon's angle, and of tau to zrei.
_BACKGROUND = {f"cosmology.{n}" for n in ("ombh2", "omch2", "omk", "mnu", "nnu", "w", "wa", "YHe", "TCMB")}
_BACKGROUND.update(RIVALS[0])
_AT_THE_PIVOT = (AMPLITUDE, "cosmology.ns", "cosmology.nrun")
_USUAL_PIVOT = 0.05  # per Mpc
# Exported files keep definitions as text, so the wording of each must stay.
_SCALED, _AT_K, _AT_PIVOTS = (
    "a multiple of the fiducial spectrum",
    "given at k = {:g}/Mpc",
    "given at pivots of {:g} and {:g}/Mpc",
)
_SAME_POWER = 0.01
_SAME_VALUE = 1e-6


def basis_of(settings: ForecastSettings) -> set[str]:
    """What it estimates, with the H0 or θ, and the tau or zrei, at which any derivative is taken."""
    free = {parameter.name for parameter in settings.parameters}
    given = {f"cosmology.{number}" for number in settings.sky.cosmology.arguments()}
    return free | {name for rivals in RIVALS for name in given.intersection(rivals) if free & _BACKGROUND}


def unusual_definitions(
    forecasts: Mapping[str, ForecastSettings], files: Mapping[str, Covmat]
) -> dict[str, str]:
    """Those that a name alone does not tell. Inputs that define a parameter differently are refused."""
    stated = {label: dict(_definitions(settings)) for label, settings in forecasts.items()}
    for label, file in files.items():
        stated[label] = {n: text for n in measured(file) if (text := file.notes.get(n, _usual(n)))}
    first: dict[str, tuple[str, str]] = {}
    for label, definitions in stated.items():
        for name, text in definitions.items():
            one, earlier = first.setdefault(name, (label, text))
            if text != earlier:
                is_assumed = label in files and name not in files[label].notes
                raise InputError(
                    f"{name} is {earlier} in {one}, and {text} in {label}. Define it alike."
                    + f" If {label} does, end it with the line: {NOTE.format(name, earlier)}" * is_assumed
                )
    return {name: text for name, (_, text) in first.items() if text != _usual(name)}


def _usual(name: str) -> str | None:
    if kind_named(name) is Kind.AMPLITUDE and quantity_of(name) != name:
        return _SCALED
    if name == "r":
        return _AT_PIVOTS.format(_USUAL_PIVOT, _USUAL_PIVOT)
    return _AT_K.format(_USUAL_PIVOT) if name in _AT_THE_PIVOT else None


def _definitions(settings: ForecastSettings) -> Iterator[tuple[str, str]]:
    sky = settings.sky
    scalar, tensor = (k or _USUAL_PIVOT for k in (sky.cosmology.pivot_scalar, sky.cosmology.pivot_tensor))
    for parameter in settings.parameters:
        name = parameter.name
        if parameter.is_band:
            yield name, "a flat band" if parameter.flat else _SCALED
        elif parameter.is_foreground and parameter.number in VALUES:
            numbers = sky.foreground_model.components[name.partition(".")[0]].numbers
            yield name, "given at ell = {pivot_ell:g} and {pivot_ghz:g} GHz".format(**numbers)
        elif name == "hydrogen.delta2_mk2" and sky.hydrogen:
            yield name, f"given at k = {sky.hydrogen.pivot_h_mpc:g} h/Mpc"
        elif name in _AT_THE_PIVOT:
            yield name, _AT_K.format(scalar)
        elif name == "r":
            yield name, _AT_PIVOTS.format(scalar, tensor)
        elif name == THETASTAR:
            yield name, "in radians"


def require_same_basis(forecasts: Mapping[str, set[str]], files: Mapping[str, Covmat]) -> None:
    """A derivative at fixed H0 is not one at fixed θ, but for numbers such as ns that change neither."""
    bases = {**forecasts, **{label: set(measured(file)) for label, file in files.items()}}
    _require_certain(bases, files)
    for rivals in RIVALS:
        users = {
            n: label for label, names in bases.items() for n in rivals if n in names and n != CLASS_THETA
        }
        if len(users) > 1:
            (first, one), (second, other), *_ = ((n.partition(".")[2], label) for n, label in users.items())
            raise InputError(
                f"{one} describes the cosmology by {first} and {other} by {second}, so they do not vary the "
                f"same thing. Give {second} in sky.cosmology in place of {first}, or use a file with {first}."
            )


def _require_certain(bases: Mapping[str, set[str]], files: Mapping[str, Covmat]) -> None:
    """A column that bears on another input's parameter is neither guessed at nor passed over."""
    wanted = {name: label for label, names in bases.items() for name in names}
    ties = {
        (name, ours) for label in files for name in UNCERTAIN.keys() & bases[label] for ours in bases[label]
    }
    for label, file in files.items():
        for name in (name for name in file.names if name in UNCERTAIN):
            bears_on, remedy = UNCERTAIN[name]
            for ours in (each for each in bears_on if each in wanted and (name, each) not in ties):
                raise InputError(
                    f"{wanted[ours]} has {ours}, and {name} of {label} {remedy}. To marginalize over it "
                    f"instead, rename it {name}*."
                )


def warn_of_differences(parts: Sequence[Part]) -> None:
    """Each value is held against that of the first forecast which has it."""
    values: dict[str, tuple[Part, float]] = {}
    skies: dict[float | None, dict[Parameter, Part]] = defaultdict(dict)  # the amplitudes, by redshift
    for part in parts:
        differences = defaultdict(list)
        for name, value in _values(part.settings).items():
            first, earlier = values.setdefault(name, (part, value))
            if not math.isclose(earlier, value, rel_tol=_SAME_VALUE):
                differences[first.label].append(f"{name} is {earlier:.7g} and {value:.7g}")
        scaled = [p for p in part.parameters if p.kind in (Kind.AMPLITUDE, Kind.HYDROGEN)]
        for parameter, short in zip(scaled, short_names(p.name for p in scaled).values(), strict=True):
            first = skies[signal.redshift if (signal := part.signal(parameter)) else None].setdefault(
                parameter, part
            )
            if first is not part and _power_differs(first, part, parameter):
                differences[first.label].append(f"the power in {short} differs")
        for label, listed in differences.items():
            warn(
                f"{label} and {part.label} have different fiducial values: {'; '.join(listed)}. They are "
                "combined as if they agreed, about those of the first."
            )
    for amplitudes in skies.values():
        _warn_of_overlap(amplitudes)


def _power_differs(first: Part, second: Part, parameter: Parameter) -> bool:
    (x, power), (other_x, other) = _power(first, parameter), _power(second, parameter)
    power, x = power[both := (x >= other_x[0]) & (x <= other_x[-1])], x[both]
    return bool(np.linalg.norm(power - np.interp(x, other_x, other)) > _SAME_POWER * np.linalg.norm(power))


def _values(settings: ForecastSettings) -> dict[str, float]:
    sky = settings.sky
    assumed = {} if sky.spectra else {f"cosmology.{k}": v for k, v in sky.cosmology.arguments().items()}
    assumed |= {"r": sky.r, "lensing": sky.lensing} if sky.needs_camb else {}
    return assumed | fiducial_values(settings)


def _power(part: Part, parameter: Parameter) -> tuple[Floats, Floats]:
    """What the parameter scales, against k or ℓ."""
    if signal := part.signal(parameter):
        k = np.array([sum(parameter.band) / 2]) if parameter.band else signal.k
        return k, np.interp(k, signal.k, signal.delta2)
    cl = part.spectra[SPECTRA.index(AMPLITUDES[parameter.quantity])]
    ell = np.arange(len(cl), dtype=float)
    lo, hi = parameter.band or (0, math.inf)
    return ell, ell * cl * ((ell >= lo) & (ell < hi))


def _warn_of_overlap(amplitudes: Mapping[Parameter, Part]) -> None:
    for (one, first), (other, second) in combinations(amplitudes.items(), 2):
        (a, b), (c, d) = (each.band or (0, math.inf) for each in (one, other))
        is_alike = one.quantity == other.quantity and one.name != other.name
        if is_alike and max(a, c) < min(b, d) and first is not second:
            short = short_names([one.name, other.name])
            warn(
                f"{short[one.name]} of {first.label} and {short[other.name]} of {second.label} overlap, yet "
                "count as unrelated parameters. Give both the same edges."
            )
            return
