"""A slow, obvious forecast with errors of finite size, sharing nothing with the library.

A pair of antennas measures V_ab = ∫ J_a S J_b† a_a(r) a_b(r) exp(2πi u·r) d²r. This module sums that over
sky modes, writes out the real covariance of every pair, takes finite differences in the errors, and uses
the dense trace formula. It knows no Bessel function, no expansion in the errors and no symmetry.
"""

from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag

LIGHT_M_GHZ = 0.299792458
SPECTRA = ("T", "E", "B", "TE")
STEP = 1e-4  # of the central differences; pointing steps by this share of the beam width

ONE, SIGMA_X, SIGMA_Z = np.eye(2), np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1])
COHERENCY = np.array([ONE, SIGMA_Z, SIGMA_X])  # of a unit I, Q and U, in the x, y basis
FEED_BASIS = {"linear": ONE, "circular": np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)}
PARAMETER_COUNT = {"leakage": 4, "pointing": 2, "beam_ellipticity": 2}  # every other kind has one


def read_cl(path):
    """C_ℓ in μK², [TT EE BB TE, ℓ from 0], from a table with the columns ℓ and D_ℓ."""
    ell, *dl = np.loadtxt(path, unpack=True)
    cl = np.zeros((4, int(ell[-1]) + 1))
    cl[:, ell.astype(int)] = 2 * np.pi * np.array(dl) / (ell * (ell + 1))
    return cl


def turned_axes(angle):
    """The matrix that gives a vector's components along axes turned by `angle` from x toward y."""
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, s], [-s, c]])


@dataclass(frozen=True)
class Antenna:
    """Everything is in the instrument's frame, and `jones` in the feed basis."""

    jones: np.ndarray
    centre: np.ndarray  # of the beam, in radians
    shape: np.ndarray  # the beam's width matrix over its nominal width


IDEAL = Antenna(ONE, np.zeros(2), ONE)


def faulty_antenna(kind, p, feeds):
    basis = FEED_BASIS[feeds]
    jones, centre, shape = IDEAL.jones, IDEAL.centre, IDEAL.shape
    match kind:
        case "gain":
            jones = (1 + p[0]) * ONE
        case "phase":
            jones = np.exp(1j * p[0]) * ONE
        case "rotation":
            jones = basis @ turned_axes(p[0]) @ basis.conj().T
        case "differential_gain":
            jones = np.diag([1 + p[0], 1 - p[0]])
        case "differential_phase":
            jones = np.diag(np.exp([1j * p[0], -1j * p[0]]))
        case "leakage":
            jones = np.array([[1, p[0] + 1j * p[1]], [p[2] + 1j * p[3], 1]])
        case "pointing":
            centre = p
        case "beam_width":
            shape = (1 + p[0]) * ONE
        case "beam_ellipticity":
            shape = ONE + p[0] * SIGMA_Z + p[1] * SIGMA_X
        case _:
            raise ValueError(f"unknown kind {kind!r}")
    return Antenna(jones, centre, shape)


def stokes_response(first, second, feeds, rotation):
    """What a pair reports for a unit I, Q and U on the sky, [reported I Q U, sky I Q U]."""

    def correlate(feed_angle):
        to_feeds = FEED_BASIS[feeds] @ turned_axes(rotation + feed_angle)
        return first.jones @ to_feeds @ COHERENCY @ (second.jones @ to_feeds).conj().T

    v = correlate(0)
    if feeds == "circular":
        rr, rl, lr, ll = v.reshape(3, 4).T
        return np.array([(rr + ll) / 2, (rl + lr) / 2, (rl - lr) / 2j])
    xx, xy, yx, yy = v.reshape(3, 4).T
    xx45, xy45, yx45, yy45 = correlate(np.pi / 4).reshape(3, 4).T
    return np.array([(xx + yy + xx45 + yy45) / 4, -(xy45 + yx45) / 2, (xy + yx) / 2])


