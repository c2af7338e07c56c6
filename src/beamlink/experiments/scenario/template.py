"""Every scenario key with its default and meaning: the file that `beamlink init` writes."""

import json
import os
import textwrap
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from beamlink._errors import InputError
from beamlink._files import PathLike, require_writable, write_text
from beamlink.experiments.kinds.registry import all_entries
from beamlink.experiments.scenario.fields import rules_of
from beamlink.experiments.scenario.model import sections
from beamlink.experiments.scenario.open_sections import fields_of

_PREAMBLE = """\
# A beamlink scenario. Run it with: beamlink run {name}
# Every key is optional. Each is shown at its default, which is the paper's setting, or with "..."
# if it has none. To change one, remove its #. Paths are relative to this file.
"""
_LAST = ("variable", "columns", "cut", "angles_deg", "angle_from", "angle_direction")
_SWEEP = """
[sweep]
# Any keys, as a grid: a list, {start, stop, step} or {start, stop, count, scale = "log"}.
# "alignment.snr_db" = {start = 0, stop = 30, step = 5}
# "code.name" = ["hamming(7,4)", "exhaustive(16)"]
"""


def documented_keys(table: str) -> Iterator[tuple[str, str | None, str]]:
    """Yield each key's name, its default as TOML, and its meaning with its choices."""
    fields = fields_of(sections()[table])
    for name in sorted(fields, key=lambda name: name in _LAST and table != "channel"):
        field = fields[name]
        of_entries = rules_of(field).choices
        words = of_entries() if of_entries else _choices(field.annotation)
        choices = ", ".join(f'"{word}"' for word in words)
        meaning = f"{field.description} One of: {choices}." if choices else field.description or ""
        yield name, None if field.default is None else json.dumps(field.default), meaning


def documented_kinds(table: str) -> Iterator[tuple[str, str]]:
    """Yield the name and the description of each entry that belongs to a table."""
    for kind in all_entries():
        if kind.table == table:
            yield kind.name, kind.summary


def _choices(annotation: Any) -> tuple[Any, ...]:
    if typing.get_origin(annotation) is Literal:
        return typing.get_args(annotation)
    return tuple(choice for part in typing.get_args(annotation) for choice in _choices(part))


def init(path: PathLike = "scenario.toml") -> Path:
    """Write a scenario with every key commented, and return its path.

    Args:
        path: The file to write. An existing file is never replaced.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     "# elements = 64" in init(Path(folder, "mine.toml")).read_text(encoding="utf-8")
    True
    """
    path = Path(path)
    if os.path.lexists(path):
        raise InputError(
            f"{path} exists already. Give another name, as in: beamlink init other.toml"
        )
    require_writable(path.parent)
    lines = [_PREAMBLE.format(name=" ".join(path.name.split()))]
    for table, kind in sections().items():
        lines.append(f"[{table}]  # {kind.__doc__}")
        for name, summary in documented_kinds(table):
            lines += _comment(f'"{name}": {summary}')
        for name, default, meaning in documented_keys(table):
            lines += _comment(meaning)
            lines.append(f"# {name} = {default or '...'}")
        lines.append("")
    write_text(path, "\n".join(lines[:-1]) + "\n" + _SWEEP)
    return path


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        text, 100, initial_indent="## ", subsequent_indent="## ", break_on_hyphens=False
    )
