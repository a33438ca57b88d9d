"""The covariance and relation matrices."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

from fringecast.files.covariance_cache import load_covariance
from fringecast.plots.style import GREY, as_vector, canvas

DECADES = 9
_CORNERS = np.array([[0.5, 0.5], [1.5, 0.5], [1.5, 1.5], [0.5, 1.5]])


def draw(inputs: Sequence[Path], settings: Any, outputs: Sequence[Path]) -> None:
    gamma, relation = load_covariance(inputs[0]).complex_form()
    size = len(gamma)
    gamma += settings["noise_uk"] ** 2 * np.eye(size)
    floor = gamma.max() * 10.0**-DECADES
    norm = LogNorm(floor, gamma.max())
    titles = (r"covariance $|\Gamma_{jk}|$", r"relation $|C_{jk}|$")
    with canvas(outputs, height=5.3) as figure:
        panels = figure.subplots(2, sharex=True)
        for axes, matrix, title in zip(panels, (np.abs(gamma), np.abs(relation)), titles, strict=True):
            # Only the few visible elements are drawn, which keeps a vector file small.
            cells = np.argwhere(matrix > floor)
            cells = cells[np.argsort(matrix[tuple(cells.T)], kind="stable")]
            squares = PolyCollection(list(cells[:, None, ::-1] + _CORNERS), edgecolors="face", linewidths=0.25)
            squares.set(array=matrix[tuple(cells.T)], norm=norm, cmap="viridis_r")
            axes.add_collection(squares)
            for rule in (axes.axhline, axes.axvline):
                rule(size / 2 + 0.5, color=GREY, linewidth=0.4)
            for x, y, block in ((0.48, 0.98, "QQ"), (0.98, 0.98, "QU"), (0.48, 0.48, "UQ"), (0.98, 0.48, "UU")):
                backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
                axes.text(x, y - 0.09, f"${block}$", transform=axes.transAxes, ha="right", bbox=backing)
            axes.set(xlim=(0.5, size + 0.5), ylim=(size + 0.5, 0.5), aspect="equal", title=title)
            axes.set_ylabel("visibility $j$")
            axes.tick_params(direction="out", top=False, right=False, length=2)
        panels[1].set_xlabel("visibility $k$")
        as_vector(figure.colorbar(squares, ax=panels, label=r"$(\mu\mathrm{K\,sr})^2$", aspect=40, shrink=0.9))
