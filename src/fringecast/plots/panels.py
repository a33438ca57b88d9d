"""Single panels on an instrument, a sky or a result."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle

from fringecast.arrays import Floats
from fringecast.instrument.beam import BEAM_PER_WAVELENGTH, FWHM_PER_SIGMA
from fringecast.plots.labels import labels
from fringecast.plots.style import COLOURS, GREY, as_vector, legend_above, literal
from fringecast.report.summary import label, ranked, tolerance_text
from fringecast.results.record import Record, Systematic
from fringecast.sky.names import quantity_of
from fringecast.sky.spectra import LOWEST_ELL, SPECTRA

POWER_LABEL = r"$\ell(\ell+1)C_\ell/2\pi$ [$\mu$K$^2$]"
_BUDGET_DECADES = 4
_NUMBERED = 64
_NUMBER_WIDTH = 0.085  # as a share of the array's
_NAME_WIDTH = 22  # in characters
_PIXELS = 301


def draw_antennas(
    axes: Axes, positions: Floats, unit: str, values: Floats | None = None, title: str = ""
) -> None:
    """Antennas coloured by `values` if given, and numbered if they are few, where there is room."""
    x, y = positions.T
    size = min(60, 9000 / len(x))
    if values is None:
        axes.scatter(x, y, s=size / 2, color=COLOURS[0], linewidths=0)
    else:
        dots = axes.scatter(x, y, s=size, c=values, cmap="viridis", linewidths=0)
        as_vector(axes.figure.colorbar(dots, label=title))
    if len(x) <= _NUMBERED:
        room, numbered = _NUMBER_WIDTH * np.ptp(positions, axis=0).max(), list[int]()
        for index in range(len(x)) if values is None else np.argsort(-values).tolist():
            if (np.abs(positions[numbered] - positions[index]).max(axis=1) > room).all():
                numbered.append(index)
                place = x[index], y[index]
                axes.annotate(str(index + 1), place, (3, 3), textcoords="offset points", fontsize=6)
    axes.margins(0.12)
    axes.set(xlabel=f"$x$ [{unit}]", ylabel=f"$y$ [{unit}]")
    axes.set_aspect("equal", adjustable="datalim")


def draw_coverage(axes: Axes, uv: Floats, unit: str) -> None:
    size = min(12, 3000 / len(uv))
    u, v = uv.T
    for sign, colour in ((1, COLOURS[0]), (-1, GREY)):
        axes.scatter(sign * u, sign * v, s=size, color=colour, linewidths=0, rasterized=len(uv) > 5000)
    axes.set(xlabel=f"$u$ [{unit}]", ylabel=f"$v$ [{unit}]", title="$uv$ coverage (conjugates in grey)")
    axes.set_aspect("equal", adjustable="datalim")


def draw_density(axes: Axes, uv: Floats, weights: Floats | None) -> None:
    """The share of the data in each pixel, conjugates included, in which sparse tracks still show."""
    edge = 1.03 * np.abs(uv).max()
    density = np.histogram2d(uv[:, 1], uv[:, 0], _PIXELS, [(-edge, edge)] * 2, weights=weights)[0]
    density = np.ma.masked_equal(density + density[::-1, ::-1], 0) / (2 * density.sum())
    image = axes.imshow(
        density, "viridis", "log", origin="lower", extent=(-edge, edge, -edge, edge), interpolation="none"
    )
    as_vector(axes.figure.colorbar(image, label="fraction of the data per pixel"))
    axes.set(xlabel="$u$ [wavelengths]", ylabel="$v$ [wavelengths]", title="$uv$ coverage")


def draw_aperture(axes: Axes, beams: Floats) -> None:
    """At the uv plane's empty centre, the diameter over which each point blurs the modes, at its extremes."""
    widths = np.unique(BEAM_PER_WAVELENGTH / np.array([beams.max(), beams.min()]))
    for width in widths:
        axes.add_patch(Circle((0, 0), width / 2, fill=False, color=COLOURS[1], linewidth=0.9, zorder=3))
    across = " to ".join(dict.fromkeys(f"{width:.3g}" for width in widths))
    axes.set_title(f"{axes.get_title()}\nCircle: the aperture, $D/\\lambda$ = {across}")


def draw_mosaic(axes: Axes, pointings_deg: Floats, beams: Floats) -> None:
    """Each pointing, with the half-power circle of the narrowest beam."""
    radius = np.degrees(beams.min()) * FWHM_PER_SIGMA / 2
    circles = [Circle(tuple(centre), radius) for centre in pointings_deg]
    axes.add_collection(PatchCollection(circles, facecolor=(COLOURS[0], 0.12), edgecolor=(COLOURS[0], 0.5)))
    x, y = pointings_deg.T
    axes.scatter(x, y, s=min(8, 1000 / len(circles)), color=COLOURS[0], linewidths=0)
    title = f"{len(circles)} pointings, with the primary beam's FWHM"
    axes.set(xlabel="$x$ [deg]", ylabel="$y$ [deg]", title=title)
    axes.set_aspect("equal", adjustable="datalim")


