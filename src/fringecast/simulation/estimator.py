"""The quadratic estimator of an analyst who believes the antennas to be perfect."""

import numpy as np
from scipy import linalg, sparse

from fringecast.arrays import Floats
from fringecast.simulation.antennas import Antenna
from fringecast.simulation.experiment import Experiment
from fringecast.simulation.grid import Grid
from fringecast.simulation.observation import noise_rms
from fringecast.simulation.skies import HARTLEY


def mode_responses(experiment: Experiment, grid: Grid) -> list[sparse.csr_array]:
    """The perfect array's data for a unit of each E mode and of each B mode: two of [datum, mode]."""
    beam = Antenna().voltage_beam(grid.points, experiment.beam_sigma).reshape(experiment.pixels, -1) ** 2
    along_x, along_y = grid.waves
    weights = grid.pixel_area * along_x.mT @ beam @ along_y  # [baseline, k_x, k_y]
    rows = np.indices(weights.shape)[0].ravel()
    window = sparse.csr_array(
        (weights.ravel(), (rows, grid.patches.ravel())), shape=(len(weights), grid.modes.shape[1])
    )
    window = HARTLEY * window + HARTLEY.conjugate() * window[:, ::-1]
    cos, sin = grid.spin_factors()
    return [
        sparse.vstack([part * factor for part in (window.real, window.imag) for factor in q_and_u], "csr")
        for q_and_u in [(cos, sin), (-sin, cos)]
    ]


class Estimator:
    """θ̂ − θ = ½ F⁻¹ [dᵀ Γ⁻¹ Γ_θ Γ⁻¹ d − Tr(Γ⁻¹ Γ_θ)], with Γ summed over the modes of the grid.

    Attributes:
        sigma: The grid's own Fisher errors (F⁻¹)_θθ^½, with F = ½ Tr(Γ⁻¹ Γ_θ Γ⁻¹ Γ_θ′), [parameter].
    """

    def __init__(self, experiment: Experiment, grid: Grid) -> None:
        e_modes, b_modes = mode_responses(experiment, grid)

        def signal_covariance(cl: Floats) -> Floats:
            _, ee, bb, _ = grid.mode_variance(cl)
            return ((e_modes * ee) @ e_modes.T + (b_modes * bb) @ b_modes.T).toarray()

        self._inverse = linalg.inv(
            signal_covariance(experiment.cl) + np.diag(noise_rms(experiment, grid) ** 2)
        )
        self._slopes = [signal_covariance(template) for template in experiment.templates]
        products = [self._inverse @ slope for slope in self._slopes]
        self._expected = np.array([np.trace(product) for product in products])
        fisher = [[np.einsum("ij,ji", left, right) / 2 for left in products] for right in products]
        self._inverse_fisher = linalg.inv(fisher)
        self.sigma: Floats = np.sqrt(np.diag(self._inverse_fisher))

    def __call__(self, data: Floats) -> Floats:
        """θ̂ − θ [instrument, parameter, sky] from `data` [instrument, datum, sky]."""
        weighted = self._inverse @ data
        power = np.stack([np.einsum("ids,ids->is", weighted, s @ weighted) for s in self._slopes], axis=1)
        return self._inverse_fisher @ (power - self._expected[:, None]) / 2
