"""Panels on how the parameters' errors depend on each other."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fringecast.arrays import Floats
from fringecast.plots.labels import labels
from fringecast.plots.style import COLOURS, GREY, as_vector, legend_above
from fringecast.report.summary import is_sized
from fringecast.results.record import Record
from fringecast.sky.names import quantity_of
from fringecast.sky.spectra import AT_REDSHIFT, HI

SHADES = {0.95: 0.25, 0.68: 0.6}  # the opacity of each confidence region
_MOST_NAMED = 12


def ellipse(covariance: Floats, level: float) -> Floats:
    """The outline that holds this share of a Gaussian, with axes (x y, point)."""
    angle = np.linspace(0, 2 * np.pi, 200)
    return np.sqrt(-2 * np.log(1 - level)) * np.linalg.cholesky(covariance) @ [np.cos(angle), np.sin(angle)]


def draw_ellipses(axes: Axes, result: Record, targets: Sequence[str]) -> None:
    """The 68% and 95% regions of the most correlated pair that has one of `targets`, others marginalized.

    Knowing the partner would shrink the target's σ by (1 − ρ²)^½, and knowing any other parameter by less.
    """
    rho, measured = result.correlation, np.isfinite(result.covariance.diagonal())
    pairs = [(x, y) for y in map(result.parameters.index, targets) for x in range(len(rho)) if x != y]
    pair = max(pairs, key=lambda each: (measured[each[0]], abs(rho[each])))
    names = [result.parameters[index] for index in pair]
    for level, alpha in SHADES.items():
        outline = ellipse(result.covariance[np.ix_(pair, pair)], level)
        axes.fill(*outline, color=COLOURS[0], alpha=alpha, linewidth=0, label=f"{level:.0%}")
    if is_sized(result) and not any(entry.is_withheld(n) for entry in result.systematics for n in names):
        axes.plot(*(result.total.bias[name] for name in names), "X", color=COLOURS[1], ms=6, label="bias")
    if any(shift := [result.foreground_bias[name] for name in names]):
        axes.plot(*shift, "D", color=COLOURS[3], ms=5, label="foreground bias")
    short = labels(result.parameters)
    xlabel, ylabel = (_shift_label(result, name, short[name]) for name in names)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.locator_params(nbins=4)
    axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    reason = f"{short[names[1]]} and the parameter\nmost correlated with it"
    reason = reason if len(targets) == 1 else "The most correlated pair"
    legend_above(axes, 4, rf"{reason}: $\rho = {rho[pair]:z.2f}$")


def _shift_label(result: Record, name: str, label: str) -> str:
    if any(band.name == name and band.shape == "flat" for band in result.bands):
        return rf"shift in {label} [$\mu$K$^2$]"
    if quantity_of(name) == name:
        return f"shift in {label}"
    return "fractional shift in" + (" $\\Delta^2$,\n" if quantity_of(name) == HI else "\n") + label


def draw_correlation(axes: Axes, result: Record, names: Sequence[str]) -> None:
    """Columns have the numbers of the rows. Many k bins are named by their sub-band alone."""
    places, edges = list(map(result.parameters.index, names)), np.arange(len(names) + 1) + 0.5
    matrix = result.correlation[np.ix_(places, places)]
    squares = axes.pcolormesh(edges, edges, matrix, cmap="RdBu_r", vmin=-1, vmax=1)
    as_vector(axes.figure.colorbar(squares, label="correlation", ticks=[-1, -0.5, 0, 0.5, 1]))
    redshifts = np.array([name.partition(AT_REDSHIFT)[2] for name in names])
    if len(names) > _MOST_NAMED and all(redshifts):
        ends = edges[[0, *np.flatnonzero(redshifts[1:] != redshifts[:-1]) + 1, -1]]
        axes.hlines(ends[1:-1], edges[0], edges[-1], GREY, linewidth=0.4)
        axes.vlines(ends[1:-1], edges[0], edges[-1], GREY, linewidth=0.4)
        ticks = (ends[1:] + ends[:-1]) / 2
        rows = columns = redshifts[ends[:-1].astype(int)].tolist()
        axes.set(xlabel="redshift of the $k$ bins", ylabel="redshift of the $k$ bins")
        axes.tick_params(axis="x", labelrotation=90)
    else:
        ticks, short = edges[:-1] + 0.5, labels(result.parameters)
        columns = [f"{tick:g}" for tick in ticks]
        rows = [f"{short[name]}  ({number})" for name, number in zip(names, columns, strict=True)]
    for axis, texts, most in ((axes.xaxis, columns, 9), (axes.yaxis, rows, _MOST_NAMED)):
        step = -(-len(ticks) // most)
        axis.set_ticks(ticks[::step], texts[::step])
    axes.tick_params(length=0, labelsize=7)
    axes.invert_yaxis()
