"""A result as tables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fringecast.problems import InputError
from fringecast.results.combined import Combined
from fringecast.results.record import Record
from fringecast.results.ripples import Ripples
from fringecast.sky.spectra import SPECTRA

if TYPE_CHECKING:
    from astropy.table import Table

Rows = list[dict[str, Any]]

_EFFECTS = ("added_variance", "bias", "scatter", "tolerance")
BUDGET_COLUMNS = ("kind", "sigma_p", "parameter", "sigma", *_EFFECTS)
_OF_A_BAND = ("ell", "power_uk2", "sigma_uk2")
_OF_A_K_BIN = ("k", "delta2_mk2", "sigma_mk2")
_NEGLIGIBLE = 1e-9  # of a window's peak
_UNITS = {
    **dict.fromkeys(["power_uk2", "sigma_uk2", "unit_uk2"], "uK2"),
    **dict.fromkeys(["delta2_mk2", "sigma_mk2", "thermal_mk2", "sample_mk2"], "mK2"),
    **dict.fromkeys(["delay_ns", "ripple_ns"], "ns"),
}


def parameter_rows(result: Record) -> Rows:
    total, bands = result.total, {band.name: band for band in result.bands}
    k_bins = {band.name: band for band in result.hydrogen.bands} if result.hydrogen else {}
    return [
        {
            "parameter": name,
            "sigma": result.sigma[name],
            "sigma_marginalized": total.sigma[name],
            "added_variance": total.added_variance[name],
            "bias": total.bias[name],
            "scatter": total.scatter[name],
            "prior": result.priors.get(name),
            "foreground_bias": result.foreground_bias[name],
            "allowed_shift": result.allowed_shift[name],
        }
        | {column: getattr(bands.get(name), column, None) for column in _OF_A_BAND}
        | {column: getattr(k_bins.get(name), column, None) for column in _OF_A_K_BIN if k_bins}
        | _marks(result, name)
        for name in result.parameters
    ]


def window_rows(result: Record) -> Rows:
    """A row for each ℓ that a window reaches, and a column for each band and each spectrum that it sees."""
    if not result.windows:
        return []
    columns = {
        f"{name}:{spectrum}": np.where(np.abs(weights) > _NEGLIGIBLE * np.abs(window).max(), weights, 0)
        for name, window in result.windows.items()
        for spectrum, weights in zip(SPECTRA, window, strict=True)
    }
    columns = {name: weights for name, weights in columns.items() if weights.any()}
    reached = np.flatnonzero(np.any(list(columns.values()), axis=0))
    return [
        {"ell": ell} | {name: float(weights[ell]) for name, weights in columns.items()}
        for ell in range(reached.min(initial=2), reached.max(initial=2) + 1)
    ]


def budget_rows(result: Record | Combined) -> Rows:
    return [
        {"kind": entry.kind, "sigma_p": entry.sigma, "parameter": name, "sigma": result.sigma[name]}
        | {effect: getattr(entry, effect).get(name) for effect in _EFFECTS}
        for entry in result.systematics
        for name in result.parameters
    ]


def band_rows(result: Record) -> Rows:
    bands = result.hydrogen.bands if result.hydrogen else result.bands
    return [asdict(band) | _marks(result, band.name) for band in bands]


def _marks(result: Record, name: str) -> dict[str, bool]:
    signal = result.hydrogen
    return (
        {"contaminated": name in signal.contaminated, "unmeasured": name in signal.unmeasured}
        if signal
        else {}
    )


def error_rows(result: Record | Combined) -> Rows:
    """The budget, with what tells errors of one kind apart."""
    details = [
        {
            "antennas": entry.antennas and " ".join(map(str, entry.antennas)),
            "common": entry.common,
            "varies": " ".join(entry.varies) or None,
            "ripple_ns": entry.ripple_ns,
            "shape": entry.shape and Path(entry.shape["file"]).name,
            "tolerance_db": entry.tolerance_db and entry.tolerance_db[name],
            "withheld": entry.why_withheld(name),
        }
        for entry in result.systematics
        for name in result.parameters
    ]
    return [row | more for row, more in zip(budget_rows(result), details, strict=True)]


def combined_rows(result: Combined) -> Rows:
    columns = {
        "fiducial": result.fiducial,
        "sigma": result.sigma,
        "bias": result.total.bias,
        "scatter": result.total.scatter,
        "prior": result.priors,
        "foreground_bias": result.foreground_bias,
        "allowed_shift": result.allowed_shift,
    }
    return [{"parameter": n} | {key: by.get(n) for key, by in columns.items()} for n in result.parameters]


def ripple_rows(scan: Ripples) -> Rows:
    """Each parameter's tolerances stand under its name, unless that already means another column."""
    columns: dict[str, Any] = {
        "delay_ns": scan.delays_ns,
        "k_parallel": scan.k_parallel,
        "strictest": scan.strictest,
    }
    for way, each in scan.requirement.items():
        columns |= {way: each.tolerance, f"{way}_db": each.tolerance_db, f"{way}_set_by": each.set_by}
    taken = {*columns, *_UNITS}
    columns |= {f"tolerance:{name}" if name in taken else name: each for name, each in scan.tolerance.items()}
    given = {name: values for name, values in columns.items() if values}
    return [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]


def named_table(name: str, tables: Mapping[str, Callable[[], Rows]]) -> "Table":
    if name not in tables or not (rows := tables[name]()):
        present = ", ".join(other for other, make in tables.items() if make())
        raise InputError(f"This result has no table '{name}'. Choose from: {present}.")
    return astropy_table(rows)


def astropy_table(rows: Rows) -> "Table":
    """None, NaN and infinity become masked cells."""
    from astropy.table import MaskedColumn  # slow to import

    from fringecast.results.latex import ResultTable

    table = ResultTable()
    for name in rows[0]:
        values = [row[name] for row in rows]
        mask = [value is None or (isinstance(value, float) and not math.isfinite(value)) for value in values]
        blank = "" if any(isinstance(value, str) for value in values) else np.nan
        filled = [blank if value is None else value for value in values]
        table[name] = MaskedColumn(filled, mask=mask) if any(mask) else filled
        table[name].unit = _UNITS.get(name)
    return table
