from scripts.config import PaperSettings
from scripts.shared.notation import Macros, Tables, allowed, number
from scripts.shared.tolerances import expansion_limits


def numbers(tables: Tables, config: PaperSettings) -> Macros:
    rows, limits = tables["turning"], expansion_limits(config.budget.forecast())
    for name in ("fixed", "continuous"):
        yield f"{name}.sigma", number(rows[0][f"sigma_{name}"], 2)
        for row in rows:
            yield f"{name}.{row['kind']}", allowed(row["kind"], row[f"tolerance_{name}"], limits)
