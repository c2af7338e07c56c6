"""Columns of values against angle: what files of patterns and of responses have in common."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._types import Complexes, Floats
from beamlink.formats import units
from beamlink.formats.binary import choose, read_arrays
from beamlink.formats.complex_columns import in_numbered_order
from beamlink.formats.table import Table, read_table
from beamlink.formats.units import AngleUnit, Layout, says

_ELEVATION = {"el", "elevation", "tilt"}
_MIN_ANGLES = 4


@dataclass(frozen=True, eq=False)
class Measured:
    """`values` is (A, C) at `angle_rad`, with NaN in gaps: linear gains, or complex responses."""

    angle_rad: Floats
    values: np.ndarray
    names: list[str]
    angle_unit: str
    unit: str
    gaps: int

    @property
    def range_rad(self) -> tuple[float, float]:
        """The angles between which every column has data."""
        angle = np.where(np.isnan(self.values), np.nan, self.angle_rad[:, None])
        return float(np.nanmin(angle, axis=0).max()), float(np.nanmax(angle, axis=0).min())

    @property
    def widest_gap_rad(self) -> float:
        """The longest step between two of a column's values, in front of the array."""
        known = (np.sort(self.angle_rad[~np.isnan(column)]) for column in self.values.T)
        return max(float(np.diff(angle.clip(-np.pi / 2, np.pi / 2)).max()) for angle in known)


@dataclass(frozen=True, eq=False)
class Columns:
    """A file's angles, in its own unit, and its other columns by name."""

    angle_name: str
    angle: Floats
    named: list[tuple[str, Complexes]]
    title: str = ""


def angle_column(table: Table) -> int | None:
    """Where a table has its angles: by name, or first and evenly rising if there is no header."""
    if table.header is None:
        first = table.values[:, 0]
        steps = np.diff(first.real)
        steady = (
            len(steps) >= 8 and ((steps > 0).all() or (steps < 0).all()) and not first.imag.any()
        )
        return 0 if steady and table.values.shape[1] > 1 and np.ptp(first.real) > 1.5 else None
    names = [name for name in table.header if _is_angle(name)]
    after_magnitude = (
        names
        and (index := table.header.index(names[0]))
        and says(table.header[index - 1], units.MAGNITUDE)
    )
    return table.header.index(names[0]) if names and not after_magnitude else None


def angle_variable(arrays: dict[str, np.ndarray]) -> str | None:
    return next(
        (name for name, array in arrays.items() if array.ndim == 1 and _is_angle(name)), None
    )


def _is_angle(name: str) -> bool:
    bare_unit = set(units.words(name)) - {"phi"} <= units.DEGREES | units.RADIANS and bool(
        units.words(name)
    )
    return (says(name, units.ANGLE) or bare_unit) and not says(name, units.PHASE | _ELEVATION)


def checked(
    found: Columns,
    values: np.ndarray,
    names: list[str],
    unit: str,
    angle_unit: AngleUnit | None,
    key: str,
) -> Measured:
    """Values against angles in radians, if every column has enough of them in front."""
    angle = units.to_radians(found.angle, found.angle_name, angle_unit, key)
    in_radians = angle is found.angle
    if np.nanmax(np.abs(angle), initial=0) > 2 * np.pi + 0.02:
        raise InputError(
            f'"{found.angle_name}" goes beyond a full turn. Check the file, or set {key}.'
        )
    if np.isnan(angle).any():
        raise InputError(f'"{found.angle_name}" has a gap. Give every row its angle.')
    if len(np.unique(angle.round(9))) <= len(angle) / 2:
        raise InputError(
            f'"{found.angle_name}" goes through its angles more than once. Give one row an angle, '
            "and one column for each beam or element."
        )
    angle = units.wrapped(angle)
    front = np.abs(angle) <= np.pi / 2 + 1e-9
    if (np.abs(values[front]) > 1e100).any():
        raise InputError(
            "it has a level that is infinite or absurdly large. Leave that cell empty."
        )
    values = np.where(np.abs(values) > 1e100, np.nan, values)
    for name, column in zip(names, values.T, strict=True):
        if len(set(angle[front & ~np.isnan(column)].round(9))) < _MIN_ANGLES:
            raise InputError(
                f'"{name}" has fewer than {_MIN_ANGLES} values between −90° and '
                f"90°. Remove it, or check {key}."
            )
    if not (np.abs(values[front]) > 1e-100).any():
        raise InputError("it is zero at every angle. Check that it is the right file.")
    return Measured(
        angle,
        values,
        names,
        "radians" if in_radians else "degrees",
        unit,
        int(np.isnan(values).sum()),
    )


