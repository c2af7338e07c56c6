"""The commands that design and run a scenario."""

import sys
from typing import Annotated

import typer

import beamlink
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
    """Measure a link, or a sweep of links. The same command resumes a run that was cut short."""
    from beamlink.experiments.tables import result_tables

    interrupted = False
    try:
        result = beamlink.run(
            scenario, overrides(settings), out=out, workers=workers, cluster=cluster, progress=True
        )
    except beamlink.Interrupted as stop:
        result, interrupted = stop.result, True
    if json:
        print_json(result.to_dict())
    elif result.points:
        print_tables(result_tables(result), [f"Wrote {out / 'results.json'}, .csv, .mat and .png."])
    if interrupted:
        print("Interrupted. Run the same command to resume.", file=sys.stderr)
        raise typer.Exit(130)


def design(scenario: ScenarioFile = None, settings: Settings = None, json: Json = False) -> None:
    """Show the codewords, sectors, energies and beams, without sending a frame."""
    from beamlink.experiments.design_tables import design_notes, design_tables

    made = beamlink.design(scenario, overrides(settings))
    if json:
        print_json(made.to_dict())
    else:
        print_tables(design_tables(made), design_notes(made))
