"""Read patterns that were measured over two angles: beams, or one element's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_SLOTS
from beamlink._types import Floats
from beamlink.arrays.angles import cosines, directions
from beamlink.arrays.maps import Boresight, PatternMaps
from beamlink.formats.by_angle import Reading, by_angle, sheet_of, without_margins
from beamlink.formats.cuts import take_sphere
from beamlink.formats.patterns import beam_gains, listed, require_real_antennas
from beamlink.formats.sheet import ColumnMap, stated
from beamlink.formats.units import AngleDirection, AngleUnit, Layout, LevelUnit

_MAX_VALUES = 2**25
_LEAST_ANGLES = 3


@dataclass(frozen=True, eq=False)
class MapsFile:
    """Linear `gains`, (J, I, B), with NaN in gaps, at ascending elevations and azimuths.

    Those are in the file's frame, in which the antenna faces `boresight`.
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
        """The beams that it describes."""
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
) -> MapsFile:
    """Read levels over two angles from one file, or several. The options are keys of `section`."""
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
    first, *others = parts = [_one_file(path, reading, level_unit, boresight) for path in files]
    for path, part in zip(files[1:], others, strict=True):
        alike = part.gains.shape[:2] == first.gains.shape[:2] and part.unit == first.unit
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
    path: Path, reading: Reading, level_unit: LevelUnit | None, boresight: Boresight | None
) -> MapsFile:
    sheet = sheet_of(path, reading)
    with blamed_on(path):
        azimuth, elevation, polar, columns = take_sphere(sheet, reading.cut, reading.angle_unit)
        if not (np.abs([azimuth / 4, elevation]) <= 90.01 * np.array([[1.5], [1]])).all():
            raise InputError("an angle is missing, or an elevation is beyond ±90°. Correct it.")
        azimuth = -azimuth if reading.angle_direction == "reversed" else azimuth
        (across, column), (up, row) = (
            _around(azimuth),
            np.unique(elevation.round(4), return_inverse=True),
        )
        # Each direction's number takes the place of an angle.
        number = stated("direction", 1000 + row * len(across) + column, "angle")
        found = by_angle(sheet, number, without_margins(sheet, columns, has_angles=True))
        found, gains, unit = beam_gains(found, level_unit)
        cell, cells = found.angle.real.astype(int) - 1000, len(up) * len(across)
        if min(len(up), len(across)) < _LEAST_ANGLES or len(np.unique(cell)) < cells / 2:
            raise InputError(
                f"its directions must fill a grid of at least {_LEAST_ANGLES} by {_LEAST_ANGLES} "
                "angles. Export it on even steps of both."
            )
        if len(np.unique(cell)) < 0.55 * len(cell):
            raise InputError("it goes through its directions more than once. Give each one row.")
        _require_room(len(found.columns), cells)
        known = ~np.isnan(gains)
        if not (known.any(axis=0).all() and 0 < np.nanmax(gains) < 1e100):
            raise InputError("a beam has no level, or an infinite one. Correct it.")
        require_real_antennas(found, gains, unit)
        total, count = np.zeros((2, cells, gains.shape[1]))
        np.add.at(total, cell, np.sqrt(np.where(known, gains, 0)))
        np.add.at(count, cell, known)
        grid = ((total / count) ** 2).reshape(len(up), len(across), -1)
        across, up = np.radians(across), np.radians(up.clip(-90, 90))
        if boresight is None and polar:
            _ask_where_it_faces(across, up, grid, reading.section)
        names, gaps = [each.heading for each in found.columns], int((~known).sum())
        return MapsFile(across, up, grid, boresight or "+x", names, unit, gaps, sheet.source)


def _around(azimuth_deg: Floats) -> tuple[Floats, np.ndarray]:
    """The distinct azimuths, ascending from the end of their widest gap, and each row's index."""
    turned = (azimuth_deg.round(4) % 360).round(4)
    distinct = np.unique(turned)
    start = distinct[np.diff(distinct, prepend=distinct[-1] - 360).round(3).argmax()]
    unwrapped = np.where(turned < start, turned + 360, turned) - 360 * (start >= 180)
    return np.unique(unwrapped, return_inverse=True)


def _ask_where_it_faces(across: Floats, up: Floats, gains: Floats, section: str) -> None:
    weight = np.nan_to_num(gains / np.nanmax(gains)).sum(axis=2) * np.cos(up)[:, None]
    mean = np.tensordot(cosines(directions(across, up[:, None])), weight, 2)
    axis = int(np.abs(mean).argmax())
    likely = "-+"[int(mean[axis] > 0)] + "xyz"[axis]
    raise InputError(
        "θ and φ do not say which way the antenna faces. Most of its power goes towards "
        f'{likely}.\n  If that is its broadside, set {section}.boresight = "{likely}"\n  Otherwise '
        "name that axis. Up is then +z, or +y for an antenna that faces along z."
    )
