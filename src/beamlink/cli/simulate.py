"""The commands that design and run a scenario."""

from pathlib import Path
from typing import Annotated

import typer

import beamlink
from beamlink._files import require_writable
from beamlink.cli.common import (
    DEFAULT_OUT,
    Json,
    Out,
    ScenarioFile,
    Settings,
    Workers,
    overrides,
    print_json,
    print_tables,
)
from beamlink.cli.drawing import Artist


def run(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    workers: Workers = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    json: Json = False,
) -> None:
    """Measure a link or a sweep, or resume one."""
    artist = Artist()
    from beamlink.experiments.running.runner import measure
    from beamlink.experiments.views.tables import budget_tables, result_notes, result_tables

    def show(result: beamlink.Result) -> None:
        if json:
            print_json(result.to_dict())
        elif result.points:
            print_tables(budget_tables(result) + result_tables(result), result_notes(result))

    result = measure(
        beamlink.load_scenario(scenario, overrides(settings)),
        beamlink.Parts(),
        out,
        workers=workers,
        cluster=cluster,
        progress=True,
        show=show,
        draw=artist.draw,
    )
    if not json:
        print(f"Wrote {out / 'results.json'}, .csv, .mat, .png and .pdf.")
        if len(result.points) == 1 and result.points[0].site:
            print(f"Wrote a map of the site, {out / 'site.png'} and .pdf.")


def design(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the design, its figure and its weights there."),
    ] = None,
    json: Json = False,
) -> None:
    """Show or export the sectors, energies and beams."""
    from beamlink.experiments.views.design_tables import design_notes, design_tables

    if out is not None:
        require_writable(out, ["design.json"])
    made = beamlink.design(scenario, overrides(settings))
    if out is not None:
        made.save(out)
    document = made.to_dict()
    written = [] if out is None else [f"Wrote the design to {out}."]
    if json:
        print_json(document)
    else:
        print_tables(design_tables(document), design_notes(document) + written)


def replay(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR|SCENARIO]", help="The --out of a run, or a scenario.", show_default=False
        ),
    ] = None,
    frame: Annotated[int, typer.Option(metavar="N", help="The frame's index, from 0.")] = 0,
    point: Annotated[int, typer.Option(metavar="N", help="The point of a sweep, from 0.")] = 0,
    user: Annotated[int, typer.Option(metavar="N", help="The user within the frame, from 0.")] = 0,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write its IQ samples there, as SigMF.")
    ] = None,
    json: Json = False,
) -> None:
    """Replay one frame of a run, with its IQ samples."""
    from beamlink.experiments.views.replay_tables import replay_tables

    if out is not None:
        require_writable(out)
    again = beamlink.replay(scenario, overrides(settings), frame=frame, point=point, user=user)
    notes = []
    if out is not None:
        name = f"frame-{frame}"
        if point > 0:
            name += f"-point-{point}"
        if user > 0:
            name += f"-user-{user}"
        stem = out / name
        again.save(stem)
        notes.append(f"Wrote {stem}.sigmf-data and .sigmf-meta.")
    if json:
        print_json(again.to_dict())
    else:
        print_tables(replay_tables(again.to_dict()), notes)


def dataset(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="A .npz or .mat file.")] = Path(
        "dataset.npz"
    ),
    batch_rows: Annotated[
        int | None, typer.Option(metavar="N", help="Write numbered files of so many rows.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Export a run's frames for learning."""
    paths = beamlink.dataset(
        scenario,
        overrides(settings),
        out=out,
        batch_rows=batch_rows,
        workers=workers,
        progress=True,
    )
    last = f" to {paths[-1].name}" if len(paths) > 1 else ""
    print(f"Wrote {paths[0]}{last}.")
