"""Results on disk."""

import os
from pathlib import Path

from fringecast.files import hdf5
from fringecast.forecasting.result import Result, Systematic, Total


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a versioned HDF5 file. An existing file is replaced only once the new one is whole."""
    units = {
        "fisher": "1",
        "positions": result.length_unit,
        "uv": "wavelengths",
        "spectra": "uK^2",
        "antenna_harm": "1",
    }
    labels = {key: value for key, value in result.to_dict().items() if key not in ("format", "fisher")}
    arrays = {name: (getattr(result, name), unit) for name, unit in units.items()}
    hdf5.write(Path(path), "result", arrays, result.settings, labels | {"length_unit": result.length_unit})


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a file written by `save_result` or by `fringecast forecast --output`."""
    contents = hdf5.read(Path(path), "result", "Run the forecast again to replace it.")
    fields = contents.labels | contents.arrays
    fields["systematics"] = [Systematic(**entry) for entry in fields["systematics"]]
    fields["total"] = Total(**fields["total"])
    return Result(**fields, settings=contents.inputs)
