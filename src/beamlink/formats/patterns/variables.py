"""The variables of a .mat or .npz file as columns against angle."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.patterns.cuts import AXES
from beamlink.formats.tables import units
from beamlink.formats.tables.binary import choose
from beamlink.formats.tables.complex_columns import in_numbered_order, pair_readings
from beamlink.formats.tables.losses import with_signs_settled
from beamlink.formats.tables.names import FIELD, LOSS, RELATIVE, shared_role
from beamlink.formats.tables.sheet import Column, ColumnMap, Sheet, stated
from beamlink.formats.tables.units import Layout

VARIABLES = "arrays of numbers"


def variable_sheet(
    arrays: dict[str, np.ndarray], columns: ColumnMap, section: str, columns_key: str = "columns"
) -> Sheet:
    """Return a sheet with one column a variable, of any shape, and the user's meanings."""
    listed = [Column(name, array, name) for name, array in arrays.items()]
    return Sheet(VARIABLES, listed, columns_key=columns_key).mapped(columns, section)


def axis_of(variable: Column) -> str | None:
    """Return which angle a variable holds, if any. Its name may have unknown words too."""
    role, words = shared_role(variable.name), variable.name.words
    if role is not None or np.iscomplexobj(variable.values) or variable.values.ndim not in (1, 2):
        return role if role in AXES and variable.values.ndim in (1, 2) else None
    if words & units.PHASE or units.named_level_unit(variable.meaning) or variable.values.ndim > 1:
        return None
    marks = {"elevation": {"el", "elevation", "tilt"}, "theta": {"theta"}, "phi": {"phi"}}
    return next(
        (axis for axis, mark in (marks | {"angle": units.ANGLE}).items() if words & mark), None
    )


def against_angle(
    sheet: Sheet, variable: str | None, layout: Layout | None, needs_angles: bool
) -> Sheet:
    """Return the angles and the variables that fit them, with one row a direction."""
    axes = {role: each for each in sheet.columns[::-1] if (role := axis_of(each))}
    others = [each for each in sheet.columns if not axis_of(each)]
    if not axes:
        return _without_angles(sheet, variable, needs_angles)
    grid = _grid(list(axes.values()), others)
    chosen = with_signs_settled(sheet, _chosen(sheet, others, grid, variable))
    angles = [each.values for each in axes.values()]
    if angles[0].shape != grid:
        angles = list(np.meshgrid(*angles, indexing="ij"))
    columns = [
        stated(each.heading, angle.ravel(), " ".join([role, *each.name.units]))
        for (role, each), angle in zip(axes.items(), angles, strict=True)
    ]
    for each in chosen:
        place = _place(sheet, each, axes, grid, layout)
        matrix = np.moveaxis(each.values, place, range(len(grid))).reshape(int(np.prod(grid)), -1)
        for index, values in enumerate(matrix.T):
            meaning = f"{each.meaning} {index}" if chosen[1:] else _meaning(each)
            columns.append(stated(f"{each.heading} {index}", values, meaning))
    return replace(sheet, columns=columns)


def _without_angles(sheet: Sheet, variable: str | None, needs_angles: bool) -> Sheet:
    listed = {each.heading: each for each in sheet.columns if each.values.ndim}
    for each in listed.values() if needs_angles and variable is None else ():
        fits = sum(each.values.size in other.values.shape for other in listed.values()) > 1
        if fits and each.values.ndim == 1 and each.holds_angles:
            also = f"If it has none, set {sheet.section}.angles_deg = [-90, 90], or as they run"
            sheet.ask([each], "may be its angles, which no name marks", *each.as_angles, also=also)
    arrays = {each.heading: each.values for each in sheet.columns}
    name = choose(arrays, list(listed), variable, f"{sheet.section}.variable")
    if arrays[name].ndim not in (1, 2):
        raise InputError(
            f"it has no variable of angles. Name one, as in {sheet.section}.columns = "
            f'{{"x" = "angle_deg"}}'
        )
    matrix = arrays[name].reshape(len(arrays[name]), -1)
    plain = [Column(f"column {i}", each + 0j, "") for i, each in enumerate(matrix.T, 1)]
    return replace(sheet, columns=plain, headed=False, title=listed[name].meaning)


