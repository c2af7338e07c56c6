"""Arrays that resolve elevation: a uniform panel, and elements at any positions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Complexes, Directions, Floats
from beamlink.arrays.angles import Aperture, cosines
from beamlink.arrays.elements import Element
from beamlink.arrays.geometry import Array, LinearArray, element_amplitude, fill_powers

_CACHED_SUMS = 2**16
_LEVEL_WAVELENGTHS = 0.05  # Elements this close in height are one row, give or take their errors.


@dataclass(frozen=True)
class PlanarArray:
    """A panel in the y-z plane, facing +x and then tilted down. Its spacings are (d_v, d_h).

    Element r · columns + c responds with exp(+j 2π (c d_h cos ε sin θ + r d_v sin ε)), for angles
    in the panel's own frame.

    >>> from beamlink.arrays import directions
    >>> PlanarArray(2, 2).response(directions(0, np.radians(30))).round(9) + 0
    array([1.+0.j, 1.+0.j, 0.+1.j, 0.+1.j])
    """

    rows: int
    columns: int
    spacing_wavelengths: tuple[float, float] = (0.5, 0.5)
    element_pattern: Element = "isotropic"
    downtilt_rad: float = 0.0

    @property
    def elements(self) -> int:
        return self.rows * self.columns

    @property
    def aperture_wavelengths(self) -> float:
        return self.columns * self.spacing_wavelengths[1]

    @property
    def vertical_wavelengths(self) -> float:
        return self.rows * self.spacing_wavelengths[0] * (self.rows > 1)

    @cached_property
    def positions(self) -> Floats:
        """Of each element before the tilt, in wavelengths: (N, 3)."""
        row, column = np.divmod(np.arange(self.elements), self.columns)
        vertical, horizontal = self.spacing_wavelengths
        return np.column_stack([0 * row, horizontal * column, vertical * row])

    def response(self, angle_rad: ArrayLike) -> Complexes:
        _, u, v = cosines(angle_rad, self.downtilt_rad)
        grid = np.empty((self.rows, self.columns, *np.shape(u)), dtype=complex)
        grid[0, 0] = element_amplitude(self.element_pattern, angle_rad, self.downtilt_rad)
        fill_powers(grid[0], self.spacing_wavelengths[1] * u)
        fill_powers(grid, self.spacing_wavelengths[0] * v)
        return np.moveaxis(grid.reshape(self.elements, *np.shape(u)), 0, -1)

    def patterns(self, angle_rad: Directions, weights: Complexes) -> Complexes:
        """Of a few beams, (A, B). Summing along rows first avoids forming every response."""
        by_column = weights.reshape(-1, self.columns)
        step = max(64, _CACHED_SUMS // max(len(by_column), self.columns))
        found = np.empty((len(angle_rad), len(weights)), complex)
        for start in range(0, len(angle_rad), step):
            angle = angle_rad[start : start + step]
            _, u, v = cosines(angle, self.downtilt_rad)
            across, up = (np.ones((n, len(angle)), complex) for n in (self.columns, self.rows))
            up[0] = element_amplitude(self.element_pattern, angle, self.downtilt_rad)
            fill_powers(across, self.spacing_wavelengths[1] * u)
            fill_powers(up, self.spacing_wavelengths[0] * v)
            rows = (by_column @ across).reshape(len(weights), self.rows, len(angle))
            found[start : start + step] = np.einsum("bra,ra->ab", rows, up)
        return found

    def centre_phase(self, angle_rad: ArrayLike) -> Complexes:
        return _waves(angle_rad, self.downtilt_rad, self.positions[-1] / 2)

    def scaled(self, ratio: float) -> "PlanarArray":
        """The same array at `ratio` times the frequency."""
        vertical, horizontal = self.spacing_wavelengths
        return replace(self, spacing_wavelengths=(vertical * ratio, horizontal * ratio))


@dataclass(frozen=True)
class PositionedArray:
    """Elements at any (x, y, z), in wavelengths, that all face +x and are then tilted down.

    The one at p responds with exp(+j 2π p · k), for the unit vector k of a direction.
    """

    positions_wavelengths: tuple[tuple[float, ...], ...]
    element_pattern: Element = "isotropic"
    downtilt_rad: float = 0.0

    @cached_property
    def positions(self) -> Floats:
        """(N, 3)."""
        return np.array(self.positions_wavelengths, dtype=float)

    @property
    def elements(self) -> int:
        return len(self.positions_wavelengths)

    @property
    def aperture_wavelengths(self) -> float:
        return self._size.width

    @property
    def vertical_wavelengths(self) -> float:
        return self._size.height

    @cached_property
    def _size(self) -> Aperture:
        """The extents, and the usual distance to the next element. Depth counts as width."""
        from scipy.spatial import KDTree

        step, (depth, width, height) = 0.5, np.ptp(self.positions, axis=0)
        if self.elements > 1:
            step = float(np.median(KDTree(self.positions).query(self.positions, 2)[0][:, 1]))
        tall = height > _LEVEL_WAVELENGTHS
        return Aperture(float(np.hypot(depth, width)) + step, float(height + step) * bool(tall))

    def response(self, angle_rad: ArrayLike) -> Complexes:
        level = element_amplitude(self.element_pattern, angle_rad, self.downtilt_rad)
        return level[..., None] * _waves(angle_rad, self.downtilt_rad, self.positions.T)

    def centre_phase(self, angle_rad: ArrayLike) -> Complexes:
        return _waves(angle_rad, self.downtilt_rad, self.positions.mean(axis=0))

    def scaled(self, ratio: float) -> "PositionedArray":
        """The same array at `ratio` times the frequency."""
        positions = tuple(map(tuple, (self.positions * ratio).tolist()))
        return replace(self, positions_wavelengths=positions)


Panel = PlanarArray | PositionedArray
Uniform = LinearArray | PlanarArray


def as_panel(array: Uniform) -> PlanarArray:
    if isinstance(array, PlanarArray):
        return array
    spacing = (array.spacing_wavelengths,) * 2
    return PlanarArray(1, array.elements, spacing, array.element_pattern, array.downtilt_rad)


def aperture_of(array: Array) -> Aperture:
    height = array.vertical_wavelengths if isinstance(array, Panel) else 0.0
    return Aperture(array.aperture_wavelengths, height)


def _waves(angle_rad: ArrayLike, downtilt_rad: float, positions: Floats) -> Complexes:
    return np.exp(2j * np.pi * (np.stack(cosines(angle_rad, downtilt_rad), axis=-1) @ positions))
