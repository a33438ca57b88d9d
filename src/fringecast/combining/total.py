"""The sum of the inputs' Fisher matrices, by the parameters' names."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fringecast.arrays import Floats
from fringecast.combining.checks import basis_of, require_same_basis, unusual_definitions, warn_of_differences
from fringecast.combining.derived import with_derived_marked
from fringecast.combining.files import information_on, joint_information, measured
from fringecast.combining.held import check_held, require_extensions
from fringecast.combining.inputs import Input
from fringecast.combining.parts import Part, Solver, part_of, sizes_by_name
from fringecast.combining.redshifts import named_by_redshift
from fringecast.combining.repeats import PRIOR, require_separate_data, require_separate_files
from fringecast.combining.samplers import AMPLITUDE, is_logarithmic, translated
from fringecast.combining.shifts import combined_errors
from fringecast.fisher.statistical import invert_fisher
from fringecast.problems import UnconstrainedError, warn
from fringecast.readers.covmat import Covmat
from fringecast.results.combined import Combined, Contribution
from fringecast.results.record import Total, by_parameter
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.parameters.fiducial import fiducial_values
from fringecast.settings.sky import PRESETS
from fringecast.sky.names import short_names
from fringecast.sky.spectra import AT_REDSHIFT

_USUAL_SHARE = 0.1


def combine_inputs(inputs: Sequence[Input], solve: Solver) -> Combined:
    """`solve` forecasts those that have no record."""
    forecasts = {each.label: each.settings for each in inputs if each.settings}
    insensitive = {each.label: each.insensitive for each in inputs}
    bases = {label: basis_of(settings) for label, settings in forecasts.items()}
    files = with_derived_marked(_translated(inputs, list(forecasts.values())), bases.values())
    definitions = unusual_definitions(forecasts, files)
    require_same_basis(bases, files)
    require_extensions(files, forecasts, insensitive)

    parts = [part_of(each.label, each.settings, each.record, solve) for each in inputs if each.settings]
    parts, files, tagged = named_by_redshift(parts, files)
    combined = replace(_add(parts, files), tagged=tagged)
    if not all(each.is_independent for each in inputs):
        require_separate_data(parts, in_files={each.label for each in inputs if each.path})
        require_separate_files(files, parts, combined)
    check_held(parts, files, combined, insensitive)
    warn_of_differences(parts)

    notes = {name: text for name, text in definitions.items() if name in combined.sigma}
    notes |= {key: text for file in files.values() for key, text in file.notes.items()}
    notes |= {PRIOR.format(tagged.get(name, name)): "included" for name in combined.priors}
    input_files = [file for each in inputs for file in each.files]
    return replace(combined, notes=notes, input_files=input_files)


def _translated(inputs: Sequence[Input], forecasts: Sequence[ForecastSettings]) -> dict[str, Covmat]:
    values = {name: v for each in reversed(forecasts) for name, v in fiducial_values(each).items()}
    amplitude = values.get(AMPLITUDE, PRESETS["planck2018"]["As"])
    if not forecasts and any(each.covmat and is_logarithmic(each.covmat) for each in inputs):
        warn(f"No forecast gives a fiducial As, so logA is converted at Planck's {amplitude:g}.")
    return {each.label: translated(each.covmat, values, amplitude) for each in inputs if each.covmat}


def _add(parts: Sequence[Part], files: Mapping[str, Covmat]) -> Combined:
    # Beside forecasts, a file brings only its k bins at their own redshifts. Its others are marginalized.
    brought = [name for file in files.values() for name in measured(file) if not parts or AT_REDSHIFT in name]
    names = list(dict.fromkeys([*(name for part in parts for name in part.names), *brought]))

    def stated(find: Callable[[ForecastSettings], Mapping[str, float]]) -> dict[str, list[float]]:
        """What the inputs that say anything of a parameter say, in their order."""
        found = defaultdict(list)
        for part in parts:
            for name, value in part.renamed(find(part.settings)).items():
                found[name].append(value)
        return dict(found)

    fisher = joint_information(files, names)
    for part in parts:
        fisher[np.ix_(*[part.places(names)] * 2)] += part.fisher
    priors, sizes = _counted_once(stated(lambda each: each.priors)), stated(sizes_by_name)
    covariance = invert_fisher(
        fisher + np.diag([priors.get(name, np.inf) ** -2 for name in names]),
        tuple(names),
        np.array([max(sizes.get(name, [1.0])) for name in names]),
    )
    sigma = by_parameter(names, np.sqrt(covariance.diagonal()))
    budgets = defaultdict(list)
    for part in parts:
        for parameter, name in zip(part.parameters, part.names, strict=True):
            budgets[name].append(part.settings.allowed_shift(parameter.name, sigma[name]))
    allowed = np.array([min(budgets[name], default=_USUAL_SHARE * sigma[name]) for name in names])
    carriers = [covariance[:, part.places(names)] @ part.information for part in parts]
    errors = list(combined_errors(parts, carriers, names, allowed))
    ignored = (carrier @ part.foreground_bias for part, carrier in zip(parts, carriers, strict=True))
    fiducial = {name: values[0] for name, values in stated(fiducial_values).items()}
    if not parts and AMPLITUDE in names:
        fiducial[AMPLITUDE] = PRESETS["planck2018"]["As"]
    return Combined(
        inputs=[*map(_of_forecast, parts), *(_of_file(*each, names) for each in files.items())],
        parameters=names,
        fiducial=fiducial,
        fisher=fisher,
        priors=priors,
        covariance=(covariance + covariance.T) / 2,
        sigma=sigma,
        systematics=errors,
        total=Total(
            sigma=dict.fromkeys(names) if errors else dict(sigma),
            added_variance=dict.fromkeys(names, None if errors else 0.0),
            bias={name: sum((each.bias.get(name, 0) for each in errors), 0.0) for name in names},
            scatter={
                name: float(np.linalg.norm([each.scatter.get(name, 0) for each in errors])) for name in names
            },
        ),
        foreground_bias=by_parameter(names, sum(ignored, np.zeros(len(names)))),
        allowed_shift=by_parameter(names, allowed),
    )


def _counted_once(stated: Mapping[str, list[float]]) -> dict[str, float]:
    for name, short in short_names(stated).items():
        if min(stated[name]) != max(stated[name]):
            warn(
                f"The inputs' priors on {short} differ, and only the tightest counts, {min(stated[name]):g}. "
                "If they come from separate data, give their combination as the prior."
            )
    return {name: min(values) for name, values in stated.items()}


def _of_forecast(part: Part) -> Contribution:
    prior = np.diag([part.settings.priors.get(each.name, np.inf) ** -2 for each in part.parameters])
    sizes = np.array(list(part.renamed(sizes_by_name(part.settings)).values()))
    covariance = _if_constrained(part.fisher + prior, part.names, sizes)
    return Contribution(part.label, part.names, covariance, marginalized=[])


def _of_file(label: str, file: Covmat, names: list[str]) -> Contribution:
    own, rest = [n for n in file.names if n in names], [n for n in file.names if n not in names]
    if file.is_fisher and own:
        return Contribution(label, own, _if_constrained(information_on(label, file, own), own), rest)
    return Contribution(label, own, file.block(own), rest)


def _if_constrained(fisher: Floats, names: list[str], sizes: Floats | float = 1.0) -> Floats | None:
    with suppress(UnconstrainedError):
        return invert_fisher(fisher, tuple(names), sizes)
    return None
