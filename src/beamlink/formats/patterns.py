"""Read measured beam patterns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_SLOTS
from beamlink._types import Floats
from beamlink.formats import units
from beamlink.formats.by_angle import ByAngle, Measured, Reading, checked, read_by_angle
from beamlink.formats.complex_columns import in_numbered_order
from beamlink.formats.names import level_role, shared_role
from beamlink.formats.sheet import IGNORE, Column, ColumnMap
from beamlink.formats.units import AngleDirection, AngleFrom, AngleUnit, Layout, LevelUnit

_AS_WEIGHTS = 'If the file holds weights, with one row a beam, set beams.kind = "weights"'
# The largest radio telescopes reach about this. A level of any other kind is merely absurd.
_MOST_DB = {"dbi": 80, "db": 300}
_MAX_VALUES = 2**24


@np.errstate(all="ignore")
def read_patterns(
    paths: PathLike | Sequence[PathLike],
    *,
    angle_unit: AngleUnit | None = None,
    level_unit: LevelUnit | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
    columns: ColumnMap = None,
    cut: str | None = None,
    angles_deg: Sequence[float] | None = None,
    angle_from: AngleFrom | None = None,
    angle_direction: AngleDirection = "normal",
) -> Measured:
    """Read beams' levels from one file, or several. The options are the `beams` keys."""
    files = (
        [Path(paths)]
        if not isinstance(paths, Sequence) or isinstance(paths, str)
        else list(map(Path, paths))
    )
    reading = Reading(
        section="beams",
        layout=layout,
        variable=variable,
        columns=columns,
        cut=cut,
        angles_deg=angles_deg,
        angle_unit=angle_unit,
        angle_from=angle_from,
        angle_direction=angle_direction,
    )
    parts = [_one_pattern_file(path, reading, level_unit) for path in files]
    if len({part.unit for part in parts}) > 1:
        raise InputError(
            "the files' levels are in different units. Set beams.level_unit, or convert them."
        )
    angle = np.unique(np.concatenate([part.angle_rad for part in parts]))
    names = [
        f"{path.stem}: {name}" if len(files) > 1 else name
        for path, part in zip(files, parts, strict=True)
        for name in part.names
    ]
    if len(names) > MAX_SLOTS or len(names) * len(angle) > _MAX_VALUES:
        raise InputError(
            f"there are {len(names):,} beams at {len(angle):,} angles; the limits are "
            f"{MAX_SLOTS:,} beams and 2^24 values."
        )
    if len(parts) == 1:
        return parts[0]
    if all(np.array_equal(part.angle_rad, parts[0].angle_rad) for part in parts):
        angle, values = parts[0].angle_rad, np.hstack([part.values for part in parts])
    else:
        values = np.hstack([_on_grid(part, angle) for part in parts])
    gaps, roles = sum(part.gaps for part in parts), frozenset().union(*(p.roles for p in parts))
    return replace(parts[0], angle_rad=angle, values=values, names=names, gaps=gaps, roles=roles)


def _on_grid(part: Measured, angle_rad: Floats) -> Floats:
    """A file's gains at more angles, with its repeats averaged."""
    known, rows = ~np.isnan(part.values), np.searchsorted(angle_rad, part.angle_rad)
    total, count = np.zeros((2, len(angle_rad), len(part.names)))
    np.add.at(total, rows, np.sqrt(np.where(known, part.values, 0)))
    np.add.at(count, rows, known)
    return (total / count) ** 2


def _one_pattern_file(path: Path, reading: Reading, level_unit: LevelUnit | None) -> Measured:
    found = read_by_angle(path, reading)
    with blamed_on(path):
        beams = [each for each in found.columns if shared_role(each.name) == "beam"]
        found = replace(found, columns=_levels(found, beams))
        found = _one_column_a_beam(found, beams[0]) if beams else found
        _require_patterns(found)
        columns = found.columns
        if not any(each.heading.startswith("-") for each in columns):
            columns = [each for _, each in in_numbered_order([(c.meaning, c) for c in columns])]
        names, levels = [each.heading for each in columns], np.array([c.real for c in columns]).T
        lost = np.array([_role(found, each) == "attenuation" for each in columns])
        unit = level_unit or _level_unit(found, levels, bool(lost.any()))
        # A tool's gain as a plain ratio has the scale of dBi.
        ratio = level_unit is None and all({"dbi", "linear"} <= c.name.units for c in columns)
        if unit in ("db", "dbi") and not ratio:
            gains = 10 ** (np.where(lost, -levels, levels) / 10)
        elif (levels < 0).any():
            raise InputError(
                "it has negative levels, which cannot be linear. If they are in dB, "
                'set beams.level_unit = "db".'
            )
        else:
            gains = levels ** ((2 if unit == "amplitude" else 1) * np.where(lost, -1, 1))
        found = replace(found, roles=found.roles | ({"attenuation"} if lost.any() else set()))
        measured = checked(found, gains, names, unit, reading)
        peak = np.nanmax(measured.values[np.abs(measured.angle_rad) <= np.pi / 2 + 1e-9], axis=0)
        if peak.max() > 10 ** (_MOST_DB.get(unit, 999) / 10):
            doubt = (
                f"reaches {10 * np.log10(peak.max()):.0f} {unit.replace('db', 'dB')}, "
                f"which no antenna does"
            )
            found.sheet.ask([columns[peak.argmax()]], doubt, ("it is no beam", IGNORE))
        return measured


