"""The commands that work on files, and simulate nothing."""

from pathlib import Path
from typing import Annotated

import typer

import beamlink
from beamlink.cli.common import DEFAULT_OUT, Json, Out, Settings, overrides, print_tables, show

Metrics = Annotated[
    list[str] | None, typer.Option("--metric", metavar="NAME", help="A metric to draw. Repeat it.")
]
Along = Annotated[str | None, typer.Option("--x", metavar="KEY", help="The key along the x axis.")]
Lines = Annotated[list[str] | None, typer.Option("--by", metavar="KEY", help="A key of the lines.")]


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
        str | None,
        typer.Option(help="weights, patterns, array, element, positions, coupling, rays or code."),
    ] = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Show and plot what is understood of a file."""
    show(lambda: beamlink.inspect(file, overrides(settings), kind=kind), out, json=json)


def trace(
    scene: Annotated[str, typer.Argument(help="A scene that Sionna RT ships, or an .xml file.")],
    mast: Annotated[tuple[float, float, float], typer.Option(metavar="X Y Z", help="In metres.")],
    area: Annotated[
        tuple[float, float, float, float],
        typer.Option(metavar="X X Y Y", help="Where users stand, in metres."),
    ],
    step: Annotated[float, typer.Option(help="Between users, in metres.")] = 2.0,
    user_height: Annotated[float, typer.Option(help="Their z, in metres.")] = 1.5,
    carrier_ghz: Annotated[float, typer.Option(help="Carrier frequency.")] = 30.0,
    bounces: Annotated[int, typer.Option(help="The most reflections of a path.")] = 3,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="An .npz file.")] = Path(
        "site.npz"
    ),
) -> None:
    """Trace a scene's paths with Sionna RT."""
    beamlink.trace(
        scene,
        mast_m=mast,
        area_m=area,
        out=out,
        step_m=step,
        user_height_m=user_height,
        carrier_ghz=carrier_ghz,
        bounces=bounces,
        progress=True,
    )
    print(f'Wrote {out}. Use it as channel.file, with channel.model = "rays".')


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The --out of a run.")
    ] = DEFAULT_OUT,
    metric: Metrics = None,
    x: Along = None,
    by: Lines = None,
) -> None:
    """Redraw a folder's results as one HTML page."""
    page = beamlink.report(folder, metrics=metric, x=x, by=by)
    print(f"Wrote {page}, and its figures as PNG and PDF in {folder / 'figures'}.")


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The --out of each run.")],
    out: Out = Path("comparison"),
    metric: Metrics = None,
    x: Along = None,
    by: Lines = None,
) -> None:
    """Overlay several runs in one figure and one page."""
    from beamlink.experiments.views.reports import comparison_tables, named_results
    from beamlink.experiments.views.tables import sidelobe_notes

    page = beamlink.compare(folders, out=out, metrics=metric, x=x, by=by)
    tables = comparison_tables(named_results(folders), metric)
    print_tables(
        tables, [*sidelobe_notes(tables), f"Wrote {page}, and its figure in {out / 'figures'}."]
    )
