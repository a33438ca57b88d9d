"""The tolerance for a ripple against its delay."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fringecast.arrays import Floats
from fringecast.plots.labels import labels
from fringecast.plots.style import COLOURS, GREY, add_key, canvas, series
from fringecast.report.hydrogen import ANALYSES
from fringecast.results.line import WITHHELD_BINS
from fringecast.results.ripples import Ripples
from fringecast.sky.spectra import AT_REDSHIFT
from fringecast.systematics.kinds import ALL_KINDS, DEGREES, decibels

_MOST_CURVES = 12
_LOOKS: dict[str, dict[str, Any]] = {
    "own": {"label": "each antenna's own", "linestyle": "-", "marker": "o"},
    "common": {"label": "common to all", "linestyle": "--", "marker": "s", "markerfacecolor": "white"},
}


def plot_ripples(scan: Ripples, paths: list[Path]) -> Figure:
    """The requirement, and beside it the tolerances that it is the strictest of."""
    with canvas(paths, height=4, width=6.8) as figure:
        axes, curves = figure.subplots(), []
        for index, (label, values) in enumerate(_curves(scan).items()):
            look = series(index)
            if look["color"] == COLOURS[-1]:  # black is the requirement's
                look["color"] = GREY
            curves += axes.plot(scan.delays_ns, _firm(scan, values), lw=0.6, ms=2.5, label=label, **look)
        _draw_strictest(axes, scan)
        strictest = [each for each in axes.get_legend_handles_labels()[0] if each not in curves]
        figure.legend(handles=strictest, loc="outside right upper", title="Strictest tolerance")
        if curves:
            way = "common" if scan.common else "own"
            each = "sub-band" if len(scan.tolerance) > _MOST_CURVES else "parameter"
            figure.legend(handles=curves, loc="outside right lower", title=f"By {each} ({way})")
    return figure


def draw_requirement(axes: Axes, scan: Ripples) -> None:
    _draw_strictest(axes, scan)
    axes.figure.legend(loc="outside lower center", ncols=2, columnspacing=1, title="Strictest tolerance")


def _firm(scan: Ripples, values: list[float | None] | Floats) -> Floats:
    """NaN where a tolerance is withheld, or lies beyond the second-order expansion."""
    return np.ma.masked_greater(np.array(values, dtype=float), scan.expansion_limit).filled(np.nan)


def _draw_strictest(axes: Axes, scan: Ripples) -> None:
    delays = np.array(scan.delays_ns)
    for way, each in scan.requirement.items():
        axes.plot(delays, _firm(scan, each.tolerance), color="black", lw=1.5, ms=3.5, **_LOOKS[way])
    for each in scan.requirement.values():
        is_withheld = np.array(each.withheld, bool)
        if len(loose := delays[np.isnan(_firm(scan, each.tolerance)) & ~is_withheld]):
            limit = min(scan.expansion_limit, 1)
            axes.plot(loose, [limit] * len(loose), linestyle="none", marker=r"$\uparrow$", ms=5, color="0.3")
            add_key(axes, f"above {limit:.2g}", r"$\uparrow$")
        if len(withheld := delays[is_withheld]):
            at_foot = axes.get_xaxis_transform()
            axes.plot(withheld, [0.04] * len(withheld), "x", color="0.3", ms=5, transform=at_foot)
            is_leaking = WITHHELD_BINS in each.withheld
            reason = "all bins are\ncontaminated" if is_leaking else "needs a delay\nfilter, or route: exact"
            add_key(axes, f"withheld: {reason}", "x")
    unit = " [rad]" if ALL_KINDS[scan.kind].unit is DEGREES else ""
    what = "reflection" if scan.kind == "reflection" else f"{scan.kind.replace('_', ' ')} ripple"
    axes.set(yscale="log", xlim=(0, 1.03 * delays[-1]), xlabel="delay [ns]")
    axes.set_ylabel(f"tolerance: rms of a {what}{unit}")
    if not np.isfinite([_firm(scan, each.tolerance) for each in scan.requirement.values()]).any():
        axes.set_ylim(1e-3, 1.5)
    axes.grid(color=GREY, alpha=0.3, linewidth=0.4)
    if scan.analysis:
        axes.set_title(f"With {ANALYSES[scan.analysis]}")
    if scan.k_parallel:
        per_ns = scan.k_parallel[0] / delays[0]
        top = axes.secondary_xaxis(
            "top", (lambda delay: np.multiply(delay, per_ns), lambda k: np.divide(k, per_ns))
        )
        top.set_xlabel(r"$k_\parallel$ [$h$/Mpc]")
        axes.tick_params(which="both", top=False)
    if scan.kind == "reflection":
        right = axes.twinx()
        right.set(ylim=list(map(decibels, axes.get_ylim())), ylabel="mean power of the reflection [dB]")
        axes.tick_params(which="both", right=False)


def _curves(scan: Ripples) -> dict[str, Floats]:
    """By parameter or, if they are many, the strictest of each redshift."""
    names, groups = labels(scan.tolerance), defaultdict(list)
    for name, values in scan.tolerance.items():
        if name in scan.contaminated:
            continue
        redshift = name.partition(AT_REDSHIFT)[2]
        groups[f"$z$ = {redshift}" if redshift and len(names) > _MOST_CURVES else names[name]].append(values)
    curves = {label: np.fmin.reduce(np.array(each, dtype=float)) for label, each in groups.items()}
    return curves if len(names) > 1 and len(curves) <= _MOST_CURVES else {}
