"""One part of an independent baseline's channels, solved for every weight at once.

In units of the noise, a baseline of weight w has Γ = S + 1/w. One set of modes X makes both terms diagonal:

    XᵀΓX = 1/h,    K = Γ⁻¹ = X h Xᵀ,    F_ab = ½ Σ_ij h_i h_j (XᵀΓ_aX)_ij (XᵀΓ_bX)_ij.

X comes from the Cholesky factor at the greatest weight, since an eigenvalue of S itself would be lost in the
rounding of bright foregrounds. With a delay filter, 1 stands for the noise together with the filter's term.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from fringecast.arrays import Booleans, Floats, Integers
from fringecast.fisher.statistical import WORST_CONSISTENT_CONDITION, beyond_dynamic_range
from fringecast.hydrogen.delay_filter import Basis

_MANY = 12  # matrices, from which gathering their halves pays
STACK_BYTES = 70_000_000


class Derivative(NamedTuple):
    """Γ_θ is the symmetric part of `matrix`, once all rows but those of `channels` are set to zero."""

    matrix: Floats
    channels: Booleans | slice


class BaselineAnalysis:
    def __init__(
        self,
        modelled: Floats,
        ignored: Floats | None,
        derivatives: Sequence[Derivative],
        weights: Floats,
        basis: Basis | None,
    ) -> None:
        """The sky is what the analysis has `modelled`, S, and what it has `ignored`."""
        self._modelled, self._ignored, self._weights = modelled, ignored, weights
        if basis:
            modelled = basis.vectors.T @ modelled @ basis.vectors * np.outer(basis.gains, basis.gains)
        self._basis = basis
        self._root, whitener = _factors(modelled + np.eye(len(modelled)) / weights.max())
        noise, self._turn = np.linalg.eigh(whitener @ whitener.T)
        self._noise, self._modes = noise.clip(0), whitener.T @ self._turn  # XᵀX and X
        if basis:
            self._modes = basis.vectors * basis.gains @ self._modes
        self._changes = np.zeros((len(derivatives), *modelled.shape))
        for change, (matrix, channels) in zip(self._changes, derivatives, strict=True):
            if (rows := matrix[channels]).any():  # a long baseline has its first bins in the wedge
                half = self._modes[channels].T @ (rows @ self._modes)
                np.add(half, half.T, out=change)
                change /= 2

    @cached_property
    def sky(self) -> Floats:
        """The true one, on which errors act."""
        return self._modelled if self._ignored is None else self._modelled + self._ignored

    @cached_property
    def _seen(self) -> Floats:
        """The true sky times X. SX is taken from X⁻ᵀ, where nothing cancels."""
        seen = self._root @ self._turn * (1 - self._noise / self._weights.max())
        if self._basis:
            seen = self._basis.vectors / self._basis.gains @ seen
        return seen if self._ignored is None else seen + self._ignored @ self._modes

    def fisher(self, counts: Floats, noisier: float = 1.0) -> Floats:
        """Of `counts` baselines at each weight, with the noise's variance `noisier` times as large."""
        flat = self._changes.reshape(len(self._changes), -1)
        return flat * self._filter_products(counts, noisier).ravel() @ flat.T / 2

    def estimator(self, counts: Floats, summed: Integers) -> Floats:
        """Σ `counts` × Q_θ over the `summed` θ, where Q_θ = K Γ_θ K."""
        return (
            self._modes @ (self._changes[summed].sum(axis=0) * self._filter_products(counts)) @ self._modes.T
        )

    def quadratic_responses(self, patterns: Sequence[Floats], sky: Floats) -> Floats:
        """Tr(Q_θ (ppᵀ ∘ `sky`)) for each p of `patterns`, with axes (θ, pattern, weight)."""
        return self._traces(
            (self._modes.T @ (sky * (p @ p.T)) @ self._modes for p in patterns), len(patterns)
        )

    def responses(self, patterns: Floats) -> Floats:
        """Tr(Q_θ diag(p) `sky`) for each column p of `patterns`, with axes (θ, pattern, weight)."""
        if patterns.shape[1] < len(self._changes) * len(self._weights):
            return self._traces((self._modes.T * each @ self._seen for each in patterns.T), patterns.shape[1])
        diagonals = [
            (self._modes * h @ self._changes * (self._seen * h)).sum(axis=-1) for h in self._filters()
        ]
        return np.stack([each @ patterns for each in diagonals], axis=-1)

    def gain_information(self) -> tuple[Floats, Floats]:
        """The Fisher matrix of a factor on each channel, and the diagonal of w SKS; first by weight."""
        matrices, diagonals = [], []
        for weight, h in zip(self._weights, self._filters(), strict=True):
            inverse, mixed, filtered = (
                left * h @ right.T
                for left, right in [
                    (self._modes, self._modes),
                    (self._modes, self._seen),
                    (self._seen, self._seen),
                ]
            )
            matrices.append(inverse * filtered + mixed * mixed.T)
            diagonals.append(weight * filtered.diagonal())
        return np.array(matrices), np.array(diagonals)

    def _traces(self, among_modes: Iterator[Floats], count: int) -> Floats:
        """Σ_ij h_i h_j (XᵀΓ_θX)_ij M_ij for `count` matrices M, with axes (θ, matrix, weight)."""
        filters = self._filters()
        if count < _MANY:
            return np.stack([self._trace(each, filters) for each in among_modes], axis=1)
        # Many matrices make one product for each weight, over half of the symmetric elements.
        rows, columns = np.triu_indices(len(self._noise))
        places = rows * len(self._noise) + columns
        changes = self._changes.reshape(len(self._changes), -1).take(places, axis=1)
        changes[:, rows == columns] /= 2
        halves, at_once = (
            ((each + each.T).take(places) for each in among_modes),
            STACK_BYTES // changes[0].nbytes,
        )
        found = []
        while (stack := np.array(list(islice(halves, max(at_once, 1))))).size:
            found.append(np.stack([changes * (h[rows] * h[columns]) @ stack.T for h in filters], axis=-1))
        return np.concatenate(found, axis=1)

    def _trace(self, among_modes: Floats, filters: Floats) -> Floats:
        """The matrix multiplies the smaller of two stacks."""
        if len(filters) < len(self._changes):
            filtered = filters[:, :, None] * among_modes * filters[:, None]
            return self._changes.reshape(len(self._changes), -1) @ filtered.reshape(len(filters), -1).T
        return (self._changes * among_modes @ filters.T * filters.T).sum(axis=1)

    def _filters(self, noisier: float = 1.0) -> Floats:
        """h, with axes (weight, mode)."""
        return 1 / (1 + np.outer(noisier / self._weights - 1 / self._weights.max(), self._noise))

    def _filter_products(self, counts: Floats, noisier: float = 1.0) -> Floats:
        filters = self._filters(noisier)
        return filters.T * counts @ filters


def _factors(deepest: Floats) -> tuple[Floats, Floats]:
    """The Cholesky factor, and its inverse."""
    try:
        root = np.linalg.cholesky(deepest)
    except np.linalg.LinAlgError:
        raise beyond_dynamic_range(np.inf) from None
    whitener = lapack.dtrtri(root.T)[0].T
    condition = ((whitener**2).sum(axis=0) * deepest.diagonal()).max()
    if not condition < WORST_CONSISTENT_CONDITION:
        raise beyond_dynamic_range(condition)
    return root, whitener
