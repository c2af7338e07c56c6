"""The matrix of weights in a table, whose other columns number or label the beams."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes
from beamlink.formats.patterns.cuts import AXES
from beamlink.formats.tables.complex_columns import (
    Joined,
    amplitude,
    in_numbered_order,
    join_pairs,
    require_parts,
)
from beamlink.formats.tables.losses import with_signs_settled
from beamlink.formats.tables.names import BEAM, ELEMENT, PARTS, PORT, shared_role
from beamlink.formats.tables.sheet import IGNORE, PLAIN_TABLE, Column, Sheet
from beamlink.formats.tables.units import DECIBELS, MAGNITUDE, AngleUnit, Layout
from beamlink.formats.weights.element_order import (
    numbered_by_place,
    require_numbers,
    warn_of_skipped,
    with_element_numbers,
)


@dataclass(frozen=True, eq=False)
class Matrix:
    """`form` is empty until it is known what the numbers stand for."""

    values: Complexes
    name: str
    form: str = ""
    layout: Layout | None = None
    headerless_text: bool = False
    phases: str | None = None  # The name that says that they are phases alone.
    labels: tuple[Column, ...] = ()  # Angles at which the beams are said to point, one a beam.
    panel: tuple[int, int] | None = None  # Its rows and columns, if the file places its elements.


def from_table(sheet: Sheet, angle_unit: AngleUnit | None) -> Matrix:
    if sheet.source != PLAIN_TABLE:
        raise InputError(
            f'it is in the format "{sheet.source}", which holds patterns. Give it as beams.file, '
            f"with no beams.kind."
        )
    sheet, panel = numbered_by_place(sheet)
    sheet = with_element_numbers(sheet)
    roles = {each: _role(sheet, each) for each in sheet.columns}
    beam, element = (
        next((each for each in roles if roles[each] == role), None) for role in ("beam", "element")
    )
    for label in [each for each, role in roles.items() if role == "label"]:
        if _is_of_elements(label, roles, beam, element):
            roles[label] = None
    rest = sheet.without_notes([each for each, role in roles.items() if role is None])
    indices = [
        (f"it numbers the {role}s", role)
        for role, column in (("element", element), ("beam", beam))
        if column is None
    ]
    for port in (each for each in rest if each.name.names(PORT) and _whole(each)):
        sheet.ask([port], "could number several things", *indices, ("it is not needed", IGNORE))
    require_parts(sheet, rest, *indices)
    if not rest:
        raise InputError("it has no column of weights. Check that it is the right file.")
    first = rest[0]
    if (
        (
            len(rest) > 1
            and not first.meaning
            and not first.stated
            and _whole(first)
            and first.counts_rows
        )
        and len(first.values) > 3
        and any(each.values.imag.any() for each in rest)
    ):
        sheet.ask(
            [first],
            "counts the rows",
            ("it only numbers them", IGNORE),
            ("it holds weights", "value"),
        )
    if not sheet.headed and not any(each.name.words & PARTS for each in rest) and beam is element:
        return Matrix(np.array([each.values for each in rest]).T, sheet.title, headerless_text=True)
    named = [(each.numbered_name, each.values) for each in rest]
    states = any(each.name.words & {"state", "states"} for each in rest)
    joined = None if states else join_pairs(sheet, rest, angle_unit, *indices)
    if not joined and all(each.name.units & DECIBELS for each in rest):
        rest = with_signs_settled(sheet, rest)
        tapers = in_numbered_order([(each.numbered_name, amplitude(each) + 0j) for each in rest])
        # Without numbered elements they could be a pattern, so their form stays open.
        joined = Joined([each for _, each in tapers], [], "" if element is None else "magnitudes")
    matrix = np.array(
        joined.values if joined else [column for _, column in in_numbered_order(named)]
    ).T
    name, form = first.meaning, joined.form if joined else ""
    labels = _by_beam([each for each, role in roles.items() if role == "label"], beam, element)
    if element is not None:
        require_numbers(element)
    elif (
        first.name.words
        and not first.name.words & BEAM
        and all(len(each.name.numbers) == 1 for each in rest)
    ):
        warn_of_skipped(np.array([float(each.name.numbers[0]) for each in rest]), "header")
    if element is not None and beam is not None:
        weights = _pivot(beam.real, element.real, matrix)
        return Matrix(weights, name, form, "rows", labels=labels, panel=panel)
    if (index := beam if element is None else element) is not None:
        if len(set(index.real)) < len(matrix):
            raise InputError(
                f'"{index.heading}" repeats a number. Give both a beam and an element column.'
            )
        matrix = matrix[np.argsort(index.real)]
    layout: Layout | None = None
    if element is not None or (first.name.words & BEAM and not first.name.words & ELEMENT):
        layout = "columns"
    elif beam is not None or first.name.words & ELEMENT or "label" in roles.values():
        layout = "rows"
    return Matrix(matrix, name, form, layout, labels=labels, panel=panel)


def _by_beam(
    labels: list[Column], beam: Column | None, element: Column | None
) -> tuple[Column, ...]:
    """The labels with one value a beam, in the order of the beams."""
    if beam is None and element is None:
        return tuple(labels)
    rows = [0] if beam is None else np.unique(beam.real, return_index=True)[1]
    return tuple(replace(each, values=each.values[rows]) for each in labels)


def _role(sheet: Sheet, column: Column) -> str | None:
    """What a column is, if it holds no weights."""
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
    """Whether an angle changes from element to element, so that it is not where a beam points."""
    if element is None:
        rest = [each for each, role in roles.items() if role is None]
        return beam is None and len(rest) == 1 and bool(rest[0].name.words & MAGNITUDE)
    beams = np.zeros(len(angle.values)) if beam is None else beam.real
    varies = len(set(zip(beams, np.nan_to_num(angle.real), strict=True))) > len(set(beams))
    return varies and shared_role(angle.name) != "steering angle"


def _whole(column: Column) -> bool:
    return bool((column.values.imag == 0).all() and (column.values.real % 1 == 0).all())


def _pivot(beam: np.ndarray, element: np.ndarray, weights: Complexes) -> Complexes:
    """One row for each beam and element, as a matrix."""
    (beams, row), (elements, column) = (
        np.unique(index, return_inverse=True) for index in (beam, element)
    )
    size = len(beams) * len(elements)
    if weights.shape != (size, 1) or len(set(zip(row, column, strict=True))) != size:
        raise InputError("it must give one weight for each beam and element, each once.")
    matrix = np.empty((len(beams), len(elements)), dtype=complex)
    matrix[row, column] = weights[:, 0]
    return matrix
