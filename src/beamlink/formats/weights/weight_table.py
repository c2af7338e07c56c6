"""The matrix of weights in a table, whose other columns number or label the beams."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes
from beamlink.formats.patterns.cuts import AXES
from beamlink.formats.tables.complex_columns import (
    amplitude,
    in_numbered_order,
    join_pairs,
    require_parts,
)
from beamlink.formats.tables.losses import with_signs_settled
from beamlink.formats.tables.names import BEAM, ELEMENT, PARTS, PORT, shared_role
from beamlink.formats.tables.sheet import IGNORE, PLAIN_TABLE, Answer, Column, Sheet
from beamlink.formats.tables.units import DECIBELS, MAGNITUDE, AngleUnit, Layout
from beamlink.formats.weights.element_order import (
    numbered_by_place,
    require_numbers,
    warn_of_skipped,
    with_element_numbers,
)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A file's weights as stored. `form` is empty until it is known what the numbers stand for."""

    values: Complexes
    name: str
    form: str = ""
    layout: Layout | None = None
    headerless_text: bool = False
    phases: str | None = None  # The name that says that they are phases alone.
    labels: tuple[Column, ...] = ()  # Angles at which the beams are said to point, one a beam.
    panel: tuple[int, int] | None = None  # Its rows and columns, if the file places its elements.


@dataclass(frozen=True, eq=False)
class _Columns:
    """A table's columns, sorted by what they hold.

    `beam` and `element` number the rows, if the table has them. `labels` hold the angles at which
    beams point, and `weights` are all that are left.
    """

    beam: Column | None
    element: Column | None
    labels: list[Column]
    weights: list[Column]

    @property
    def missing_indices(self) -> list[Answer]:
        """The answers that would make a doubtful column the index that the table lacks."""
        return [
            (f"it numbers the {role}s", role)
            for role, column in (("element", self.element), ("beam", self.beam))
            if column is None
        ]

    @property
    def layout(self) -> Layout | None:
        """Whether a beam is a row or a column, or `None` if the headings do not tell."""
        words = self.weights[0].name.words
        if self.element is not None or (words & BEAM and not words & ELEMENT):
            return "columns"
        if self.beam is not None or words & ELEMENT or self.labels:
            return "rows"
        return None


def from_table(sheet: Sheet, angle_unit: AngleUnit | None) -> Matrix:
    """Return the matrix of weights in a plain table. `angle_unit` is for phases that name none."""
    if sheet.source != PLAIN_TABLE:
        raise InputError(
            f'it is in the format "{sheet.source}", which holds patterns. Give it as beams.file, '
            f"with no beams.kind."
        )
    sheet, panel = numbered_by_place(sheet)
    sheet = with_element_numbers(sheet)
    columns = _sorted_columns(sheet)
    _require_only_weights(sheet, columns)
    beam, element, weights = columns.beam, columns.element, columns.weights
    has_index = beam is not None or element is not None
    if not (sheet.headed or has_index or any(each.name.words & PARTS for each in weights)):
        values = np.array([each.values for each in weights]).T
        return Matrix(values, sheet.title, headerless_text=True)

    name = weights[0].meaning
    matrix, form = _joined_weights(sheet, columns, angle_unit)
    labels = _by_beam(columns.labels, beam, element)
    _check_element_numbers(columns)
    if element is not None and beam is not None:
        matrix = _pivot(beam.real, element.real, matrix)
        return Matrix(matrix, name, form, "rows", labels=labels, panel=panel)
    if (index := beam if element is None else element) is not None:
        matrix = _in_order_of(index, matrix)
    return Matrix(matrix, name, form, columns.layout, labels=labels, panel=panel)


def _sorted_columns(sheet: Sheet) -> _Columns:
    """Sort the columns into indices, labels and weights, and leave out any notes."""
    roles = {each: _role(sheet, each) for each in sheet.columns}
    beam, element = (
        next((each for each in roles if roles[each] == role), None) for role in ("beam", "element")
    )
    for label in [each for each, role in roles.items() if role == "label"]:
        if _is_of_elements(label, roles, beam, element):
            roles[label] = None
    labels = [each for each, role in roles.items() if role == "label"]
    weights = sheet.without_notes([each for each, role in roles.items() if role is None])
    return _Columns(beam, element, labels, weights)


