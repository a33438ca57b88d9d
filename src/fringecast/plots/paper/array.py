"""The array and its baselines, numbered."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.patches import Circle

from fringecast.plots.style import COLOURS, canvas
from fringecast.reproduction.square import square_baselines


def draw(inputs: Sequence[Path], settings: Any, outputs: Sequence[Path]) -> None:
    side = settings["n_a"]
    baselines = square_baselines(side)
    size = min(8, 24 / side)
    with canvas(outputs, height=1.65) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[side + 0.2, 2 * side - 0.8])
        for number, (x, y) in enumerate(baselines.positions, start=1):
            left.add_patch(Circle((x, y), 0.5, facecolor="#D6E8F3", edgecolor=COLOURS[0], linewidth=0.7))
            left.text(x, y, str(number), ha="center", va="center_baseline", fontsize=size)
        for number, (u, v) in enumerate(baselines.vectors, start=1):
            right.add_patch(Circle((u, v), 0.33, facecolor="#FAE3D0", edgecolor=COLOURS[1], linewidth=0.7))
            right.text(u, v, str(number), ha="center", va="center_baseline", fontsize=size)
        right.plot(0, 0, "+", color="black", markersize=5)
        limits = (-0.6, side - 0.4)
        left.set(xlim=limits, xticks=range(side), xlabel="$x/D$", ylabel="$y/D$", title="antennas")
        right.set(xlim=(0.4 - side, side - 0.4), xticks=range(1 - side, side), title="baselines")
        right.set(xlabel=r"$u\lambda/D$", ylabel=r"$v\lambda/D$")
        for axes in (left, right):
            axes.set(ylim=limits, yticks=range(side), aspect="equal")
            axes.tick_params(direction="out", top=False, right=False, length=2)
