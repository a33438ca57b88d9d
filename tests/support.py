"""Settings and shortcuts that several test files share."""

import copy
import subprocess
import sys
from pathlib import Path

import numpy as np

import fringecast
from fringecast.problems import collected_warnings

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


def forecast(settings):
    """Its warnings are in the result."""
    with collected_warnings():
        return fringecast.forecast(settings)


def command(*words, **options):
    return subprocess.run([BIN / "fringecast", *map(str, words)], capture_output=True, text=True, **options)
