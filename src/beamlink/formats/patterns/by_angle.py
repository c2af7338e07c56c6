"""Columns of values against angle: what files of patterns and of responses have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._types import Floats
from beamlink.formats.patterns.cuts import take_cut
from beamlink.formats.patterns.variables import VARIABLES, against_angle, variable_sheet
from beamlink.formats.tables import units
from beamlink.formats.tables.binary import read_content
from beamlink.formats.tables.names import grid_axes, shared_role
from beamlink.formats.tables.numbers import parse_number
from beamlink.formats.tables.sheet import IGNORE, PLAIN_TABLE, Column, ColumnMap, Sheet, stated
from beamlink.formats.tables.units import AngleDirection, AngleFrom, AngleUnit, Layout
from beamlink.formats.tools.patterns import pattern_sheet

GRID = "grid of two angles"
_MIN_ANGLES = 4


@dataclass(frozen=True, eq=False)
class Measured:
    """The result of `read_patterns` or `read_array_response`: C columns against one angle.

    Attributes:
        angle_rad: The angles from broadside, (A,), which need not ascend.
        values: The beams' linear power gains, or the elements' complex responses, (A, C). Gaps are
            NaN.
        names: The name of each column.
        angle_unit: The unit of the angles in the file: "degrees" or "radians".
        unit: The unit of the levels in the file, such as "dbi", or the form of its responses.
        gaps: The number of values that the file leaves out.
        source: The name of the file's format.
        roles: The roles of the file's columns, and the units and marks found in their names.

    >>> angles, gains = np.array([-0.5, 0.0, 0.5]), np.array([[np.nan], [4.0], [1.0]])
    >>> Measured(angles, gains, ["beam 1"], "radians", "linear", gaps=1).range_rad
    (0.0, 0.5)
    """

    angle_rad: Floats
    values: np.ndarray
    names: list[str]
    angle_unit: str
    unit: str
    gaps: int
    source: str = PLAIN_TABLE
    roles: frozenset[str] = frozenset()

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


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The keys of the scenario table `section` that say where a file's values and angles are."""

    section: str
    variable: str | None
    columns: ColumnMap
    cut: str | None
    angles_deg: Sequence[float] | None
    angle_unit: AngleUnit | None
    angle_from: AngleFrom | None
    angle_direction: AngleDirection
    layout: Layout | None = None


@dataclass(frozen=True, eq=False)
class ByAngle:
    """A sheet's angles, as in the file, and the `columns` that are left to account for."""

    sheet: Sheet
    angle: Column
    columns: list[Column]
    roles: frozenset[str]


def sheet_of(path: Path, reading: Reading) -> Sheet:
    """Read a file, and return its columns with one row a direction."""
    section = reading.section
    content = read_content(path, reading.variable, f"{section}.variable")
    with blamed_on(path):
        if isinstance(content, str):
            sheet = pattern_sheet(content, reading.columns, section, reading.cut)
        else:
            sheet = variable_sheet(content, reading.columns, section)
            sheet = against_angle(sheet, reading.variable, reading.layout, not reading.angles_deg)
        if grid := _one_row_a_cell(sheet):
            return grid
        if sheet.source != VARIABLES or not sheet.headed:
            sheet = _one_row_an_angle(sheet, reading)
        return sheet


def read_by_angle(path: Path, reading: Reading) -> ByAngle:
    """Read a file, and return the angles along its cut with the other columns on those rows."""
    section, sheet = reading.section, sheet_of(path, reading)
    with blamed_on(path):
        angle, columns = take_cut(sheet, reading.cut, reading.angle_unit)
        columns = without_row_numbers(sheet, columns, has_angles=angle is not None)
        if reading.angles_deg is not None:
            if angle is not None:
                sheet.ask(
                    [angle],
                    f"has angles, as {section}.angles_deg does",
                    ("the key is right", IGNORE),
                )
            angle = _given_angles(reading, len(sheet.columns[0].values))
        elif angle is None:
            angle, columns = _unnamed_angles(sheet, columns)
        return by_angle(sheet, angle, columns)


