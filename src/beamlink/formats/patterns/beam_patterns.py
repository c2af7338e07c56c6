"""Read measured beam patterns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_SLOTS
from beamlink._types import Floats
from beamlink.formats.patterns.beam_columns import (
    AS_WEIGHTS,
    beam_levels,
    named_by_title,
    require_patterns,
    role_of,
)
from beamlink.formats.patterns.by_angle import ByAngle, Measured, Reading, checked, read_by_angle
from beamlink.formats.patterns.levels import gains_of
from beamlink.formats.tables.complex_columns import in_numbered_order
from beamlink.formats.tables.losses import with_signs_settled
from beamlink.formats.tables.names import shared_role
from beamlink.formats.tables.sheet import IGNORE, Column, ColumnMap
from beamlink.formats.tables.units import AngleDirection, AngleFrom, AngleUnit, Layout, LevelUnit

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
    r"""Read the levels of measured beams against one angle.

    The options are the scenario's `beams` keys of the same names.

    Args:
        paths: One file or several: tables, workbooks, exports of antenna tools, or .npy, .npz or
            .mat files. Their beams are joined in this order.
        angle_unit: "degrees" or "radians", if the file does not say.
        level_unit: "db", "dbi", "linear" or "amplitude", if the file does not say.
        variable: Which variable of a .mat or .npz file, or which sheet of a workbook, to read.
        layout: Whether the beams are the file's "rows" or its "columns", if that is not clear.
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.
        cut: Which plane and frequency to take, in degrees and GHz, as in "phi=0, frequency=28".
        angles_deg: The angles of a file that has none: all A, or the first and last of even steps.
        angle_from: Whether the angles count from "broadside" or from the array's "axis".
        angle_direction: "reversed" mirrors the angles about broadside.

    Returns:
        The linear power gains of B beams at A angles, as `values`, (A, B).

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "beam.csv")
    ...     _ = path.write_text("angle_deg,gain_dbi\n-60,0\n-20,10\n20,20\n60,0\n")
    ...     measured = read_patterns(path)
    >>> measured.unit, measured.values[:, 0].round(9).tolist()
    ('dbi', [1.0, 10.0, 100.0, 1.0])
    """
    files = listed(paths)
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


def listed(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    """Return one path, or a sequence of them, as a list."""
    several = isinstance(paths, Sequence) and not isinstance(paths, str)
    return list(map(Path, paths)) if several else [Path(paths)]  # type: ignore[arg-type]


def _on_grid(part: Measured, angle_rad: Floats) -> Floats:
    """Return a file's gains at these angles, with repeats averaged and NaN where it has none."""
    known, rows = ~np.isnan(part.values), np.searchsorted(angle_rad, part.angle_rad)
    total, count = np.zeros((2, len(angle_rad), len(part.names)))
    np.add.at(total, rows, np.sqrt(np.where(known, part.values, 0)))
    np.add.at(count, rows, known)
    return (total / count) ** 2


def _one_pattern_file(path: Path, reading: Reading, level_unit: LevelUnit | None) -> Measured:
    found = read_by_angle(path, reading)
    with blamed_on(path):
        found, gains, unit = beam_gains(found, level_unit)
        measured = checked(found, gains, [each.heading for each in found.columns], unit, reading)
        front = np.abs(measured.angle_rad) <= np.pi / 2 + 1e-9
        require_real_antennas(found, measured.values[front], unit)
        return measured


def beam_gains(found: ByAngle, level_unit: LevelUnit | None) -> tuple[ByAngle, Floats, LevelUnit]:
    """Return the columns that are beams, in order, their linear gains and the file's unit."""
    found = replace(found, columns=named_by_title(found))
    beams = [each for each in found.columns if shared_role(each.name) == "beam"]
    found = replace(found, columns=with_signs_settled(found.sheet, beam_levels(found, beams)))
    found = _one_column_a_beam(found, beams[0]) if beams else found
    require_patterns(found)
    ordered = in_numbered_order([(each.numbered_name, each) for each in found.columns])
    found = replace(found, columns=[each for _, each in ordered])
    lost = np.array([role_of(found, each) == "attenuation" for each in found.columns])
    gains, unit = gains_of(found, lost, level_unit)
    return (
        replace(found, roles=found.roles | ({"attenuation"} if lost.any() else set())),
        gains,
        unit,
    )


def require_real_antennas(found: ByAngle, gains: Floats, unit: LevelUnit) -> None:
    """Ask about a column whose linear `gains`, (A, B), peak higher than any antenna's."""
    peak = np.nanmax(gains, axis=0)
    if peak.max() > 10 ** (_MOST_DB.get(unit, 999) / 10):
        level = f"{10 * np.log10(peak.max()):.0f} {unit.replace('db', 'dB')}"
        doubt = f"reaches {level}, which no antenna does"
        found.sheet.ask([found.columns[peak.argmax()]], doubt, ("it is no beam", IGNORE))


def _one_column_a_beam(found: ByAngle, beam: Column) -> ByAngle:
    """Return a long table, which has a row for each angle and beam, with one column a beam."""
    angle, (level, *more) = found.angle.real, found.columns
    if beam.constant:
        return found
    if len(np.unique(angle)) == len(angle) and not beam.stated:
        readings = ("it is a beam's level", "gain"), ("it is not needed", IGNORE)
        found.sheet.ask(
            [beam], "does not number beams, as no angle repeats", *readings, also=AS_WEIGHTS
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
