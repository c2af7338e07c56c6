"""The one reader of tables of numbers, however they were saved."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._types import Complexes, Floats
from beamlink.formats.numbers import GAPS, decimal_mark, parse_number
from beamlink.formats.text import plain_typography, read_text

_SAMPLE_LINES = 60
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """`values` is (rows, columns), with NaN in gaps. `cells` is the text on its `lines`."""

    title: str
    header: list[str] | None
    values: Complexes
    cells: list[list[str]]
    lines: list[int]

    def name(self, column: int) -> str:
        return (self.header and self.header[column]) or f"column {column + 1}"

    def real(self, column: int) -> Floats:
        """A column that must not be complex."""
        values = self.values[:, column]
        if (rows := np.flatnonzero(np.nan_to_num(values.imag))).size:
            raise InputError(
                f'line {self.lines[rows[0]]}: "{self.name(column)}" must be a real number.'
            )
        return values.real


def read_table(path: Path) -> Table:
    """Read numbers separated by commas, semicolons, tabs or spaces, under any title and header."""
    text = read_text(path)
    with blamed_on(path):
        return parse_table(text)


def parse_table(text: str) -> Table:
    """The table in a text.

    >>> table = parse_table("Run 3\\n\\nAngle;Gain\\n−1,5;\\n2;0,25")
    >>> table.header, table.values.real.tolist()
    (['Angle', 'Gain'], [[-1.5, nan], [2.0, 0.25]])
    """
    numbered = enumerate(plain_typography(text).split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1], re.IGNORECASE) if lines else None
    lines = lines[1:] if declared else lines
    data = [line for _, line in lines if not _is_comment(line)]
    delimiter = declared[1] if declared else _delimiter(data[-_SAMPLE_LINES:])
    rows = [(number, _split(line, delimiter)) for number, line in lines if not _is_comment(line)]
    first = next((index for index in range(len(rows)) if _starts_data(rows, index)), None)
    if first is None:
        raise InputError("it has no row of numbers. Check that it is the right file.")
    body = rows[first:]
    above = [(n, _split(line.lstrip(" #%"), delimiter)) for n, line in lines if n < body[0][0]]
    return _assemble(above, body)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%")) and not line.lstrip().lower().startswith("#n/a")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # MATLAB shows a complex number as 1.0 + 2.0i.
        return re.sub(r"(?<=\S) ([+-]) {1,12}(?=[0-9.])", r"\1", line).replace('"', "").split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [
            cell.strip()
            for cell in next(
                csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
            )
        ]
    except (csv.Error, ValueError):
        return [line]


def _is_number(cell: str) -> bool:
    """A lone i or j is a column's name."""
    return any(map(str.isdigit, cell)) and cell[0] not in "ijIJ" and parse_number(cell) is not None


def _is_data(cells: list[str]) -> bool:
    """Numbers and gaps, perhaps after a label."""
    rest = cells[1:] if len(cells) > 1 else cells
    readable = all(cell.lower() in _TRUTHS or parse_number(cell) is not None for cell in rest)
    return readable and any(map(_is_number, rest if not _is_number(cells[0]) else cells))


def _starts_data(rows: list[Row], index: int) -> bool:
    """A title such as "Chamber, 2021" looks like a labelled row, but is narrower than the next."""
    cells = rows[index][1]
    if not _is_data(cells):
        return False
    if parse_number(cells[0]) is not None or index + 1 == len(rows):
        return True
    following = rows[index + 1][1]
    labelled = parse_number(following[0]) is None
    return _is_data(following) and (labelled or sum(map(bool, cells)) >= len(following))


def _delimiter(sample: list[str]) -> str:
    """The mark that yields the most numbers. A comma goes last: it may be a decimal mark."""

    def rows_split(mark: str) -> int:
        split = [_split(line, mark) for line in sample]
        return sum(
            len(cells) > 1 and _is_data(cells) and not (mark == " " and _comma_ends(cells))
            for cells in split
        )

    return max(";\t| ,", key=rows_split)


def _comma_ends(cells: list[str]) -> bool:
    """Whether splitting at spaces has left pieces of a comma-separated row."""
    return any(cell.startswith(",") or cell.endswith(",") or cell.count(",") > 2 for cell in cells)


def _assemble(above: list[Row], body: list[Row]) -> Table:
    def filled(cells: list[str]) -> int:
        return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)

    width = max(filled(cells) for _, cells in body)
    named = [
        cells
        for _, cells in above[-2:]
        if filled(cells) >= width and sum(map(bool, cells)) >= max(width - 1, 1)
    ]
    named = named if above and named and named[-1] is above[-1][1] else []
    if not named and len(body) > 1 and _is_numbered_header(body[0][1]):
        named, body = [body[0][1]], body[1:]
    width = (
        max(width, filled(named[-1]))
        if named and filled(named[-1]) <= max(len(c) for _, c in body)
        else width
    )
    named = [cells for cells in named if filled(cells) == width]
    _require_one_width(body, width, named)
    cells = [(row + [""] * width)[:width] for _, row in body]
    header = [
        " ".join(parts).strip() for parts in zip(*(row[:width] for row in named), strict=True)
    ] or None
    if (
        header
        and any(map(_is_number, header))
        and sum(map(_is_number, header)) * 2 > width
        and header[0]
        and _is_number(header[0])
    ):
        odd = next((name for name in header if not _is_number(name)), header[0])
        raise InputError(f'line {above[-1][0]}: "{odd[:40]}" is not a number. Correct it.')
    while len(cells[0]) > 1 and _is_label_column([row[0] for row in cells], header and header[0]):
        cells, header = [row[1:] for row in cells], header and header[1:]
    title = " ".join(
        cell for _, row in above if all(row is not each for each in named) for cell in row if cell
    )
    lines = [number for number, _ in body]
    return Table(title, header, _values(cells, lines), cells, lines)


def _is_numbered_header(cells: list[str]) -> bool:
    """An empty corner, then 0, 1, 2...: how pandas saves a table without names."""
    return len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]


def _require_one_width(body: list[Row], width: int, named: list[list[str]]) -> None:
    usual = Counter(min(len(cells), width) for _, cells in body).most_common(1)[0][0]
    for number, cells in body:
        count = min(len(cells), width)
        if count != (width if named else usual):
            shown = f' ("{cells[0][:40]}")' if count == 1 else ""
            raise InputError(
                f"line {number} has {count} cells{shown}, where the table has "
                f"{width if named else usual}. "
                "Give every row the same number, with empty cells for gaps."
            )


def _is_label_column(column: list[str], name: str | None) -> bool:
    """Empty, all text, or the unnamed row numbers that pandas adds."""
    if all(not cell for cell in column):
        return not name
    text = all(
        cell.lower() not in GAPS | _TRUTHS.keys() and parse_number(cell) is None for cell in column
    )
    return (text and len(set(column)) == len(column) > 1) or (
        name == "" and column == list(map(str, range(len(column))))
    )


def _values(cells: list[list[str]], lines: list[int]) -> Complexes:
    decimal = decimal_mark(cell for row in cells for cell in row)
    values = np.empty((len(cells), len(cells[0])), dtype=complex)
    for index, row in enumerate(cells):
        numbers = [parse_number(_TRUTHS.get(cell.lower(), cell), decimal) for cell in row]
        if None in numbers:
            raise InputError(
                f'line {lines[index]}: "{row[numbers.index(None)][:40]}" is '
                "not a number. Correct it."
            )
        values[index] = numbers
    return values
