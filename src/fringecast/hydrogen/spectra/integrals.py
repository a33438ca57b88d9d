"""The integral over k∥ that gives C_ℓ, or its change under a `Scaling`, in parts."""

import math

import numpy as np

from fringecast.arrays import Floats, Integers
from fringecast.hydrogen.signal import HydrogenSignal, Scaling
from fringecast.hydrogen.spectra.sightline import Sightline
from fringecast.linalg.interpolation import chebyshev_weights
from fringecast.linalg.parallel import in_parallel
from fringecast.sky.spectra import to_thermodynamic

# Where k² is this many times its own change across a range of ℓ, so many values of ℓ interpolate P to 1e-5.
SMOOTH, SMOOTH_NODES = 4.0, 4
_NEAR = 1 / 8  # the share of the panels that is never far
_FAR = 4.0  # the least k∥/k⊥ in the far ones
_PANELS_AT_ONCE = 32


class Integrals:
    def __init__(self, signal: HydrogenSignal) -> None:
        self.signal, self.sightline = signal, Sightline(signal.cone, signal.highest_edge or 0.0)
        self._far: dict[Scaling, Floats] = {}

    def over_panels(self, scaling: Scaling, panels: range, ell: Floats) -> Floats:
        """Axes (ℓ, channel, channel).

        Narrow channels have most of their panels far beyond any k⊥. Those are summed once, for all ℓ.
        """
        edges = self.sightline.edges
        far = range(math.ceil(_NEAR * len(edges)), len(edges) - 1)
        highest = edges[far.start] * self.signal.cone.distance.min() / _FAR
        if panels.start > far.start or panels.stop < far.stop or ell.max() > highest:
            return self._summed(scaling, panels, ell)
        nodes, from_nodes = smooth_nodes(ell, 0, highest)
        if scaling not in self._far:
            self._far[scaling] = self._summed(scaling, far, nodes)
        near = self._summed(scaling, range(panels.start, far.start), ell)
        return near + np.tensordot(from_nodes, self._far[scaling], 1)

    def beyond_panels(self, scaling: Scaling, ell: Floats) -> Floats:
        sightline = self.sightline
        amplitude, change = self._amplitudes(scaling, ell, sightline.tail_nodes)
        return amplitude * change * sightline.tail_weights @ amplitude.mT * sightline.tail_products

    def factors(
        self, scaling: Scaling, panels: Integers, ell: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """The integral is the first times the second's transpose. Their axes are (ℓ, channel, wave)."""
        amplitude, change = self._amplitudes(scaling, ell, self.sightline.nodes[panels])
        right = self.sightline.waves[:, panels] * amplitude[:, :, :, None]
        left, shape = right * (weights * change)[..., None, :], (*amplitude.shape[:2], -1)
        return left.reshape(shape), right.reshape(shape)

    def _summed(self, scaling: Scaling, panels: range, ell: Floats) -> Floats:
        sightline, channels = self.sightline, len(self.signal.cone.radial)
        sums = np.zeros((len(ell), channels, channels))

        def add(place: int) -> None:
            for start in range(0, len(panels), _PANELS_AT_ONCE):
                some = panels[start : start + _PANELS_AT_ONCE]
                amplitude, change = self._amplitudes(scaling, ell[[place]], sightline.nodes[some])
                amplitude *= np.sqrt(sightline.weights[some])
                root = sightline.waves[:, some] * amplitude[0, :, :, None]
                left = root if isinstance(change, float) else root * change[0, :, :, None]
                # NumPy sees when this is a square, and finds it at half the cost.
                sums[place] += left.reshape(channels, -1) @ root.reshape(channels, -1).T

        in_parallel(add, len(ell))
        return sums

    def _amplitudes(self, scaling: Scaling, ell: Floats, along: Floats) -> tuple[Floats, Floats | float]:
        """√(P/π)/r in thermodynamic μK, and the relative change of P; axes (ℓ, channel, those of `along`)."""
        cone = self.signal.cone
        ln_k = np.log(np.add.outer((ell / cone.distance[:, None]) ** 2, along**2))
        ln_k /= 2
        exponent = self.signal.delta2.log(ln_k, cone.redshift) - 3 * ln_k
        exponent /= 2
        scale = math.sqrt(2 * np.pi) * 1e3 * to_thermodynamic(cone.centres_ghz) / cone.distance
        amplitude = np.exp(exponent, out=exponent).swapaxes(0, 1)
        amplitude *= scale.reshape(-1, *[1] * along.ndim)
        if scaling.log_derivative is None:
            return amplitude, 1.0
        return amplitude, scaling.log_derivative(ln_k, cone.redshift).swapaxes(0, 1)


def smooth_nodes(ell: Floats, lo: float, hi: float) -> tuple[Floats, Floats]:
    """The multipoles that interpolate a smooth function of ℓ², and their weights, with axes (ℓ, node)."""
    squares, weights = chebyshev_weights(ell**2, lo**2, hi**2, SMOOTH_NODES)
    return np.sqrt(squares), weights
