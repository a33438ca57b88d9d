"""The sky modes and the pixels.

The sky is periodic, S(r) = Σ_k s_k exp(ik·r), and baseline u sees S(r) exp(2πi u·r) through a smooth beam.
Only the modes near k = −2πu survive that integral, and once the fringe is multiplied in they vary slowly.
So each baseline gets a coarse map of its own patch of the one sky, and a long baseline needs no more
pixels than a short one.
"""

from dataclasses import dataclass

import numpy as np

from fringecast.arrays import Complexes, Floats, Integers
from fringecast.problems import InputError
from fringecast.simulation.baselines import Baselines, find_baselines
from fringecast.simulation.experiment import Experiment


@dataclass(frozen=True)
class Grid:
    """Where an experiment samples the sky.

    Attributes:
        baselines: The distinct baselines and their pairs.
        side: The period of the sky in radians.
        points: The pixel centres r in radians, [x y, pixel], with y running faster.
        modes: The wave vectors k that any baseline sees, [x y, mode]. Reversing their order gives −k.
        patches: The modes that each baseline sees, as indices [baseline, k_x, k_y].
        waves: The two factors of exp(i(k + 2πu)·r), [x y, baseline, pixel along it, mode along it].
    """

    baselines: Baselines
    side: float
    points: Floats
    modes: Floats
    patches: Integers
    waves: Complexes

    @property
    def pixel_area(self) -> float:
        return self.side**2 / self.points.shape[1]

    def mode_variance(self, cl: Floats) -> Floats:
        """⟨|s_k|²⟩ = C_|k| / side², [spectrum, mode], with C linear between integers and 0 below ℓ = 2."""
        k, ell = np.hypot(*self.modes), np.arange(cl.shape[1])
        return np.array([np.interp(k, ell[2:], spectrum[2:], left=0) for spectrum in cl]) / self.side**2

    def spin_factors(self) -> tuple[Floats, Floats]:
        """cos 2φ and sin 2φ of each mode."""
        angle = np.arctan2(self.modes[1], self.modes[0])
        return np.cos(2 * angle), np.sin(2 * angle)


def make_grid(experiment: Experiment) -> Grid:
    baselines = find_baselines(experiment.positions)
    side = experiment.field_in_beams * experiment.beam_sigma
    mode_spacing = 2 * np.pi / side
    offsets = np.arange(experiment.pixels) - experiment.pixels // 2
    axis = offsets * side / experiment.pixels

    fringes = 2 * np.pi * baselines.vectors.T[..., None]  # [x y, baseline, 1]
    steps = np.rint(-fringes / mode_spacing) + offsets  # [x y, baseline, mode along the axis]
    # Complex numbers sort by x and then y, so reversing a sorted set that holds every −k negates it.
    seen = steps[0][:, :, None] + 1j * steps[1][:, None, :]
    lattice = np.union1d(seen, -seen)
    reach = np.abs(lattice).max() * mode_spacing
    if reach > experiment.cl.shape[1] - 1:
        raise InputError(
            f"the spectra end at ℓ = {experiment.cl.shape[1] - 1}; extend them to ℓ = {np.ceil(reach):.0f}"
        )
    return Grid(
        baselines=baselines,
        side=side,
        points=np.array(np.meshgrid(axis, axis, indexing="ij")).reshape(2, -1),
        modes=mode_spacing * np.array([lattice.real, lattice.imag]),
        patches=np.searchsorted(lattice, seen),
        waves=np.exp(1j * axis[:, None] * (mode_spacing * steps + fringes)[:, :, None, :]),
    )