def draw_spectra(axes: Axes, cl: Mapping[str, Floats]) -> None:
    for name, values in cl.items():
        ell = np.arange(LOWEST_ELL, len(values))
        power = np.abs(values[ell]) * ell * (ell + 1) / (2 * np.pi)
        if power.any():
            masked = np.where(power > 0, power, np.nan)
            axes.plot(ell, masked, color=spectrum_colour(name), label="|TE|" if name == "TE" else name)
    axes.set(xscale="log", yscale="log", xlabel=r"$\ell$", ylabel=POWER_LABEL)
    legend_above(axes, 4)


def draw_budget(axes: Axes, result: Record, parameter: str) -> None:
    """Each error's bias and scatter in units of σ, the largest on top."""
    entries = ranked(result, parameter)
    sigma = result.sigma[parameter]
    values = np.abs([[entry.bias[parameter], entry.scatter[parameter]] for entry in entries]) / sigma
    values = np.nan_to_num(values)
    rows = np.arange(len(entries))
    budget = result.allowed_shift[parameter] / sigma
    top = max(values.max(), budget) * 3
    least = values.max(axis=1)[values.max(axis=1) > 0].min(initial=budget)
    floor = min(top * 10.0**-_BUDGET_DECADES, least / 3)
    for index, (name, offset) in enumerate((("|bias|", -0.19), ("scatter", 0.19))):
        axes.barh(rows + offset, values[:, index], 0.38, color=COLOURS[index], label=name)
    for row in rows[values.max(axis=1) == 0]:
        axes.text(
            floor * 1.3,
            row,
            _why_withheld(entries[row]) if entries[row].is_withheld(parameter) else "no effect",
            va="center",
            fontsize=7,
            color="0.35",
        )
    axes.axvline(budget, color="black", linestyle="--", linewidth=0.8, label="budget")
    axes.set(xlim=(floor, top), xscale="log", xlabel=_for(r"shift / $\sigma$", result, parameter))
    _name_rows(axes, entries)
    legend_above(axes, 3)


def draw_tolerances(axes: Axes, result: Record, parameter: str) -> None:
    """The strictest on top."""

    def drawn(entry: Systematic) -> float:
        if entry.is_withheld(parameter):
            return 1.0
        return min(entry.tolerance[parameter] or 1.0, entry.expansion_limit or 1.0)

    entries = sorted(result.systematics, key=drawn)
    values = list(map(drawn, entries))
    for row, (entry, value) in enumerate(zip(entries, values, strict=True)):
        if entry.is_withheld(parameter):
            axes.text(min(values) / 8, row, _why_withheld(entry), va="center", fontsize=7, color="0.35")
            continue
        is_firm = entry.tolerance[parameter] and not entry.is_loose(parameter)
        axes.barh(row, value, 0.6, color=COLOURS[0] if is_firm else GREY)
    axes.set(xscale="log", xlim=(min(values) / 10, 3 * max(values)))
    axes.set_xlabel(_for("tolerance [fraction or rad]", result, parameter))
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    _name_rows(axes, entries)
    texts = [tolerance_text(entry, parameter).replace(" (", "\n(") for entry in entries]
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(entries)), texts)
    right.tick_params(length=0, labelsize=7)


def _why_withheld(entry: Systematic) -> str:
    reason = "needs a delay\nfilter, or route: exact" if entry.withheld else "the bin is\ncontaminated"
    return f"– withheld: {reason}"


def budget_inches(result: Record) -> float:
    """The height at which the names of the errors stay apart."""
    lines = max((_name(entry).count("\n") + 1 for entry in result.systematics), default=0)
    return 1 + 0.14 * max(lines, 2) * len(result.systematics)


def _name(entry: Systematic) -> str:
    return literal(textwrap.fill(label(entry), _NAME_WIDTH))


def _name_rows(axes: Axes, entries: Sequence[Systematic]) -> None:
    axes.set_yticks(range(len(entries)), list(map(_name, entries)))
    axes.set_ylim(len(entries) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def _for(quantity: str, result: Record, parameter: str) -> str:
    """A band's or a bin's long name gets a line of its own."""
    space = " " if quantity_of(parameter) == parameter else "\n"
    return f"{quantity},{space}for {labels(result.parameters)[parameter]}"


def draw_antenna_harm(axes: Axes, result: Record, parameter: str) -> None:
    shifts = result.antenna_harm[result.parameters.index(parameter)] / result.sigma[parameter]
    title = _for(r"antenna's rms shift / $\sigma$", result, parameter)
    draw_antennas(axes, result.positions, result.length_unit, shifts, title)


def spectrum_colour(spectrum: str) -> str:
    return COLOURS[(6, 0, 1, 2)[SPECTRA.index(spectrum)]]
