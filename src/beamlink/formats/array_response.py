"""Read an array's measured response, element by element."""

from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_ELEMENTS
from beamlink.formats.by_angle import Measured, checked, read_columns
from beamlink.formats.complex_columns import join_pairs
from beamlink.formats.units import AngleUnit


@np.errstate(all="ignore")
def read_array_response(
    path: PathLike, *, angle_unit: AngleUnit | None = None, variable: str | None = None
) -> Measured:
    """Read each element's complex response against angle. The options are the `array` keys."""
    found = read_columns(Path(path), variable, None, "array")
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
        return checked(
            found,
            values,
            names,
            joined.form if joined else "complex numbers",
            angle_unit,
            "array.angle_unit",
        )
