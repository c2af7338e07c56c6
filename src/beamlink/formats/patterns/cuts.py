"""Pick one frequency of a pattern, and the plane along the array or else both of its angles."""

import re
from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Floats, Ints
from beamlink.formats.tables import units
from beamlink.formats.tables.names import HERTZ, shared_role
from beamlink.formats.tables.sheet import IGNORE, PLAIN_TABLE, Column, Sheet
from beamlink.formats.tools.msi import PLANES

AXES = ("angle", "theta", "phi", "elevation")
_SPELLINGS = {"el": "elevation", "az": "angle", "azimuth": "angle", "freq": "frequency"}
_SHOWN = {"angle": "azimuth"}
_ALIKE = 1e-3


def take_cut(
    sheet: Sheet, cut: str | None, angle_unit: units.AngleUnit | None
) -> tuple[Column | None, list[Column]]:
    """Return the column of angles along the cut, if any, and the other columns on its rows."""
    key, wanted = f"{sheet.section}.cut", _parsed(cut, sheet)
    roles, repeats = _axes(sheet, wanted)
    axes = [role for role in AXES if role in roles]
    values = {role: _in_own_unit(role, roles[role], sheet, angle_unit, roles) for role in roles}
    varying = [role for role in axes if not roles[role].constant and role not in wanted]
    if varying == ["theta", "phi"] and len(set(np.round(values["phi"] % 180, 3) % 180)) == 1:
        # The rows are the two halves of one plane.
        phi = float(np.abs(values["phi"]).min())
        wanted["phi"] = phi if _at(values["phi"], phi).any() else -phi
        varying = ["theta"]
    if len(varying) > 1:
        question = _which_plane(varying, values, roles, key, cut)
        if sheet.section == "beams":
            question += "\n  To use both angles, give users an elevation: set users.elevation_deg"
        raise InputError(question)
    rows, opposite = _rows_at(
        wanted, values, roles, varying, key, cut, len(sheet.columns[0].values)
    )
    rest = _rest(sheet, rows, [*roles.values(), *repeats])
    along = next(iter(varying or [role for role in axes if role not in wanted]), None)
    if along is None:
        return None, rest
    signed = np.where(opposite, -roles[along].values, roles[along].values)
    return replace(roles[along], values=signed[rows]), rest


@dataclass(frozen=True, eq=False)
class Sphere:
    """Each row's direction. `polar` says whether the file gave it as θ and φ.

    `pair` numbers each row by the two angles as the file wrote them. Different pairs can be one
    direction, as at a pole, or at φ = 0° and 360°.
    """

    azimuth_deg: Floats
    elevation_deg: Floats
    polar: bool
    pair: Ints


def take_sphere(
    sheet: Sheet, cut: str | None, angle_unit: units.AngleUnit | None
) -> tuple[Sphere, list[Column]]:
    """Return the direction of each row at the chosen frequency, and the other columns."""
    key, wanted = f"{sheet.section}.cut", _parsed(cut, sheet)
    roles, repeats = _axes(sheet, wanted)
    if wanted.keys() - {"frequency"}:
        raise InputError(f"users have an elevation, so {key} can pick only a frequency. Remove it.")
    varying = [role for role in AXES if role in roles and not roles[role].constant]
    if len(varying) != 2 or varying == ["angle", "phi"]:
        raise InputError(
            "it must cover two angles, θ and φ or azimuth and elevation, as users have an "
            "elevation or it is an element's pattern. Export the whole pattern."
        )
    values = {role: _in_own_unit(role, roles[role], sheet, angle_unit, roles) for role in roles}
    rows = _rows_at(wanted, values, roles, [], key, cut, len(sheet.columns[0].values))[0]
    rest, polar = _rest(sheet, rows, [*roles.values(), *repeats]), "elevation" not in varying
    first, second = (values[role][rows] for role in varying)
    pair = np.unique(np.c_[first, second].round(4), axis=0, return_inverse=True)[1].ravel()
    if not polar:
        return Sphere(first, second, polar=False, pair=pair), rest
    theta = (values["theta"][rows] + 180) % 360 - 180
    around = values["phi" if "phi" in varying else "angle"][rows] + np.where(theta < 0, 180, 0)
    return Sphere(around, 90 - np.abs(theta), polar=True, pair=pair), rest


def _axes(sheet: Sheet, wanted: dict[str, float]) -> tuple[dict[str, Column], list[Column]]:
    """Return the columns of angles and of frequency by role, and the columns that repeat one."""
    roles: dict[str, Column] = {}
    repeats = []
    for column in sheet.columns:
        role = shared_role(column.name)
        known = role != "frequency" or column.stated or role in wanted or not column.constant
        if (
            role in (*AXES, "frequency")
            and known
            and not column.text
            and not _is_phase(sheet, column)
        ) and (other := roles.setdefault(role, column)) is not column:
            if not np.array_equal(column.values, other.values):
                sheet.ask(
                    [column],
                    f'means the same as "{other.handle}", but has other values',
                    ("no level was taken at them", IGNORE),
                    also="If some were, save those in a file of their own, with this column.",
                )
            repeats.append(column)
    if missing := wanted.keys() - roles.keys():
        raise InputError(
            f"it has no column of {min(missing)} for {sheet.section}.cut. Remove that from the key."
        )
    return roles, repeats


