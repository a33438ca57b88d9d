"""Vectors on the modes whose products z z† average to the identity, so that z†Xz samples the trace of X."""

from collections.abc import Sequence

import numpy as np

from fringecast.arrays import Complexes, Integers
from fringecast.modes.basis import Panel
from fringecast.modes.errors.strata import COLUMNS, Stratum
from fringecast.modes.symmetry import harmonic_class


class Probes:
    """A finite set of samples, in random order. All of them together give the trace exactly.

    Each column of a sample holds the modes of one colour. No colour has two fields, or two modes of one
    panel and harmonic, whose chance products would be the largest. The modes of a colour and a class are
    numbered, and their phases make a discrete Fourier basis over the samples.
    """

    def __init__(self, panels: Sequence[Panel], stratum: Stratum, order: int) -> None:
        """They are zero in those `panels` that lie outside the stratum."""
        self._in_batch, self._columns = stratum.samples, COLUMNS // stratum.samples
        used = [
            np.arange(panel.label.shape[1]) < panel.rank[:, None] * (index in stratum.panels)
            for index, panel in enumerate(panels)
        ]
        self._used = [np.stack([each, each], axis=1) for each in used]
        places = [np.nonzero(each) for each in self._used]
        m = np.concatenate([place[0] for place in places])
        labels = np.concatenate([p.label[m, slot] for p, (m, _, slot) in zip(panels, places, strict=True)])
        fields, field = np.unique(labels % 3, return_inverse=True)
        shades = self._columns // max(1, len(fields))
        self._colour = field * shades + (labels // 3 + harmonic_class(m, order)) % shades
        self._number = _running_count(harmonic_class(m, order) * COLUMNS + self._colour)
        rng = np.random.default_rng(stratum.panels.start)
        self._phases = unit_phases(rng, m.shape)
        batches = self._number.max(initial=1) // self._in_batch + 1
        self._frequencies = rng.permutation(batches * self._in_batch)

    def __len__(self) -> int:
        return len(self._frequencies)

    def batch(self, number: int) -> list[Complexes]:
        """By panel, with axes (m, cos sin, slot, column). The sample runs slowest among the columns."""
        frequencies = self._frequencies.reshape(-1, self._in_batch)[number]
        phases = self._phases[:, None] * np.exp(2j * np.pi * np.outer(self._number, frequencies) / len(self))
        coloured = self._colour[:, None, None] == np.arange(self._columns)
        values = (phases[..., None] * coloured).reshape(-1, COLUMNS)
        vector = [np.zeros((*used.shape, COLUMNS), dtype=complex) for used in self._used]
        ends = np.cumsum([used.sum() for used in self._used])
        for part, used, own in zip(vector, self._used, np.split(values, ends[:-1]), strict=True):
            part[used] = own
        return vector


def unit_phases(rng: np.random.Generator, shape: tuple[int, ...], precision: type = complex) -> Complexes:
    """White noise of fixed modulus, which leaves no variance on a trace's diagonal."""
    return np.array([1, 1j, -1, -1j], precision).take(rng.integers(4, size=shape, dtype=np.int8))


def _running_count(keys: Integers) -> Integers:
    """How many equal keys come before each."""
    order = np.argsort(keys, kind="stable")
    count = np.empty_like(order)
    count[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return count
