"""Read an array's measured response, element by element."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_ELEMENTS
from beamlink.formats.patterns.by_angle import Measured, Reading, checked, read_by_angle
from beamlink.formats.tables.angle_columns import units_of
from beamlink.formats.tables.complex_columns import (
    in_numbered_order,
    is_phase,
    join_pairs,
    require_parts,
)
from beamlink.formats.tables.sheet import ColumnMap
from beamlink.formats.tables.units import AngleDirection, AngleFrom, AngleUnit


@np.errstate(all="ignore")
def read_array_response(
    path: PathLike,
    *,
    angle_unit: AngleUnit | None = None,
    variable: str | None = None,
    columns: ColumnMap = None,
    cut: str | None = None,
    angles_deg: Sequence[float] | None = None,
    angle_from: AngleFrom | None = None,
    angle_direction: AngleDirection = "normal",
) -> Measured:
    r"""Read each element's complex response against one angle.

    The options are the scenario's `array` keys of the same names.

    Args:
        path: A table, a workbook, or a .npy, .npz or .mat file.
        angle_unit: "degrees" or "radians", for angles and phases whose names do not say.
        variable: Which variable of a .mat or .npz file, or which sheet of a workbook, to read.
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.
        cut: Which plane and frequency to take, in degrees and GHz, as in "phi=0, frequency=28".
        angles_deg: The angles of a file that has none: all A, or the first and last of even steps.
        angle_from: Whether the angles count from "broadside" or from the array's "axis".
        angle_direction: "reversed" mirrors the angles about broadside.

    Returns:
        The responses of N elements at A angles, as `values`, (A, N), on the file's own scale.

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "array.csv")
    ...     rows = [f"{angle},1,0,0,1" for angle in (-60, -20, 20, 60)]
    ...     _ = path.write_text("\n".join(["angle_deg,re0,im0,re1,im1", *rows]))
    ...     measured = read_array_response(path)
    >>> measured.values[0]
    array([1.+0.j, 0.+1.j])
    """
    reading = Reading(
        section="array",
        variable=variable,
        columns=columns,
        cut=cut,
        angles_deg=angles_deg,
        angle_unit=angle_unit,
        angle_from=angle_from,
        angle_direction=angle_direction,
    )
    found = read_by_angle(Path(path), reading)
    with blamed_on(path):
        require_parts(found.sheet, found.columns)
        ordered = [c for _, c in in_numbered_order([(c.numbered_name, c) for c in found.columns])]
        phases = [
            each for each in ordered if is_phase(each) and not np.iscomplex(each.values).any()
        ]
        unit = units_of(found.sheet, {"angle": [found.angle], "phase": phases}, angle_unit)
        reading = replace(reading, angle_unit=unit[found.angle])
        joined = join_pairs(found.sheet, ordered, unit) if len(ordered) > 1 else None
        values = np.array(joined.values if joined else [each.values for each in ordered]).T
        if not joined and not np.nan_to_num(values.imag).any():
            raise InputError(
                "its numbers are all real.\n  If they are beams' levels, give it as beams.file "
                "instead.\n  If they are parts of complex numbers, map them in array.columns to "
                '"re0" and "im0", or "mag0" and "phase0_deg", and so on.'
            )
        if values.shape[1] > MAX_ELEMENTS:
            raise InputError(
                f"it has {values.shape[1]:,} elements, and the limit is {MAX_ELEMENTS:,}."
            )
        names = joined.names if joined else [each.heading for each in ordered]
        return checked(found, values, names, joined.form if joined else "complex numbers", reading)
