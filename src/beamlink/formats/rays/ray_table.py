"""Rays from a table with one row a path, such as one made from Sionna RT's `Paths`."""

from dataclasses import replace
from itertools import compress

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats
from beamlink.formats.rays.ray_columns import (
    FROM_WHERE,
    GROUPS,
    by_role,
    require_no_named_users,
    require_numbered_once,
    sight_as_flags,
    vertical_readings,
)
from beamlink.formats.rays.traced import RaysFile
from beamlink.formats.tables import units
from beamlink.formats.tables.angle_columns import units_of
from beamlink.formats.tables.names import HERTZ, LOSS, SECONDS
from beamlink.formats.tables.sheet import Column, Sheet
from beamlink.formats.tables.units import AngleUnit

SIONNA = "Sionna RT paths"
_SHORT = {"departure azimuth": "aod", "arrival azimuth": "aoa"}
_SHORT |= {"departure zenith": "zod", "arrival zenith": "zoa"}
_SIONNA_WORDS = [{"tau"}, {"theta", "t"}, {"phi", "t"}, {"a", "real"}, {"a", "imag"}]


def table_rays(sheet: Sheet, angle_unit: AngleUnit | None) -> RaysFile:
    if not sheet.headed and not all(each.stated for each in sheet.columns):
        raise InputError(
            "it has no header. Say what each column is, as in channel.columns = "
            '{"column 1" = "aod_deg", "column 2" = "gain_db"}'
        )
    from_sionna = all(
        any(each.name.words == words for each in sheet.columns) for words in _SIONNA_WORDS
    )
    if from_sionna:  # It pads with paths whose delay is −1.
        kept = next(each.real for each in sheet.columns if each.name.words == {"tau"}) != -1
        sheet = replace(
            sheet,
            columns=[
                replace(c, values=c.values[kept], cells=tuple(compress(c.cells, kept)))
                for c in sheet.columns
            ],
        )
    sheet = replace(sheet, columns=[sight_as_flags(sheet, each) for each in sheet.columns])
    columns, count = by_role(sheet), len(sheet.columns[0].values)

    def real(role: str) -> Floats:
        return columns[role].real if role in columns else np.zeros(count)

    angle_units = _angle_units(sheet, columns, angle_unit, from_sionna)

    def angle(role: str, default: float = 0.0) -> Floats:
        if role not in columns:
            return np.full(count, default)
        return real(role) if angle_units[columns[role]] == "radians" else np.radians(real(role))

    # Tools use these two names for a zenith or for an elevation.
    ambiguous = {c: angle(role) for role, c in columns.items() if c.name.words & {"aodel", "aoael"}}

    def zenith(end: str) -> Floats:
        above = np.pi / 2 - angle(f"{end} elevation")
        found = angle(f"{end} zenith") if f"{end} zenith" in columns else above
        column = columns.get(f"{end} zenith")
        if column and column in ambiguous and all(map(_may_be_elevations, ambiguous.values())):
            sheet.ask([column], FROM_WHERE, *vertical_readings(column, end))
        if (np.abs(found - np.pi / 2) > np.pi / 2 + 1e-3).any():
            column = columns.get(f"{end} zenith") or columns[f"{end} elevation"]
            other = vertical_readings(column, end)[f"{end} zenith" in columns]
            sheet.ask(
                [column], "is out of range: a zenith is 0° to 180°, and an elevation ±90°", other
            )
        return found

    groups = np.array([real(role) for role in GROUPS])
    if np.isnan([*groups, real("los")]).any() or (np.abs(groups[:2]) > 2**31).any():
        raise InputError("a ray has no snapshot or node, or no value for los. Fill it in.")
    snapshot = np.unique(groups, axis=1, return_inverse=True)[1].ravel()
    require_numbered_once(sheet, columns.get("number"), snapshot)
    require_no_named_users(sheet, snapshot)
    arrival = np.array([angle("arrival azimuth"), zenith("arrival")])
    hertz = columns["doppler"].name.units if "doppler" in columns else ()

    def place(end: str) -> Floats | None:
        known = {f"{end}_x", f"{end}_y"} <= columns.keys()
        if not known and any(role.startswith(end) for role in columns):
            raise InputError('a position needs both of its columns, such as "x_m" and "y_m".')
        return np.array([real(f"{end}_{axis}") for axis in "xyz"]) if known else None

    carrier, level = columns.get("carrier"), columns.get("gain")
    return RaysFile(
        position_m=place("position"),
        mast_m=place("mast"),
        carrier_hz=float(carrier.real[0]) * HERTZ[min(carrier.name.units)] if carrier else None,
        in_dbm=bool(level and level.name.units & {"dbm", "mw"}),
        source=SIONNA if from_sionna else "table of paths",
        snapshot=snapshot,
        nodes=np.array(
            [groups[0], groups[1] if "receiver" in columns else groups[1] + 1], dtype=int
        ),
        departure_rad=np.array([angle("departure azimuth"), zenith("departure")]),
        arrival_rad=arrival if "arrival azimuth" in columns else None,
        gain=_gains(sheet, columns) * np.exp(1j * angle("phase")),
        delay_s=_delay_s(sheet, columns["delay"]) if "delay" in columns else np.zeros(count),
        doppler_hz=real("doppler") * next((HERTZ[unit] for unit in hertz), 1.0),
        line_of_sight=real("los") != 0,
        needs_carrier_phase=from_sionna,
        roles=frozenset(
            f"{role}: {' '.join(sorted(each.name.words))}" for role, each in columns.items()
        ),
    )


