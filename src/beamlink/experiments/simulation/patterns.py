"""What a result keeps of a point's beams and errors by angle, so that it can be redrawn."""

from typing import Any

import numpy as np

from beamlink._files import plain
from beamlink._types import AngleArray, Floats, Ints
from beamlink.arrays import Beams, PatternMaps, gain
from beamlink.arrays.angles import directions
from beamlink.arrays.regions.tiles import listed_rad
from beamlink.channels import AnglePrior
from beamlink.phy.exact.bins import bin_count
from beamlink.phy.link import End, Link

_MAX_SLOTS_KEPT = 8
_MAX_DATA_BEAMS_KEPT = 16
_FLOOR_DB = -60.0


def pattern_record(link: Link, by_degree: Floats | None = None) -> dict[str, Any]:
    """Return a point's beams and its error rates by angle, in JSON's types.

    Gains are in dB, at angles evenly spaced from −90° to 90°. Error rates are in bins of 1°, from
    the tally's sums `by_degree`. In two angles both are maps, and the record has an
    "elevation_deg".
    """
    end, users = link.bs, link.population.angle
    slots = _spread(end.codewords.shape[1], _MAX_SLOTS_KEPT)
    with np.errstate(invalid="ignore"):
        counted = np.zeros((3, bin_count(users))) if by_degree is None else by_degree
        rates = dict(
            zip(("detection_error", "misalignment"), counted[1:] / counted[0], strict=True)
        )
    shown = _maps(end, users.elevation, slots) if users.elevation else _cuts(end, slots)
    return plain({"slots": slots + 1, "slot_count": end.codewords.shape[1], **shown, **rates})


def _maps(end: End, users: AnglePrior, slots: Ints) -> dict[str, Any]:
    """Return the beams of a panel as maps of gain in dB, with the sector of each cell.

    A map runs row by row from the lowest, in equal cells from −90° to 90° in azimuth and over
    "elevation_deg". The data beams are shown by the strongest of them. The error rates that go with
    these maps are in 5° cells of ±90°.
    """
    ends = np.degrees([users.low_rad, users.high_rad, *(end.sectors.span.elevation_rad or ())])
    low, high = np.clip(
        [5 * np.floor(ends.min() / 5) - 15, 5 * np.ceil(ends.max() / 5) + 15], -90, 90
    )
    columns = int(np.clip(12 * end.aperture.width, 120, 240))
    rows = int(np.clip((high - low) / 15 * end.aperture.height, 40, 100))
    across, up = (
        np.radians(a + (b - a) * (np.arange(n) + 0.5) / n)
        for a, b, n in ((-90, 90, columns), (low, high, rows))
    )
    angle = directions(across, up[:, None])
    data = np.array([gain(end.data_beams, row).max(axis=1) for row in angle])
    slot_db = _gain_db(end.beams, angle.ravel(), slots).reshape(-1, rows, columns)
    known = end.beams.covers(angle) if isinstance(end.beams, PatternMaps) else True
    return {
        "elevation_deg": [low, high],
        "slot_gain_db": np.where(known, slot_db.round(1), np.nan),
        "data_gain_db": np.where(known, _in_db(data).round(1), np.nan),
        "sector": end.sectors.locate(angle.ravel()).reshape(rows, columns),
        "slot_sectors": [np.flatnonzero(end.codewords[:, slot]) for slot in slots],
    }


def _cuts(end: End, slots: Ints) -> dict[str, Any]:
    """Return the gains in dB over azimuth of these `slots` and some data beams, with sectors."""
    steps = 720 * int(np.clip(np.ceil(end.aperture.width / 64), 1, 4))
    angle_rad = np.radians(np.linspace(-90, 90, steps + 1))
    covered, served = listed_rad(end.slot_regions), listed_rad(end.data_regions)
    data_beams = _spread(min(len(end.data_beams), len(end.sectors)), _MAX_DATA_BEAMS_KEPT)
    return {
        "slot_gain_db": _gain_db(end.beams, angle_rad, slots),
        "slot_sectors_deg": [np.degrees(covered[slot]) for slot in slots],
        "data_gain_db": _gain_db(end.data_beams, angle_rad, data_beams),
        "data_sectors_deg": [np.degrees(served[b]) for b in data_beams],
    }


def _spread(count: int, most: int) -> Ints:
    """Return up to `most` indices, evenly spread from 0 to `count` − 1."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _gain_db(beams: Beams, angle_rad: AngleArray, which: Ints) -> Floats:
    """Return the gain in dB of the B beams `which` at A angles, (B, A)."""
    if not len(which):
        return np.empty((0, len(angle_rad)))
    return _in_db(gain(beams, angle_rad, np.tile(which, (len(angle_rad), 1))).T)


def _in_db(gains: Floats) -> Floats:
    return np.round(10 * np.log10(np.maximum(gains, 10 ** (_FLOOR_DB / 10))), 2)
