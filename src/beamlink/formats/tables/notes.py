"""Tell comments and columns of notes, which may look like anything, from a table's numbers."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from beamlink._errors import warn
from beamlink.formats.tables.names import parsed
from beamlink.formats.tables.numbers import parse_number

Row = tuple[int, list[str]]
_HEADER_LINES = 60


@dataclass(frozen=True)
class NotedRows:
    """The `header` and the `body` of a table, with its notes taken out and left empty.

    `notes` has the cells of each such column, by the column's index and then by the line.
    """

    delimiter: str
    header: list[Row]
    body: list[Row]
    notes: dict[int, dict[int, str]]


def is_comment(line: str) -> bool:
    """Return whether a line is a comment. A spreadsheet's #N/A or #DIV/0! is a cell instead."""
    return bool(re.match(r"\s*(%|#(?!n/a|[a-z/0]+[!?]))", line, re.IGNORECASE))


def noted_rows(
    lines: list[str], is_note: Callable[[str], bool], is_data: Callable[[list[str]], bool]
) -> NotedRows | None:
    """Return the table under the first line that names a note, if its other cells are all data.

    The header alone gives the delimiter, so nothing in a note can mislead the reader.
    """
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in ";\t|, ":
            records = _records([line.lstrip(" #%")], 0, delimiter, csv.QUOTE_MINIMAL)
            _, cells = next(records, (0, []))
            columns = [number for number, name in enumerate(cells) if name and is_note(name)]
            if not 0 < len(columns) < sum(map(bool, cells)):
                continue
            for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):  # A note may have a stray quote.
                table = NotedRows(delimiter, [(index + 1, cells)], [], {n: {} for n in columns})
                if _fill(table, _records(lines, index + 1, delimiter, quoting), is_data):
                    return table
    return None


def _records(lines: list[str], first: int, delimiter: str, quoting: int) -> Iterator[Row]:
    """Yield each record with its line's number. One that cannot be read has no cells.

    A record may span several lines.
    """
    reader = csv.reader(
        (f"{line.strip(' ')}\n" for line in lines[first:]),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
        quoting=quoting,  # type: ignore[arg-type]
    )
    number = first + 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield number, [cell.strip() for cell in cells]
            number = first + reader.line_num + 1
    except csv.Error:
        yield number, []


def _fill(table: NotedRows, records: Iterator[Row], is_data: Callable[[list[str]], bool]) -> bool:
    """Add the records to the table, and say whether they all fit it."""
    _, headings = table.header[0]
    width = 1 + max(index for index, name in enumerate(headings) if name)
    rows_like_comments = []
    for number, record in records:
        if not record:
            return False
        cells = _with_note_rejoined(record, table, width)
        rest = ["" if index in table.notes else cell for index, cell in enumerate(cells)]
        fits = len(cells) >= width and not any(cells[width:])
        like_comment = is_comment(record[0])
        if like_comment and not (0 in table.notes and fits and is_data(rest)):
            continue
        if len(cells) < width and all(index in table.notes for index in range(len(cells), width)):
            cells, rest = (each + [""] * (width - len(each)) for each in (cells, rest))
            fits = True  # It only lacks its last notes.
        # A row with a damaged number is still a row, so that the error can name its line.
        if fits and (is_data(rest) or any(cell[:1].isdigit() for cell in rest)):
            table.body.append((number, rest))
            if like_comment:
                rows_like_comments.append(number)
            for index, notes in table.notes.items():
                notes[number] = cells[index]
        elif fits and not table.body and len(table.header) == 1 and _are_units(rest):
            table.header.append((number, rest))
        elif any(rest):
            return False
    _warn_of_rows_like_comments(rows_like_comments, len(table.body))
    return bool(table.body)


def _warn_of_rows_like_comments(lines: list[int], rows: int) -> None:
    """Warn if some of a table's rows, but not all, start with the mark of a comment."""
    if 0 < len(lines) < rows:
        warn(f"Line {lines[0]} starts like a comment, but was read as a row with a note.")


def _with_note_rejoined(cells: list[str], table: NotedRows, width: int) -> list[str]:
    """Return the cells, with a note that was split at an unquoted delimiter joined again.

    A piece that could be one of the table's numbers is not joined.
    """
    cells, surplus = list(cells), len(cells) - len(table.header[0][1])
    for at in table.notes:
        while surplus > 0 and at + 1 not in table.notes:
            if at < width - 1 and parse_number(cells[at + 1]) is not None:
                break
            cells[at : at + 2] = [table.delimiter.join(cells[at : at + 2])]
            surplus -= 1
    return cells


def _are_units(cells: list[str]) -> bool:
    return all(not parsed(cell).words - {"m", "cm", "mm", "lambda", "λ"} for cell in cells)
