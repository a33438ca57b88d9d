"""The plots of the commands."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fringecast.arrays import Floats
from fringecast.plots import panels
from fringecast.plots.hydrogen import draw_delta2, draw_evolution, draw_foregrounds, draw_plane
from fringecast.plots.parameters import draw_correlation, draw_ellipses
from fringecast.plots.powers import draw_powers, spectrum_groups
from fringecast.plots.ripples import draw_requirement, plot_ripples
from fringecast.plots.style import COLUMN_INCHES, canvas, image_paths
from fringecast.plots.triangle import plot_triangle
from fringecast.problems import InputError
from fringecast.report.summary import focus, is_sized
from fringecast.results.combined import Combined
from fringecast.results.record import Record
from fringecast.results.ripples import Ripples
from fringecast.sky.names import of_interest, quantity_of
from fringecast.sky.spectra import HI

_MANY_PARAMETERS = 5
_MANY_POINTS = 20_000  # beyond which they hide each other
_COLUMNS = 3
_HEIGHT = 3.2  # of a panel, in inches
Drawer = Callable[[Axes], None]


def plot_result(
    result: Record | Combined | Ripples,
    path: str | os.PathLike[str] | None = None,
    parameter: str | None = None,
    *,
    panel: str | None = None,
) -> Figure:
    """Draw what ``--plot`` does. For a forecast that is the coverage, spectra, ellipses and budget.

    Args:
        result (Result | Combination | RippleScan): What to draw.
        path (str | PathLike | None): An image to write, ending in ``.png``, ``.pdf`` or ``.svg``.
        parameter (str | None): The parameter that a forecast's ellipses and budget are for, with the same
            default as in `Result.explain`.
        panel (str | None): One panel to draw alone, 3.4 inches wide for a column of text. A forecast has some
            of ``coverage``, ``mosaic``, ``spectra``, ``polarization``, ``evolution``, ``significance``,
            ``wedge``, ``ellipses``, ``correlation``, ``budget`` and ``antennas``. A ripple scan has
            ``requirement``.

    Returns:
        Figure: Matplotlib's figure, which a notebook displays. pyplot does not know of it.

    Raises:
        InputError: If the parameter is not estimated, the result has no such panel, or the path has another
            ending, cannot be written, or is one of the forecast's inputs.
    """
    paths = image_paths(path, result.input_files)
    if isinstance(result, Record):
        drawers = dict(_drawers(result, parameter))
        heights = {"budget": max(_HEIGHT, panels.budget_inches(result))}
        return _plot_rows(_chosen(drawers, panel), heights, paths)
    if parameter is not None:
        raise InputError("Only the plot of a forecast is for one parameter. Leave it out.")
    if isinstance(result, Combined):
        if panel is not None:
            raise InputError("A combination has no panels by name. Use plot_triangle(parameters=...).")
        return plot_triangle(result, paths, result.parameters)
    if panel is None:
        return plot_ripples(result, paths)
    return _plot_rows(_chosen({"requirement": partial(draw_requirement, scan=result)}, panel), {}, paths)


def _chosen(drawers: dict[str, Drawer], panel: str | None) -> dict[str, Drawer]:
    if panel is None:
        return drawers
    if panel not in list(drawers):
        raise InputError(f"This result has no panel {panel!r}. Choose one of: {', '.join(drawers)}.")
    return {panel: drawers[panel]}


def _plot_rows(drawers: dict[str, Drawer], heights: dict[str, float], paths: list[Path]) -> Figure:
    rows = np.array_split(list(drawers), math.ceil(len(drawers) / _COLUMNS))
    inches = [max(heights.get(name, _HEIGHT) for name in row) for row in rows]
    with canvas(paths, height=sum(inches), width=COLUMN_INCHES * len(rows[0])) as figure:
        figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.06)
        strips = figure.subfigures(len(rows), squeeze=False, height_ratios=inches).ravel()
        for strip, row in zip(strips, rows, strict=True):
            for axes, name in zip(strip.subplots(1, len(row), squeeze=False)[0], row, strict=True):
                axes.tick_params(axis="x", pad=6)  # clear of the lowest label on the y axis
                drawers[name](axes)
    return figure


def _drawers(result: Record, asked: str | None) -> Iterator[tuple[str, Drawer]]:
    """Each panel that this result calls for, with the name by which users ask for it."""
    name = focus(result, asked)
    yield "coverage", partial(_draw_coverage, result=result)
    pointings, beams = result.pointings_deg, result.beam_sigma_rad
    if pointings is not None and beams is not None and len(pointings) > 1:
        yield "mosaic", partial(panels.draw_mosaic, pointings_deg=pointings, beams=beams)
    if signal := result.hydrogen:
        if len(signal.subbands) > 1:
            yield "evolution", partial(draw_evolution, signal=signal, sigma=result.sigma)
        else:
            yield "spectra", partial(draw_delta2, signal=signal)
        yield "significance", partial(draw_plane, signal=signal, uv=result.uv, shares=result.significance_map)
        if result.foreground_map is not None:
            yield "wedge", partial(draw_foregrounds, signal=signal, ratios=result.foreground_map)
    else:
        for panel, spectra in zip(("spectra", "polarization"), spectrum_groups(result), strict=False):
            yield panel, partial(draw_powers, result=result, spectra=spectra)
    measured = [each for each in result.parameters if math.isfinite(result.sigma[each])]
    if len(measured) > 1 and name in measured:
        is_singled_out = asked is not None or quantity_of(name) in ("r", "B", HI)
        targets = [name] if is_singled_out else of_interest(measured)
        yield "ellipses", partial(draw_ellipses, result=result, targets=targets)
    if len(measured) >= _MANY_PARAMETERS:
        yield "correlation", partial(draw_correlation, result=result, names=measured)
    if result.systematics and name in measured:
        draw = panels.draw_budget if is_sized(result) else panels.draw_tolerances
        yield "budget", partial(draw, result=result, parameter=name)
        shifts = result.antenna_harm[result.parameters.index(name)]
        if shifts.any() and np.isfinite(shifts).all():
            yield "antennas", partial(panels.draw_antenna_harm, result=result, parameter=name)


def _draw_coverage(axes: Axes, result: Record) -> None:
    is_track = "track" in result.settings.get("observation", {})
    if len(result.uv) > _MANY_POINTS or (is_track and len(result.uv) > _MANY_POINTS / 10):
        panels.draw_density(axes, result.uv, result.uv_weights)
    else:
        panels.draw_coverage(axes, result.uv, "wavelengths")
    if result.beam_sigma_rad is not None:
        panels.draw_aperture(axes, result.beam_sigma_rad)


def plot_layout(positions_m: Floats, baselines_m: Floats, path: Path) -> None:
    with canvas([path], height=3.3, width=7) as figure:
        left, right = figure.subplots(1, 2)
        panels.draw_antennas(left, positions_m, "m")
        panels.draw_coverage(right, baselines_m, "m")


def plot_spectra(cl: Mapping[str, Floats], path: Path) -> None:
    with canvas([path], height=3.5, width=5) as figure:
        panels.draw_spectra(figure.subplots(), cl)
