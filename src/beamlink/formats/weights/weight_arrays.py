"""The matrix of weights among the variables of a .mat, .npy or .npz file."""

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.patterns.variables import axis_of
from beamlink.formats.tables.binary import choose
from beamlink.formats.tables.complex_columns import is_magnitude, join_pairs, pair_readings
from beamlink.formats.tables.names import BEAM, ELEMENT, PARTS, WEIGHT, is_complex_part, shared_role
from beamlink.formats.tables.sheet import Column, Sheet
from beamlink.formats.tables.units import PHASE, AngleUnit, Layout
from beamlink.formats.weights.weight_table import Matrix

NAMES = ({"weights"}, {"w"}, {"codebook"})


def flattened(
    arrays: dict[str, np.ndarray], panel: tuple[int, int] | None
) -> dict[str, np.ndarray]:
    """Return the arrays, with each stack of matrices of the `panel`'s shape as one beam a row."""
    flat = dict(arrays)
    for name, array in arrays.items():
        first, last = array.shape[1:] == panel, array.shape[:2] == panel and array.ndim == 3
        if first and last:
            raise InputError(
                f'"{name}" is a cube, so beams could run along any side. Save a matrix.'
            )
        turned = array.ndim == 3 and panel and panel[::-1] in (array.shape[1:], array.shape[:2])
        if turned and not (first or last):
            raise InputError(
                f'"{name}" has the shape {array.shape}, so each beam is the transpose of the '
                f"matrix that is expected, {panel}.\n"
                '  If each beam is columns × rows, set beams.element_order = "columns"\n'
                "  Otherwise swap the two numbers of array.elements."
            )
        if first or last:
            stack = array if first else np.moveaxis(array, 2, 0)
            flat |= {name: stack.reshape(len(stack), -1), "one_beam_a_row": np.array(1.0)}
    return flat


def from_arrays(sheet: Sheet, variable: str | None, angle_unit: AngleUnit | None) -> Matrix:
    """Return the matrix of weights: the named `variable`, or else the one or two that hold it."""
    arrays = {each.heading: each.values for each in sheet.columns}
    angles = [c for c in sheet.columns if axis_of(c) or shared_role(c.name) == "steering angle"]
    labels = {each.values.size for each in angles}
    usable = [each for each in sheet.columns if each.values.ndim in (1, 2) and not axis_of(each)]
    parts = _parts(sheet, usable) if variable is None else []
    phases = None
    if parts and (joined := join_pairs(sheet, parts, angle_unit)):
        name, matrix, form = "", joined.values[0], joined.form
    else:
        named = [each for each in usable if each.name.words in NAMES and not each.name.numbers]
        if variable is None:
            _require_no_partner(sheet, named or usable)
        stacks = [each for each in sheet.columns if each.values.ndim > 2]
        candidates = [each.heading for each in named or usable or stacks]
        name = choose(arrays, candidates, variable, "beams.variable")
        matrix, form = arrays[name], ""
        phases = next((c.meaning for c in usable if c.heading == name and _holds_phases(c)), None)
    if matrix.ndim not in (1, 2):
        raise InputError(
            f'"{name}" has the shape {matrix.shape}. Save a matrix of beams and elements. '
            "If these are a panel's rows and columns, set array.elements = [rows, columns]."
        )
    layout: Layout | None = "rows" if matrix.ndim == 1 or "one_beam_a_row" in arrays else None
    if layout is None and len(labels & {*matrix.shape}) == 1 and matrix.shape[0] != matrix.shape[1]:
        layout = "rows" if len(matrix) in labels else "columns"  # Each beam has its angle.
    weights = np.atleast_2d(matrix).astype(complex)
    return Matrix(weights, name, form, layout, phases=phases, labels=tuple(angles))


def _parts(sheet: Sheet, usable: list[Column]) -> list[Column]:
    """Return the two variables that are named as the parts of the weights, or else none."""
    parts = [each for each in usable if each.name.words & PARTS]
    if len(parts) == 1 and parts[0].name.words & PHASE:
        parts += [
            c for c in _partners(sheet, parts[0]) if is_magnitude(c) and is_complex_part(c.name)
        ]
    return parts if len(parts) == 2 else []


def _partners(sheet: Sheet, variable: Column) -> list[Column]:
    """Return the other real variables that have the shape of this real one."""
    return [
        each
        for each in sheet.columns
        if each is not variable
        and each.values.shape == variable.values.shape
        and not (np.iscomplexobj(each.values) or np.iscomplexobj(variable.values))
        and shared_role(each.name) not in ("beam", "element", "row number", "steering angle")
    ]


def _require_no_partner(sheet: Sheet, candidates: list[Column]) -> None:
    """Ask if two real variables could be parts of the weights, since one alone would lose half."""
    for first in candidates:
        partners = _partners(sheet, first)
        whole = len(candidates) == 1 and first.name.words in NAMES and (first.values.real < 0).any()
        if len(partners) == 1 and not (whole and not partners[0].name.words & PARTS):
            pair = [first, *partners]
            alone = " or ".join(f'"{each.heading}"' for each in candidates)
            sheet.ask(
                pair,
                "may be one part of the weights",
                *pair_readings(*pair),
                also=f"If one variable holds the weights whole, set beams.variable = {alone}",
            )


def _holds_phases(variable: Column) -> bool:
    """Return whether a variable is surely phases. Whole numbers with no unit may be states."""
    name = variable.name
    named = name.words & PHASE and name.made_of(PHASE, WEIGHT, BEAM, ELEMENT, {"shift", "codebook"})
    return bool(named and (name.units or (variable.values.real % 1).any()))
