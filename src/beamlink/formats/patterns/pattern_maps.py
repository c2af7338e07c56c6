"""Read patterns that were measured over two angles: beams, or one element's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._files import PathLike
from beamlink._limits import MAX_SLOTS
from beamlink._types import Floats
from beamlink.arrays.maps import (
    FARTHEST_FILL_RAD,
    WIDEST_STEP_RAD,
    WIDEST_STEP_RATIO,
    Boresight,
    PatternMaps,
    distance_to_data,
    wide_steps,
)
from beamlink.formats.patterns.beam_patterns import beam_gains, listed, require_real_antennas
from beamlink.formats.patterns.by_angle import Reading, by_angle, sheet_of, without_row_numbers
from beamlink.formats.patterns.cuts import take_sphere
from beamlink.formats.patterns.facing import Facing, pattern_boresight
from beamlink.formats.tables.sheet import ColumnMap, stated
from beamlink.formats.tables.units import AngleDirection, AngleUnit, Layout, LevelUnit

_MAX_VALUES = 2**25
_LEAST_ANGLES = 3
_WIDE_STEP_DEG = 15
_FIRST_NUMBER = 1000  # Beyond any angle.


@dataclass(frozen=True, eq=False)
class MapsFile:
    """The result of `read_pattern_maps`: the gains of B beams on a grid of two angles.

    Attributes:
        azimuth_rad: The grid's ascending azimuths, (I,), in the file's own frame.
        elevation_rad: The grid's ascending elevations, (J,), in the same frame.
        gains: The linear power gains, (J, I, B), with NaN in gaps.
        boresight: The axis of that frame which the antenna faces, such as "+x".
        names: The name of each beam.
        unit: The unit of the levels in the file. Only "dbi" gives the gains an absolute scale.
        gaps: The number of levels that the file leaves out.
        source: The name of the file's format.

    >>> angles, gains = np.radians([-30, 0, 30]), np.full((3, 3, 1), 4.0)
    >>> file = MapsFile(angles, angles, gains, "+x", ["beam 1"], "dbi", 0, "plain table")
    >>> file.maps().magnitudes_at(np.zeros(1))
    array([[2.]])
    """

    azimuth_rad: Floats
    elevation_rad: Floats
    gains: Floats
    boresight: Boresight
    names: list[str]
    unit: str
    gaps: int
    source: str

    def maps(self) -> PatternMaps:
        """Return the beams that have these gains, with their gaps interpolated."""
        where, absolute = (self.azimuth_rad, self.elevation_rad), self.unit == "dbi"
        return PatternMaps.from_gains(
            *where, self.gains, absolute=absolute, boresight=self.boresight
        )


@np.errstate(all="ignore")
def read_pattern_maps(
    paths: PathLike | Sequence[PathLike],
    *,
    boresight: Boresight | None = None,
    angle_unit: AngleUnit | None = None,
    level_unit: LevelUnit | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
    columns: ColumnMap = None,
    cut: str | None = None,
    angle_direction: AngleDirection = "normal",
    section: str = "beams",
    shared_boresight: Boresight | None = None,
    boresight_key: str = "boresight",
) -> MapsFile:
    r"""Read the levels of beams, or of one element, over two angles.

    The options from `boresight` to `angle_direction` are the scenario keys of the same names.

    Args:
        paths: One file, or several with the same angles and units: tables, workbooks, exports of
            antenna tools, or .npy, .npz or .mat files.
        boresight: The axis that the antenna faces in the file, such as "+z". A file in θ and φ
            needs it.
        angle_unit: "degrees" or "radians", if the file does not say.
        level_unit: "db", "dbi", "linear" or "amplitude", if the file does not say.
        variable: Which variable of a .mat or .npz file, or which sheet of a workbook, to read.
        layout: Whether the beams are the file's "rows" or its "columns", if that is not clear.
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.
        cut: Which frequency to take, in GHz, as in "frequency=28".
        angle_direction: "reversed" mirrors the azimuths.
        section: The scenario table whose keys the messages name.
        shared_boresight: An axis that may be meant for the array's layout alone. It is used only if
            the pattern fits it.
        boresight_key: The name that the messages give to the key for `boresight`.

    Returns:
        The linear power gains of B beams on a grid of J elevations and I azimuths, (J, I, B).

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "beam.csv")
    ...     rows = [f"{az},{el},{-az * az / 10}" for az in (-10, 0, 10) for el in (-10, 0, 10)]
    ...     _ = path.write_text("\n".join(["az_deg,el_deg,gain_dbi", *rows]))
    ...     file = read_pattern_maps(path)
    >>> file.gains.shape, file.gains[1, :, 0].round(9).tolist()
    ((3, 3, 1), [0.1, 1.0, 0.1])
    """
    facing = Facing(f"{section}.{boresight_key}", boresight, shared_boresight)
    reading = Reading(
        section=section,
        layout=layout,
        variable=variable,
        columns=columns,
        cut=cut,
        angles_deg=None,
        angle_unit=angle_unit,
        angle_from=None,
        angle_direction=angle_direction,
    )
    files = listed(paths)
    first, *others = parts = [_one_file(path, reading, level_unit, facing) for path in files]
    for path, part in zip(files[1:], others, strict=True):
        alike = part.gains.shape[:2] == first.gains.shape[:2] and part.unit == first.unit
        alike = alike and part.boresight == first.boresight
        if not (alike and np.allclose(_angles(part), _angles(first), atol=1e-4)):
            raise InputError(
                f"{path} has other angles or units than {files[0]}. Export them alike."
            )
    names = [
        f"{path.stem}: {name}" if others else name
        for path, part in zip(files, parts, strict=True)
        for name in part.names
    ]
    _require_room(len(names), first.gains[:, :, 0].size)
    gains = np.concatenate([part.gains for part in parts], axis=2)
    return replace(first, gains=gains, names=names, gaps=sum(part.gaps for part in parts))


def _angles(file: MapsFile) -> Floats:
    return np.r_[file.azimuth_rad, file.elevation_rad]


def _require_room(beams: int, cells: int) -> None:
    if beams > MAX_SLOTS or beams * cells > _MAX_VALUES:
        raise InputError(
            f"there are {beams:,} beams on a grid of {cells:,} directions; the limits are "
            f"{MAX_SLOTS:,} beams and 2^25 values. Export a coarser grid."
        )


def _one_file(
    path: Path, reading: Reading, level_unit: LevelUnit | None, facing: Facing
) -> MapsFile:
    sheet = sheet_of(path, reading)
    with blamed_on(path):
        sphere, columns = take_sphere(sheet, reading.cut, reading.angle_unit)
        if not (
            (np.abs(sphere.azimuth_deg) <= 540.1) & (np.abs(sphere.elevation_deg) <= 90.01)
        ).all():
            raise InputError("an angle is missing, or an elevation is beyond ±90°. Correct it.")
        if reading.angle_direction == "reversed":
            sphere = replace(sphere, azimuth_deg=-sphere.azimuth_deg)
        # The number of each pair of angles takes the place of an angle.
        number = stated("direction", _FIRST_NUMBER + sphere.pair, "angle")
        found = by_angle(sheet, number, without_row_numbers(sheet, columns, has_angles=True))
        found, gains, unit = beam_gains(found, level_unit)
        pair = found.angle.real.astype(int) - _FIRST_NUMBER
        if len(np.unique(pair)) < 0.55 * len(pair):
            raise InputError("it goes through its directions more than once. Give each one row.")
        known = ~np.isnan(gains)
        if not (known.any(axis=0).all() and 0 < np.nanmax(gains) < 1e100):
            raise InputError("a beam has no level, or an infinite one. Correct it.")
        require_real_antennas(found, gains, unit)
        rows = np.unique(sphere.pair, return_index=True)[1][pair]
        across, up, grid = _on_grid(sphere.azimuth_deg[rows], sphere.elevation_deg[rows], gains)
        boresight = pattern_boresight(facing, across, up, grid, polar=sphere.polar)
        names, gaps = [each.heading for each in found.columns], int((~known).sum())
        return MapsFile(across, up, grid, boresight, names, unit, gaps, sheet.source)


def _on_grid(azimuth_deg: Floats, elevation_deg: Floats, gains: Floats) -> tuple[Floats, ...]:
    """Return the grid's azimuths and elevations in radians, and its gains with NaN in gaps.

    A pole is one direction, whatever its azimuth. So it adds no azimuth, and fills its whole row.
    """
    up, row = np.unique(elevation_deg.clip(-90, 90).round(4), return_inverse=True)
    is_pole = np.abs(up) > 90 - 1e-3
    ordinary, column = ~is_pole[row], np.zeros(len(row), dtype=int)
    across: Floats = np.empty(0)
    if ordinary.any():
        across, column[ordinary] = _distinct_azimuths(azimuth_deg[ordinary])
    cell = row * len(across) + column
    filled = len(np.unique(cell[ordinary])) >= (~is_pole).sum() * len(across) / 2
    if min(len(up), len(across)) < _LEAST_ANGLES or not filled:
        raise InputError(
            f"its directions must fill a grid of at least {_LEAST_ANGLES} by {_LEAST_ANGLES} "
            "angles, which a few cuts do not. Export it on even steps of both."
        )
    _require_fine_steps(across, up)
    _require_room(gains.shape[1], len(up) * len(across))
    total, count = np.zeros((2, len(up) * len(across), gains.shape[1]))
    np.add.at(total, cell, np.sqrt(np.nan_to_num(gains)))
    np.add.at(count, cell, ~np.isnan(gains))
    grid = ((total / count) ** 2).reshape(len(up), len(across), -1)
    grid[is_pole] = grid[is_pole, :1]
    distance = distance_to_data(np.radians(across), np.radians(up), grid)
    farthest = np.degrees(distance[distance <= FARTHEST_FILL_RAD].max(initial=0))
    if farthest > _WIDE_STEP_DEG:
        warn(f"A pattern has empty cells, which take levels from up to {farthest:.0f}° away.")
    return np.radians(across), np.radians(up), grid


def _require_fine_steps(across_deg: Floats, up_deg: Floats) -> None:
    """Refuse cuts so far apart that the levels between would be made up. Warn of wide gaps."""
    angles = across_deg, up_deg
    finer, coarser = sorted(float(np.median(np.diff(each))) for each in angles)
    if coarser > max(np.degrees(WIDEST_STEP_RAD), WIDEST_STEP_RATIO * finer):
        raise InputError(
            f"it holds cuts that lie {coarser:.0f}° apart, and cuts are not a pattern over two "
            "angles. Export it on fine steps of both."
        )
    widest = max(np.diff(each)[~wide_steps(np.radians(each))].max() for each in angles)
    if widest > min(max(_WIDE_STEP_DEG, 3 * finer) + 1e-3, np.degrees(WIDEST_STEP_RAD)):
        warn(
            f"A pattern has a gap of {widest:.3g}°. It is interpolated, which is wrong for a "
            "narrow beam. Export fine steps of both angles."
        )


def _distinct_azimuths(azimuth_deg: Floats) -> tuple[Floats, np.ndarray]:
    """Return the distinct azimuths, ascending from the end of their widest gap, and each row's.

    A row's azimuth is given as its index among them.
    """
    turned = (azimuth_deg.round(4) % 360).round(4)
    distinct = np.unique(turned)
    start = distinct[np.diff(distinct, prepend=distinct[-1] - 360).round(3).argmax()]
    unwrapped = np.where(turned < start, turned + 360, turned)
    if start >= 180:
        unwrapped -= 360
    return np.unique(unwrapped, return_inverse=True)
