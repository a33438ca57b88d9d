import math

from fringecast.storage.csv_tables import Row
from scripts.config import PaperSettings
from scripts.shared.notation import Macros, Tables, natural, number, pick, settings_macros, table_body, words
from scripts.shared.rows import select
from scripts.shared.tolerances import expansion_limits


def numbers(tables: Tables, config: PaperSettings) -> Macros:
    rows, forecast = tables["budget"], config.budget.forecast()
    yield from settings_macros("set.qubic", forecast.given())
    yield from ((f"budget.sigma.{name}", number(pick(rows, "sigma", parameter=name), 2)) for name in "Er")
    for row in rows:
        yield f"tolerance.{row['kind']}.{row['parameter']}", natural(row["kind"], row["tolerance"])
    ranked = sorted(select(rows, parameter="r"), key=lambda row: -math.hypot(row["bias"], row["scatter"]))
    limits = expansion_limits(forecast)
    yield "budget.table", table_body(_line(row, tables, limits[row["kind"]]) for row in ranked)


def _line(row: Row, tables: Tables, limit: float) -> list[str]:
    """A tolerance above `limit` is only rough, and stands in brackets."""
    kind = row["kind"]
    tolerances = [
        pick(tables["budget"], "tolerance", kind=kind, parameter="E"),
        pick(tables["turning"], "tolerance_fixed", kind=kind),
        row["tolerance"],
        pick(tables["turning"], "tolerance_continuous", kind=kind),
    ]
    return [
        words(kind),
        natural(kind, row["sigma_p"]),
        *(number(row[column], 2) for column in ("bias", "scatter", "added_variance")),
        *(f"({natural(kind, value)})" if value > limit else natural(kind, value) for value in tolerances),
    ]
