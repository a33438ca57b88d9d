"""Single panels on the 21-cm signal."""

from itertools import zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm

from fringecast.arrays import Floats
from fringecast.plots.style import COLOURS, GREY, add_key, as_vector, legend_above, plain_log, series
from fringecast.report.hydrogen import ANALYSES
from fringecast.results.line import LineBand, LineResult
from fringecast.sky.spectra import AT_REDSHIFT, HI

_POWER_LABEL = r"$\Delta^2_{21}$ [mK$^2$]"
_LIMIT_SIGMAS = 2
_LIMIT, _CONTAMINATED, _UNMEASURED = rf"{_LIMIT_SIGMAS}$\sigma$ limit", "contaminated", "unmeasured"
_SYMBOLS = {_LIMIT: r"$\downarrow$", _CONTAMINATED: "x", _UNMEASURED: "o"}
_FAINTEST = 1e-4


def draw_delta2(axes: Axes, signal: LineResult) -> None:
    """Each bin's Δ² ± σ on the fiducial spectrum, or an upper limit where σ exceeds it, and σ itself."""
    fiducial = signal.subbands[0] if signal.subbands else signal
    axes.plot(signal.k, fiducial.delta2_mk2, color="black", label="fiducial")
    if signal.significance and not signal.bands:
        error = np.divide(fiducial.delta2_mk2, signal.significance)
        axes.plot(signal.k, error, color=COLOURS[1], label=r"$\sigma$ of the amplitude")
    for band in signal.bands:
        if band.name in signal.unmeasured:
            axes.axvspan(band.lo, band.hi, color="0.9", linewidth=0, zorder=0)
        _draw_bin(axes, signal, band, band.k, (band.hi - band.lo) / 2, **series(0))
    measured = [band for band in signal.bands if band.name not in signal.unmeasured]
    for label, style, steps in (
        (r"$\sigma$", "-", [(band.sigma_mk2, band.lo, band.hi) for band in measured]),
        (
            "thermal part",
            ":",
            [(band.thermal_mk2, band.lo, band.hi) for band in measured if band.thermal_mk2],
        ),
    ):
        if steps:
            axes.hlines(*np.transpose(steps), color=COLOURS[1], linestyle=style, label=label)
    axes.set(xlim=(signal.k[0], signal.k[-1]), xlabel="$k$ [$h$/Mpc]", ylabel=_POWER_LABEL, yscale="log")
    plain_log(axes, "x")
    plain_log(axes)
    _explain(axes, signal, signal.bands, f" at $z$ = {fiducial.redshift:.2f}")


def draw_evolution(axes: Axes, signal: LineResult, sigma: dict[str, float]) -> None:
    """Each k bin against redshift or, without bins, the whole amplitude at the middle of the drawn k."""
    bands = sorted(signal.bands or _amplitudes(signal, sigma), key=lambda band: band.redshift or 0)
    bins = sorted({(band.lo, band.hi) for band in bands})
    spacing = np.diff(sorted(each.redshift for each in signal.subbands)).min()
    for index, (lo, hi) in enumerate(bins):
        own = [band for band in bands if (band.lo, band.hi) == (lo, hi)]
        aside = 0.5 * spacing * (index - (len(bins) - 1) / 2) / len(bins)  # or error bars hide each other
        places, look = [(band.redshift or 0) + aside for band in own], series(index)
        axes.plot(places, [band.delta2_mk2 for band in own], color=look["color"], linewidth=0.5)
        axes.plot([], [], linestyle="", label=f"$k$ = {lo:.3g}" + f"–{hi:.3g}" * (hi > lo), **look)
        for band, place in zip(own, places, strict=True):
            _draw_bin(axes, signal, band, place, None, **look)
    axes.set(xlabel="redshift $z$", ylabel=rf"{_POWER_LABEL}, for $k$ in $h$/Mpc", yscale="log")
    # An error bar that nearly reaches zero would squeeze all the others.
    axes.set_ylim(bottom=max(axes.get_ylim()[0], min(band.delta2_mk2 for band in bands) / 3))
    plain_log(axes)
    _explain(axes, signal, bands, "")


def _amplitudes(signal: LineResult, sigma: dict[str, float]) -> list[LineBand]:
    """Each sub-band as a bin of no width. It has no error if its amplitude is not estimated."""
    middle, names = len(signal.k) // 2, [name for name in sigma if name.startswith(HI + AT_REDSHIFT)]
    k, bands = signal.k[middle], []
    for each, name in zip_longest(signal.subbands, names):
        value = each.delta2_mk2[middle]
        bands.append(LineBand(name, k, k, k, value, value * sigma.get(name, 0), redshift=each.redshift))
    return bands


def _symbol(signal: LineResult, band: LineBand) -> str | None:
    """Which of `_SYMBOLS` stands for a bin, if it does not get an error bar."""
    if band.name in signal.unmeasured:
        return _UNMEASURED
    if band.name in signal.contaminated:
        return _CONTAMINATED
    return _LIMIT if band.sigma_mk2 >= band.delta2_mk2 else None


def _draw_bin(
    axes: Axes, signal: LineResult, band: LineBand, x: float, span: float | None, color: str, marker: str
) -> None:
    value, error, symbol = band.delta2_mk2, band.sigma_mk2, _symbol(signal, band)
    if symbol is None:
        axes.errorbar(x, value, error, span, marker, color=color, capsize=1.5, linewidth=0.7)
    elif symbol == _LIMIT:
        limit = value + _LIMIT_SIGMAS * error
        axes.errorbar(x, limit, 0.3 * limit, span, marker, uplims=True, color=color, capsize=2, linewidth=0.7)
    else:
        axes.plot(x, value, _SYMBOLS[symbol], color=color, markerfacecolor="white", markersize=5)


def _explain(axes: Axes, signal: LineResult, bands: list[LineBand], where: str) -> None:
    """A legend with the symbols in use, under the significance and the analysis."""
    used = {_symbol(signal, band) for band in bands}
    for label, marker in _SYMBOLS.items():
        if label in used:
            add_key(axes, label, marker, markerfacecolor="white")
    title = f"21-cm signal{where}"
    if signal.significance or signal.contaminated or signal.unmeasured:
        title += rf": {float(f'{signal.significance:.3g}'):g}$\,\sigma$ in total"
    legend_above(axes, 3, title + (f",\nwith {ANALYSES[signal.analysis]}" if signal.analysis else ""))


def draw_plane(axes: Axes, signal: LineResult, uv: Floats, shares: Floats | None) -> None:
    """Where the significance comes from, the k bins, the wedge and the filter. What is missed is veiled."""
    seen = 2 * np.pi * np.hypot(*uv.T) / signal.distance_mpc_h
    top = 1.08 * max((band.hi for band in signal.bands), default=signal.k_parallel[1])
    widest, top = signal.map_limits or (1.1 * seen.max(), top)
    across = np.linspace(0, widest, 300)
    wedge = signal.wedge_buffer + signal.wedge_slope * across
    if shares is not None:
        density = np.ma.masked_less(shares.T / shares.max(), _FAINTEST)
        image = axes.imshow(
            density, "viridis", "log", aspect="auto", origin="lower", extent=(0, widest, 0, top)
        )
        as_vector(axes.figure.colorbar(image, label="density of (S/N)$^2$, over its peak"))
    for index, edge in enumerate(sorted({k for band in signal.bands for k in (band.lo, band.hi)})):
        along = np.sqrt((edge**2 - across**2).clip(0))
        axes.plot(
            across,
            np.where(along > wedge, along, np.nan),
            color=GREY,
            lw=0.7,
            label="$k$ bins" * (index == 0),
        )
    if wedge.any():
        axes.fill_between(across, wedge, color=COLOURS[1], alpha=0.6, linewidth=0, label="wedge")
    _draw_edges(axes, signal, across, COLOURS[1])
    for span, ends in (
        (axes.axvspan, (0, seen.min())),
        (axes.axvspan, (seen.max(), max(seen.max(), widest))),
        (axes.axhspan, (signal.k_parallel[1], max(top, signal.k_parallel[1]))),
    ):
        span(*ends, facecolor="white", edgecolor=GREY, alpha=0.7, hatch="////", linewidth=0)
    axes.patches[-1].set_label("not sampled")
    where = f"; edges at $z$ = {signal.redshift:.2f}" * (len(signal.subbands) > 1)
    axes.set(xlim=(0, across[-1]), xlabel=rf"$k_\perp$ [$h$/Mpc]{where}")
    axes.set(ylim=(0, top), ylabel=r"$k_\parallel$ [$h$/Mpc]")
    axes.locator_params(axis="x", nbins=5)
    legend_above(axes, 3)


def draw_foregrounds(axes: Axes, signal: LineResult, ratios: Floats) -> None:
    """The foregrounds' power over the signal's, up to twice the k∥ that they or the filter reach."""
    assert signal.map_limits
    (widest, top), logs = signal.map_limits, np.ma.log10(ratios.T)
    across = np.linspace(0, widest, 2)
    norm = TwoSlopeNorm(0, np.log10(_FAINTEST), max(logs.max(), 1))
    image = axes.imshow(logs, "RdBu_r", norm, aspect="auto", origin="lower", extent=(0, widest, 0, top))
    as_vector(axes.figure.colorbar(image, label=r"$\log_{10}$(foregrounds / signal)"))
    if signal.wedge_slope or signal.wedge_buffer:
        axes.plot(
            across, signal.wedge_buffer + signal.wedge_slope * across, ":", color="black", label="wedge"
        )
    _draw_edges(axes, signal, across, COLOURS[2])
    covered = top * (ratios > 1).mean(axis=1).max()
    edge = float(np.polyval((signal.filter_edge or [0, signal.horizon_slope])[::-1], widest))
    axes.set(xlim=(0, widest), xlabel=r"$k_\perp$ [$h$/Mpc]", ylabel=r"$k_\parallel$ [$h$/Mpc]")
    axes.set_ylim(0, min(top, signal.k_parallel[1], max(2 * covered, 1.2 * edge)))
    axes.locator_params(axis="x", nbins=5)
    legend_above(axes, 3)


def _draw_edges(axes: Axes, signal: LineResult, across: Floats, colour: str) -> None:
    """The horizon, and the filter's edge in this `colour`."""
    axes.plot(across, signal.horizon_slope * across, "--", color="black", linewidth=0.8, label="horizon")
    if signal.filter_edge:
        axes.plot(
            across,
            np.polyval(signal.filter_edge[::-1], across),
            color=colour,
            linewidth=1.4,
            label="filter",
        )
