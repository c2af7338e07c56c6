"""Which element each row or weight of a file belongs to."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.formats.tables.names import ELEMENT, NUMBERING
from beamlink.formats.tables.sheet import Column, Sheet, stated

ElementOrder = Literal["rows", "columns", "rows-from-top", "columns-from-top"]


def reordered(weights: np.ndarray, panel: tuple[int, int], order: ElementOrder) -> np.ndarray:
    """Return weights that run in `order`, (B, N), rearranged row by row from the lowest.

    >>> reordered(np.array([[0, 3, 1, 4, 2, 5]]), (2, 3), "columns")
    array([[0, 1, 2, 3, 4, 5]])
    """
    if order.startswith("columns"):
        matrices = weights.reshape(-1, *panel[::-1]).transpose(0, 2, 1)
    else:
        matrices = weights.reshape(-1, *panel)
    return (matrices[:, ::-1] if order.endswith("top") else matrices).reshape(weights.shape)


def place_columns(sheet: Sheet) -> tuple[Column, Column] | None:
    """Return the columns that give each element's row and column in a panel, if both exist."""
    row, column = (
        next(
            (c for c in sheet.columns if c.name.names(words | ELEMENT) and c.name.words & words),
            None,
        )
        for words in ({"row"}, {"col", "column"})
    )
    return (row, column) if row and column and not (row.text or column.text) else None


def numbered_by_place(sheet: Sheet) -> tuple[Sheet, tuple[int, int] | None]:
    """Replace a table's columns "row" and "col" by one that numbers the elements row by row.

    Return that table and the panel's rows and columns, or else the table as it is and `None`.
    """
    if not (places := place_columns(sheet)):
        return sheet, None
    for each in places:
        require_numbers(each)
    (rows, row), (columns, column) = (np.unique(c.real, return_inverse=True) for c in places)
    element = stated("row and column", row * len(columns) + column, "element")
    others = [c for c in sheet.columns if c not in places and not c.name.names(ELEMENT)]
    return replace(sheet, columns=[element, *others]), (len(rows), len(columns))


def with_element_numbers(sheet: Sheet) -> Sheet:
    """Return the sheet with elements' names, such as E1 and E10, turned into their numbers."""
    columns = [_as_numbers(each) if names_an_element(each) else each for each in sheet.columns]
    return replace(sheet, columns=columns)


def _as_numbers(column: Column) -> Column:
    """Return the column unchanged, unless every cell is one shared prefix and then a number."""
    found = [re.fullmatch(r"(\D*)(\d{1,9})", cell) for cell in column.cells]
    parts = [(match[1].lower(), int(match[2])) for match in found if match]
    if not parts or len(parts) < len(found) or len({stem for stem, _ in parts}) > 1:
        return column
    return replace(column, values=np.array([number for _, number in parts], complex), text=False)


def names_an_element(column: Column) -> bool:
    """Return whether the heading names an element. "n" and "No" do not: they may count rows."""
    return column.name.names(ELEMENT) and not column.name.made_of({"n"}, NUMBERING)


def require_numbers(column: Column) -> None:
    """Refuse a column of elements' numbers that has a gap, and warn if it skips a number."""
    if not np.isfinite(column.real).all():
        raise InputError(f'"{column.heading}" has a gap. Give every row its number.')
    warn_of_skipped(column.real, f'"{column.heading}"')


def warn_of_skipped(numbers: Floats, subject: str) -> None:
    """Warn if the elements' numbers skip one, since that shifts every element after it."""
    distinct = np.unique(numbers)
    if len(skips := np.flatnonzero(np.diff(distinct) != 1)):
        before, after = distinct[skips[0] : skips[0] + 2]
        warn(
            f"A file's {subject} jumps from {before:g} to {after:g}. Its elements are taken in "
            "that order, with none between. If one is missing, add it."
        )
