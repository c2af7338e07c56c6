"""The one reader of tables of numbers, however they were saved."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._types import Complexes
from beamlink.formats.tables.names import grid_axes, names_a_note, parsed, shared_role
from beamlink.formats.tables.notes import Row, is_comment, noted_rows
from beamlink.formats.tables.numbers import GAPS, decimal_mark, parse_number
from beamlink.formats.tables.text import plain_typography, read_text

_SAMPLE_LINES = 60
_LOOKS_NUMERIC = re.compile(r"[-+(]*\.?[0-9][-+0-9.,eij()_ ]*", re.IGNORECASE)
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_AXES = ("angle", "theta", "phi", "beam")
# A network analyser closes its block of data with such a line.
_END = re.compile(r'(?im)^[ \t"]*end(?:[ _]?(?:of[ _])?(?:data|file))?[\s,;|"]*\Z')


class NotANumber(InputError):
    """A cell is no number. `heading` names its column, if that has a name and more such cells."""

    def __init__(self, message: str, heading: str = "") -> None:
        super().__init__(message)
        self.heading = heading


@dataclass(frozen=True, eq=False)
class Table:
    """A parsed table.

    Attributes:
        title: Any text above the header.
        header: The names of the columns of numbers, or `None` if there are no names.
        values: The numbers, (rows, columns), with NaN in gaps.
        cells: The text of those numbers, row by row.
        lines: The number of each row's line in the file.
        texts: The columns of words, each with its name.
    """

    title: str
    header: list[str] | None
    values: Complexes
    cells: list[list[str]]
    lines: list[int]
    texts: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)

    def name(self, column: int) -> str:
        """Return a column's heading, or a name such as "column 1" if it has none."""
        return (self.header and self.header[column]) or f"column {column + 1}"


def read_table(path: Path) -> Table:
    """Read numbers separated by commas, semicolons, tabs or spaces, under any title and header."""
    text = read_text(path)
    with blamed_on(path):
        return parse_table(text)


def parse_table(text: str, is_note: Callable[[str], bool] = names_a_note) -> Table:
    r"""Return the table in a text. A column whose name `is_note` may hold anything.

    >>> table = parse_table("Run 3\n\nAngle;Gain\n−1,5;\n2;0,25")
    >>> table.header, table.values.real.tolist()
    (['Angle', 'Gain'], [[-1.5, nan], [2.0, 0.25]])
    """
    every_line = _END.sub("", plain_typography(text)).split("\n")
    lines = [(number, line) for number, line in enumerate(every_line, 1) if line.strip(' \t,;|"')]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1], re.IGNORECASE) if lines else None
    lines = lines[1:] if declared else lines
    if noted := noted_rows(every_line, is_note, _is_data):
        title = [
            (number, _split(line.lstrip(" #%"), noted.delimiter))
            for number, line in lines
            if number < noted.header[0][0]
        ]
        return _assemble(title, noted.header, noted.body, noted.notes)
    data = [line for _, line in lines if not is_comment(line)]
    delimiter = declared[1] if declared else _delimiter(data[-_SAMPLE_LINES:])
    rows = [(number, _split(line, delimiter)) for number, line in lines if not is_comment(line)]
    first = next((index for index in range(len(rows)) if _starts_data(rows, index)), None)
    if first is None:
        raise InputError("it has no row of numbers. Check that it is the right file.")
    body = rows[first:]
    above = [(n, _split(line.lstrip(" #%"), delimiter)) for n, line in lines if n < body[0][0]]
    named, comments = _header_rows(above, body), {n for n, line in lines if is_comment(line)}
    if named:  # Whatever lies between a header and the numbers is a row, however damaged.
        body = [row for row in above if row[0] > named[-1][0] and row[0] not in comments] + body
    return _assemble(above, named, body, {})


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
    """Return whether a cell is a number. A lone i or j is a column's name instead."""
    return any(map(str.isdigit, cell)) and cell[0] not in "ijIJ" and parse_number(cell) is not None


def _is_data(cells: list[str]) -> bool:
    """Return whether most cells look like numbers, so that a damaged row is not a header."""
    filled = [cell for cell in cells if cell.lower() not in GAPS]
    numeric = [cell for cell in filled if _is_number(cell) or _LOOKS_NUMERIC.fullmatch(cell)]
    return bool(numeric) and 2 * len(numeric) >= len(filled)