def _require_only_weights(sheet: Sheet, columns: _Columns) -> None:
    """Ask about any column that was left for the weights, but may hold something else."""
    weights, indices = columns.weights, columns.missing_indices
    for port in (each for each in weights if each.name.names(PORT) and _whole(each)):
        sheet.ask([port], "could number several things", *indices, ("it is not needed", IGNORE))
    require_parts(sheet, weights, *indices)
    if not weights:
        raise InputError("it has no column of weights. Check that it is the right file.")
    first = weights[0]
    unnamed = len(weights) > 1 and not first.meaning and not first.stated
    counts = unnamed and _whole(first) and first.counts_rows and len(first.values) > 3
    if counts and any(each.values.imag.any() for each in weights):
        readings = ("it only numbers them", IGNORE), ("it holds weights", "value")
        sheet.ask([first], "counts the rows", *readings)


def _joined_weights(
    sheet: Sheet, columns: _Columns, angle_unit: AngleUnit | None
) -> tuple[Complexes, str]:
    """Return the weights with any pairs of columns joined, and their form if the names give it."""
    weights = columns.weights
    states = any(each.name.words & {"state", "states"} for each in weights)
    if not states and (joined := join_pairs(sheet, weights, angle_unit, *columns.missing_indices)):
        return np.array(joined.values).T, joined.form
    if all(each.name.units & DECIBELS for each in weights):
        tapers = with_signs_settled(sheet, weights)
        named = [(each.numbered_name, amplitude(each) + 0j) for each in tapers]
        # Without numbered elements they could be a pattern, so their form stays open.
        form = "" if columns.element is None else "magnitudes"
    else:
        named, form = [(each.numbered_name, each.values) for each in weights], ""
    return np.array([values for _, values in in_numbered_order(named)]).T, form


def _check_element_numbers(columns: _Columns) -> None:
    """Refuse a gap in a column of elements' numbers, and warn of a number that is skipped."""
    first = columns.weights[0].name
    numbers = [each.name.numbers for each in columns.weights]
    if columns.element is not None:
        require_numbers(columns.element)
    elif first.words and not first.words & BEAM and all(len(each) == 1 for each in numbers):
        warn_of_skipped(np.array([float(number) for (number,) in numbers]), "header")


def _in_order_of(index: Column, matrix: Complexes) -> Complexes:
    """Return the matrix with its rows sorted by a column that gives each its own number."""
    if len(set(index.real)) < len(matrix):
        raise InputError(
            f'"{index.heading}" repeats a number. Give both a beam and an element column.'
        )
    return matrix[np.argsort(index.real)]


def _by_beam(
    labels: list[Column], beam: Column | None, element: Column | None
) -> tuple[Column, ...]:
    """Return the labels with one value a beam, in the order of the beams."""
    if beam is None and element is None:
        return tuple(labels)
    rows = [0] if beam is None else np.unique(beam.real, return_index=True)[1]
    return tuple(replace(each, values=each.values[rows]) for each in labels)


def _role(sheet: Sheet, column: Column) -> str | None:
    """Return a column's role, such as "beam" or "label", or `None` if it may hold weights."""
    role = shared_role(column.name) if column.meaning or sheet.headed else None
    before = sheet.columns[max(sheet.columns.index(column) - 1, 0)]
    if role in ("beam", "element"):
        return role if _whole(column) else None
    if role == "row number":
        index = (
            [each for each in sheet.columns if not each.meaning] == [column] == sheet.columns[:1]
        )
        counts = _whole(column) and column.counts_rows
        return (
            role if column.meaning or counts or (index and not column.values.imag.any()) else None
        )
    if role == "steering angle" or (role in AXES and not before.name.words & MAGNITUDE):
        return "label"  # Where the beam points.
    return role if role == "note" else None


def _is_of_elements(
    angle: Column, roles: dict[Column, str | None], beam: Column | None, element: Column | None
) -> bool:
    """Return whether an angle changes between elements, so that it is not a beam's direction."""
    if element is None:
        rest = [each for each, role in roles.items() if role is None]
        return beam is None and len(rest) == 1 and bool(rest[0].name.words & MAGNITUDE)
    beams = np.zeros(len(angle.values)) if beam is None else beam.real
    varies = len(set(zip(beams, np.nan_to_num(angle.real), strict=True))) > len(set(beams))
    return varies and shared_role(angle.name) != "steering angle"


def _whole(column: Column) -> bool:
    return bool((column.values.imag == 0).all() and (column.values.real % 1 == 0).all())


def _pivot(beam: np.ndarray, element: np.ndarray, weights: Complexes) -> Complexes:
    """Return weights that are listed with one row for each beam and element as a matrix: (B, N)."""
    (beams, row), (elements, column) = (
        np.unique(index, return_inverse=True) for index in (beam, element)
    )
    size = len(beams) * len(elements)
    if weights.shape != (size, 1) or len(set(zip(row, column, strict=True))) != size:
        raise InputError("it must give one weight for each beam and element, each once.")
    matrix = np.empty((len(beams), len(elements)), dtype=complex)
    matrix[row, column] = weights[:, 0]
    return matrix
