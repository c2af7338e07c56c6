"""How beamlink's arrays and directions appear in Sionna's models of TR 38.901."""

from dataclasses import replace

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.angles import cell_centres
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction
from beamlink.arrays.geometry import response_of
from beamlink.arrays.panels import Uniform, aperture_of, as_panel


def element_order(array: Uniform) -> Ints:
    """Return Sionna's number of each element, (N,). It counts down one column after another."""
    panel = as_panel(array)
    row, column = np.divmod(np.arange(panel.elements), panel.columns)
    return column * panel.rows + panel.rows - 1 - row


def bearings(azimuth_rad: Floats, downtilt_rad: float = 0.0) -> Floats:
    """Return the orientations of arrays that face these azimuths, with no slant: (D, 3).

    An orientation is a bearing, a downtilt and a slant, in radians.
    """
    return np.column_stack([azimuth_rad, 0 * azimuth_rad + downtilt_rad, 0 * azimuth_rad])


def facing(
    seen: Direction, azimuth_rad: float, elevation_rad: float, downtilt_rad: float = 0.0
) -> Floats:
    """Return orientations, (D, 3), in which a model's direction is `seen` at these angles.

    The model turns as a whole: first up or down, and then about the vertical. Azimuths alone leave
    its elevation as it is.
    """
    if not seen.has_elevation:
        return bearings(azimuth_rad - seen.azimuth_rad)
    from scipy.spatial.transform import Rotation

    def about(axis: str, angle: Floats | float) -> Rotation:
        return Rotation.from_euler(axis, np.broadcast_to(angle, seen.shape)[:, None])

    turn = about("z", azimuth_rad) * about("y", seen.elevation_rad - elevation_rad)
    matrix = (turn * about("z", -seen.azimuth_rad) * about("y", downtilt_rad)).as_matrix()
    bearing = np.arctan2(matrix[:, 1, 0], matrix[:, 0, 0])
    slant = np.arctan2(matrix[:, 2, 1], matrix[:, 2, 2])
    return np.column_stack([bearing, -np.arcsin(matrix[:, 2, 0].clip(-1, 1)), slant])


def best_steering(array: Uniform, path: Complexes) -> Direction:
    """Return the direction in front from which each path, (D, other end, N), is strongest."""
    size = aperture_of(array)
    if size.height:
        per_lobe = min(16.0, (2**22 / (array.elements * size.width * size.height)) ** 0.5)
        _, u, v = size.grid(max(per_lobe, 3), 32).cosines()
        candidates = Direction.from_cosines(u, v, array.downtilt_rad)
    else:
        candidates = Direction.at(np.arcsin(cell_centres(16 * int(np.ceil(2 * size.width)))))
    steering = response_of(replace(array, element_pattern="isotropic"), candidates).conj().T
    best = [power(each @ steering).sum(axis=0).argmax() for each in path]
    return candidates[np.array(best, dtype=int)]