def beam_transform(first, second, width, q):
    """∫ a₁(r) a₂(r) exp(iq·r) d²r at q [axis, mode], with a(r) = exp(−¼ |(b·shape)⁻¹ (r − centre)|²).

    The integrand is exp(−½ rᵀAr + (h + iq)·r − c), an ordinary Gaussian integral.
    """
    a, h, c = 0, 0, 0
    for antenna in (first, second):
        curvature = np.linalg.inv(antenna.shape @ antenna.shape) / (2 * width**2)
        a = a + curvature
        h = h + curvature @ antenna.centre
        c = c + antenna.centre @ curvature @ antenna.centre / 2
    source = h[:, None] + 1j * q
    exponent = (source * (np.linalg.inv(a) @ source)).sum(axis=0) / 2 - c
    return 2 * np.pi / np.sqrt(np.linalg.det(a)) * np.exp(exponent)


class SkyModes:
    """A polar grid of wave vectors `k` [axis, mode] that resolves a beam of `width` out to `k_max`."""

    def __init__(self, k_max, width):
        self.k_max = int(np.ceil(k_max))
        self.nodes = legendre.leggauss(int(3 * k_max * width) + 8)[0]
        self.angle_count = 2 * int(4 * k_max * width)
        angles = 2 * np.pi * np.arange(self.angle_count) / self.angle_count
        radius, self.angle = (x.ravel() for x in np.meshgrid((self.nodes + 1) * self.k_max / 2, angles))
        self.k = radius * np.array([np.cos(self.angle), np.sin(self.angle)])

    def weights(self, spectrum, lo, hi):
        """w such that Σ w f(k) = ∫ d²k P(k) f(k) / (2π)² over lo ≤ |k| < hi, for any smooth f.

        P has a kink at every integer, which the grid cannot resolve. So f is interpolated through the
        radial nodes, and that polynomial is integrated against P between one integer and the next.
        """
        x, w = legendre.leggauss(6)
        starts = np.arange(max(lo, 2), min(hi, self.k_max))
        k = (starts[:, None] + (x + 1) / 2).ravel()
        measure = np.tile(w / 2, len(starts)) * k * np.interp(k, np.arange(len(spectrum)), spectrum)
        degree = len(self.nodes) - 1
        moments = measure @ legendre.legvander(2 * k / self.k_max - 1, degree)
        radial = np.linalg.solve(legendre.legvander(self.nodes, degree).T, moments)
        return np.tile(radial, self.angle_count) / (2 * np.pi * self.angle_count)

    def stokes_power(self, cl, lo=0, hi=np.inf):
        """The weighted power of each mode, [I Q U, I Q U, mode]."""
        tt, ee, bb, te = (self.weights(spectrum, lo, hi) for spectrum in cl)
        zero, cos, sin = np.zeros_like(tt), np.cos(2 * self.angle), np.sin(2 * self.angle)
        teb_power = np.array([[tt, te, zero], [te, ee, zero], [zero, zero, bb]])
        to_stokes = np.array([[zero + 1, zero, zero], [zero, cos, -sin], [zero, sin, cos]])
        return np.einsum("sfm,fgm,tgm->stm", to_stokes, teb_power, to_stokes)


def antenna_positions(instrument):
    layout = instrument["layout"]
    if "square" in layout:
        return instrument["spacing_m"] * np.array(list(product(range(layout["square"]), repeat=2)))
    return np.array(layout["positions_m"], dtype=float)


def redundant_groups(positions):
    """Lists of pairs (a, b) with one x_b − x_a. A pair is reversed where that makes it match."""
    groups = []
    for pair in combinations(range(len(positions)), 2):
        for group, (a, b) in product(groups, [pair, pair[::-1]]):
            c, d = group[0]
            if np.allclose(positions[b] - positions[a], positions[d] - positions[c], rtol=0, atol=1e-9):
                group.append((a, b))
                break
        else:
            groups.append([pair])
    return groups


