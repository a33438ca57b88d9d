"""A result as paragraphs and tables, and the error budget that they share with plots."""

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from fringecast.problems import InputError
from fringecast.report.document import WITHHELD, Block, Table, figure
from fringecast.report.hydrogen import hydrogen_blocks, marked_names
from fringecast.results.combined import Combined
from fringecast.results.line import deciding
from fringecast.results.record import Record, Systematic
from fringecast.sky.names import full_name, quantity_of, short_names
from fringecast.sky.spectra import HI
from fringecast.systematics.kinds import ALL_KINDS, decibels

LOOSE = "> Beyond this limit the second-order expansion does not hold."
_BOUNDED = "≤ The added variance was not computed. It is at most the scatter squared."
MOST_COLUMNS = 8  # of tolerances


def focus(result: Record, asked: str | None = None) -> str:
    """The parameter to draw up a budget for: that asked, r, the best B, or the last but foregrounds.

    Of the k bins that can set a requirement it is the one that the errors shift most, or else the best.
    """
    if asked is not None:
        return estimated(asked, result.parameters)
    counted = deciding(result.sigma, result.foreground_bias)
    if result.hydrogen and (bins := [band.name for band in result.hydrogen.bands if band.name in counted]):
        known = [entry for entry in result.systematics if not entry.withheld]
        shift = {n: sum(entry.harm.get(n, 0) for entry in known) / result.allowed_shift[n] for n in bins}
        return max(bins, key=lambda name: (shift[name], -result.sigma[name]))
    b_modes = [name for name in counted if quantity_of(name) == "B"]
    if "r" in counted:
        return "r"
    return min(b_modes, key=result.sigma.__getitem__) if b_modes else counted[-1]


def estimated(asked: str, parameters: list[str]) -> str:
    """The full name of a parameter that a user names."""
    if (name := full_name(asked, parameters)) not in parameters:
        choices = ", ".join(short_names(parameters).values())
        raise InputError(f"'{asked}' is not estimated. Choose from: {choices}.")
    return name


def ranked(result: Record, parameter: str) -> list[Systematic]:
    return sorted(
        result.systematics,
        key=lambda each: math.inf if each.is_withheld(parameter) else -each.harm[parameter],
    )


def label(systematic: Systematic) -> str:
    antennas = systematic.antennas or []
    notes = ["common"] if systematic.common else []
    if systematic.varies:
        notes.append(f"by {' and '.join(systematic.varies)}")
    if systematic.ripple_ns:
        notes.append(f"{'ripple of ' * (systematic.kind != 'reflection')}{systematic.ripple_ns:g} ns")
    if systematic.shape:
        notes.append(f"shape of {Path(systematic.shape['file']).name}")
    if antennas:
        notes.append(f"{len(antennas)} antennas" if len(antennas) > 1 else f"antenna {antennas[0]}")
    return systematic.kind.replace("_", " ") + (f" ({', '.join(notes)})" if notes else "")


def in_natural_units(kind: str, sigma: float | None) -> str:
    if sigma is None or math.isnan(sigma):
        return "none" if sigma is None else WITHHELD
    unit, level = (
        ALL_KINDS[kind].unit,
        f" ({decibels(sigma):.1f} dB)" if kind == "reflection" and sigma else "",
    )
    return f"{float(f'{sigma * unit.per_sigma:.3g}'):g}{unit.symbol}{level}"


def tolerance_text(entry: Systematic, parameter: str) -> str:
    if entry.is_loose(parameter):
        return f"> {in_natural_units(entry.kind, entry.expansion_limit)}"
    return in_natural_units(entry.kind, entry.tolerance[parameter])


def withheld_notes(reasons: Iterable[str | None]) -> list[str]:
    return [
        textwrap.fill(f"{WITHHELD} Withheld. {reason}", 100) for reason in dict.fromkeys(reasons) if reason
    ]


def is_sized(result: Record | Combined) -> bool:
    """Whether any error has an rms. Otherwise there are only tolerances to show."""
    return any(entry.sigma for entry in result.systematics)


def ignored(result: Record) -> list[str]:
    """The foregrounds that the analysis leaves out."""
    components, is_filtered = (
        result.settings.get("sky", {}).get("foregrounds", {}),
        bool(result.hydrogen and result.hydrogen.filter_edge),
    )
    estimated = {name.partition(".")[0] for name in result.parameters}
    return [
        name
        for name, numbers in components.items()
        if numbers.get("ignored", is_filtered and name not in estimated)
    ]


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
        parts += hydrogen_blocks(result, result.hydrogen)
    if is_sized(result):
        parts += _budget_table(result, name)
    elif result.systematics:
        parts.append("Tolerances: the rms at which each error alone uses up a parameter's budget.")
        parts.append(tolerance_table(result, name))
    if notes := list(_budget_notes(result)):
        parts.append("\n".join(notes))
    return parts


