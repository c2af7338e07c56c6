"""The unit of a pattern's levels, and the gains that they stand for."""

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Floats
from beamlink.formats import units
from beamlink.formats.by_angle import ByAngle
from beamlink.formats.units import LevelUnit


def gains_of(found: ByAngle, lost: Bools, level_unit: LevelUnit | None) -> tuple[Floats, LevelUnit]:
    """Linear gains, (A, C), and the file's unit. The columns that are `lost` count downwards."""
    columns = found.columns
    levels = np.array([each.real for each in columns]).T
    unit = level_unit or _level_unit(found, levels, bool(lost.any()))
    # A tool's gain as a plain ratio has the scale of dBi.
    ratio = level_unit is None and all({"dbi", "linear"} <= c.name.units for c in columns)
    if unit in ("db", "dbi") and not ratio:
        return 10 ** (np.where(lost, -levels, levels) / 10), unit
    if (levels < 0).any():
        raise InputError(
            "it has negative levels, which cannot be linear. If they are in dB, "
            'set beams.level_unit = "db".'
        )
    return levels ** ((2 if unit == "amplitude" else 1) * np.where(lost, -1, 1)), unit


def _level_unit(found: ByAngle, levels: Floats, lost: bool) -> LevelUnit:
    named = {units.named_level_unit(each.meaning) for each in found.columns} - {None}
    named = named or {units.named_level_unit(found.sheet.title)} - {None}
    if len(named) == 1 and (unit := named.pop()):
        return unit
    if named:
        raise InputError(
            "its levels are in different units. Convert them, or set some aside in beams.columns."
        )
    if (levels < 0).any() and not lost:
        return "db"
    raise InputError(
        f'the levels in "{found.columns[0].heading}" have no unit. Set beams.level_unit = "db" for '
        'relative decibels, "dbi", "linear" for a power, or "amplitude" for a field.'
    )