def _starts_data(rows: list[Row], index: int) -> bool:
    cells = rows[index][1]
    if not _is_data(cells):
        return False
    if len(cells) > 2 and cells == list(map(str, range(len(cells)))):  # How pandas names columns.
        return all(cell.isdigit() for _, later in rows[index:] for cell in later)
    if index + 1 == len(rows) or not re.match(r"[^\W\d]|$", cells[0]):
        return True
    following = rows[index + 1][1]
    if cells[0] and not _is_number(following[0]):  # Rows with labels, or a title above a header.
        labelled = _names_an_axis(cells, following) and following[0] != cells[0]
        return _is_data(following) and not labelled
    # Neither "angle, 1, 2, 3" nor "Chamber, 2021" above a wider table is a row of it.
    named = next((i for i, cell in enumerate(cells) if any(map(str.isdigit, cell))), 0)
    counting = [list(map(str, range(start, start + len(cells) - named))) for start in (0, 1)]
    worded = named == 1 or any(cell.lower() not in GAPS for cell in cells[:named])
    numbered = worded and len(cells) > named + 1 and cells[named:] in counting
    numbered = numbered and (named == 1 or all(map(_is_number, following[1:named])))
    numbered = numbered or _names_an_axis(cells, following)
    return not numbered and (not cells[0] or sum(map(bool, cells)) >= len(following))


def _names_an_axis(cells: list[str], following: list[str]) -> bool:
    """Return whether a row is a header of angles or beams, such as "beam, -90, -85, ..."."""
    corner = shared_role(parsed(cells[0])) in _AXES or bool(grid_axes(cells[0]))
    return len(cells) == len(following) and corner


def _delimiter(sample: list[str]) -> str:
    """Return the mark that splits the most rows into numbers. A comma, maybe decimal, is last."""

    def rows_split(mark: str) -> int:
        split = [_split(line, mark) for line in sample]
        return sum(
            len(cells) > 1 and _is_data(cells) and not (mark == " " and _has_commas(cells))
            for cells in split
        )

    return max(";\t| ,", key=rows_split)


def _has_commas(cells: list[str]) -> bool:
    """Return whether splitting at spaces has left pieces of a comma-separated row."""
    return any(cell.startswith(",") or cell.endswith(",") or cell.count(",") > 2 for cell in cells)


def _filled(cells: list[str]) -> int:
    """Return the number of cells up to the last one that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _header_rows(above: list[Row], body: list[Row]) -> list[Row]:
    """Return the last row above the numbers that names every column, with any like it before.

    At most two rows are returned, and they must be adjacent.
    """
    width, room = (max(count(cells) for _, cells in body) for count in (_filled, len))
    naming = [
        row
        for row in above
        if width <= _filled(row[1]) <= room and sum(map(bool, row[1])) >= max(width - 1, 1)
    ]
    two = len(naming) > 1 and above.index(naming[-2]) + 1 == above.index(naming[-1])
    return naming[-2:] if two and _filled(naming[-2][1]) == _filled(naming[-1][1]) else naming[-1:]


def _assemble(
    above: list[Row], named: list[Row], body: list[Row], notes: dict[int, dict[int, str]]
) -> Table:
    width = max(_filled(cells) for _, cells in named or body)
    _require_one_width(body, width, [cells for _, cells in named])
    header = [" ".join(parts).strip() for parts in zip(*(c[:width] for _, c in named), strict=True)]
    columns = list(zip(*((cells + [""] * width)[:width] for _, cells in body), strict=True))
    kept = [i for i in range(width) if not _is_label(columns[i], header[i] if header else None, i)]
    kept = [index for index in kept if index not in notes]
    if not kept:
        raise InputError("it has no column of numbers. Check that it is the right file.")
    cells = [list(row) for row in zip(*(columns[i] for i in kept), strict=True)]
    title = "\n".join(" ".join(filter(None, row[1])) for row in above if row not in named)
    lines = [number for number, _ in body]
    names = [header[i] for i in kept] if header else None
    texts = []
    for index in (each for each in range(width) if each not in kept):
        if index in notes:
            texts.append((header[index], tuple(notes[index].values())))
        elif any(cell[:1].isalpha() for cell in columns[index]):
            texts.append((header[index] if header else "", columns[index]))
    return Table(title, names, _values(cells, lines, names), cells, lines, texts)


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


def _is_label(column: tuple[str, ...], name: str | None, index: int) -> bool:
    """Return whether a column is an empty margin, the row numbers of pandas, or only words."""
    if not any(column):
        return not name and index == 0
    if name == "" and index == 0 and list(column) == list(map(str, range(len(column)))):
        return True
    texts = [cell for cell in column if cell]
    wordy = all(
        c[0].isalpha() and c.lower() not in _TRUTHS and parse_number(c) is None for c in texts
    )
    return wordy and bool(name or (index == 0 and len(texts) == len(column) > 1))


def _values(cells: list[list[str]], lines: list[int], names: list[str] | None) -> Complexes:
    decimal = decimal_mark(cell for row in cells for cell in row)
    values = np.empty((len(cells), len(cells[0])), dtype=complex)
    for index, row in enumerate(cells):
        numbers = [parse_number(_TRUTHS.get(cell.lower(), cell), decimal) for cell in row]
        if None in numbers:
            column = numbers.index(None)
            wordy = sum(parse_number(each[column], decimal) is None for each in cells) > 1
            raise NotANumber(
                f'line {lines[index]}: "{row[column][:40]}" is not a number. Correct it.',
                names[column] if names and wordy else "",
            )
        values[index] = numbers
    return values