def without_row_numbers(sheet: Sheet, columns: list[Column], *, has_angles: bool) -> list[Column]:
    """Return the columns, without any that only number the rows."""
    return [each for each in columns if not (sheet.headed and _numbers_rows(each, has_angles))]


def by_angle(sheet: Sheet, angle: Column, columns: list[Column]) -> ByAngle:
    """Return the angles and the other columns, without any notes."""
    roles = {role for each in sheet.columns if (role := shared_role(each.name))}
    columns = [each for each in columns if not (each.text and shared_role(each.name) == "note")]
    columns = sheet.without_notes(columns)
    if not columns:
        raise InputError("it has angles, but no levels. Check that it is the right file.")
    return ByAngle(sheet, angle, columns, frozenset(roles))


def headed_angles(columns: list[Column]) -> Floats | None:
    """Return the headings as numbers, or `None` if they are too few or not all numbers."""
    numbers = [parse_number(each.heading.rstrip("°").replace(",", ".")) for each in columns]
    return None if None in numbers or len(numbers) < _MIN_ANGLES else np.array(numbers).real


def _numbers_rows(column: Column, has_angles: bool) -> bool:
    """Return whether a column only numbers the rows, under any of the usual names."""
    role = shared_role(column.name)
    counting = role == "row number" or column.name.words == {"n"}
    whole = not (column.values.real % 1).any() and len(np.unique(column.values)) == len(
        column.values
    )
    from_start = column.counts_rows and column.values[0] in (0, 1) and column.values[1] in (1, 2)
    return counting and whole and (has_angles or bool(column.meaning) or from_start)


def _one_row_a_cell(sheet: Sheet) -> Sheet | None:
    r"""Return a grid as a list of directions, if its corner names two angles, as el\az does."""
    side, *rest = [each for each in sheet.columns if not each.text] or sheet.columns
    axes, top = grid_axes(side.meaning), headed_angles(rest)
    if sheet.source != PLAIN_TABLE or axes is None or top is None:
        return None
    columns = [
        stated(side.heading, np.tile(side.values, len(rest)), axes[0]),
        stated("its header", np.repeat(top, len(side.values)), axes[1]),
        stated("its cells", np.concatenate([each.values for each in rest]), "level"),
    ]
    return replace(sheet, source=GRID, columns=columns)


def _one_row_an_angle(sheet: Sheet, reading: Reading) -> Sheet:
    """Return the table with one row an angle. A table with one row a beam is transposed.

    The angles of such a table head its columns, or come from the key `angles_deg`.
    """
    columns, given = sheet.columns, reading.angles_deg
    labels = [each for each in columns if each.text or shared_role(each.name) in ("beam", "note")]
    rest = [each for each in columns if each not in labels]
    if sheet.headed:
        numbers = headed_angles(rest)
        if numbers is None or not (labels or reading.layout == "rows"):
            if reading.layout == "rows" and sheet.source == PLAIN_TABLE:
                raise InputError('with beams.layout = "rows", its first row must hold the angles.')
            return sheet
        turned = [] if given else [stated("its header", numbers, "angle")]
        beams = enumerate(np.array([each.values for each in rest]).T)
        return replace(
            sheet, columns=turned + [Column(f"beam {i}", each, f"beam {i}") for i, each in beams]
        )
    rows = len(columns[0].values)
    if given and reading.layout is None and min(rows, len(rest)) > 1:
        if len(given) == 2 or rows == len(rest) or len(given) not in (rows, len(rest)):
            raise InputError(
                f"its {rows} by {len(rest)} numbers could run either way. If a beam is a row, set "
                'beams.layout = "rows"; if it is a column, set beams.layout = "columns".'
            )
        across = len(given) == len(rest)
    else:
        across = reading.layout == "rows" or rows == 1
    if not across or len(rest) == 1:
        return sheet
    matrix = np.array([each.values for each in rest])
    matrix = matrix[1:] if np.isnan(matrix[0, 0]) and not given else matrix  # Beams' numbers.
    return replace(
        sheet, columns=[Column(f"row {i}", each, "") for i, each in enumerate(matrix.T, 1)]
    )


