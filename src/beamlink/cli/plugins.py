"""The option `--plugin`, which may stand before or after any command."""

import contextlib
from collections.abc import Iterator
from typing import Annotated

import typer

from beamlink._errors import InputError

_FLAG = "--plugin"
EPILOG = f"{_FLAG} FILE.py first runs a file that registers your own kinds."
Option = Annotated[
    list[str] | None,
    typer.Option(_FLAG, metavar="FILE.py", help="Run a file that registers your own kinds."),
]


@contextlib.contextmanager
def loaded_from(arguments: list[str]) -> Iterator[list[str]]:
    """Load the plugins that the arguments name, and yield the other arguments.

    An error in any plugin's code becomes a message that names its file and line.
    """
    files, others = _split(arguments)
    with contextlib.ExitStack() as stack:
        if files:
            from beamlink.experiments.kinds.registry import load_plugin, temporary_kinds

            stack.enter_context(temporary_kinds())
            for file in files:
                load_plugin(file)
        try:
            yield others
        except (InputError, MemoryError):
            raise
        except Exception as error:
            from beamlink.experiments.kinds.plugins import failure_in_plugin

            if message := failure_in_plugin(error):
                raise InputError(message) from None
            raise


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Return the plugins' files, and the other arguments."""
    files: list[str] = []
    others: list[str] = []
    remaining = iter(arguments)
    for argument in remaining:
        flag, equals, value = argument.partition("=")
        if argument == "--":
            others += [argument, *remaining]
        elif flag != _FLAG:
            others.append(argument)
        elif file := value if equals else next(remaining, ""):
            files.append(file)
        else:
            raise InputError(f"{_FLAG} needs a file, as in {_FLAG} mine.py.")
    return files, others
