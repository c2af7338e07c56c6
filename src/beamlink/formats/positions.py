"""Read the positions of an array's elements."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_ELEMENTS
from beamlink._types import Floats
from beamlink.arrays.maps import Boresight, axes_of
from beamlink.formats.binary import choose, read_content
from beamlink.formats.names import ELEMENT, NUMBERING, shared_role, vocabulary
from beamlink.formats.sheet import PLAIN_TABLE, Column, ColumnMap, Sheet, table_sheet
from beamlink.formats.variables import variable_sheet

LengthUnit = Literal["wavelengths", "m", "cm", "mm"]
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_UNITS = dict.fromkeys(("wavelength", "wavelengths", "lambda", "λ", "wl"), "wavelengths")
_UNITS |= {each: each for each in _METRES} | dict.fromkeys(("metres", "meters"), "m")
_FILLERS = vocabulary("pos position coordinate coord in") | ELEMENT
_NEAREST_WAVELENGTHS = (0.01, 100)


def read_positions(
    path: PathLike,
    *,
    wavelength_m: float,
    position_unit: LengthUnit | None = None,
    boresight: Boresight | None = None,
    columns: ColumnMap = None,
    variable: str | None = None,
) -> Floats:
    """One row an element, (N, 3), in wavelengths along broadside, to the left and up.

    The options are the `array` keys of the same names.
    """
    content = read_content(Path(path), variable, "array.variable")
    with blamed_on(path):
        sheet = _sheet(content, columns, variable)
        found = _coordinates(sheet)
        positions = np.zeros((len(sheet.columns[0].values), 3))
        for axis, (column, named) in found.items():
            if not (unit := named or position_unit) or position_unit not in (None, unit):
                raise InputError(
                    f'"{column.heading}" is in {named}. Remove array.position_unit.'
                    if named
                    else f'"{column.heading}" has no unit. Set array.position_unit = '
                    '"wavelengths", "m", "cm" or "mm".'
                )
            scale = _METRES[unit] / wavelength_m if unit in _METRES else 1.0
            positions[:, "xyz".index(axis)] = column.real * scale
        _require_plausible(positions)
        positions = positions[_order(sheet, [column for column, _ in found.values()])]
        depth, _, height = np.ptp(positions, axis=0)
        if boresight is None and depth > max(height, 1e-3):
            raise InputError(
                "its elements spread along x, which is broadside by default.\n"
                "  If they lie in the x-y plane and face +z, with y up, set "
                'array.boresight = "+z"\n'
                '  If they face +x all the same, set array.boresight = "+x"'
            )
        return positions @ axes_of(boresight or "+x").T


def _sheet(content: dict[str, np.ndarray] | str, columns: ColumnMap, variable: str | None) -> Sheet:
    if isinstance(content, str):
        return table_sheet(content, columns, "array")
    matrices = [name for name, each in content.items() if each.ndim == 2]
    if not matrices:
        sheet = variable_sheet({k: v for k, v in content.items() if v.ndim == 1}, columns, "array")
        if len({each.values.shape for each in sheet.columns}) != 1:
            raise InputError("its variables must be vectors with one entry an element.")
        return sheet
    matrix = content[choose(content, matrices, variable, "array.variable")]
    if matrix.ndim != 2 or min(matrix.shape) > 3 or len(set(matrix.shape)) == 1:
        raise InputError("it must be N by 3, with N over 3, or vectors named x, y and z.")
    rows = matrix.T if len(matrix) > matrix.shape[1] else matrix
    listed = [Column(f"column {i}", each + 0j, "") for i, each in enumerate(rows, 1)]
    return Sheet(PLAIN_TABLE, listed, headed=False).mapped(columns, "array")


def _coordinates(sheet: Sheet) -> dict[str, tuple[Column, str | None]]:
    """Each axis's column, and the unit that its name gives."""
    bare = not sheet.headed and not any(each.stated for each in sheet.columns)
    numbers = [each for each in sheet.columns if not each.text]
    if bare and len(numbers) == 3 and not (numbers[0].counts_rows and _is_whole(numbers[0])):
        return {axis: (each, None) for axis, each in zip("xyz", numbers, strict=True)}
    found: dict[str, tuple[Column, str | None]] = {}
    for column in numbers:
        words = set(re.findall(r"[^\W\d_]+", column.meaning.lower())) - _FILLERS
        axes, units = words & set("xyz"), words & _UNITS.keys()
        if len(axes) == 1 and len(units) < 2 and words == axes | units and not axes & found.keys():
            found[min(axes)] = column, _UNITS[min(units)] if units else None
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
    """By the elements' numbers, if the file has them."""
    numbers = [each for each in sheet.columns if not each.text and each not in coordinates]
    if numbers and len(np.unique(numbers[0].real)) < len(numbers[0].real):
        raise InputError(f'"{numbers[0].heading}" has a number twice. Give each element one row.')
    return np.argsort(numbers[0].real) if numbers else slice(None)


def _require_plausible(positions: Floats) -> None:
    from scipy.spatial import KDTree

    if not 2 <= len(positions) <= MAX_ELEMENTS:
        raise InputError(f"it has {len(positions):,} elements, not 2 to {MAX_ELEMENTS:,}.")
    if not (np.abs(positions) < 1e100).all():
        raise InputError("a position is missing or infinite. Fill it in.")
    nearest = KDTree(positions).query(positions, 2)[0][:, 1]
    if not nearest.all():
        raise InputError("two elements have one position. Keep one polarisation of each.")
    if not _NEAREST_WAVELENGTHS[0] <= np.median(nearest) <= _NEAREST_WAVELENGTHS[1]:
        raise InputError(
            f"its elements are {np.median(nearest):.3g} wavelengths apart. Check their unit, and "
            "link.carrier_ghz."
        )
