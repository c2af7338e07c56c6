"""Tell what a file holds from its content."""

from pathlib import Path
from typing import Literal

import numpy as np

from beamlink.formats import units
from beamlink.formats.binary import read_arrays
from beamlink.formats.by_angle import angle_column, angle_variable
from beamlink.formats.codes import is_alist
from beamlink.formats.rays import is_ray_table
from beamlink.formats.table import read_table
from beamlink.formats.text import read_text

FileKind = Literal["weights", "patterns", "array", "rays", "code"]


def detect_kind(path: Path) -> FileKind:
    arrays = read_arrays(path)
    if arrays is not None:
        if angle_variable(arrays):
            return (
                "array" if any(np.iscomplexobj(array) for array in arrays.values()) else "patterns"
            )
        states = any(units.says(name, {"states"}) for name in arrays)
        return (
            "code"
            if not states and all(np.isin(a, (0, 1)).all() for a in arrays.values() if a.ndim)
            else "weights"
        )
    text = read_text(path)
    if text.lstrip().startswith(("{", "[{", "[\n", "[ ")):
        return "rays"
    if path.suffix.lower() == ".alist" or is_alist(text):
        return "code"
    table = read_table(path)
    names = table.header or []
    if is_ray_table(table):
        return "rays"
    if angle_column(table) is not None:
        phases = sum(units.says(name, units.PHASE) for name in names)
        paired = phases > 1 or any(units.says(name, units.IMAGINARY) for name in names)
        return "array" if paired or np.nan_to_num(table.values.imag).any() else "patterns"
    bits = (
        all(cell and not cell.strip("01") for row in table.cells for cell in row)
        or np.isin(table.values, (0, 1)).all()
    )
    return (
        "code"
        if bits and not any(units.says(name, {"state"} | units.IMAGINARY) for name in names)
        else "weights"
    )
