"""The commands that answer one question about a scenario."""

from pathlib import Path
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
    present,
    show,
)


def audit(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Test each assumption of the sectored model."""
    show(lambda: beamlink.audit(scenario, overrides(settings)), out, json=json)


def attribute(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    edge_width: Annotated[
        float | None,
        typer.Option(help="Reach of a beam's edge, in sin(angle). Default: 1 / aperture."),
    ] = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Split errors among noise, ripple, edges and sidelobes."""
    show(
        lambda: beamlink.attribute(scenario, overrides(settings), edge_width=edge_width),
        out,
        json=json,
    )


def energy(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    detection_error: Annotated[float | None, typer.Option(help="The p_e to reach.")] = None,
    misalignment: Annotated[float | None, typer.Option(help="The misalignment to reach.")] = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Find the least energy that reaches a target error rate."""
    targets = {"detection_error": detection_error, "misalignment": misalignment}
    show(lambda: beamlink.least_energy(scenario, overrides(settings), **targets), out, json=json)  # type: ignore[arg-type]


def optimize(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    slots: Annotated[int, typer.Option(metavar="L", help="Alignment slots.")] = 7,
    feedback_bits: Annotated[int, typer.Option(metavar="B", help="There are 2^B data beams.")] = 8,
    out: Out = Path("optimized"),
    effort: Annotated[
        float, typer.Option(help="Scales the number of steps, and so the time.")
    ] = 1.0,
    robust: Annotated[
        bool, typer.Option("--robust", help="Train for three SNRs, phase errors and multipath.")
    ] = False,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """Design the alignment that needs the least data power."""
    findings = beamlink.optimize(
        scenario,
        overrides(settings),
        slots=slots,
        feedback_bits=feedback_bits,
        out=out,
        effort=effort,
        robust=robust,
        workers=workers,
        progress=True,
    )
    present(findings, f"Wrote {out / 'scenario.toml'}, its design and its results.", json=json)


def study(
    name: Annotated[
        str, typer.Argument(help="paper, channels, schemes or literature.", show_default=False)
    ],
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """Run a built-in study."""
    show(
        lambda: beamlink.study(name, overrides(settings), workers=workers, progress=True),
        out,
        json=json,
    )
