"""What each column of a table of paths is, by its name and by what it holds."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.rays.ray_names import ray_role
from beamlink.formats.tables import units
from beamlink.formats.tables.names import shared_role
from beamlink.formats.tables.sheet import IGNORE, Column, Sheet

_ENDS = {"departure": "aod", "arrival": "aoa"}
GROUPS = ("transmitter", "receiver", "snapshot")
_NAMES, _USERS = {"name", "names", "label", "labels"}, {"ue", "user", "rx", "receiver"}
FROM_WHERE = "could count from the horizon or from the zenith"
_MEANINGS = (
    'It can also be mapped to "aod_deg", "aoa_deg", "zod_deg", "zoa_deg", "gain_db", "phase_deg", '
    '"delay_ns", "doppler_hz" or "los", or to these in other units, such as "phase_rad".'
)


def by_role(sheet: Sheet) -> dict[str, Column]:
    """Return the columns by their roles, such as "delay". Ask about any that is in doubt."""
    roles = {
        each: ray_role(each.name)
        for each in sheet.columns
        if shared_role(each.name) != "note" and each.name.words != {"unnamed"}
    }
    for column, role in roles.items():
        roles[column] = None if column.text and role not in (*GROUPS, "number", "unused") else role
    unknown = sheet.without_notes([each for each, role in roles.items() if role is None])
    sheet.ask_unknown(
        unknown[:1], ("it says which user or moment a ray belongs to", "snapshot"), also=_MEANINGS
    )
    columns: dict[str, Column] = {}
    for column, role in roles.items():
        role = role and _resolved_role(sheet, column, role, set(roles.values()))
        other = columns.setdefault(role, column) if role and role != "unused" else column
        if other is not column and role != "number":
            doubt = f'means the same as "{other.heading}"'
            sheet.ask([column], doubt, ("it is not needed", IGNORE), also=_MEANINGS)
    if "departure azimuth" not in columns:
        raise InputError(
            'it needs a header with a column of departure azimuths, such as "aod_deg".'
        )
    return columns


def _resolved_role(sheet: Sheet, column: Column, role: str, found: set[str | None]) -> str:
    """Return the role of a name that people use in two ways. Ask if the table does not tell."""
    end, _, plane = role.partition(" ")
    if plane == "theta":
        if f"{end} azimuth" in found:
            return f"{end} zenith"
        if column.name.words == {"theta"} and (column.real < 0).any():
            return f"{end} azimuth"
        azimuth = ("it is the angle from broadside", _ENDS[end] + _unit(column))
        sheet.ask(
            [column], "could be an azimuth or a zenith", azimuth, vertical_readings(column, end)[0]
        )
    if plane == "elevation" and not column.stated:
        sheet.ask([column], FROM_WHERE, *vertical_readings(column, end))
    if role != "time":
        return role
    brief, shared = column.name.units & {"us", "ns", "ps"}, len(set(column.real)) < len(column.real)
    if "delay" in found or (shared and not brief and "snapshot" not in found):
        return "snapshot"
    delay = "_".join(["delay", *column.name.units])
    sheet.ask(
        [column],
        "could be a delay or a moment",
        ("it is each ray's delay", delay),
        ("it tells snapshots apart", "snapshot"),
    )


def sight_as_flags(sheet: Sheet, column: Column) -> Column:
    """Return a column of the words LOS and NLOS as flags, whatever its name. Others are kept."""
    cells = [cell.lower() for cell in column.cells]
    own = ray_role(column.name) == "los"
    taken = column.stated or any(ray_role(each.name) == "los" for each in sheet.columns)
    if not cells or not {*cells} <= {"los", "nlos"}:
        return column
    if taken and not own:
        return column if column.stated else replace(column, meaning="note")
    return replace(column, values=(np.array(cells) == "los") + 0j, meaning="los", text=False)


def _unit(column: Column) -> str:
    return "".join(f"_{unit}" for unit in column.name.units)


def vertical_readings(column: Column, end: str) -> tuple[tuple[str, str], tuple[str, str]]:
    """Return the two answers for a vertical angle: that it is a zenith, and an elevation."""
    return (
        ("it counts down from the zenith", f"{end}_zenith{_unit(column)}"),
        ("it counts up from the horizon", f"{end}_elevation{_unit(column)}"),
    )


def require_numbered_once(sheet: Sheet, number: Column | None, snapshot: np.ndarray) -> None:
    """Ask about a column of rays' numbers if one of them repeats within a snapshot."""
    if (
        number
        and not number.stated
        and len(set(zip(snapshot, number.real, strict=True))) < len(snapshot)
    ):
        readings = ("it says which user a ray belongs to", "receiver"), ("it is not needed", IGNORE)
        also = "If it starts again for each user, add a column that numbers the users."
        sheet.ask(
            [number],
            "repeats within a snapshot, so it does not number the rays",
            *readings,
            also=also,
        )


def require_no_named_users(sheet: Sheet, snapshot: np.ndarray) -> None:
    """Ask about a column of names that splits a snapshot's rays into groups, or names users."""
    for column in sheet.columns:
        named = shared_role(column.name) == "note" and column.name.words & _NAMES
        if column.stated or not (named or (column.text and not column.meaning)):
            continue
        groups = len(set(zip(snapshot, np.nan_to_num(column.values), strict=True)))
        of_users = any(units.says(cell, _USERS) for cell in set(column.cells))
        if groups > len(set(snapshot)) and (groups < len(snapshot) or of_users):
            readings = ("it says which user a ray belongs to", "receiver"), ("it is a note", IGNORE)
            sheet.ask([column], "may tell users apart", *readings)
