"""The augmented Fisher matrix: science parameters θ estimated together with instrument errors p."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fringecast.arrays import Floats
from fringecast.cost import DOUBLE
from fringecast.problems import InputError

# Rounding in F_pp must stay small against the prior, which alone holds the degenerate directions.
WEAKEST_PRIOR = 1e11
_IN_PLACE_FROM = 2000


@dataclass(frozen=True)
class AugmentedFisher:
    """The blocks of the matrix, without priors."""

    science: Floats  # F_θθ
    coupling: Floats  # F_θp
    errors: Floats  # F_pp

    def subset(self, chosen: slice | list[int]) -> "AugmentedFisher":
        """The matrix with only these errors unknown."""
        return AugmentedFisher(self.science, self.coupling[:, chosen], self.errors[chosen][:, chosen])

    def added_variance(self, sigma: Floats | float) -> Floats:
        """The growth of each θ's variance when the errors have Gaussian priors of rms `sigma`.

        It comes from a Schur complement, since it can be far below the rounding of the variance itself.
        """
        sigma = np.broadcast_to(sigma, len(self.errors))
        coupling = self.coupling * sigma
        shift = _solve(self.science, coupling)
        require_resolvable(self.errors.diagonal() * sigma**2)
        if not shift.any():
            return np.zeros(len(self.science))
        schur = self.errors * sigma
        schur *= sigma[:, None]
        schur -= coupling.T @ shift
        schur[np.diag_indices_from(schur)] += 1
        root = _root(schur)
        return np.array(
            [(linalg.solve_triangular(root, s, lower=True, check_finite=False) ** 2).sum() for s in shift]
        )


def require_resolvable(strength: Floats) -> None:
    """`strength` is the size of the terms of F_pp, in units of the prior."""
    if not strength.max(initial=0) <= WEAKEST_PRIOR:
        raise InputError(
            f"The data hold {strength.max():.0e} times more information on an error than its prior, and "
            f"above {WEAKEST_PRIOR:.0e} rounding spoils the result. Lower its sigma, or raise the noise."
        )


def factor_bytes(errors: int) -> float:
    return DOUBLE * errors**2 * (3 if errors < _IN_PLACE_FROM else 2)


def _root(matrix: Floats) -> Floats:
    """NumPy makes two copies, which for a small matrix cost less than waking SciPy's own BLAS threads."""
    if len(matrix) < _IN_PLACE_FROM:
        return np.linalg.cholesky(matrix.T)
    return linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)


def _solve(fisher: Floats, right: Floats) -> Floats:
    return linalg.cho_solve(linalg.cho_factor(fisher), right)
