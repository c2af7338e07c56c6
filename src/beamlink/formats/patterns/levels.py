"""The unit of a pattern's levels, and the gains that they stand for."""

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Floats
from beamlink.formats.patterns.by_angle import GRID, ByAngle
from beamlink.formats.patterns.variables import VARIABLES
from beamlink.formats.tables import units
from beamlink.formats.tables.names import FIELD, RELATIVE, vocabulary
from beamlink.formats.tables.sheet import PLAIN_TABLE
from beamlink.formats.tables.units import LevelUnit

_POWER = vocabulary("gain gains directivity dir power pwr snr rssi rss rsrp eirp")
_AT_PEAK_DB = 0.5


def gains_of(found: ByAngle, lost: Bools, level_unit: LevelUnit | None) -> tuple[Floats, LevelUnit]:
    """Return the linear gains, (A, C), and the file's unit. `lost` marks the attenuations."""
    columns = found.columns
    levels = np.array([each.real for each in columns]).T
    ratios = all({"dbi", "linear"} <= each.name.units for each in columns)
    if ratios and level_unit in ("linear", "dbi") and not (levels < 0).any():
        level_unit = None  # The format says both: linear, and relative to an isotropic antenna.
    unit = level_unit or _level_unit(found, levels, bool(lost.any()))
    in_db = np.full(len(columns), unit in ("db", "dbi"))
    if level_unit is None:  # A tool's gain as a plain ratio has the scale of dBi.
        in_db &= [not {"dbi", "linear"} <= each.name.units for each in columns]
    if (levels[:, ~in_db] < 0).any():
        raise InputError(
            "it has negative levels, which cannot be linear. If they are in dB, "
            f'set {_key(found)} = "db".'
        )
    sign = np.where(lost, -1, 1)
    offset = np.where(["dbd" in each.name.units for each in columns], units.DIPOLE_DBI, 0)
    linear = levels ** ((2 if unit == "amplitude" else 1) * sign)
    return np.where(in_db, 10 ** ((sign * levels + offset) / 10), linear), unit


def _key(found: ByAngle) -> str:
    return f"{found.sheet.section}.level_unit"


def _level_unit(found: ByAngle, levels: Floats, lost: bool) -> LevelUnit:
    named = {units.named_level_unit(each.meaning) for each in found.columns} - {None}
    named = named or {units.title_unit(found.sheet.title)} - {None}
    if len(named) == 1 and (unit := named.pop()):
        return _plausible(found, levels, unit)
    if named:
        raise InputError(
            "its levels are in different units. Convert them, or set some aside in "
            f"{found.sheet.section}.columns."
        )
    if (levels < 0).any() and not lost and found.sheet.source != GRID:
        return "db"
    raise InputError(
        f'the levels in "{found.columns[0].heading}" have no unit. Set {_key(found)} = "db" for '
        'relative decibels, "linear" for a power, or "amplitude" for a field.\n'
        f'  If they are in dBi, set {_key(found)} = "dbi"'
    )


def _plausible(found: ByAngle, levels: Floats, unit: LevelUnit) -> LevelUnit:
    """Return the unit that the names give, unless their other words or the levels contradict it."""
    if found.sheet.source not in (PLAIN_TABLE, VARIABLES, GRID):
        return unit
    names, first = [each.name for each in found.columns], found.columns[0].heading
    low, high = np.fmin.reduce(levels, axis=None), np.fmax.reduce(levels, axis=None)
    if unit == "dbi" and all(name.words & RELATIVE for name in names) and high < _AT_PEAK_DB:
        return "db"
    if unit == "linear" and all(
        name.words & FIELD and not (name.words & _POWER or "mw" in name.units) for name in names
    ):
        raise InputError(
            f'"{first}" could be a field or a power.\n'
            f'  If it is a field, set {_key(found)} = "amplitude"\n'
            f'  If it is a power, set {_key(found)} = "linear"'
        )
    # As amplitudes they would have no null of 20 dB, and as decibels they would make a beam.
    like_db = high / 10 < low < high - 6 and high < 200
    if unit == "amplitude" and like_db and not any(name.units for name in names):
        raise InputError(
            f'"{first}" runs from {low:.3g} to {high:.3g}, as decibels might.\n'
            f'  If it is in dB, set {_key(found)} = "db"\n'
            f'  If it is a field, set {_key(found)} = "amplitude"'
        )
    return unit
