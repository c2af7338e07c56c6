"""The commands that work on files, and simulate nothing."""

from pathlib import Path
from typing import Annotated

import typer

import beamlink
from beamlink.cli.common import DEFAULT_OUT, Json, Out, Settings, overrides, print_tables, show


def init(
    path: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.toml"),
) -> None:
    """Write a scenario with every key explained."""
    print(f"Wrote {beamlink.init(path)}. Edit it, then: beamlink run {path}")


def inspect(
    file: Annotated[
        Path, typer.Argument(help="Weights, patterns, an array's response, rays or a code.")
    ],
    settings: Settings = None,
    kind: Annotated[
        str | None, typer.Option(help="weights, patterns, array, rays or code, if it is not clear.")
    ] = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Show and plot what is understood of a file."""
    show(lambda: beamlink.inspect(file, overrides(settings), kind=kind), out, json=json)


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The --out of a run.")
    ] = DEFAULT_OUT,
) -> None:
    """Redraw a folder's results as one HTML page."""
    print(
        f"Wrote {beamlink.report(folder)}, and its figures as PNG and PDF in {folder / 'figures'}."
    )


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The --out of each run.")],
    out: Out = Path("comparison"),
) -> None:
    """Overlay several runs in one figure and one page."""
    from beamlink.experiments.views.reports import comparison_tables, named_results

    page = beamlink.compare(folders, out=out)
    print_tables(
        comparison_tables(named_results(folders)),
        [f"Wrote {page}, and its figure in {out / 'figures'}."],
    )
