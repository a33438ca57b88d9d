from scripts.config import PaperSettings
from scripts.shared.notation import Macros, Tables, allowed, exact, number, settings_macros
from scripts.shared.tolerances import expansion_limits
from scripts.static_errors.settings import KINDS


def numbers(tables: Tables, config: PaperSettings) -> Macros:
    forecasts = config.static_errors.forecasts(config.ripple)
    for array, analyses in forecasts.items():
        given = analyses["known"].given()
        yield from settings_macros(f"set.static.{array}", given)
        yield f"static.{array}.bin", "--".join(map(exact, given["estimate"][0]["HI"]))
    for row in tables["static_errors"]:
        name = f"static.{row['array']}.{row['analysis']}"
        limits = expansion_limits(forecasts[row["array"]][row["analysis"]])
        yield f"{name}.sigma", number(row["sigma"], 2)
        yield from ((f"{name}.{kind}", allowed(kind, row[f"tolerance_{kind}"], limits)) for kind in KINDS)
