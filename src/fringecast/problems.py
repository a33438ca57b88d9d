"""How the library tells a user that something is wrong."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message gives the cause and the remedy; commands print it and exit with 2."""


class ForecastWarning(UserWarning):
    """A result stands, but rests on something that the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, ForecastWarning, stacklevel=2)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back this library's warnings, and list their distinct messages once the block ends."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ForecastWarning)
        yield messages
    for item in caught:
        if item.category is not ForecastWarning:
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
        elif str(item.message) not in messages:
            messages.append(str(item.message))