def read_columns(
    path: Path, variable: str | None, layout: Layout | None, table_key: str
) -> Columns:
    """From a table or from variables. `table_key` is the scenario table that messages name."""
    arrays = read_arrays(path)
    table = read_table(path) if arrays is None else None
    with blamed_on(path):
        if arrays is not None and (angle := angle_variable(arrays)):
            return _from_variables(arrays, angle, variable, layout, table_key)
        if table is None:
            assert arrays is not None
            matrix = np.atleast_2d(
                arrays[choose(arrays, list(arrays), variable, f"{table_key}.variable")]
            )
            if matrix.ndim != 2:
                raise InputError(
                    'it has no variable of angles. Name one "angle_deg" or "angle_rad".'
                )
            table = Table("", None, matrix.astype(complex), [], list(range(1, len(matrix) + 1)))
        if layout == "rows":  # The first row holds the angles.
            if table.header:
                raise InputError(
                    'with beams.layout = "rows", its first row must hold only the angles.'
                )
            table = Table(
                table.title, None, table.values.T, [], table.lines[:1] * table.values.shape[1]
            )
        index = angle_column(table) if table.header else 0
        if index is None or table.values.shape[1] < 2:
            raise InputError(
                'it needs a column of angles, named like "angle_deg", and at least one more.'
            )
        named = [(table.name(i), column) for i, column in enumerate(table.values.T) if i != index]
        for name, column in named:
            if (
                says(name, _ELEVATION)
                and not says(name, units.REAL | units.IMAGINARY)
                and not any(map(str.isdigit, name))
            ):
                _require_one_cut(name, column)
                named = [pair for pair in named if pair[0] != name]
        if not named:
            raise InputError("it has angles, but no levels. Check that it is the right file.")
        return Columns(table.name(index), table.real(index), in_numbered_order(named), table.title)


def _require_one_cut(name: str, elevation: np.ndarray) -> None:
    if len(np.unique(elevation)) > 1:
        raise InputError(
            f'it has several elevations in "{name}". Keep the cut in the plane of the array.'
        )


def _from_variables(
    arrays: dict[str, np.ndarray],
    angle: str,
    variable: str | None,
    layout: Layout | None,
    table_key: str,
) -> Columns:
    count = len(arrays[angle])
    fitting = [
        name
        for name, array in arrays.items()
        if name != angle and count in array.shape and array.ndim <= 2
    ]
    for name in [name for name in fitting if says(name, _ELEVATION) and arrays[name].ndim == 1]:
        _require_one_cut(name, arrays[name])
        fitting.remove(name)
    with_unit = [name for name in fitting if units.named_level_unit(name)]
    name = choose(arrays, with_unit or fitting, variable, f"{table_key}.variable")
    if name not in fitting:
        raise InputError(
            f'"{name}" has the shape {arrays[name].shape}, which does not fit {count} angles.'
        )
    matrix = arrays[name].reshape(len(arrays[name]), -1)
    if matrix.shape == (count, count) and layout is None:
        raise InputError(
            f'"{name}" is square, so its angles could run along rows or columns. '
            "Set beams.layout, or drop one angle."
        )
    columns = (
        matrix.T
        if len(matrix) == count and (layout != "rows" or matrix.shape[1] != count)
        else matrix
    )
    return Columns(
        angle,
        arrays[angle].real,
        [(f"{name} {i}", column.astype(complex)) for i, column in enumerate(columns)],
    )
