"""An array whose elements are at any positions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.angles import Aperture
from beamlink.arrays.direction import Direction, DirectionLike, takes_direction
from beamlink.arrays.elements import Element, element_amplitude

_LEVEL_WAVELENGTHS = 0.05  # Elements this close in height are one row, give or take their errors.


@takes_direction
@dataclass(frozen=True)
class PositionedArray:
    """An array of elements at any positions, which all face +x and are then tilted down together.

    The element at p responds with exp(+j 2π p · k), for the unit vector k of a direction.

    Attributes:
        positions_wavelengths: The (x, y, z) of each of the N elements, before the tilt.
        element_pattern: The pattern of every element, as `element_gain` takes it.
        downtilt_rad: The angle by which broadside points below the horizon.

    >>> PositionedArray(((0, 0, 0), (0, 0.5, 0))).response(np.radians(30)).round(9) + 0
    array([1.+0.j, 0.+1.j])
    """

    positions_wavelengths: tuple[tuple[float, ...], ...]
    element_pattern: Element = "isotropic"
    downtilt_rad: float = 0.0

    @cached_property
    def positions(self) -> Floats:
        """The elements' positions before the tilt, in wavelengths: (N, 3)."""
        return np.array(self.positions_wavelengths, dtype=float)

    @property
    def elements(self) -> int:
        """The number of elements, N."""
        return len(self.positions_wavelengths)

    @property
    def aperture_wavelengths(self) -> float:
        """The array's width, including one step between elements. Depth counts as width."""
        return self._size.width

    @property
    def vertical_wavelengths(self) -> float:
        """The array's height, including one step between elements, or 0 if they are level."""
        return self._size.height

    def response(self, angle_rad: DirectionLike) -> Complexes:
        """Return each element's response in each direction: (...) -> (..., N)."""
        direction = Direction.of(angle_rad)
        level = element_amplitude(self.element_pattern, direction, self.downtilt_rad)
        return level[..., None] * self._phasors(direction, self.positions.T)

    def centre_phase(self, angle_rad: DirectionLike) -> Complexes:
        """Return the phasor at the mean of the positions: (...) -> (...)."""
        return self._phasors(Direction.of(angle_rad), self.positions.mean(axis=0))

    def scaled(self, ratio: float) -> "PositionedArray":
        """Return the same array at `ratio` times the frequency."""
        positions = tuple(map(tuple, (self.positions * ratio).tolist()))
        return replace(self, positions_wavelengths=positions)

    @cached_property
    def _size(self) -> Aperture:
        """The extents, each plus the median distance from an element to its nearest neighbour."""
        from scipy.spatial import KDTree

        depth, width, height = np.ptp(self.positions, axis=0)
        step = 0.5
        if self.elements > 1:
            distances, _ = KDTree(self.positions).query(self.positions, 2)
            step = float(np.median(distances[:, 1]))
        return Aperture(
            float(np.hypot(depth, width)) + step,
            float(height + step) if height > _LEVEL_WAVELENGTHS else 0.0,
        )

    def _phasors(self, direction: Direction, positions: Floats) -> Complexes:
        unit_vectors = np.stack(direction.cosines(self.downtilt_rad), axis=-1)
        return np.exp(2j * np.pi * (unit_vectors @ positions))
