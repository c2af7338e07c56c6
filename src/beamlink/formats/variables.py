"""The variables of a .mat or .npz file as columns against angle."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.formats import units
from beamlink.formats.binary import choose
from beamlink.formats.cuts import AXES
from beamlink.formats.losses import with_signs_settled
from beamlink.formats.names import FIELD, LOSS, RELATIVE, shared_role
from beamlink.formats.sheet import Column, ColumnMap, Sheet, stated
from beamlink.formats.units import Layout, says

VARIABLES = "arrays of numbers"


def variable_sheet(arrays: dict[str, np.ndarray], columns: ColumnMap, section: str) -> Sheet:
    """One column a variable, of any shape, with the meanings that the user gives."""
    listed = [Column(name, array, name) for name, array in arrays.items()]
    return Sheet(VARIABLES, listed).mapped(columns, section)


def axis_of(variable: Column) -> str | None:
    """Which angle a variable holds, if any. Unlike columns, variables are freely named."""
    role, words = shared_role(variable.name), variable.name.words
    if role is not None or np.iscomplexobj(variable.values) or variable.values.ndim not in (1, 2):
        return role if role in AXES and variable.values.ndim in (1, 2) else None
    if words & units.PHASE or units.named_level_unit(variable.meaning) or variable.values.ndim > 1:
        return None
    marks = {"elevation": {"el", "elevation", "tilt"}, "theta": {"theta"}, "phi": {"phi"}}
    return next(
        (axis for axis, mark in (marks | {"angle": units.ANGLE}).items() if words & mark), None
    )


def against_angle(sheet: Sheet, variable: str | None, layout: Layout | None) -> Sheet:
    """The angles and the one variable that fits them, with one row a direction."""
    key = f"{sheet.section}.variable"
    axes = {role: each for each in sheet.columns[::-1] if (role := axis_of(each))}
    others = {each.heading: each for each in sheet.columns if not axis_of(each)}
    arrays = {name: each.values for name, each in others.items()}
    if not axes:
        chosen = others[
            choose(arrays, [name for name in arrays if arrays[name].ndim], variable, key)
        ]
        if chosen.values.ndim not in (1, 2):
            raise InputError(
                f"it has no variable of angles. Name one, as in {sheet.section}.columns = "
                f'{{"x" = "angle_deg"}}'
            )
        matrix = chosen.values.reshape(len(chosen.values), -1)
        plain = [Column(f"column {i}", each + 0j, "") for i, each in enumerate(matrix.T, 1)]
        return replace(sheet, columns=plain, headed=False, title=chosen.meaning)
    shapes = {each.values.shape for each in axes.values()}
    grid = shapes.pop() if len(shapes) == 1 else tuple(each.values.size for each in axes.values())
    fitting = {name: fit for name in arrays if (fit := _places(arrays[name].shape, grid))}
    with_unit = [name for name in fitting if units.named_level_unit(others[name].meaning)]
    chosen = others[choose(arrays, with_unit or list(fitting), variable, key)]
    if chosen.heading not in fitting:
        raise InputError(
            f'"{chosen.heading}" has the shape {chosen.values.shape}, '
            f"which does not fit {grid} angles."
        )
    (chosen,) = with_signs_settled(sheet, [chosen])
    places = fitting[chosen.heading]
    if len(places) > 1 and len(grid) == 1 and layout is None:
        raise InputError(
            f'"{chosen.heading}" is square, so its angles could run either way. '
            f"If a beam is a row, "
            f'set beams.layout = "rows"; if it is a column, set beams.layout = "columns".'
        )
    place = places[-1] if layout == "rows" and len(grid) == 1 else places[0]
    matrix = np.moveaxis(chosen.values, place, range(len(grid))).reshape(int(np.prod(grid)), -1)
    angles = [each.values for each in axes.values()]
    if angles[0].shape != grid:
        angles = list(np.meshgrid(*angles, indexing="ij"))
    columns = [
        stated(each.heading, angle.ravel(), " ".join([role, *each.name.units]))
        for (role, each), angle in zip(axes.items(), angles, strict=True)
    ]
    kind = "attenuation" if says(chosen.meaning, set(LOSS)) else "response"
    scale = sorted(chosen.name.words & (RELATIVE | FIELD - {"s"}) | chosen.name.units & {"dbd"})
    meaning = " ".join([kind, units.named_level_unit(chosen.meaning) or "", *scale])
    columns += [stated(f"{chosen.heading} {i}", each, meaning) for i, each in enumerate(matrix.T)]
    return replace(sheet, columns=columns)


def _places(shape: tuple[int, ...], grid: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The ways in which the grid's axes are among an array's, with at most one more for beams."""
    if not len(grid) <= len(shape) <= len(grid) + 1:
        return []
    runs = [tuple(range(first, first + len(grid))) for first in range(len(shape) - len(grid) + 1)]
    ways = dict.fromkeys(runs + [run[::-1] for run in runs])
    return [way for way in ways if tuple(shape[axis] for axis in way) == grid]
