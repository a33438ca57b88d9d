"""Settings and shortcuts that several test files share."""

import copy
import re
import resource
import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import fringecast
from fringecast.forecasting.routes.batches import Batch, analyse_batch
from fringecast.forecasting.routes.interface import Wanted
from fringecast.forecasting.run import evaluate
from fringecast.forecasting.setup import prepare
from fringecast.forecasting.signals import signal_of
from fringecast.forecasting.skies import Skies
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings
from fringecast.systematics.shifts import traces

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
TABLE = DATA / "cls_lensed.dat"
BIN = Path(sys.executable).parent
FIVE = [[0.0, 0.0], [0.014, 0.0], [0.028, 0.0], [0.006, 0.016], [0.023, 0.021]]


def load_table():
    """C_ℓ with axes (TT EE BB TE, ℓ from 0), read without the library."""
    ell, *power = np.loadtxt(TABLE, unpack=True)
    return np.pad(np.array(power) * 2 * np.pi / (ell * (ell + 1)), ((0, 0), (2, 0)))


def changed(settings, **changes):
    """A copy in which `a__b=value` sets settings["a"]["b"], and None removes it."""
    settings = copy.deepcopy(settings)
    for name, value in changes.items():
        *sections, key = name.split("__")
        node = settings
        for section in sections:
            node = node.setdefault(section, {})
        node[key] = value
        if value is None:
            del node[key]
    return settings


def square(side, noise=2e-4, **changes):
    """The paper's instrument."""
    settings = {
        "sky": {"spectra": str(TABLE)},
        "instrument": {"layout": {"square": side}, "beam_sigma_rad": 0.0873},
        "observation": {"noise": {"per_baseline_uk": noise}},
    }
    return changed(settings, **changes)


def horns(positions=FIVE, **changes):
    """Horns like QUBIC's at the given positions."""
    layout = {"positions_m": np.asarray(positions).tolist()}
    settings = {
        "sky": {"spectra": str(TABLE)},
        "instrument": {"layout": layout, "beam_fwhm_deg": 13, "frequencies_ghz": [150]},
        "observation": {"noise": {"per_pair_uk": 3e-4}},
    }
    return changed(settings, **changes)


def dishes(side=2, channels=20, width_mhz=0.25, **changes):
    """A hexagon like HERA's, for the 21-cm line around 150 MHz."""
    half = channels * width_mhz / 2
    settings = {
        "sky": {"hydrogen": {"delta2_mk2": 20, "pivot_h_mpc": 0.2, "slope": 0.5}},
        "instrument": {
            "layout": {"hex": side},
            "spacing_m": 14.6,
            "diameter_m": 14,
            "frequencies_mhz": {"from": 150 - half, "to": 150 + half, "channels": channels},
        },
        "observation": {"stokes": ["I"], "noise": {"tsys_k": 400, "time_s": 4e7}},
        "approximation": "uncorrelated",
        "estimate": [{"HI": [0.1, 0.25, 0.5, 1]}],
    }
    return changed(settings, **changes)


def evaluated(settings, **options):
    """The setup, and all that the engine found on the way to a result."""
    with collected_warnings():
        setup = prepare(ForecastSettings.parse(settings, "test"))
        return setup, evaluate(setup, Skies(), **options)


def analysed(settings):
    """The exact route's covariance, factor and weights."""
    with collected_warnings():
        setup = prepare(ForecastSettings.parse(settings, "test"))
        return analyse_batch(setup.problem, signal_of(setup).model(Skies()(setup)), Batch(), Wanted())


def unit_shifts(analysis, observer, errors):
    return [
        each.shifts(analysis.fisher, analysis.parameter_covariance)
        for each in traces(analysis, observer, errors)
    ]


def forecast(settings):
    """Its warnings are in the result."""
    with collected_warnings():
        return fringecast.forecast(settings)


def refusal_for_memory(settings):
    """The message, which must come before the forecast has taken a hundredth of what it needs."""
    tracemalloc.start()
    try:
        with pytest.raises(fringecast.InputError, match=r"needs about [\d,.]+ GB") as refusal:
            forecast(settings)
        needed = 1e9 * float(re.search(r"about ([\d,.]+) GB", str(refusal.value))[1].replace(",", ""))
        assert tracemalloc.get_traced_memory()[1] < needed / 100
    finally:
        tracemalloc.stop()
    return str(refusal.value)


@contextmanager
def spare_memory(size):
    """A real `ulimit -v`, so many bytes above what this process holds."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces this limit")
    held = resource.getpagesize() * int(Path("/proc/self/statm").read_text().split()[0])
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (held + int(size), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def stop_sampling(monkeypatch, batches):
    """Among the modes, and keep the unsettled sums."""
    monkeypatch.setattr("fringecast.modes.errors.schedule._MOST_BATCHES", batches)
    monkeypatch.setattr("fringecast.forecasting.routes.modes._MOST_EXCESS", np.inf)


def command(*words, **options):
    return subprocess.run([BIN / "fringecast", *map(str, words)], capture_output=True, text=True, **options)
