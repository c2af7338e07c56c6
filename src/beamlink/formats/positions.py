"""Read the positions of an array's elements."""

from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._files import PathLike
from beamlink._limits import MAX_ELEMENTS
from beamlink._types import Floats
from beamlink.arrays.maps import Boresight, axes_of
from beamlink.channels.cells import SPEED_OF_LIGHT_M_PER_S
from beamlink.formats.lengths import METRES, Coordinate, LengthUnit, coordinate
from beamlink.formats.patterns.facing import Facing, layout_boresight
from beamlink.formats.patterns.variables import variable_sheet
from beamlink.formats.tables.binary import choose, read_content
from beamlink.formats.tables.names import ELEMENT, NUMBERING, shared_role
from beamlink.formats.tables.sheet import IGNORE, PLAIN_TABLE, Column, ColumnMap, Sheet, table_sheet
from beamlink.formats.weights.element_order import (
    names_an_element,
    require_numbers,
    with_element_numbers,
)

_NEAREST_WAVELENGTHS = (0.01, 100)
_USUAL_WAVELENGTHS = (0.25, 1.0)  # Closer elements hardly fit, and wider ones give grating lobes.


def read_positions(
    path: PathLike,
    *,
    wavelength_m: float,
    position_unit: LengthUnit | None = None,
    boresight: Boresight | None = None,
    columns: ColumnMap = None,
    variable: str | None = None,
    shared_boresight: Boresight | None = None,
    key_prefix: str = "",
) -> Floats:
    r"""Read the positions of an array's N elements.

    The options from `position_unit` to `variable` are the scenario's `array` keys of the same
    names.

    Args:
        path: A table, a workbook, or a .npy, .npz or .mat file, with one entry an element.
        wavelength_m: The carrier's wavelength, for positions in a unit of length.
        position_unit: "wavelengths", "m", "cm" or "mm", for columns whose names do not say.
        boresight: The axis that the array faces in the file, such as "+z". By default it is "+x".
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.
        variable: Which variable of a .mat or .npz file, or which sheet of a workbook, to read.
        shared_boresight: An axis that may be meant for the element's pattern alone. It is used only
            if the layout fits it.
        key_prefix: What the messages put before the keys `boresight`, `columns` and `variable`.

    Returns:
        One row an element, (N, 3), in wavelengths along broadside, to the left and up.

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "layout.csv")
    ...     _ = path.write_text("y_mm,z_mm\n0,0\n5,0\n")
    ...     positions = read_positions(path, wavelength_m=0.01)
    >>> positions.tolist()
    [[0.0, 0.0, 0.0], [0.0, 0.5, 0.0]]
    """
    content = read_content(Path(path), variable, f"array.{key_prefix}variable")
    with blamed_on(path):
        sheet = _sheet(content, columns, variable, key_prefix)
        found = _coordinates(sheet)
        positions, in_metres = np.zeros((len(sheet.columns[0].values), 3)), False
        for column, each in found.items():
            unit = _unit(column, each, position_unit)
            scale = METRES[unit] / wavelength_m if unit in METRES else 1.0
            positions[:, "xyz".index(each.axis)] = column.real * each.multiple * scale
            in_metres = in_metres or unit in METRES
        spacing = _spacing(positions)
        positions = positions[_order(sheet, list(found))]
        facing = Facing(f"array.{key_prefix}boresight", boresight, shared_boresight)
        positions = positions @ axes_of(layout_boresight(facing, positions)).T
    if in_metres and not _USUAL_WAVELENGTHS[0] <= round(spacing, 2) <= _USUAL_WAVELENGTHS[1]:
        carrier_ghz = SPEED_OF_LIGHT_M_PER_S / wavelength_m / 1e9
        warn(
            f"The layout's elements are {spacing:.3g} wavelengths apart at {carrier_ghz:.4g} GHz, "
            f"and half a wavelength at {carrier_ghz / (2 * spacing):.3g} GHz. Check "
            "link.carrier_ghz, and the file's unit."
        )
    return positions


def _unit(column: Column, named: Coordinate, position_unit: LengthUnit | None) -> str:
    if named.unit and position_unit not in (None, named.unit):
        raise InputError(f'"{column.heading}" is in {named.unit}. Remove array.position_unit.')
    if unit := named.unit or position_unit:
        return unit
    raise InputError(
        f'"{column.heading}" has no unit. Set array.position_unit = "wavelengths", "m", "cm" or '
        '"mm".'
    )


