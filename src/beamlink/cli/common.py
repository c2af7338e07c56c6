"""Options and output that commands share."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from beamlink._files import require_folder, to_json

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
    from beamlink.experiments.scenario.loading import parse_assignment

    return dict(parse_assignment(text) for text in settings or [])


def print_json(document: dict[str, Any]) -> None:
    sys.stdout.write(to_json(document))


def print_tables(tables: Iterable["Table"], notes: Iterable[str] = ()) -> None:
    """Tables, then sentences. In a log, a wide table keeps each row on one line."""
    from rich import box
    from rich.console import Console
    from rich.table import Column
    from rich.table import Table as RichTable

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 400
    for table in tables:
        columns = (Column(name, overflow="fold") for name in table.header)
        shown = RichTable(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in table.rows:
            shown.add_row(*row)
        console.print(table.title, style="bold")
        console.print(shown)
        console.print()
    for note in notes:
        console.print(note, soft_wrap=not console.is_terminal)


def show(find: Callable[[], "Findings"], out: Path, *, json: bool) -> None:
    """Find, save and print. A folder that cannot be made is refused before the work, not after."""
    require_folder(out)
    findings = find()
    findings.save(out)
    present(findings, f"Wrote {out / findings['kind']}.json, .png and .pdf.", json=json)


def present(findings: "Findings", written: str, *, json: bool) -> None:
    from beamlink.experiments.views.findings import findings_tables

    if json:
        print_json(findings.to_dict())
    else:
        print_tables(findings_tables(findings.to_dict()), [*findings.sentences, written])
