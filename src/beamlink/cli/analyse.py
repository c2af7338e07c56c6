"""The commands that answer one question about a scenario."""

from pathlib import Path
from typing import Annotated, Any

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
    print_findings,
    print_tables,
    show,
)


def audit(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Test each assumption of the sectored model."""
    show(lambda: beamlink.audit(scenario, overrides(settings), progress=True), out, json=json)


def attribute(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    edge_width: Annotated[
        float | None,
        typer.Option(
            help="A fixed reach of a beam's edge, in sin(angle). Default: as far as the gain falls."
        ),
    ] = None,
    out: Out = DEFAULT_OUT,
    json: Json = False,
) -> None:
    """Split errors among noise, ripple, edges and sidelobes."""
    show(
        lambda: beamlink.attribute(
            scenario, overrides(settings), edge_width=edge_width, progress=True
        ),
        out,
        json=json,
    )


def energy(
    scenario: ScenarioFile = None,
    settings: Settings = None,
    detection_error: Annotated[float | None, typer.Option(help="The p_e to reach.")] = None,
    misalignment: Annotated[float | None, typer.Option(help="The misalignment to reach.")] = None,
    metric: Annotated[str | None, typer.Option(help="Any metric, such as outage.")] = None,
    target: Annotated[float | None, typer.Option(help="The value that it is to meet.")] = None,
    vary: Annotated[str | None, typer.Option(help="snr, power, data-snr or range.")] = None,
    between: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="Where to search.")
    ] = None,
    out: Out = DEFAULT_OUT,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """Find the SNR, power or range at which a metric meets a target."""
    options: dict[str, Any] = {"detection_error": detection_error, "misalignment": misalignment}
    options |= {"metric": metric, "target": target, "vary": vary, "between": between}
    options |= {"workers": workers, "progress": True}
    show(lambda: beamlink.least_energy(scenario, overrides(settings), **options), out, json=json)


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
    print_findings(findings, json=json)
    if not json:
        print_tables([], [f"Wrote {out / 'scenario.toml'}, its design and its results."])


def study(
    name: Annotated[
        str,
        typer.Argument(help="paper, channels, schemes, literature or panels.", show_default=False),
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
