"""How the library tells a user that something is wrong."""

import warnings


class InputError(ValueError):
    """Bad input. The message gives the cause and the remedy; commands print it and exit with 2."""


class ForecastWarning(UserWarning):
    """A result stands, but rests on something that the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, ForecastWarning, stacklevel=2)
