"""Rays from a table with one row a path, such as one made from Sionna RT's `Paths`."""

from dataclasses import dataclass, replace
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


@dataclass(frozen=True, eq=False)
class _PathTable:
    """A sheet of R paths, with its `columns` by their roles and the unit of each angle."""

    sheet: Sheet
    columns: dict[str, Column]
    angle_units: dict[Column, AngleUnit]

    def real(self, role: str) -> Floats:
        """Return the numbers of the column with this role, or zeros if there is none: (R,)."""
        if role in self.columns:
            return self.columns[role].real
        return np.zeros(len(self.sheet.columns[0].values))

    def angle_rad(self, role: str) -> Floats:
        """Return the angles of the column with this role, or zeros if there is none: (R,)."""
        if role in self.columns and self.angle_units[self.columns[role]] != "radians":
            return np.radians(self.real(role))
        return self.real(role)

    def direction_rad(self, end: str) -> Floats:
        """Return the azimuths and zeniths of "departure" or of "arrival": (2, R)."""
        return np.array([self.angle_rad(f"{end} azimuth"), self._zenith_rad(end)])

    def position_m(self, end: str) -> Floats | None:
        """Return the x, y and z of "position" or of "mast", (3, R), if the table has them."""
        if {f"{end}_x", f"{end}_y"} <= self.columns.keys():
            return np.array([self.real(f"{end}_{axis}") for axis in "xyz"])
        if any(role.startswith(end) for role in self.columns):
            raise InputError('a position needs both of its columns, such as "x_m" and "y_m".')
        return None

    def _zenith_rad(self, end: str) -> Floats:
        """Return one end's zeniths, from a column of zeniths or else of elevations: (R,)."""
        if f"{end} zenith" in self.columns:
            self._require_not_elevations(end)
            role, zenith = f"{end} zenith", self.angle_rad(f"{end} zenith")
        else:
            role, zenith = f"{end} elevation", np.pi / 2 - self.angle_rad(f"{end} elevation")
        if (np.abs(zenith - np.pi / 2) > np.pi / 2 + 1e-3).any():
            as_zenith, as_elevation = vertical_readings(self.columns[role], end)
            self.sheet.ask(
                [self.columns[role]],
                "is out of range: a zenith is 0° to 180°, and an elevation ±90°",
                as_elevation if role.endswith("zenith") else as_zenith,
            )
        return zenith

    def _require_not_elevations(self, end: str) -> None:
        """Ask about AODEL or AOAEL if need be: tools use those names for either vertical angle."""
        ambiguous = [role for role, c in self.columns.items() if c.name.words & {"aodel", "aoael"}]
        role = f"{end} zenith"
        if role in ambiguous and all(_may_be_elevations(self.angle_rad(r)) for r in ambiguous):
            column = self.columns[role]
            self.sheet.ask([column], FROM_WHERE, *vertical_readings(column, end))


def table_rays(sheet: Sheet, angle_unit: AngleUnit | None) -> RaysFile:
    """Return the rays of a sheet with one row a path. `angle_unit` is for angles that name none."""
    if not sheet.headed and not all(each.stated for each in sheet.columns):
        raise InputError(
            "it has no header. Say what each column is, as in channel.columns = "
            '{"column 1" = "aod_deg", "column 2" = "gain_db"}'
        )
    from_sionna = all(
        any(each.name.words == words for each in sheet.columns) for words in _SIONNA_WORDS
    )
    if from_sionna:
        sheet = _without_padding(sheet)
    sheet = replace(sheet, columns=[sight_as_flags(sheet, each) for each in sheet.columns])
    columns, count = by_role(sheet), len(sheet.columns[0].values)
    table = _PathTable(sheet, columns, _angle_units(sheet, columns, angle_unit, from_sionna))

    groups = np.array([table.real(role) for role in GROUPS])
    if np.isnan([*groups, table.real("los")]).any() or (np.abs(groups[:2]) > 2**31).any():
        raise InputError("a ray has no snapshot or node, or no value for los. Fill it in.")
    snapshot = np.unique(groups, axis=1, return_inverse=True)[1].ravel()
    require_numbered_once(sheet, columns.get("number"), snapshot)
    require_no_named_users(sheet, snapshot)

    arrival = table.direction_rad("arrival")
    hertz = columns["doppler"].name.units if "doppler" in columns else ()
    carrier, level = columns.get("carrier"), columns.get("gain")
    return RaysFile(
        position_m=table.position_m("position"),
        mast_m=table.position_m("mast"),
        carrier_hz=float(carrier.real[0]) * HERTZ[min(carrier.name.units)] if carrier else None,
        in_dbm=bool(level and level.name.units & {"dbm", "mw"}),
        source=SIONNA if from_sionna else "table of paths",
        snapshot=snapshot,
        nodes=np.array(
            [groups[0], groups[1] if "receiver" in columns else groups[1] + 1], dtype=int
        ),
        departure_rad=table.direction_rad("departure"),
        arrival_rad=arrival if "arrival azimuth" in columns else None,
        gain=_gains(sheet, columns) * np.exp(1j * table.angle_rad("phase")),
        delay_s=_delay_s(sheet, columns["delay"]) if "delay" in columns else np.zeros(count),
        doppler_hz=table.real("doppler") * next((HERTZ[unit] for unit in hertz), 1.0),
        line_of_sight=table.real("los") != 0,
        needs_carrier_phase=from_sionna,
        roles=frozenset(
            f"{role}: {' '.join(sorted(each.name.words))}" for role, each in columns.items()
        ),
    )


def _without_padding(sheet: Sheet) -> Sheet:
    """Return the sheet without the paths that Sionna pads its arrays with, whose delay is −1."""
    kept = next(each.real for each in sheet.columns if each.name.words == {"tau"}) != -1
    columns = [
        replace(each, values=each.values[kept], cells=tuple(compress(each.cells, kept)))
        for each in sheet.columns
    ]
    return replace(sheet, columns=columns)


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
    """Return whether a column AODEL or AOAEL could hold elevations. In Q-D it holds zeniths.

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
