"""The bins in which error rates are kept: degrees of one angle, or cells of a map of two."""

import numpy as np

from beamlink._types import Directions, Ints
from beamlink.arrays.angles import azimuth_of, elevation_of
from beamlink.channels import AnglePrior

DEGREE_EDGES_RAD = np.radians(np.arange(-90.0, 91.0))
MAP_STEP_DEG = 5
MAP_EDGES_RAD = DEGREE_EDGES_RAD[::MAP_STEP_DEG]
MAP_SIDE = len(MAP_EDGES_RAD) - 1


def bin_count(prior: AnglePrior) -> int:
    return MAP_SIDE**2 if prior.elevation else 180


def degree_bin(angle_rad: Directions, bins: int) -> Ints:
    """Which of the 180 bins holds each azimuth, or which cell of the map, row by row."""
    if bins == 180:
        return np.searchsorted(DEGREE_EDGES_RAD[1:-1], azimuth_of(angle_rad), side="right")
    row, column = (
        np.searchsorted(MAP_EDGES_RAD[1:-1], each(angle_rad), side="right")
        for each in (elevation_of, azimuth_of)
    )
    return row * MAP_SIDE + column
