"""The bins in which error rates are kept: degrees of one angle, or cells of a map of two."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays.angles import HALF_PLANE_RAD
from beamlink.arrays.direction import Direction, DirectionLike
from beamlink.channels import AnglePrior

DEGREE_EDGES_RAD = np.radians(np.arange(-90.0, 91.0))
MAP_STEP_DEG = 5
MAP_EDGES_RAD = DEGREE_EDGES_RAD[::MAP_STEP_DEG]
MAP_SIDE = len(MAP_EDGES_RAD) - 1


@dataclass(frozen=True, eq=False)
class _Map:
    """Cells between edges of azimuth and elevation, numbered row by row."""

    azimuth_edges_rad: Floats
    elevation_edges_rad: Floats

    def __len__(self) -> int:
        return (len(self.azimuth_edges_rad) - 1) * (len(self.elevation_edges_rad) - 1)

    def locate(self, direction: Direction) -> Ints:
        column = np.searchsorted(self.azimuth_edges_rad[1:-1], direction.azimuth_rad, side="right")
        row = np.searchsorted(self.elevation_edges_rad[1:-1], direction.elevation_rad, side="right")
        return row * (len(self.azimuth_edges_rad) - 1) + column


_ONE_ROW = _Map(DEGREE_EDGES_RAD, np.array(HALF_PLANE_RAD))
_SQUARE = _Map(MAP_EDGES_RAD, MAP_EDGES_RAD)
_MAPS = {len(each): each for each in (_ONE_ROW, _SQUARE)}


def bin_count(prior: AnglePrior) -> int:
    """Return how many bins these users need: 180 in one angle, or the map's cells in two."""
    return len(_SQUARE if prior.elevation else _ONE_ROW)


def degree_bin(angle_rad: DirectionLike, bins: int) -> Ints:
    """Return the bin of each direction, among as many `bins` as `bin_count` gave: (A,) -> (A,)."""
    return _MAPS[bins].locate(Direction.of(angle_rad))
