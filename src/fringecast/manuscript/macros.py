"""Every number of the manuscript, for its `\\val{name}` command."""

from itertools import chain
from typing import Any

from fringecast.manuscript import extensions, reproduction
from fringecast.manuscript.notation import Macros, Settings, Tables, exact, listing


def macros(tables: Tables, settings: Settings) -> str:
    definitions = chain(
        _settings("set", settings),
        reproduction.macros(tables, settings),
        extensions.calibration_macros(tables, settings),
        extensions.design_macros(tables, settings),
    )
    lines = [rf"\setval{{{name}}}{{{text}}}" for name, text in definitions]
    return "\n".join([rf"\settingschanged{str(settings['changed']).lower()}", *lines, ""])


def _settings(name: str, value: Any) -> Macros:
    """Numbers only, under validated keys: no text of a user's ever reaches LaTeX."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _settings(f"{name}.{key}", item)
    elif _is_number(value):
        yield name, exact(value)
    elif isinstance(value, list) and all(map(_is_number, value)):
        yield name, listing(map(exact, value))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)
