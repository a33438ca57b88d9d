"""CAMB itself, as a program: `camb_process.py ARGUMENTS_AS_JSON OUTPUT.npy`.

Its Fortran can stop or crash the process on an unusual cosmology, prints to standard output, and ignores
Ctrl-C. In a process of its own, none of that reaches the caller.
"""

import json
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np


def compute(arguments: Mapping[str, Any]) -> np.ndarray:
    """C_ℓ in μK², with axes (lensed, unlensed and tensor; TT EE BB TE; ℓ from 0)."""
    import camb

    results = camb.get_results(camb.set_params(**arguments))
    getters = (results.get_lensed_scalar_cls, results.get_unlensed_scalar_cls, results.get_tensor_cls)
    return np.array([get(lmax=arguments["lmax"], CMB_unit="muK", raw_cl=True).T for get in getters])


if __name__ == "__main__":
    np.save(sys.argv[2], compute(json.loads(sys.argv[1])))
