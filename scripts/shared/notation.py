"""Numbers as LaTeX."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fringecast.storage.csv_tables import Row
from fringecast.systematics.kinds import KINDS
from scripts.shared.rows import select

Tables = Mapping[str, list[Row]]
Macros = Iterator[tuple[str, str]]
UNDEFINED = "---"
_UNITS = {"%": r"\%", "°": r"\ensuremath{^\circ}"}


def number(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, keeping trailing zeros."""
    if not math.isfinite(value):
        return UNDEFINED
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if value == 0:
        return "0"
    if -4 < int(exponent) < 5:
        return rf"\ensuremath{{{float(f'{mantissa}e{exponent}'):.{max(0, digits - 1 - int(exponent))}f}}}"
    return rf"\ensuremath{{{mantissa}\times10^{{{int(exponent)}}}}}"


def exact(value: float) -> str:
    """A setting, with just the digits that it was given."""
    if isinstance(value, int):
        return str(value)
    return number(value, len(f"{value:.9e}".split("e")[0].lstrip("-").replace(".", "").rstrip("0")) or 1)


def natural(kind: str, sigma: float) -> str:
    """The size of an error, in per cent or degrees."""
    unit = KINDS[kind].unit
    return UNDEFINED if math.isnan(sigma) else number(sigma * unit.per_sigma, 2) + _UNITS[unit.symbol]


def allowed(kind: str, tolerance: float, limits: Mapping[str, float]) -> str:
    """Beyond the second-order expansion a tolerance is only known to exceed its kind's limit."""
    return f"over {natural(kind, limits[kind])}" if tolerance > limits[kind] else natural(kind, tolerance)


def measured(rows: list[Row], **wanted: str) -> str:
    """A simulated value, with its error."""
    value, error = (pick(rows, column, **wanted) for column in ("simulation", "error"))
    if not error > 0:
        return UNDEFINED
    places = max(0, -math.floor(math.log10(error)))
    return rf"\ensuremath{{{value:.{places}f}\pm{error:.{places}f}}}"


def settings_macros(name: str, value: object) -> Macros:
    """Numbers only, under validated keys: no text of a user's ever reaches LaTeX."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from settings_macros(f"{name}.{key}", item)
        return
    items: list[Any] = value if isinstance(value, list) else [value]
    if all(type(item) in (int, float) for item in items):
        yield name, listing(map(exact, items))


def words(kind: str) -> str:
    return kind.replace("_", " ")


def listing(items: Iterable[str]) -> str:
    *first, last = list(items) or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def table_body(rows: Iterable[Iterable[str]]) -> str:
    return " \\\\\n".join(" & ".join(row) for row in rows)


def pick(rows: list[Row], column: str, **wanted: Any) -> float:
    """The value in the last matching row, or NaN if the configuration left that row out."""
    matches = select(rows, **wanted)
    return matches[-1][column] if matches else math.nan


def optima(rows: list[Row]) -> list[Row]:
    """The end of each search in a table of beams."""
    return [row for row in rows if row["point"] != "survey"]


def ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan
