"""The one exception and the one warning that beamlink addresses to its user."""

import contextlib
import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator

_BETWEEN = ("beamlink", "contextlib", "functools", "pydantic")


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; the command line exits with code 2."""


class BeamlinkWarning(UserWarning):
    """The run is valid, but its result may not mean what the user expects."""


def warn(message: str) -> None:
    """Issue a `BeamlinkWarning` at the user's line. Python shows each message once."""
    frame, level = inspect.currentframe(), 1
    while (
        frame
        and frame.f_back
        and str(frame.f_globals.get("__name__")).partition(".")[0] in _BETWEEN
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BeamlinkWarning, stacklevel=level)


@contextlib.contextmanager
def blamed_on(subject: object) -> Iterator[None]:
    """Name a key or a file at the start of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that suggests the nearest valid name, or lists them all if none is near.

    >>> did_you_mean("raleigh", ["awgn", "rayleigh"])
    'Did you mean "rayleigh"?'
    """
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(choices)}."
