"""The command line. Each command is a thin call into the library, imported only when run."""

import atexit
import gc
import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

from beamlink._errors import BeamlinkWarning, InputError
from beamlink._version import __version__
from beamlink.cli import analyse, files, plugins, simulate
from beamlink.cli.streams import forgiving_streams, require_output_delivered

__all__ = ["main"]

app = typer.Typer(
    help="Simulate millimetre-wave beam alignment with real arrays, sample by sample.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    *(files.init, simulate.run, simulate.design, simulate.replay, simulate.dataset),
    *(analyse.audit, analyse.attribute, analyse.energy, analyse.optimize, analyse.study),
    *(files.inspect, files.trace, files.report, files.compare),
):
    app.command(epilog=plugins.EPILOG)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"beamlink {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    plugin: plugins.Option = None,
) -> None:
    """Options that come before the command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with 0 if it is done, 2 on bad input and 130 if interrupted."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads slow the start.
    if (
        arguments is None
    ):  # Collecting garbage while large libraries load and unload is wasted time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    show_others, seen = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, BeamlinkWarning):
            show_others(message, category, *rest, **named)
        elif str(message) not in seen:
            seen.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    # A batch scheduler ends a job with SIGTERM. Treat it like Ctrl-C, which saves what there is.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(), forgiving_streams():
            warnings.simplefilter("always", BeamlinkWarning)
            warnings.showwarning = show  # type: ignore[assignment]
            _run(arguments)
    except SystemExit as stop:
        if arguments is None and stop.code == 130:  # Python would wait for the blocks under way.
            os._exit(130)
        raise


def _run_command(arguments: list[str] | None) -> None:
    """Run the command, and report Ctrl-C or lost output as it exits."""
    try:
        with plugins.loaded_from(sys.argv[1:] if arguments is None else arguments) as others:
            app(others, prog_name="beamlink")
    except SystemExit as stop:
        if stop.code == 130:  # This is what Typer makes of Ctrl-C.
            print("Interrupted. Run the same command to resume.", file=sys.stderr)
        elif not stop.code:
            require_output_delivered()
        raise


def _run(arguments: list[str] | None) -> None:
    try:
        _run_command(arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(
            "Error: Out of memory. Lower --workers, users.count or the size of the code or the "
            "array. What was stored before is intact.",
            file=sys.stderr,
        )
        sys.exit(2)