def _sheet(
    content: dict[str, np.ndarray] | str, columns: ColumnMap, variable: str | None, key_prefix: str
) -> Sheet:
    key = f"{key_prefix}columns"
    if isinstance(content, str):
        return table_sheet(content, columns, "array", key)
    matrices = [name for name, each in content.items() if each.ndim == 2]
    if not matrices:
        vectors = {name: each for name, each in content.items() if each.ndim == 1}
        sheet = variable_sheet(vectors, columns, "array", key)
        if len({each.values.shape for each in sheet.columns}) != 1:
            raise InputError("its variables must be vectors with one entry an element.")
        return sheet
    matrix = content[choose(content, matrices, variable, f"array.{key_prefix}variable")]
    if matrix.ndim != 2 or min(matrix.shape) > 3 or len(set(matrix.shape)) == 1:
        raise InputError("it must be N by 3, with N other than 3, or vectors named x, y and z.")
    two_elements = matrix.shape == (2, 3) and not columns
    rows = matrix.T if len(matrix) > matrix.shape[1] or two_elements else matrix
    listed = [Column(f"column {i}", each + 0j, "") for i, each in enumerate(rows, 1)]
    return Sheet(PLAIN_TABLE, listed, headed=False, columns_key=key).mapped(columns, "array")


def _coordinates(sheet: Sheet) -> dict[Column, Coordinate]:
    """Return the columns of positions. Any other column of numbers must number the elements."""
    bare = not sheet.headed and not any(each.stated for each in sheet.columns)
    numbers = [each for each in sheet.columns if not each.text]
    if bare and len(numbers) == 3 and not (numbers[0].counts_rows and _is_whole(numbers[0])):
        return {each: Coordinate(axis) for axis, each in zip("xyz", numbers, strict=True)}
    found: dict[Column, Coordinate] = {}
    for column in numbers:
        named = coordinate(column.meaning)
        if named and all(named.axis != other.axis for other in found.values()):
            found[column] = named
        elif not _numbers_elements(column):
            readings = ("it runs along the rows", "y"), ("it runs up the columns", "z")
            sheet.ask_unknown([column], *readings, ("it numbers the elements", "element"))
    if not found:
        raise InputError('it needs columns of positions, such as "y_mm" and "z_mm".')
    return found


def _is_whole(column: Column) -> bool:
    return not (column.values.real % 1).any()


def _numbers_elements(column: Column) -> bool:
    name = column.name
    return name.names(ELEMENT | NUMBERING) or shared_role(name) == "row number"


def _order(sheet: Sheet, coordinates: list[Column]) -> np.ndarray | slice:
    """Return the rows' order: by the elements' numbers, or else by any numbers of the rows."""
    columns = with_element_numbers(sheet).columns
    numbers = [each for each in columns if not each.text and each not in coordinates]
    numbers = [each for each in numbers if names_an_element(each)] or numbers
    if not numbers:
        return slice(None)
    first, order = numbers[0], np.argsort(numbers[0].real)
    if any(not np.array_equal(np.argsort(each.real), order) for each in numbers):
        readings = [
            (f'"{kept.handle}" numbers the elements', {c: IGNORE for c in numbers if c is not kept})
            for kept in numbers
        ]
        sheet.ask(numbers, "gives the elements another order", *readings)
    require_numbers(first)
    if len(np.unique(first.real)) < len(first.real):
        raise InputError(f'"{first.heading}" has a number twice. Give each element one row.')
    return order


def _spacing(positions: Floats) -> float:
    """Return the median distance to the nearest element, in wavelengths, if it is plausible."""
    from scipy.spatial import KDTree

    if not 2 <= len(positions) <= MAX_ELEMENTS:
        raise InputError(f"it has {len(positions):,} elements, not 2 to {MAX_ELEMENTS:,}.")
    if not (np.abs(positions) < 1e100).all():
        raise InputError("a position is missing or infinite. Fill it in.")
    nearest = KDTree(positions).query(positions, 2)[0][:, 1]
    if not nearest.all():
        raise InputError("two elements have one position. Keep one polarisation of each.")
    spacing = float(np.median(nearest))
    if not _NEAREST_WAVELENGTHS[0] <= spacing <= _NEAREST_WAVELENGTHS[1]:
        raise InputError(
            f"its elements are {spacing:.3g} wavelengths apart. Check their unit, and "
            "link.carrier_ghz."
        )
    return spacing