def _rows_at(
    wanted: dict[str, float],
    values: dict[str, Floats],
    roles: dict[str, Column],
    varying: list[str],
    key: str,
    cut: str | None,
    count: int,
) -> tuple[Bools, Bools]:
    """Return the rows of the cut, and those of them that lie in the other half of its plane."""
    if "frequency" in roles and "frequency" not in wanted and not roles["frequency"].constant:
        found = np.unique(values["frequency"])[:8]
        choices = " or ".join(f'"{_joined(cut, f"frequency={each:g}")}"' for each in found)
        raise InputError(f"it has several frequencies. Set {key} = {choices}.")
    rows, opposite = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    for role, value in wanted.items():
        here = _at(values[role], value) if role != "frequency" else np.isclose(values[role], value)
        if not here.any():
            nearest = values[role][np.abs(np.nan_to_num(values[role]) - value).argmin()]
            raise InputError(
                f"it has no rows at {role}={value:g} for {key}. The nearest is {nearest:g}."
            )
        if role == "phi" and varying == ["theta"] and np.nanmin(values["theta"]) >= 0:
            opposite = _at(values[role], value + 180)  # The other half of the plane.
        rows &= here | (opposite & (role == "phi"))
    if not rows.any():
        raise InputError(f"no row fits all of {key}. Change it.")
    return rows, opposite


def _rest(sheet: Sheet, rows: Bools, axes: list[Column]) -> list[Column]:
    return [replace(each, values=each.values[rows]) for each in sheet.columns if each not in axes]


def _is_phase(sheet: Sheet, column: Column) -> bool:
    """Return whether a column "angle" is a phase, because it comes right after a magnitude."""
    before = sheet.columns[sheet.columns.index(column) - 1]
    paired = column is not sheet.columns[0] and bool(before.name.words & units.MAGNITUDE)
    others = [each for each in sheet.columns if shared_role(each.name) in AXES]
    return (
        paired
        and column.name.words == {"angle"}
        and sheet.source == PLAIN_TABLE
        and len(others) > 1
    )


def _parsed(cut: str | None, sheet: Sheet) -> dict[str, float]:
    if cut is None or (cut in PLANES and sheet.source == "MSI Planet"):
        return {}
    wanted = {}
    for part in cut.lower().split(","):
        found = re.fullmatch(
            r"\s*([a-z]+)\s*=\s*([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)\s*(deg|°|ghz)?\s*", part
        )
        role = found and _SPELLINGS.get(found[1], found[1])
        if not found or role not in (*AXES, "frequency"):
            raise InputError(
                f"{sheet.section}.cut must hold phi, theta, elevation or frequency at a value, "
                f"like "
                f'"phi=0" or "theta=90, frequency=28". For MSI Planet it is "horizontal" or '
                f'"vertical".'
            )
        wanted[str(role)] = float(found[2])
    return wanted


def _in_own_unit(
    role: str, column: Column, sheet: Sheet, unit: units.AngleUnit | None, roles: dict[str, Column]
) -> Floats:
    """Return angles in degrees, or frequencies in gigahertz if their name has a unit.

    Angles without a unit take that of the column of angles which reaches farthest.
    """
    if role == "frequency":
        return column.real * next(
            (HERTZ[each] / 1e9 for each in column.name.units & HERTZ.keys()), 1
        )
    angles = [each for name, each in roles.items() if name in AXES]
    if len(angles) == 1 or (column.constant and not column.name.units and not unit):
        return column.real
    widest = max(angles, key=lambda each: np.nanmax(np.abs(each.real), initial=0))
    source = column if column.name.units else widest
    named = units.angle_unit_of(source.real, source.meaning, unit, f"{sheet.section}.angle_unit")
    return np.degrees(column.real) if named == "radians" else column.real


def _at(angle_deg: Floats, value: float) -> Bools:
    return np.abs((angle_deg - value + 180) % 360 - 180) < _ALIKE + 0.01


def _joined(cut: str | None, part: str) -> str:
    return f"{cut}, {part}" if cut else part


def _which_plane(
    varying: list[str],
    values: dict[str, Floats],
    roles: dict[str, Column],
    key: str,
    cut: str | None,
) -> str:
    def at(role: str, value: float) -> str:
        nearest = values[role][np.abs(np.nan_to_num(values[role]) - value).argmin()]
        return f'{key} = "{_joined(cut, f"{_SHOWN.get(role, role)}={nearest:g}")}"'

    if "elevation" in varying:
        return (
            f'it has several elevations in "{roles["elevation"].heading}", and a line of elements '
            f"needs one cut. For the horizontal plane, set {at('elevation', 0)}"
        )
    around = "phi" if "phi" in varying else "angle"
    if "theta" not in varying:
        return (
            f"it has two azimuths. Set one aside in {key.replace('.cut', '.columns')}, or hold it: "
            f"{at(around, 0)}"
        )
    return (
        "it covers the sphere, and a line of elements needs the cut that it lies in.\n"
        f"  If the array lies along x and faces +z, set {at(around, 0)}\n"
        f"  If it lies along y and faces +z, set {at(around, 90)}\n"
        f"  If it lies along y and faces +x, set {at('theta', 90)}"
    )
