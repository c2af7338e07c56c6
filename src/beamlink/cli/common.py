"""Options and output that commands share."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from beamlink._files import require_writable, to_json
from beamlink.cli.streams import spelled_for_output

if TYPE_CHECKING:
    from beamlink.experiments.views.findings import Findings
    from beamlink.experiments.views.tables import Table

ScenarioFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A TOML scenario, or a results.json to run again. Default: the paper's setting.",
        show_default=False,
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as alignment.snr_db=10."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Threads. Default: every core.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
DEFAULT_OUT = Path("results")


def overrides(settings: list[str] | None) -> dict[str, Any]:
    """Return the keys and values of the `--set` options."""
    from beamlink.experiments.scenario.loading import parse_assignment

    return dict(parse_assignment(text) for text in settings or [])


def print_json(document: dict[str, Any]) -> None:
    """Print one JSON document."""
    print(to_json(document), end="", flush=True)


def print_tables(tables: Iterable["Table"], notes: Iterable[str] = ()) -> None:
    """Print tables, and then sentences. In a log, a row stays on one line unless COLUMNS is set."""
    from beamlink.experiments.views.terminal import table_lines

    sized = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdigit()
    width = max(shutil.get_terminal_size().columns, 20) if sized else 10_000
    lines = [line for table in tables for line in table_lines(_spelled(table), width)]
    lines += [
        textwrap.fill(note, width, break_long_words=False, break_on_hyphens=False) for note in notes
    ]
    # A user's text must not steer the terminal.
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", "\n".join(lines)), flush=True)


def _spelled(table: "Table") -> "Table":
    header, *rows = ([*map(spelled_for_output, row)] for row in (table.header, *table.rows))
    return replace(table, header=header, rows=rows)


def show(find: Callable[[], "Findings"], out: Path, *, json: bool) -> None:
    """Find, print and save. A folder that cannot be written is refused before the work."""
    from beamlink.experiments.records.kept_work import UNFINISHED, keeping_work

    require_writable(out)
    with keeping_work(out / UNFINISHED):
        findings = find()
        print_findings(findings, json=json)
        findings.save(out)
    if not json:
        print_tables([], [f"Wrote {out / findings['kind']}.json, .png and .pdf."])


def print_findings(findings: "Findings", *, json: bool) -> None:
    """Print findings as JSON, or as tables and sentences."""
    from beamlink.experiments.views.findings import findings_tables

    if json:
        print_json(findings.to_dict())
    else:
        print_tables(findings_tables(findings.to_dict()), findings.sentences)
