"""What stands above the rows of a text table: titles, comments and column names."""

import re
from collections.abc import Callable

from fringecast.files.table_cells import is_number, resembles_number, split_cells

NameTest = Callable[[str], bool]

_INTRODUCTION = re.compile(r"^\s*(columns?|cols|fields|format)\s*[:=]\s*", re.IGNORECASE)
_SPACE_BEFORE_UNIT = re.compile(r" +(?=[\[(])")


def column_names(line: str, delimiter: str | None, width: int, is_name: NameTest) -> list[str] | None:
    """The names that a line gives to `width` columns, or None if it is no header.

    A line of nearly only known names is a header even if it has too few or too many of them.
    """
    line = _SPACE_BEFORE_UNIT.sub("", _INTRODUCTION.sub("", line))
    # A header is typed by hand, often with another delimiter than the rows have.
    splits = [split_cells(line, each) for each in dict.fromkeys([delimiter, None, ",", ";", "\t"])]
    splits.append(re.split(r"\s{2,}", line.strip()))
    headers = [
        names
        for names in splits
        if sum(map(is_name, names)) >= min(2, width) and not any(map(is_number, names))
    ]
    for names in headers:
        if len(names) >= width and not any(names[width:]):
            return names[:width]
    return next(
        (names for names in headers if 3 * sum(map(is_name, names)) > 2 * sum(map(bool, names))), None
    )


def resembles_row(cells: list[str], width: int) -> bool:
    """Whether a line that is not a sound row of `width` cells could be a damaged one rather than a title."""
    filled = [cell for cell in cells if cell]
    words = [word for cell in filled for word in re.split(r"[\s,;]+", cell) if word]
    numbers = sum(map(resembles_number, words))
    has_shape_of_row = len(filled) == width and any(map(resembles_number, filled))
    return has_shape_of_row or (numbers > 0 and 2 * numbers >= len(words))
