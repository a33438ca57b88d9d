"""Polynomials across the beam, and what they do to its window in the Fourier plane."""

from collections import defaultdict
from dataclasses import dataclass
from math import comb, factorial, prod

import numpy as np

from fringecast.arrays import Complexes

Powers = tuple[int, int]


@dataclass(frozen=True)
class Polynomial:
    """A real function Σ c_jl z^j z̄^l of the position z = (x + iy)/b, in the instrument's frame."""

    terms: dict[Powers, complex]

    def __add__(self, other: "Polynomial | float") -> "Polynomial":
        terms = defaultdict(complex, self.terms)
        for powers, coefficient in _promote(other).terms.items():
            terms[powers] += coefficient
        return Polynomial({powers: c for powers, c in terms.items() if c})

    def __mul__(self, other: "Polynomial | float") -> "Polynomial":
        product = Polynomial({})
        for (j, m), factor in _promote(other).terms.items():
            product += Polynomial({(j + a, m + b): factor * c for (a, b), c in self.terms.items()})
        return product

    __rmul__ = __mul__

    def __sub__(self, other: "Polynomial | float") -> "Polynomial":
        return self + -1 * other

    @property
    def is_odd(self) -> bool:
        parities = {sum(powers) % 2 for powers in self.terms}
        if len(parities) > 1:
            raise ValueError("a beam polynomial must be either even or odd")
        return parities == {1}

    def window(self, offset: Complexes, slope: Complexes) -> dict[Powers, Complexes]:
        """The real factor that this polynomial puts on the beam's transform, in powers of κ and κ̄.

        The transform of z^j z̄^l is i^{j+l} times a Hermite polynomial in q = b(k₁ − k), which here is
        `offset` + `slope` κ. An odd polynomial leaves one factor of i over, which is the caller's to keep.
        """
        expanded: dict[Powers, Complexes] = {}
        for (j, m), c in self._hermite().terms.items():
            for a in range(j + 1):
                plain = c * comb(j, a) * offset ** (j - a) * slope**a
                for b in range(m + 1):
                    term = plain * (comb(m, b) * offset ** (m - b) * slope**b).conj()
                    expanded[a, b] = expanded.get((a, b), 0) + term
        return expanded

    def transform(self, q: Complexes) -> Complexes:
        """The same factor at the offsets q = b(k₁ − k)."""
        conjugate, terms = q.conj(), self._hermite().terms.items()
        # NumPy's complex powers are several times slower than products.
        return np.asarray(sum(c * prod([*[q] * j, *[conjugate] * m]) for (j, m), c in terms))

    def _hermite(self) -> "Polynomial":
        hermite = Polynomial({})
        for (j, m), c in self.terms.items():
            for t in range(min(j, m) + 1):
                weight = (-1) ** ((j + m) // 2) * (-2) ** t * factorial(t) * comb(j, t) * comb(m, t)
                hermite += Polynomial({(j - t, m - t): c * weight})
        return hermite


def _promote(value: Polynomial | float) -> Polynomial:
    return value if isinstance(value, Polynomial) else Polynomial({(0, 0): value})


ONE = Polynomial({(0, 0): 1})
X = Polynomial({(1, 0): 0.5, (0, 1): 0.5})
Y = Polynomial({(1, 0): -0.5j, (0, 1): 0.5j})
