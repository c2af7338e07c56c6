"""Read measured beam patterns."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_SLOTS
from beamlink._types import Complexes, Floats
from beamlink.formats import units
from beamlink.formats.by_angle import Columns, Measured, checked, read_columns
from beamlink.formats.units import AngleUnit, Layout, LevelUnit, says

_SPREAD = {"low", "high", "min", "max", "std", "stddev", "err", "error", "lower", "upper", "var"}
_BEAM = [{"beam"}, {"sector"}, {"slot"}]
_NOT_LEVELS = {"freq", "frequency", "hz", "mhz", "ghz", "time", "temperature", "distance", "index"}
_MAX_VALUES = 2**24


@np.errstate(all="ignore")
def read_patterns(
    paths: PathLike | Sequence[PathLike],
    *,
    angle_unit: AngleUnit | None = None,
    level_unit: LevelUnit | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
) -> Measured:
    """Read beams' levels from one file, or several. The options are the `beams` keys."""
    files = (
        [Path(paths)]
        if not isinstance(paths, Sequence) or isinstance(paths, str)
        else list(map(Path, paths))
    )
    parts = [_one_pattern_file(path, angle_unit, level_unit, variable, layout) for path in files]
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
    return Measured(
        angle, values, names, parts[0].angle_unit, parts[0].unit, sum(part.gaps for part in parts)
    )


def _on_grid(part: Measured, angle_rad: Floats) -> Floats:
    """A file's gains at more angles, with its repeats averaged."""
    known, rows = ~np.isnan(part.values), np.searchsorted(angle_rad, part.angle_rad)
    total, count = np.zeros((2, len(angle_rad), len(part.names)))
    np.add.at(total, rows, np.sqrt(np.where(known, part.values, 0)))
    np.add.at(count, rows, known)
    return (total / count) ** 2


def _one_pattern_file(
    path: Path,
    angle_unit: AngleUnit | None,
    level_unit: LevelUnit | None,
    variable: str | None,
    layout: Layout | None,
) -> Measured:
    found = read_columns(path, variable, layout, "beams")
    with blamed_on(path):
        found = _one_column_a_beam(found)
        named = _level_columns(found.named)
        names, levels = [name for name, _ in named], np.array([column for _, column in named]).T
        if np.nan_to_num(levels.imag).any() or any(says(name, units.IMAGINARY) for name in names):
            raise InputError(
                "it holds complex numbers, not levels. For elements' responses, use array.file."
            )
        unit = level_unit or _level_unit(names, found.title, levels.real)
        if unit in ("db", "dbi"):
            gains = 10 ** (levels.real / 10)
        elif (levels.real < 0).any():
            raise InputError(
                f'it has negative levels, which cannot be {unit}. Set beams.level_unit = "db".'
            )
        else:
            gains = levels.real ** (2 if unit == "amplitude" else 1)
        return checked(found, gains, names, unit, angle_unit, "beams.angle_unit")


def _one_column_a_beam(found: Columns) -> Columns:
    """A long table, with a row for each angle and beam, spread out. Others stay as they are."""
    numbering = [
        pair for pair in found.named if set(units.words(pair[0])) - {"id", "index", "no"} in _BEAM
    ]
    if len(numbering) != 1 or len(np.unique(found.angle)) == len(found.angle):
        return found
    beam, levels = (
        numbering[0][1].real,
        _level_columns([p for p in found.named if p is not numbering[0]]),
    )
    if len(levels) != 1 or np.isnan(beam).any() or len(np.unique(beam)) > MAX_SLOTS:
        raise InputError(
            f'with a column "{numbering[0][0]}", give every row its beam and one level.'
        )
    (angles, row), (beams, column) = (
        np.unique(v, return_inverse=True) for v in (found.angle, beam)
    )
    if len(set(zip(row, column, strict=True))) < len(row) or len(angles) * len(beams) > _MAX_VALUES:
        raise InputError("it must give each beam at most once an angle, on shared angles.")
    wide = np.full((len(beams), len(angles)), np.nan, dtype=complex)
    wide[column, row] = levels[0][1]
    named = [(f"{levels[0][0]} {number:g}", each) for number, each in zip(beams, wide, strict=True)]
    return Columns(found.angle_name, angles, named, found.title)


def _level_columns(named: list[tuple[str, Complexes]]) -> list[tuple[str, Complexes]]:
    """The columns that are beams. One that may be something else must not pass for a beam."""
    kept = [pair for pair in named if not says(pair[0], _SPREAD | units.PHASE)] or named
    bare = [name for name, _ in kept if not units.named_level_unit(name)]
    odd = bare if len(bare) < len(kept) else [name for name in bare if says(name, _NOT_LEVELS)]
    if odd:
        raise InputError(
            f'"{odd[0]}" does not look like a beam\'s level. Remove that '
            "column, or put the unit of "
            "the other levels in its name."
        )
    return kept


def _level_unit(names: list[str], title: str, levels: Floats) -> LevelUnit:
    named = {units.named_level_unit(name) for name in names} - {None} or {
        units.named_level_unit(title)
    } - {None}
    if len(named) == 1 and (unit := named.pop()):
        return unit
    if not named and (levels < 0).any():
        return "db"
    raise InputError(
        f'the levels in "{names[0]}" could be in dB or linear. Set beams.level_unit = "db", "dbi", '
        '"linear" (power) or "amplitude".'
    )
