"""Small forecasts with real beams, and their dense solves."""

import numpy as np
from oracles import sphere
from scipy import special
from support import DATA, changed, dishes

from fringecast.forecasting.setup import prepare
from fringecast.hydrogen.spectra.angular import HydrogenSpectra
from fringecast.problems import collected_warnings
from fringecast.readers.yaml.read import read_yaml
from fringecast.settings.forecast import ForecastSettings
from fringecast.sky.model import Quadrature

SYNCHROTRON = read_yaml(DATA / "beams.yaml")[1]["forecast"]["sky"]["foregrounds"]["synchrotron"]
DEGREES = np.linspace(0, 90, 361)


def airy(degrees, mhz, diameter_m=14):
    x = np.maximum(np.pi * diameter_m * mhz / 299.792458 * np.sin(np.radians(degrees)), 1e-20)
    return (2 * special.j1(x) / x) ** 2


def table(folder, values, header="power", digits="%.12g", degrees=DEGREES, **options):
    np.savetxt(folder / "beam.txt", np.c_[degrees, values], ["%.6f", digits], header=f"theta[deg] {header}")
    return {"file": str(folder / "beam.txt"), **options}


def three(beam, buffer_ns=20, **changes):
    """Three dishes in 32 MHz, with foregrounds and a filter."""
    settings = dishes(
        channels=48,
        width_mhz=2 / 3,
        instrument__layout={"positions_m": [[0, 0], [15, 2], [3, 39]]},
        instrument__spacing_m=None,
        instrument__beam=beam,
        sky__foregrounds={"synchrotron": SYNCHROTRON},
        observation__noise__time_s=4e9,
        observation__delay_filter={"buffer_ns": buffer_ns},
        estimate=[{"HI": [0.1, 0.25, 0.4]}],
    )
    return changed(settings, **changes)


def prepared(settings):
    with collected_warnings():
        return prepare(ForecastSettings.parse(settings, "test"))


def plainly(settings, pattern, margin):
    """σ and the foregrounds' bias from one dense solve. Only the signal's C_ℓ is the library's."""
    setup = prepared(settings)
    survey, ghz = setup.survey, setup.band.centres_ghz
    highest = int(survey.longest * survey.channels.scale.max()) + margin
    parts = sphere.harmonics(
        lambda theta: pattern(np.degrees(theta), 1e3 * ghz[:, None]),
        setup.baselines.vectors,
        ghz,
        highest,
        highest + 30,
    )
    rings = np.array_split(np.arange(2.0, highest + 1), highest // 10)
    spectra = HydrogenSpectra(setup.hydrogen)
    hydrogen = np.hstack([spectra.on_rings(Quadrature(ell, ell, np.eye(len(ell)))) for ell in rings])
    ell = np.arange(2, highest + 1)
    sky = settings["sky"]["foregrounds"]["synchrotron"]
    cl = sky["tt"] * (ell / 1000) ** -0.4 * 2 * np.pi / (ell * (ell + 1))
    cl = np.r_[
        4 * np.pi * (1e6 * sky["mean_k"]) ** 2, 0, cl
    ]  # at these frequencies a thermodynamic μK is one of brightness
    among = np.outer(*[(ghz / 0.13) ** -2.8] * 2) * np.exp(-(np.log(ghz[:, None] / ghz) ** 2) / 32)
    given = settings["observation"]["delay_filter"]
    whiteners = [
        sphere.whitener(
            given.get("horizon", 1) * length / 0.299792458 + given["buffer_ns"],
            ghz,
            survey.noise / count**0.5,
        )
        for length, count in zip(setup.baselines.lengths, setup.baselines.counts, strict=True)
    ]
    hydrogen = np.pad(hydrogen, ((0, 0), (2, 0), (0, 0), (0, 0)))
    return sphere.solve(
        parts, whiteners, hydrogen, cl[:, None, None] * among, alike=setup.settings.is_uncorrelated
    )
