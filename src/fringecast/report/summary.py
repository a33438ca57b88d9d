"""A result as paragraphs and tables, and the error budget that they share with plots."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from fringecast.problems import InputError
from fringecast.report.document import Block, Table
from fringecast.results.combined import Combined
from fringecast.results.record import Record, Systematic
from fringecast.sky.names import full_name, kind_named, quantity_of, short_names
from fringecast.sky.spectra import Kind
from fringecast.systematics.kinds import KINDS

if TYPE_CHECKING:
    from fringecast.results.line import LineResult

_LOOSE = "* Beyond the second-order expansion, so read it only as loose."
_BOUNDED = (
    "≤ The added variance is at most the scatter squared. route: exact computes it, if it fits in memory."
)
_MOST_COLUMNS = 8  # of tolerances


def focus(result: Record, asked: str | None = None) -> str:
    """The parameter to draw up a budget for: that asked, r, the best B, or the last but foregrounds.

    Among the line's bands it is the one that the errors harm most, or else the best.
    """
    if asked is not None:
        return estimated(asked, result.parameters)
    if result.hydrogen and (bands := [band.name for band in result.hydrogen.bands]):
        harm = {
            n: sum(entry.harm.get(n, 0) for entry in result.systematics) / result.allowed_shift[n]
            for n in bands
        }
        return max(bands, key=lambda name: (harm[name], -result.sigma[name]))
    b_modes = [name for name in result.parameters if quantity_of(name) == "B"]
    if "r" in result.parameters:
        return "r"
    of_interest = [name for name in result.parameters if kind_named(name) is not Kind.FOREGROUND]
    return min(b_modes, key=result.sigma.__getitem__) if b_modes else (of_interest or result.parameters)[-1]


def estimated(asked: str, parameters: list[str]) -> str:
    """The full name of a parameter that a user names."""
    if (name := full_name(asked, parameters)) not in parameters:
        choices = ", ".join(short_names(parameters).values())
        raise InputError(f"'{asked}' is not estimated. Choose from: {choices}.")
    return name


def ranked(result: Record, parameter: str) -> list[Systematic]:
    return sorted(result.systematics, key=lambda systematic: -systematic.harm[parameter])


def label(systematic: Systematic) -> str:
    antennas = systematic.antennas or []
    notes = ["common"] if systematic.common else []
    if systematic.varies:
        notes.append(f"by {' and '.join(systematic.varies)}")
    if systematic.ripple_ns:
        notes.append(f"ripple of {systematic.ripple_ns:g} ns")
    if antennas:
        notes.append(f"{len(antennas)} antennas" if len(antennas) > 1 else f"antenna {antennas[0]}")
    return systematic.kind.replace("_", " ") + (f" ({', '.join(notes)})" if notes else "")


def in_natural_units(kind: str, sigma: float | None) -> str:
    unit = KINDS[kind].unit
    return "none" if sigma is None else f"{float(f'{sigma * unit.per_sigma:.3g}'):g}{unit.symbol}"


def is_sized(result: Record | Combined) -> bool:
    """Whether any error has an rms. Otherwise there are only tolerances to show."""
    return any(entry.sigma for entry in result.systematics)


def ignored(result: Record) -> list[str]:
    """The foregrounds that the analysis leaves out."""
    components = result.settings.get("sky", {}).get("foregrounds", {})
    return [name for name, numbers in components.items() if numbers.get("ignored")]


def summarize(result: Record, parameter: str | None = None) -> list[Block]:
    """The errors of all parameters, the band powers, and then the budget of one parameter."""
    heading = f"{result.antennas:,} antennas, {result.baselines:,} distinct baselines"
    if result.route == "modes":
        heading += "; solved among the sky's modes"
    if result.settings.get("observation", {}).get("drift"):
        heading += f"; the drift scan covers {result.fields:.3g} fields"
    if result.route == "eigenbaselines":
        heading += f"\n{_eigenbaselines_note(result)}"
    if (dropped := result.baseline_correlation) is not None:
        heading += (
            f"\nDistinct baselines count as uncorrelated, though they correlate by up to {dropped:.1%}."
        )
    name = focus(result, parameter)
    parts: list[Block] = [heading, _parameter_table(result)]
    if result.bands:
        parts += _band_table(result)
    if result.hydrogen:
        parts += _line_table(result, result.hydrogen)
    if is_sized(result):
        parts += _budget_table(result, name)
    elif result.systematics:
        parts.append("Tolerances: the rms at which each error alone uses up a parameter's budget.")
        parts.append(tolerance_table(result, name))
    if notes := list(_budget_notes(result)):
        parts.append("\n".join(notes))
    return parts


def _eigenbaselines_note(result: Record) -> str:
    """The figures are those of docs/hydrogen.md."""
    accuracy = "within about 1%, for a smooth Δ²"
    if result.settings["sky"].get("foregrounds"):
        accuracy = "up to 6% high, and more in bands that foregrounds fill"
    return (
        "Solved with eigen-baselines, which take samples to overlap alike in all channels.\n"
        f"Against the exact route on small arrays, σ was {accuracy}."
    )


def _parameter_table(result: Record) -> Table:
    def figures(values: Mapping[str, float]) -> dict[str, str]:
        return {name: _figure(value, 4) for name, value in values.items()}

    columns = {"σ": figures(result.sigma)}
    if result.priors:
        columns["prior"] = figures(result.priors)
    if ignored(result):
        columns["foreground bias"] = figures(result.foreground_bias)
    if is_sized(result):
        total = result.total
        columns["σ marginalized"] = {
            name: _figure_or_bound(total.sigma[name], math.hypot(sigma, total.scatter[name]), 4)
            for name, sigma in result.sigma.items()
        }
        columns |= {"bias": figures(total.bias), "scatter": figures(total.scatter)}
    rows = [
        [short, *(cells.get(name, "") for cells in columns.values())]
        for name, short in short_names(result.parameters).items()
    ]
    return Table(["parameter", *columns], rows)


def _band_table(result: Record) -> list[Block]:
    correlation, place = result.correlation, result.parameters.index
    starting = {(band.spectrum, band.lo): band for band in result.bands}
    rows = []
    for band in result.bands:
        above = starting.get((band.spectrum, band.hi))
        with_next = f"{correlation[place(band.name), place(above.name)]:+.2f}" if above else ""
        rows.append(
            [band.name, f"{band.ell:.1f}", f"{band.power_uk2:.4g}", f"{band.sigma_uk2:.4g}", with_next]
        )
    units = "in μK² too" if result.bands[0].shape == "flat" else "a share of its D_ℓ"
    return [
        f"Band powers D_ℓ = ℓ(ℓ+1)C_ℓ/2π, in μK². Elsewhere a band's σ is {units}.",
        Table(["band", "effective ℓ", "D_ℓ", "error", "correlation with next"], rows),
    ]


def _line_table(result: Record, line: "LineResult") -> list[Block]:
    heading = f"The 21-cm line at z = {line.redshift:.3f}"
    heading += (
        f": total significance {line.significance:.3g} σ." if line.significance else " is taken as known."
    )
    if not line.bands:
        return [heading]
    correlation, place = result.correlation, result.parameters.index
    starting, short = {band.lo: band for band in line.bands}, short_names(result.parameters)
    rows = []
    for band in line.bands:
        above = starting.get(band.hi)
        with_next = f"{correlation[place(band.name), place(above.name)]:+.2f}" if above else ""
        whole = (f"{x:.4g}" for x in (band.k, band.delta2_mk2, band.sigma_mk2))
        parts = (_figure(x, 3) for x in (band.thermal_mk2, band.sample_mk2))
        rows.append([short[band.name], *whole, *parts, with_next])
    return [
        f"{heading}\nΔ² is in mK², and k in h/Mpc. Elsewhere a band's σ is a share of its Δ².",
        Table(["band", "k", "Δ²", "error", "thermal", "sample", "correlation with next"], rows),
    ]


def _budget_table(result: Record, name: str) -> list[Block]:
    entries, allowed, sigma = ranked(result, name), result.allowed_shift[name], result.sigma[name]
    footnotes = [_BOUNDED] * (result.total.added_variance[name] is None)
    footnotes += [_LOOSE] * any(entry.is_loose(name) for entry in entries)
    rows = [
        [
            label(entry),
            in_natural_units(entry.kind, entry.sigma),
            f"{entry.harm[name] / sigma:.3g}",
            *(_figure(values[name], 3) for values in (entry.bias, entry.scatter)),
            _figure_or_bound(entry.added_variance[name], entry.scatter[name] ** 2, 3),
            "* " * entry.is_loose(name) + in_natural_units(entry.kind, entry.tolerance[name]),
        ]
        for entry in entries
    ]
    header = ["error", "rms", "harm/σ", "bias", "scatter", "added var.", "tolerance"]
    short = short_names(result.parameters)[name]
    return [
        f"Error budget for {short}. Harm is (bias² + scatter²)^½; the tolerance is the rms\n"
        f"at which it reaches {allowed / sigma:.3g} σ({short}) = {allowed:.3g}.",
        Table(header, rows, "\n".join(footnotes)),
    ]


def tolerance_table(result: Record | Combined, *chosen: str) -> Table:
    """For every parameter or, if they are many, for those chosen and for the strictest."""
    short = short_names(result.parameters)
    is_narrow = len(short) <= _MOST_COLUMNS
    names = result.parameters if is_narrow else list(chosen)

    def cell(entry: Systematic, name: str) -> str:
        return "* " * entry.is_loose(name) + in_natural_units(entry.kind, entry.tolerance[name])

    rows = []
    for entry in result.systematics:
        rows.append([label(entry), *(cell(entry, name) for name in names)])
        if not is_narrow:
            strictest = min(short, key=lambda name: entry.tolerance[name] or math.inf)
            rows[-1] += [cell(entry, strictest), short[strictest] if entry.tolerance[strictest] else ""]
    header = ["error", *map(short.__getitem__, names), *["strictest", "for"] * (not is_narrow)]
    return Table(header, rows, _LOOSE * any(text.startswith("*") for row in rows for text in row))


def _figure(value: float | None, digits: int) -> str:
    return "n/a" if value is None else f"{value:.{digits}g}"


def _figure_or_bound(value: float | None, most: float, digits: int) -> str:
    if value is None:
        return f"≤ {_figure(most, digits)}" if most else "0"
    return _figure(value, digits)


def _budget_notes(result: Record) -> Iterator[str]:
    if over := over_budget(result, result.foreground_bias):
        yield f"Over budget: ignored {' and '.join(ignored(result))}, for {over}."
    for entry in result.systematics:
        if over := over_budget(result, entry.harm):
            yield f"Over budget: {label(entry)}, for {over}."
        elif entry.sigma and not any(entry.harm.values()):
            yield f"No effect: {label(entry)} cancels in the correlations that these feeds use."


def over_budget(result: Record | Combined, shifts: Mapping[str, float]) -> str:
    short = short_names(result.parameters)
    times = {short[name]: abs(shift) / result.allowed_shift[name] for name, shift in shifts.items()}
    return ", ".join(f"{name} ({float(f'{n:.3g}'):g} times)" for name, n in times.items() if n > 1 + 1e-9)