def _given_angles(reading: Reading, count: int) -> Column:
    given, key = reading.angles_deg or (), f"{reading.section}.angles_deg"
    if len(given) not in (2, count):
        raise InputError(
            f"it has {count} values a beam, but {key} has {len(given)}. Give all, or [first, last]."
        )
    return stated(
        key,
        np.linspace(given[0], given[1], count) if len(given) == 2 else np.array(given),
        "angle deg",
    )


def _unnamed_angles(sheet: Sheet, columns: list[Column]) -> tuple[Column, list[Column]]:
    numbers = [each for each in columns if not each.text]
    if not sheet.headed and len(numbers) > 1 and numbers[0].holds_angles:
        return numbers[0], [each for each in columns if each is not numbers[0]]
    given = (
        f"If it has none, give the first and the last, as in {sheet.section}.angles_deg = [-90, 90]"
    )
    likely = [each for each in numbers if each.holds_angles][:1] if len(numbers) > 1 else []
    if likely:
        doubt = "may be its angles, which no name marks"
        sheet.ask(likely, doubt, *likely[0].as_angles, also=given)
    if sheet.section == "beams" and not sheet.headed:
        given += '\n  If its first row holds them, set beams.layout = "rows"'
    raise InputError(f"it needs a column of angles.\n  {given}")


def _from_broadside(angle: Floats, name: str, reading: Reading) -> Floats:
    low, high, section = np.nanmin(angle), np.nanmax(angle), reading.section
    if reading.angle_from is None and low > -1e-6 and np.radians(100) < high < np.pi + 0.01:
        raise InputError(
            f'"{name}" runs from {np.degrees(low):.0f}° to {np.degrees(high):.0f}°, so it may not '
            "count from broadside.\n  If it counts from the array's axis, with 0° beyond the last "
            f'element, set {section}.angle_from = "axis"\n  If 0° is beyond the first element, set '
            f'{section}.angle_from = "axis" and {section}.angle_direction = "reversed"\n  If it is '
            f'one side only, with 0° at broadside, set {section}.angle_from = "broadside"'
        )
    angle = np.pi / 2 - angle if reading.angle_from == "axis" else angle
    return units.wrapped(-angle if reading.angle_direction == "reversed" else angle)


def checked(
    found: ByAngle, values: np.ndarray, names: list[str], unit: str, reading: Reading
) -> Measured:
    """Return the values against angles from broadside. Each column needs enough in front."""
    key, name, given = f"{reading.section}.angle_unit", found.angle.heading, found.angle.real
    by_key = reading.angles_deg is None
    angle_unit = units.angle_unit_of(
        given, found.angle.meaning or name, reading.angle_unit if by_key else None, key
    )
    angle = given if angle_unit == "radians" else np.radians(given)
    if np.nanmax(np.abs(angle), initial=0) > 2 * np.pi + 0.02:
        raise InputError(f'"{name}" goes beyond a full turn. Check the file, or set {key}.')
    if np.isnan(angle).any():
        raise InputError(f'"{name}" has a gap. Give every row its angle.')
    if len(np.unique(angle.round(9))) <= len(angle) / 2:
        raise InputError(
            f'"{name}" goes through its angles more than once. Give one row an angle, '
            "and one column for each beam or element."
        )
    angle = _from_broadside(angle, name, reading)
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
    gaps = int(np.isnan(values).sum())
    roles = found.roles | found.sheet.traits
    return Measured(angle, values, names, angle_unit, unit, gaps, found.sheet.source, roles)
