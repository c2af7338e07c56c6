"""Tables at a terminal's width, with no word or number broken."""

import textwrap

from beamlink.experiments.views.tables import Table

_GAP = 3
_SENTENCE = 36  # A longer cell may wrap between words.


def table_lines(table: Table, width: int) -> list[str]:
    """Return a table as lines of text that fit a terminal of this `width`.

    Columns that do not fit go into further blocks, each of which repeats the `keys` columns.
    """
    columns = list(zip(table.header, *table.rows, strict=True))
    least = [_least_width(column) for column in columns]
    keys = list(range(min(table.keys, len(columns))))
    groups: list[list[int]] = []
    for index in range(len(keys), len(columns)):
        if groups and sum(least[i] + _GAP for i in (*keys, *groups[-1])) + least[index] <= width:
            groups[-1].append(index)
        else:
            groups.append([index])
    lines = _wrapped(table.title, width)
    for group in groups or [[]]:
        shown = [*keys, *group]
        lines += [*_block([columns[i] for i in shown], [least[i] for i in shown], width), ""]
    return lines


def _wrapped(text: str, width: int) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _least_width(column: tuple[str, ...]) -> int:
    """Return the least width of a column, if its heading may take about three lines."""
    heading, *cells = column
    heading_lines = _wrapped(heading, max(len(heading) // 3 + 3, 1))
    return max(
        map(len, [*heading_lines, *(line for cell in cells for line in _wrapped(cell, _SENTENCE))])
    )


def _block(columns: list[tuple[str, ...]], widths: list[int], width: int) -> list[str]:
    """Return the lines of one block of columns, which start from their least `widths`.

    Any room that is left goes first to cells that would wrap, and then to headings.
    """
    for first in (1, 0):
        wanted = [max(map(len, column[first:]), default=0) for column in columns]
        for index in sorted(range(len(columns)), key=lambda i: wanted[i] - widths[i]):
            room = width - sum(widths) - _GAP * (len(widths) - 1)
            widths[index] += max(0, min(room, wanted[index] - widths[index]))
    lines = []
    for number, row in enumerate(zip(*columns, strict=True)):
        cells = [_wrapped(cell, each) for cell, each in zip(row, widths, strict=True)]
        height = max(map(len, cells))
        for line in range(height):
            # Headings are aligned at the bottom, and all other cells at the top.
            place = [line - (height - len(cell)) if number == 0 else line for cell in cells]
            parts = (
                cell[at] if 0 <= at < len(cell) else ""
                for cell, at in zip(cells, place, strict=True)
            )
            lines.append((" " * _GAP).join(map(str.ljust, parts, widths)).rstrip())
        if number == 0:
            lines.append("─" * (sum(widths) + _GAP * (len(widths) - 1)))
    return lines


def as_text(tables: list[Table], width: int = 400, most_rows: int | None = None) -> str:
    """Return the tables as plain text, each `width` letters wide and cut to `most_rows`."""
    return "\n".join(
        line for each in tables for line in table_lines(cut(each, most_rows), width)
    ).rstrip()


def cut(table: Table, most_rows: int | None) -> Table:
    """Return the table with only its first `most_rows` rows. The title says if any are left out."""
    if most_rows is None or len(table.rows) <= most_rows:
        return table
    title = f"{table.title}; the first {most_rows} rows"
    return Table(title, table.header, table.rows[:most_rows], table.keys)