def _role(found: ByAngle, column: Column) -> str | None:
    if column.text:
        return None
    if not found.sheet.headed and not column.stated:
        return "attenuation" if units.says(found.sheet.title, {"attenuation", "loss"}) else "level"
    return level_role(column.name) if column.meaning.strip() else None


def _levels(found: ByAngle, beams: list[Column]) -> list[Column]:
    """The columns that are beams. Their spreads and phases are understood, and not needed."""
    sheet, roles = (
        found.sheet,
        {each: _role(found, each) for each in found.columns if each not in beams[:1]},
    )
    if "complex" in roles.values() or any(np.nan_to_num(each.values.imag).any() for each in roles):
        raise InputError(
            f"it holds complex numbers by angle, not levels.\n  {_AS_WEIGHTS}\n"
            "  If it holds each element's response, give it as array.file instead."
        )
    unknown = [each for each, role in roles.items() if role is None]
    levels = [each for each, role in roles.items() if role in ("level", "attenuation")]
    named = [units.named_level_unit(each.meaning) for each in unknown + levels]
    unit = next((f"_{each}" for each in named if each), "")
    readings = [("it is a beam's level", f"gain{unit}")]
    readings += [("it is a beam's attenuation", "attenuation_db")] * (unit == "_db")
    if len(np.unique(found.angle.values)) <= len(found.angle.values) / 2 and not beams:
        sheet.ask_unknown(unknown[:1], ("it says which beam a row belongs to", "beam"), *readings)
    steered = any(shared_role(each.name) == "steering angle" for each in unknown)
    sheet.ask_unknown(unknown, *readings, also=_AS_WEIGHTS * steered)
    levels = levels or [each for each, role in roles.items() if role == "spread"]
    if not levels:
        raise InputError(f"it has angles and phases, but no levels.\n  {_AS_WEIGHTS}")
    bare = [each for each in levels if not units.named_level_unit(each.meaning)]
    if 0 < len(bare) < len(levels):
        sheet.ask(
            bare, "has no unit, unlike the other levels", *readings, ("it is no beam", IGNORE)
        )
    return levels


def _require_patterns(found: ByAngle) -> None:
    """A setting or a counter must not pass for a beam, whatever its name."""
    unsure = [each for each in found.columns if not each.stated]
    for doubt, odd in (
        (
            "is the same at every angle",
            [c for c in unsure if c.constant and len(found.columns) > 1],
        ),
        ("rises or falls by one step a row, like a counter", [c for c in unsure if c.counts_rows]),
    ):
        if odd:
            unit = units.named_level_unit(odd[0].meaning)
            level = ("attenuation" if _role(found, odd[0]) == "attenuation" else "gain") + (
                f"_{unit}" if unit else ""
            )
            readings = [("it is no beam", IGNORE), ("it is a beam all the same", level)]
            if (
                not found.sheet.headed
                and found.angle.counts_rows
                and odd[0].counts_rows
                and not found.angle.stated
            ):
                also = (
                    f'If it holds the angles, and "{found.angle.heading}" only counts, '
                    f"set beams.columns = "
                )
                also += f'{{"{found.angle.heading}" = "ignore", "{odd[0].heading}" = "angle"}}'
                found.sheet.ask(odd[:1], doubt, *readings, also=also)
            found.sheet.ask(
                odd, doubt, *readings, also=_AS_WEIGHTS * (len(odd) == len(found.columns))
            )


def _one_column_a_beam(found: ByAngle, beam: Column) -> ByAngle:
    """A long table, with a row for each angle and beam, spread out."""
    angle, (level, *more) = found.angle.real, found.columns
    if beam.constant:
        return found
    if len(np.unique(angle)) == len(angle) and not beam.stated:
        readings = ("it is a beam's level", "gain"), ("it is not needed", IGNORE)
        found.sheet.ask(
            [beam], "does not number beams, as no angle repeats", *readings, also=_AS_WEIGHTS
        )
    if more or np.isnan(beam.real).any() or len(np.unique(beam.real)) > MAX_SLOTS:
        raise InputError(f'with a column "{beam.heading}", give every row its beam and one level.')
    (angles, row), (beams, column) = (np.unique(v, return_inverse=True) for v in (angle, beam.real))
    poles = np.isin(angle, (0, 180, -180))  # Both halves of a plane list them.
    cells = set(zip(row[~poles], column[~poles], strict=True))
    if len(cells) < (~poles).sum() or len(angles) * len(beams) > _MAX_VALUES:
        raise InputError("it must give each beam at most once an angle, on shared angles.")
    wide = np.full((len(beams), len(angles)), np.nan, dtype=complex)
    wide[column, row] = level.values
    columns = [
        replace(level, heading=f"{level.heading} {number:g}", values=each, stated=True)
        for number, each in zip(beams, wide, strict=True)
    ]
    return replace(found, angle=replace(found.angle, values=angles + 0j), columns=columns)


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