def _angle_units(
    sheet: Sheet, columns: dict[str, Column], unit: AngleUnit | None, from_sionna: bool
) -> dict[Column, AngleUnit]:
    kinds = {
        _SHORT.get(role, role.replace(" ", "_")): [each]
        for role, each in columns.items()
        if " " in role or role == "phase"
    }
    native: dict[Column, AngleUnit] = {
        each: "radians"
        for (each,) in kinds.values()
        if from_sionna and not (unit or each.name.units or units.beyond_radians(each.real))
    }
    return native | units_of(sheet, {k: v for k, v in kinds.items() if v[0] not in native}, unit)


def _may_be_elevations(angle_rad: Floats) -> bool:
    """Q-D's AODEL is a zenith, but others use that name for elevations.

    A value beyond 90° can only be a zenith. A value of exactly 90° is taken for the zenith of a
    horizontal ray, unless most values are under 60°.
    """
    beyond, level = angle_rad > np.pi / 2 + 1e-3, angle_rad > np.pi / 2 - 1e-3
    return not beyond.any() and (not level.any() or bool(np.median(angle_rad) < np.radians(60)))


def _gains(sheet: Sheet, columns: dict[str, Column]) -> Complexes:
    given = {"real", "imaginary", "gain"} & columns.keys()
    if given == {"real", "imaginary"} and "phase" not in columns:
        return columns["real"].real + 1j * columns["imaginary"].real
    if given != {"gain"}:
        raise InputError(
            'it needs one gain a ray: "gain_db" with "phase_deg", or "re" with "im", or a complex '
            '"gain". Map its columns to these in channel.columns, and any others to "ignore".'
        )
    column = columns["gain"]
    unit, lost = units.named_level_unit(column.meaning), bool(column.name.words & LOSS)
    if np.nan_to_num(column.values.imag).any() and not lost:
        return column.values
    if lost and (column.real < 0).any():
        sheet.ask([column], "is negative, as a gain would be", ("it is one", "gain_db"))
    if unit in ("db", "dbi"):
        return 10 ** (column.real / (-20 if lost else 20)) + 0j
    if unit == "amplitude" and not lost:
        return column.values
    if "power" in column.name.words and (unit == "linear" or "mw" in column.name.units):
        return np.sqrt(column.real) + 0j
    readings = [
        ("it is in dB", "gain_db"),
        ("it is a power", "power_linear"),
        ("it is an amplitude", "amplitude"),
    ]
    sheet.ask(
        [column],
        "could be in dB, a power or an amplitude",
        *([("it is in dB", "loss_db")] if lost else readings),
    )


def _delay_s(sheet: Sheet, column: Column) -> Floats:
    unit = next((SECONDS[word] for word in column.name.units), None)
    if unit is None and np.nanmax(np.abs(column.real), initial=0) >= 1e-4:
        sheet.ask(
            [column],
            "has no unit",
            *((f"it is in {each}", f"delay_{each}") for each in ("ns", "us", "s")),
        )
    return column.real * (unit or 1.0)
