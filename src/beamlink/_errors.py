"""The one exception and the one warning that beamlink addresses to its user."""

import contextlib
import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator

_LIBRARY_PACKAGES = ("beamlink", "contextlib", "functools", "pydantic")


class InputError(ValueError):
    """The error for a scenario, a file or an argument that beamlink cannot use.

    The message names the cause and the fix. The command line prints it, and exits with code 2.

    Example:
        >>> import beamlink
        >>> try:
        ...     beamlink.load_scenario({"channel.model": "raleigh"})
        ... except beamlink.InputError as error:
        ...     print('Did you mean "rayleigh"?' in str(error))
        True
    """


class BeamlinkWarning(UserWarning):
    """The warning that a run is valid, but that its result may not mean what the user expects.

    Python's `warnings` filters can hide these warnings, or turn them into errors.

    Example:
        A K-factor has no effect on a Rayleigh channel.

        >>> import warnings, beamlink
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", beamlink.BeamlinkWarning)
        ...     result = beamlink.run({"channel.k_factor_db": 6, "run.engine": "exact"})
        >>> "channel.k_factor_db" in str(caught[0].message)
        True
    """


def warn(message: str) -> None:
    """Issue a `BeamlinkWarning` at the user's line. Python shows each message once."""
    frame, level = inspect.currentframe(), 1
    while (
        frame
        and frame.f_back
        and str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARY_PACKAGES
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
    """Return a sentence that suggests the nearest valid name, or lists all if none is near.

    >>> did_you_mean("raleigh", ["awgn", "rayleigh"])
    'Did you mean "rayleigh"?'
    """
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(choices)}."
