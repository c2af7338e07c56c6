"""Read what was measured against angle: beam patterns, or each element's complex response."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_ELEMENTS, MAX_SLOTS
from beamlink._types import Complexes, Floats
from beamlink.formats import units
from beamlink.formats.binary import choose, read_arrays
from beamlink.formats.complex_columns import in_numbered_order, join_pairs
from beamlink.formats.table import Table, read_table
from beamlink.formats.units import AngleUnit, Layout, LevelUnit, says

_SPREAD = {"low", "high", "min", "max", "std", "stddev", "err", "error", "lower", "upper", "var"}
_ELEVATION = {"el", "elevation", "tilt"}
_MIN_ANGLES = 4
_MAX_VALUES = 2**24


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
class _Columns:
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


@np.errstate(all="ignore")
def read_patterns(
    paths: PathLike | Sequence[PathLike],
    *,
    angle_unit: AngleUnit | None = None,
    level_unit: LevelUnit | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
) -> Measured:
    """Read beams' levels from one file, or several. The options are the `beams` keys."""
    files = (
        [Path(paths)]
        if not isinstance(paths, Sequence) or isinstance(paths, str)
        else list(map(Path, paths))
    )
    parts = [_one_pattern_file(path, angle_unit, level_unit, variable, layout) for path in files]
    if len({part.unit for part in parts}) > 1:
        raise InputError(
            "the files' levels are in different units. Set beams.level_unit, or convert them."
        )
    angle = np.unique(np.concatenate([part.angle_rad for part in parts]))
    names = [
        f"{path.stem}: {name}" if len(files) > 1 else name
        for path, part in zip(files, parts, strict=True)
        for name in part.names
    ]
    if len(names) > MAX_SLOTS or len(names) * len(angle) > _MAX_VALUES:
        raise InputError(
            f"there are {len(names):,} beams at {len(angle):,} angles; the limits are "
            f"{MAX_SLOTS:,} beams and 2^24 values."
        )
    if len(parts) == 1:
        return parts[0]
    if all(np.array_equal(part.angle_rad, parts[0].angle_rad) for part in parts):
        angle, values = parts[0].angle_rad, np.hstack([part.values for part in parts])
    else:
        values = np.hstack([_on_grid(part, angle) for part in parts])
    return Measured(
        angle, values, names, parts[0].angle_unit, parts[0].unit, sum(part.gaps for part in parts)
    )


def _on_grid(part: Measured, angle_rad: Floats) -> Floats:
    """A file's gains at more angles, with its repeats averaged."""
    known, rows = ~np.isnan(part.values), np.searchsorted(angle_rad, part.angle_rad)
    total, count = np.zeros((2, len(angle_rad), len(part.names)))
    np.add.at(total, rows, np.sqrt(np.where(known, part.values, 0)))
    np.add.at(count, rows, known)
    return (total / count) ** 2


def _one_pattern_file(
    path: Path,
    angle_unit: AngleUnit | None,
    level_unit: LevelUnit | None,
    variable: str | None,
    layout: Layout | None,
) -> Measured:
    found = _columns(path, variable, layout, "beams")
    with blamed_on(path):
        named = [
            pair for pair in found.named if not says(pair[0], _SPREAD | units.PHASE)
        ] or found.named
        names, levels = [name for name, _ in named], np.array([column for _, column in named]).T
        if np.nan_to_num(levels.imag).any() or any(says(name, units.IMAGINARY) for name in names):
            raise InputError(
                "it holds complex numbers, not levels. For elements' responses, use array.file."
            )
        unit = level_unit or _level_unit(names, found.title, levels.real)
        if unit in ("db", "dbi"):
            gains = 10 ** (levels.real / 10)
        elif (levels.real < 0).any():
            raise InputError(
                f'it has negative levels, which cannot be {unit}. Set beams.level_unit = "db".'
            )
        else:
            gains = levels.real ** (2 if unit == "amplitude" else 1)
        return _measured(found, gains, names, unit, angle_unit, "beams.angle_unit")


def _level_unit(names: list[str], title: str, levels: Floats) -> LevelUnit:
    named = {units.named_level_unit(name) for name in names} - {None} or {
        units.named_level_unit(title)
    } - {None}
    if len(named) == 1 and (unit := named.pop()):
        return unit
    if not named and (levels < 0).any():
        return "db"
    raise InputError(
        f'the levels in "{names[0]}" could be in dB or linear. Set beams.level_unit = "db", "dbi", '
        '"linear" (power) or "amplitude".'
    )


@np.errstate(all="ignore")
def read_array_response(
    path: PathLike, *, angle_unit: AngleUnit | None = None, variable: str | None = None
) -> Measured:
    """Read each element's complex response against angle. The options are the `array` keys."""
    found = _columns(Path(path), variable, None, "array")
    with blamed_on(path):
        joined = (
            join_pairs(found.named, angle_unit, "array.angle_unit")
            if len(found.named) > 1
            else None
        )
        values = np.array(joined.values if joined else [column for _, column in found.named]).T
        if not joined and not np.nan_to_num(values.imag).any():
            raise InputError(
                "its numbers are all real. Name its columns in pairs, like "
                '"re0" and "im0", or write 1+2j.'
            )
        if values.shape[1] > MAX_ELEMENTS:
            raise InputError(
                f"it has {values.shape[1]:,} elements, and the limit is {MAX_ELEMENTS:,}."
            )
        names = joined.names if joined else [name for name, _ in found.named]
        return _measured(
            found,
            values,
            names,
            joined.form if joined else "complex numbers",
            angle_unit,
            "array.angle_unit",
        )


def _measured(
    found: _Columns,
    values: np.ndarray,
    names: list[str],
    unit: str,
    angle_unit: AngleUnit | None,
    key: str,
) -> Measured:
    angle = units.to_radians(found.angle, found.angle_name, angle_unit, key)
    in_radians = angle is found.angle
    if np.nanmax(np.abs(angle), initial=0) > 2 * np.pi + 0.02:
        raise InputError(
            f'"{found.angle_name}" goes beyond a full turn. Check the file, or set {key}.'
        )
    if np.isnan(angle).any():
        raise InputError(f'"{found.angle_name}" has a gap. Give every row its angle.')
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


def _columns(path: Path, variable: str | None, layout: Layout | None, table_key: str) -> _Columns:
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
        return _Columns(table.name(index), table.real(index), in_numbered_order(named), table.title)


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
) -> _Columns:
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
    return _Columns(
        angle,
        arrays[angle].real,
        [(f"{name} {i}", column.astype(complex)) for i, column in enumerate(columns)],
    )
