"""What a result keeps of a point's beams and errors by angle, so that it can be redrawn."""

from typing import Any

import numpy as np

from beamlink._files import plain
from beamlink._types import Floats, Ints
from beamlink.arrays import Beams, gain
from beamlink.phy.link import End

_MAX_SLOTS_KEPT = 8
_MAX_DATA_BEAMS_KEPT = 16
_FLOOR_DB = -60.0


def pattern_record(end: End, by_degree: Floats) -> dict[str, Any]:
    """Gains in dB at angles evenly spaced from −90° to 90°, and error rates in 1° bins."""
    steps = 720 * int(np.clip(np.ceil(end.aperture_wavelengths / 64), 1, 4))
    angle_rad = np.radians(np.linspace(-90, 90, steps + 1))
    slots = _spread(end.codewords.shape[1], _MAX_SLOTS_KEPT)
    regions = end.slot_regions
    with np.errstate(invalid="ignore"):
        wrong, misaligned = by_degree[1:] / by_degree[0]
    data_beams = _spread(min(len(end.data_beams), len(end.sectors)), _MAX_DATA_BEAMS_KEPT)
    return plain(
        {
            "slots": slots + 1,
            "slot_count": end.codewords.shape[1],
            "slot_gain_db": _gain_db(end.beams, angle_rad, slots),
            "slot_sectors_deg": [np.degrees(regions.intervals_rad(slot)) for slot in slots],
            "data_gain_db": _gain_db(end.data_beams, angle_rad, data_beams),
            "data_sectors_deg": [np.degrees(end.data_regions.intervals_rad(b)) for b in data_beams],
            "detection_error": wrong,
            "misalignment": misaligned,
        }
    )


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _gain_db(beams: Beams, angle_rad: Floats, which: Ints) -> Floats:
    if not len(which):
        return np.empty((0, len(angle_rad)))
    gains = gain(beams, angle_rad, np.tile(which, (len(angle_rad), 1))).T
    return np.round(10 * np.log10(np.maximum(gains, 10 ** (_FLOOR_DB / 10))), 2)
