"""Spectra from CAMB."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from fringecast.arrays import Floats
from fringecast.problems import InputError
from fringecast.sky import camb_process
from fringecast.sky.spectra import Sky, only

# A few fixed sizes let different instruments share a cached run.
_RUN_SIZES = (2500, 4000, 6000, 8500, 11000)
# Lensing brings B power from well above the ℓ in question: 1000 more keeps BB within about 0.2%.
_LENSING_MARGIN = 1000
HIGHEST_ELL = _RUN_SIZES[-1] - _LENSING_MARGIN


@dataclass(frozen=True)
class CambSpectra:
    """Scalar spectra, and tensor spectra per unit r at the fiducial tilt; axes (SPECTRA, ℓ), in μK²."""

    lensed: Floats
    unlensed: Floats
    tensor: Floats

    def sky(self, r: float, lensing: float) -> Sky:
        """The sky with the share `lensing` of the lensing B power left."""
        lensing_b = only("BB", self.lensed)
        return Sky(self.lensed - lensing_b + lensing * lensing_b + r * self.tensor, self.tensor, lensing_b)

    def unlensed_sky(self, r: float) -> Sky:
        return Sky(self.unlensed + r * self.tensor, self.tensor)


def run_size(highest_ell: int) -> int:
    """The ℓ to run CAMB to, for spectra that are accurate up to `highest_ell`."""
    if highest_ell > HIGHEST_ELL:
        raise InputError(
            f"The instrument reaches ℓ = {highest_ell:,}, and CAMB is run only up to {HIGHEST_ELL:,}. Check "
            "the units of the layout, frequencies and beam, drop the longest baselines, or give sky.spectra."
        )
    return next(size for size in _RUN_SIZES if size >= highest_ell + _LENSING_MARGIN)


def camb_request(cosmology: Mapping[str, float], r: float, highest_ell: int) -> dict[str, Any]:
    """Everything that a run depends on, CAMB's version included."""
    lmax = run_size(highest_ell)
    # The tensors are run at r = 1, so that they exist at r = 0, but with the consistency tilt of the true r.
    slope = r / 8
    tilt = {"nt": -slope * (2 - cosmology["ns"] - slope), "ntrun": slope * (slope + cosmology["ns"] - 1)}
    arguments: dict[str, Any] = {
        **({"ntrun": 0.0} if "nt" in cosmology else tilt),
        **cosmology,
        "r": 1.0,
        "WantTensors": True,
        "lmax": lmax,
        "lens_potential_accuracy": max(4.0, (lmax - 1500) / 500),
        "max_l_tensor": lmax,
        "max_eta_k_tensor": 2.0 * lmax,
    }
    if cosmology.get("wa"):
        arguments["dark_energy_model"] = "ppf"  # the fluid model cannot cross w = −1
    return {"camb": version("camb"), "arguments": arguments}


def run_camb(request: Mapping[str, Any], threads: int | None = None) -> CambSpectra:
    """The last digits depend on the number of threads, so a reproducible build has to fix it."""
    environment = os.environ | ({"OMP_NUM_THREADS": str(threads)} if threads else {})
    remedy = "Check sky.cosmology for values far from the usual ones."
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spectra.npy")
        command = [sys.executable, "-P", camb_process.__file__, json.dumps(request["arguments"]), str(path)]
        run = subprocess.run(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
        )
        if run.returncode or not path.exists():
            last_words = run.stdout.strip().splitlines()[-1:] if run.returncode >= 0 else []
            raise InputError(f"CAMB failed ({''.join(last_words).strip() or 'it crashed'}). {remedy}")
        spectra = np.load(path)
    if not np.isfinite(spectra).all():
        raise InputError(f"CAMB's spectra are not finite. {remedy}")
    return CambSpectra(*spectra)