def _grid(axes: list[Column], others: list[Column]) -> tuple[int, ...]:
    """Return the shape of the directions. Vectors of one length list points, or span a square."""
    shape, sizes = axes[0].values.shape, tuple(each.values.size for each in axes)
    if any(each.values.shape != shape for each in axes):
        return sizes
    distinct = all(len(np.unique(each.values)) == each.values.size for each in axes)
    square = len(shape) == 1 and distinct and any(_places(c.values.shape, sizes) for c in others)
    return sizes if square else shape


def _chosen(
    sheet: Sheet, others: list[Column], grid: tuple[int, ...], variable: str | None
) -> list[Column]:
    """Return the variable that the user picked, those that they mapped, or the one that fits."""
    fitting = [each for each in others if _places(each.values.shape, grid)]
    if variable is None and (mapped := [each for each in fitting if each.stated]):
        return mapped
    likely = [each for each in fitting if units.named_level_unit(each.meaning)] or fitting
    key, named = f"{sheet.section}.variable", {each.heading: each for each in others}
    real = not any(np.iscomplexobj(each.values) for each in fitting)
    if variable is None and sheet.section == "array" and len(fitting) == 2 and real:
        sheet.ask(fitting, "may be one part of the responses", *pair_readings(*fitting))
    if variable is None and len(likely) > 1:
        thing = "beam" if sheet.section == "beams" else "element"
        ordered = in_numbered_order([(each.heading, each) for each in likely])
        meanings = {
            each: f"{thing}{number} {_meaning(each)}".replace(" ", "_")
            for number, (_, each) in enumerate(ordered, 1)
        }
        choices = " or ".join(f'"{each.heading}"' for each in likely)
        sheet.ask(
            likely,
            "fits the angles",
            (f"each holds {thing}s of its own", meanings),
            also=f"If only one counts, set {key} = {choices}",
        )
    arrays = {name: each.values for name, each in named.items()}
    chosen = named[choose(arrays, [each.heading for each in likely], variable, key)]
    if chosen not in fitting:
        raise InputError(
            f'"{chosen.heading}" has the shape {chosen.values.shape}, '
            f"which does not fit {grid} angles."
        )
    return [chosen]


def _meaning(variable: Column) -> str:
    """Return a meaning that keeps only what the variable's name says of the values' scale."""
    name = variable.name
    scale = sorted(name.words & (RELATIVE | FIELD - {"s"}))
    unit = "dbd" if "dbd" in name.units else units.named_level_unit(variable.meaning)
    return " ".join(
        filter(None, ["attenuation" if name.words & LOSS else "response", *scale, unit])
    )


def _place(
    sheet: Sheet,
    variable: Column,
    axes: dict[str, Column],
    grid: tuple[int, ...],
    layout: Layout | None,
) -> tuple[int, ...]:
    """Return which of a variable's axes are the grid's.

    With the layout "rows", each row runs along the main angle.
    """
    places = _places(variable.values.shape, grid)
    main = min(axes, key=AXES.index)
    if len(places) == 1 or (len(grid) > 1 and (len(set(grid)) > 1 or axes[main].values.ndim > 1)):
        return places[0]
    if sheet.section != "beams" or len(places) > 2:
        raise InputError(
            f'"{variable.heading}" is square, so its angles could run either way. Save it with '
            "one angle fewer."
        )
    if layout is None:
        raise InputError(
            f'"{variable.heading}" is square, so its angles could run either way.\n'
            f'  If each row runs through "{axes[main].heading}", set beams.layout = "rows"\n'
            '  If each column does, set beams.layout = "columns"'
        )
    at = list(axes).index(main)
    return sorted(places, key=lambda place: place[at])[-1 if layout == "rows" else 0]


def _places(shape: tuple[int, ...], grid: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return each way to find the grid's axes among an array's, which may have one more."""
    if not len(grid) <= len(shape) <= len(grid) + 1:
        return []
    runs = [tuple(range(first, first + len(grid))) for first in range(len(shape) - len(grid) + 1)]
    ways = dict.fromkeys(runs + [run[::-1] for run in runs])
    return [way for way in ways if tuple(shape[axis] for axis in way) == grid]
