"""What one input holds fixed and another has free. The sum would count it as marginalized in both."""

import shlex
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fringecast.combining.derived import LCDM
from fringecast.combining.files import joint_information, measured
from fringecast.combining.parts import Part
from fringecast.combining.samplers import UNCERTAIN
from fringecast.problems import InputError, warn
from fringecast.readers.covmat import DERIVED, Covmat
from fringecast.results.combined import Combined
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.sky import SkySettings
from fringecast.sky.names import kind_named
from fringecast.sky.spectra import Kind

# By an input's label, the parameters that the user says it does not depend on.
Insensitive = Mapping[str, Collection[str]]

_EXTENSIONS = {f"cosmology.{n}" for n in "nnu mnu omk w wa nrun nrunrun YHe TCMB Alens".split()}  # noqa: SIM905
_MEASURED_ALONE = {"cosmology.H0", "cosmology.tau", "cosmology.zrei"}  # so their priors suit any model
_OWN_DATA = (Kind.AMPLITUDE, Kind.HYDROGEN)  # bands are left aside, since each has its own data
_MOST_GAIN = 1.1  # of a parameter's error, from inputs that hold it fixed


def require_extensions(
    files: Mapping[str, Covmat], forecasts: Mapping[str, ForecastSettings], insensitive: Insensitive
) -> None:
    """A chain of ΛCDM has fixed each extension that it does not list."""
    free = {p.name: label for label, each in forecasts.items() for p in each.parameters}
    free |= {name: label for label, file in files.items() for name in _varied(file)}
    for label, file in files.items():
        own = _varied(file)
        absent = sorted(_EXTENSIONS & free.keys() - own - {*insensitive[label]})
        if absent and own & LCDM - _MEASURED_ALONE:
            derives = any(name + DERIVED in file.names for name in absent)
            raise InputError(
                f"{label} {'derives or holds' if derives else 'holds'} fixed {', '.join(absent)}, which "
                f"{free[absent[0]]} has free, so its errors are too small here. Use a chain that varies "
                f"that too. {_remedy(label, absent)}"
            )


def check_held(
    parts: Sequence[Part], files: Mapping[str, Covmat], combined: Combined, insensitive: Insensitive
) -> None:
    """Refuse where it flatters the error of the very parameter that is held, and otherwise warn."""
    free = {name: part for part in parts for name in part.names if kind_named(name) not in _OWN_DATA}
    in_files = {name: label for label, file in files.items() for name in _of_the_cmb(measured(file))}
    holders: dict[str, list[Part]] = {}
    for part in parts:
        others = {
            name: each.label for name, each in free.items() if bool(each.hydrogen) == bool(part.hydrogen)
        }
        others = (in_files if _of_the_cmb(part.names) else {}) | others
        absent = (name for name in others if name not in part.names and name not in insensitive[part.label])
        if held := [name for name in absent if _depends_on(part.settings.sky, name)]:
            warn(
                f"{part.label} takes {', '.join(held)} as known, while {others[held[0]]} does not. Its own "
                "errors rest on that. Estimate the same parameters in both."
            )
        for name in free.keys() & held:
            holders.setdefault(name, []).append(part)
    for name, holding in sorted(holders.items()):
        labels = {part.label for part in holding}
        rest = [part for part in parts if part.label not in labels]
        if _sigma(name, rest, files, combined) > _MOST_GAIN * combined.sigma[name]:
            label = holding[0].label
            raise InputError(
                f"{label} holds fixed {name}, which {free[name].label} has free, so its errors are too small "
                f"here. Add it to that `estimate`. {_remedy(label, [name])}"
            )
    _warn_of_absent(files, free.keys(), insensitive)


def _warn_of_absent(files: Mapping[str, Covmat], free: Collection[str], insensitive: Insensitive) -> None:
    for label, file in files.items():
        absent = [n for n in _of_the_cmb(free) if n not in file.names and n not in insensitive[label]]
        if absent and set(free) & set(_of_the_cmb(file.names)):
            warn(
                f"{label} has no {', '.join(absent)}, and may have held that fixed. {_remedy(label, absent)}"
            )


def _varied(file: Covmat) -> set[str]:
    names = set(measured(file))
    return names | {next(iter(UNCERTAIN[name][0])) for name in names if name in UNCERTAIN}


def _of_the_cmb(names: Collection[str]) -> list[str]:
    return [name for name in names if name == "r" or kind_named(name) is Kind.COSMOLOGY]


def _depends_on(sky: SkySettings, name: str) -> bool:
    """For a parameter of the same kind of sky."""
    match kind_named(name):
        case Kind.FOREGROUND:
            return name.partition(".")[0] in sky.foregrounds
        case Kind.POWER_LAW:
            return bool(sky.hydrogen and sky.hydrogen.delta2_mk2)
    return True


def _sigma(name: str, parts: Sequence[Part], files: Mapping[str, Covmat], combined: Combined) -> float:
    """Without the other forecasts. What is then left free gets a prior 1e4 times its combined error."""
    names, sigma = combined.parameters, np.array(list(combined.sigma.values()))
    fisher = joint_information(files, names) + np.diag([combined.priors.get(n, np.inf) ** -2 for n in names])
    for part in parts:
        fisher[np.ix_(*[part.places(names)] * 2)] += part.fisher
    covariance = np.linalg.inv(fisher * np.outer(sigma, sigma) + 1e-8 * np.eye(len(names)))
    return float(combined.sigma[name] * covariance.diagonal()[names.index(name)] ** 0.5)


def _remedy(label: str, names: list[str]) -> str:
    short = [name.removeprefix("cosmology.") for name in names]
    return (
        f"If its data do not depend on that, say so with --insensitive {shlex.join([label, *short])}, or "
        f"insensitive={ {label: short} } in Python."
    )