class Experiment:
    """The real data of a forecast: [real or imaginary, channel and rotation, pair or baseline, Stokes]."""

    def __init__(self, instrument, observation):
        self.positions = antenna_positions(instrument)
        self.feeds = instrument.get("feeds", "linear")
        frequencies = np.array(instrument["frequencies_ghz"], dtype=float)
        width = np.radians(instrument["beam_fwhm_deg"]) / np.sqrt(8 * np.log(2))
        self.widths = width * instrument.get("beam_at_ghz", frequencies.mean()) / frequencies
        wavenumbers = 2 * np.pi * frequencies / LIGHT_M_GHZ
        rotations = np.radians(observation.get("rotations_deg", [0]))
        self.views = list(product(zip(wavenumbers, self.widths, strict=True), rotations))
        self.stokes = ["IQU".index(name) for name in observation.get("stokes", "QU")]

        groups = redundant_groups(self.positions)
        self.pairs = [pair for group in groups for pair in group]
        longest = max(np.linalg.norm(self.positions[b] - self.positions[a]) for a, b in self.pairs)
        self.modes = SkyModes(wavenumbers.max() * longest + 5.5 / self.widths.min(), self.widths.max())

        noise = observation["noise"]
        counts = np.array([len(group) for group in groups for _ in group])
        if "per_pair_uk" in noise:
            variance = np.full(len(counts), noise["per_pair_uk"] ** 2)
        else:
            variance = counts * noise["per_baseline_uk"] ** 2
        if observation.get("redundancy", "average") == "keep":
            combine = np.eye(len(self.pairs))
        else:
            combine = block_diag(*(np.full(len(group), 1 / len(group)) for group in groups))

        def on_all_data(pair_matrix):
            return np.kron(np.eye(2 * len(self.views)), np.kron(pair_matrix, np.eye(len(self.stokes))))

        self.combine = on_all_data(combine)
        self.noise = self.combine @ on_all_data(np.diag(variance / 2)) @ self.combine.T

    def mode_sums(self, power, antennas):
        """⟨VV*⟩ and ⟨VV⟩ of the beam-weighted sky, before any Jones matrix: [I Q U, I Q U, pair, pair]."""
        windows = []
        for ((wavenumber, width), rotation), (a, b) in product(self.views, self.pairs):
            baseline = wavenumber * (self.positions[b] - self.positions[a])
            # In the frame of the turned instrument, its baselines and errors stay and the sky turns back.
            q = turned_axes(rotation) @ self.modes.k + baseline[:, None]
            windows.append(beam_transform(antennas[a], antennas[b], width, q))

        # A real field has S̃(−k) = S̃(k)*. So ⟨VV*⟩ pairs each window with its conjugate at k, and ⟨VV⟩
        # with itself at −k, which is half a turn further round the grid.
        window = np.array(windows)
        partners = np.vstack([window.conj(), np.roll(window, window.shape[1] // 2, axis=1)]).T
        return np.split(np.array([[(window * p) @ partners for p in row] for row in power]), 2, axis=-1)

    def covariance(self, mode_sums, antennas):
        """The signal's part of the real covariance: apply the Jones matrices, then combine the pairs."""
        response = np.array(
            [
                stokes_response(antennas[a], antennas[b], self.feeds, rotation)[self.stokes]
                for (_, rotation), (a, b) in product(self.views, self.pairs)
            ]
        )
        size = len(response) * len(self.stokes)
        c, r = (
            np.einsum("ips,stij,jqt->ipjq", response, sums, partner).reshape(size, size)
            for sums, partner in zip(mode_sums, [response.conj(), response], strict=True)
        )
        pair_level = np.block([[(c + r).real, (r - c).imag], [(c + r).imag, (c - r).real]]) / 2
        return self.combine @ pair_level @ self.combine.T

    def ideal_covariance(self, power):
        antennas = [IDEAL] * len(self.positions)
        return self.covariance(self.mode_sums(power, antennas), antennas)


def amplitude_templates(estimate, cl):
    """Yield the name, the spectra and the range of ℓ that each amplitude scales."""

    def only(name):
        return cl * (np.array(SPECTRA) == name)[:, None]

    for item in estimate:
        if isinstance(item, str):
            yield item, only(item), 0, np.inf
        else:
            [(name, edges)] = item.items()
            for lo, hi in pairwise(edges):
                yield f"{name}_{lo}_{hi}", only(name), lo, hi


def error_derivatives(experiment, power, systematics):
    """Yield σ ∂Γ/∂p and σ² ∂²Γ/∂p² for every real error parameter p."""
    everyone = range(len(experiment.positions))
    ideal_sums = experiment.mode_sums(power, [IDEAL for _ in everyone])

    def covariance(fault, affected):
        antennas = [fault if a in affected else IDEAL for a in everyone]
        ideal_beam = not fault.centre.any() and np.array_equal(fault.shape, ONE)
        sums = ideal_sums if ideal_beam else experiment.mode_sums(power, antennas)
        return experiment.covariance(sums, antennas)

    ideal = covariance(IDEAL, [])
    for error in systematics:
        kind, sigma = error["kind"], error["sigma"]
        chosen = [number - 1 for number in error["antennas"]] if "antennas" in error else everyone
        sharing = [chosen] if error.get("common") else [[antenna] for antenna in chosen]
        step = STEP * (experiment.widths.min() if kind == "pointing" else 1)
        for affected, direction in product(sharing, np.eye(PARAMETER_COUNT.get(kind, 1))):
            up = covariance(faulty_antenna(kind, step * direction, experiment.feeds), affected)
            down = covariance(faulty_antenna(kind, -step * direction, experiment.feeds), affected)
            yield sigma * (up - down) / (2 * step), sigma**2 * (up - 2 * ideal + down) / step**2


def brute_force_forecast(settings: dict, cl) -> dict:
    """`fisher`, `sigma` and the `total` effect of the errors, for `cl` as `read_cl` gives it."""
    experiment = Experiment(settings["instrument"], settings["observation"])
    power = experiment.modes.stokes_power(cl)
    inverse = np.linalg.inv(experiment.ideal_covariance(power) + experiment.noise)

    def half_traces(left, right):
        """½ Tr(Γ⁻¹ A Γ⁻¹ B) for every A in `left` and B in `right`."""
        return np.einsum("aij,bji->ab", inverse @ left, inverse @ right, optimize=True) / 2

    science = {
        name: experiment.ideal_covariance(experiment.modes.stokes_power(*template))
        for name, *template in amplitude_templates(settings.get("estimate", ["E", "B"]), cl)
    }

    def by_name(values):
        return dict(zip(science, values.tolist(), strict=True))

    slopes = np.array(list(science.values()))
    fisher = half_traces(slopes, slopes)
    result = {"fisher": fisher.tolist(), "sigma": by_name(np.sqrt(np.diag(np.linalg.inv(fisher))))}
    if not settings.get("systematics"):
        return result

    derivatives = np.array(list(error_derivatives(experiment, power, settings["systematics"])))
    first, second = derivatives[:, 0], derivatives[:, 1]
    cross = half_traces(slopes, first)
    shifts = np.linalg.solve(fisher, cross)  # [science parameter, error parameter]
    # Errors are in units of their σ, so their prior is 1. Subtracting two inverses would lose the digits.
    schur = np.eye(len(first)) + half_traces(first, first) - cross.T @ shifts
    result["total"] = {
        "added_variance": by_name(np.diag(shifts @ np.linalg.solve(schur, shifts.T))),
        "bias": by_name(np.linalg.solve(fisher, half_traces(slopes, second / 2).sum(axis=1))),
        "scatter": by_name(np.linalg.norm(shifts, axis=1)),
    }
    return result


def assert_same_forecast(got, want, rtol):
    """Hold the errors' effects to `rtol`, with floors for those that vanish, and the rest 20 times closer."""
    scale = np.sqrt(np.diag(want["fisher"]))
    np.testing.assert_allclose(
        got["fisher"] / np.outer(scale, scale),
        want["fisher"] / np.outer(scale, scale),
        rtol=0,
        atol=rtol / 20,
    )
    for name, sigma in want["sigma"].items():
        np.testing.assert_allclose(got["sigma"][name], sigma, rtol=rtol / 20, err_msg=f"sigma of {name}")
        floors = {"added_variance": (1e-8 * sigma) ** 2, "scatter": 1e-8 * sigma, "bias": 1e-6 * sigma}
        for measure, values in want.get("total", {}).items():
            np.testing.assert_allclose(
                got["total"][measure][name],
                values[name],
                rtol=rtol,
                atol=floors[measure],
                err_msg=f"{measure} of {name}",
            )