def _eigenbaselines_note(result: Record) -> str:
    note = "Solved with eigen-baselines, which take samples to overlap alike in all channels."
    if result.sigma_excess is None:
        return note
    return (
        f"{note}\nThey clean foregrounds less well than the exact route, so each σ is an upper limit, "
        f"by at most {math.ceil(100 * result.sigma_excess)}%."
    )


def _parameter_table(result: Record) -> Table:
    def figures(values: Mapping[str, float]) -> dict[str, str]:
        return {name: figure(value, 4) for name, value in values.items()}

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
    names = marked_names(result.parameters, result.hydrogen.contaminated if result.hydrogen else [])
    rows = [[short, *(cells.get(name, "") for cells in columns.values())] for name, short in names.items()]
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


def _budget_table(result: Record, name: str) -> list[Block]:
    if math.isinf(result.sigma[name]):
        raise InputError(f"{name} is unmeasured, and so has no budget. Choose another parameter.")
    entries, allowed, sigma = ranked(result, name), result.allowed_shift[name], result.sigma[name]
    short = short_names(result.parameters)[name]
    header = ["error", "rms", "shift/σ", "bias", "scatter", "added var."]
    rows = [
        [
            label(entry),
            in_natural_units(entry.kind, entry.sigma),
            *(
                figure(value, 3)
                for value in (entry.harm[name] / sigma, entry.bias[name], entry.scatter[name])
            ),
            _figure_or_bound(entry.added_variance[name], entry.scatter[name] ** 2, 3),
        ]
        for entry in entries
    ]
    tolerances = _tolerances(result, entries, [name], lambda short: f"tolerance for {short}")
    footnotes = [_BOUNDED] * any(row[-1].startswith("≤") for row in rows) + [tolerances.footnote]
    measured = {name for name, value in result.sigma.items() if math.isfinite(value)}
    left_out = measured - set(deciding(result.sigma, result.foreground_bias))
    others = {"contaminated bins" if quantity_of(each) == HI else "foregrounds" for each in left_out}
    but = f" but {' and '.join(sorted(others))}" if others else ""
    return [
        f"Error budget for {short}. The shift is (bias² + scatter²)^½, and the tolerance is the rms\n"
        f"at which it reaches {allowed / sigma:.3g} σ({short}) = {allowed:.3g}."
        + f" The strictest holds for every parameter{but}."
        * (len(result.parameters) > 1),
        Table(
            [*header, *tolerances.header],
            [[*row, *more] for row, more in zip(rows, tolerances.rows, strict=True)],
            "\n".join(filter(None, footnotes)),
        ),
    ]


def tolerance_table(result: Record | Combined, *chosen: str) -> Table:
    """For every parameter or, if they are many, for those chosen."""
    measured = [name for name, sigma in result.sigma.items() if math.isfinite(sigma)]
    names = measured if len(measured) <= MOST_COLUMNS else list(chosen)
    table = _tolerances(result, result.systematics, names, str)
    rows = [[label(entry), *row] for entry, row in zip(result.systematics, table.rows, strict=True)]
    return Table(["error", *table.header], rows, table.footnote)


def _tolerances(
    result: Record | Combined, entries: list[Systematic], names: list[str], title: Callable[[str], str]
) -> Table:
    """A column for each of `names` and, if there are several parameters, the strictest and who sets it."""
    short = short_names(result.parameters)
    header, rows = (
        [title(short[name]) for name in names],
        [[tolerance_text(e, n) for n in names] for e in entries],
    )
    if len(short) > 1:
        header += ["strictest", "set by"]
        counted = deciding(result.sigma, result.foreground_bias)
        for entry, row in zip(entries, rows, strict=True):
            name = entry.strictest(counted)
            row += (
                [tolerance_text(entry, name), short[name]]
                if name
                else [WITHHELD if all(map(entry.is_withheld, counted)) else "none", ""]
            )
    footnotes = [LOOSE] * any(text.startswith(">") for row in rows for text in row) + withheld_notes(
        e.why_withheld(name) for e in entries for name in result.parameters
    )
    return Table(header, rows, "\n".join(footnotes))


def _figure_or_bound(value: float | None, most: float, digits: int) -> str:
    if value is None and not math.isfinite(most):
        return WITHHELD
    if value is None:
        return f"≤ {figure(most, digits)}" if most else "0"
    return figure(value, digits)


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
