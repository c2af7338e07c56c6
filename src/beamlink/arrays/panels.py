"""Uniform arrays. A line is a panel of one row, and the panel does the work for both."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.angles import Aperture
from beamlink.arrays.direction import Direction, DirectionLike, takes_direction
from beamlink.arrays.elements import Element, element_amplitude
from beamlink.arrays.geometry import Array, ideal_of, patterns_from_response
from beamlink.arrays.positioned import PositionedArray

_CACHED_SUMS = 2**16  # As many as stay in the processor's cache.
_COMPILED_FROM = 64  # For fewer directions, the compiled kernels save no time.


@takes_direction
@dataclass(frozen=True)
class PlanarArray:
    """A uniform panel in the y-z plane, which faces +x and is then tilted down.

    Element r · columns + c responds with exp(+j 2π (c d_h cos ε sin θ + r d_v sin ε)), times the
    element's amplitude, for the azimuth θ and the elevation ε in the panel's own frame.

    Attributes:
        rows: The number of rows. Row 0 is the lowest.
        columns: The number of elements in each row.
        spacing_wavelengths: The vertical and the horizontal spacing, (d_v, d_h).
        element_pattern: The pattern of every element, as `element_gain` takes it.
        downtilt_rad: The angle by which broadside points below the horizon.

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
        """The number of elements, N."""
        return self.rows * self.columns

    @property
    def aperture_wavelengths(self) -> float:
        """The panel's width: its columns times their spacing."""
        _, horizontal = self.spacing_wavelengths
        return self.columns * horizontal

    @property
    def vertical_wavelengths(self) -> float:
        """The panel's height: its rows times their spacing, or 0 for one row."""
        vertical, _ = self.spacing_wavelengths
        return self.rows * vertical if self.rows > 1 else 0.0

    @cached_property
    def positions(self) -> Floats:
        """The elements' positions before the tilt, in wavelengths: (N, 3)."""
        row, column = np.divmod(np.arange(self.elements), self.columns)
        vertical, horizontal = self.spacing_wavelengths
        return np.column_stack([np.zeros(self.elements), horizontal * column, vertical * row])

    def response(self, angle_rad: DirectionLike) -> Complexes:
        """Return each element's response in each direction: (...) -> (..., N)."""
        direction = Direction.of(angle_rad)
        vertical, horizontal = self.spacing_wavelengths
        u, v = self._cosines(direction)
        grid = np.empty((self.rows, self.columns, *direction.shape), dtype=complex)
        grid[0, 0] = self._element(direction)
        _fill_powers(grid[0], horizontal * u)
        _fill_powers(grid, vertical * v)
        return np.moveaxis(grid.reshape(self.elements, *direction.shape), 0, -1)

    def patterns(
        self, angle_rad: DirectionLike, weights: Complexes, beam: Ints | None = None
    ) -> Complexes:
        """Return `response` @ `weights`ᵀ, (A, B), by the quickest kernel for these sizes.

        With `beam`, (A, S), return only the entries `beam[a, s]` of each row.
        """
        direction = Direction.of(angle_rad)
        if self.rows == 1:
            return self._one_row_patterns(direction, weights, beam)
        if beam is None and len(weights) < self.columns:
            return self._separable_patterns(direction, weights)
        return patterns_from_response(self, direction, weights, beam)

    def centre_phase(self, angle_rad: DirectionLike) -> Complexes:
        """Return the phasor of the panel's centre, relative to element 0: (...) -> (...)."""
        vertical, horizontal = self.spacing_wavelengths
        u, v = self._cosines(Direction.of(angle_rad))
        width, height = horizontal * (self.columns - 1), vertical * (self.rows - 1)
        return np.exp(1j * np.pi * width * u + 1j * np.pi * height * v)

    def scaled(self, ratio: float) -> "PlanarArray":
        """Return the same array at `ratio` times the frequency."""
        vertical, horizontal = self.spacing_wavelengths
        return replace(self, spacing_wavelengths=(vertical * ratio, horizontal * ratio))

    def _cosines(self, direction: Direction) -> tuple[Floats, Floats]:
        """Return u and v. One row has no use for v, and is spared its cost."""
        if self.rows == 1:
            return direction.u, np.zeros(())
        _, u, v = direction.cosines(self.downtilt_rad)
        return u, v

    def _element(self, direction: Direction) -> Floats:
        return element_amplitude(self.element_pattern, direction, self.downtilt_rad)

    def _one_row_patterns(
        self, direction: Direction, weights: Complexes, beam: Ints | None
    ) -> Complexes:
        """Use a compiled kernel for all beams or for a few of many, and matrices in between."""
        if len(direction) < _COMPILED_FROM:
            return patterns_from_response(self, direction, weights, beam)
        from beamlink.arrays.line_kernel import chosen_patterns, every_pattern

        _, horizontal = self.spacing_wavelengths
        step_rad, scale = 2 * np.pi * horizontal * direction.u, self._element(direction)
        if beam is None:
            return every_pattern(step_rad, scale, weights)
        if len(weights) > 8 * beam.shape[1]:
            return chosen_patterns(step_rad, scale, weights, beam)
        if len(weights) <= 2 * beam.shape[1] or len(weights) * len(direction) <= 2**21:
            return np.take_along_axis(every_pattern(step_rad, scale, weights), beam, axis=1)
        return patterns_from_response(self, direction, weights, beam)

    def _separable_patterns(self, direction: Direction, weights: Complexes) -> Complexes:
        """Sum along each row first, which for a few beams avoids forming every response."""
        vertical, horizontal = self.spacing_wavelengths
        by_column = weights.reshape(-1, self.columns)
        step = max(64, _CACHED_SUMS // max(len(by_column), self.columns))
        found = np.empty((len(direction), len(weights)), complex)
        for start in range(0, len(direction), step):
            part = direction[start : start + step]
            u, v = self._cosines(part)
            across, up = (np.ones((n, len(part)), complex) for n in (self.columns, self.rows))
            up[0] = self._element(part)
            _fill_powers(across, horizontal * u)
            _fill_powers(up, vertical * v)
            rows = (by_column @ across).reshape(len(weights), self.rows, len(part))
            found[start : start + step] = np.einsum("bra,ra->ab", rows, up)
        return found


@takes_direction
@dataclass(frozen=True)
class LinearArray:
    """A uniform line of elements along y, which is a `PlanarArray` of one row.

    Element n responds with exp(+j 2π d n cos ε sin θ), times the element's amplitude.

    Attributes:
        elements: The number of elements, N.
        spacing_wavelengths: The distance d between neighbours.
        element_pattern: The pattern of every element, as `element_gain` takes it.
        downtilt_rad: The angle by which the elements point below the horizon. It turns only
            their pattern, since the line is the axis of the tilt.

    >>> LinearArray(3).response(np.radians(30)).round(9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j])
    """

    elements: int
    spacing_wavelengths: float = 0.5
    element_pattern: Element = "isotropic"
    downtilt_rad: float = 0.0

    @property
    def aperture_wavelengths(self) -> float:
        """The line's length: its elements times their spacing."""
        return as_panel(self).aperture_wavelengths

    def response(self, angle_rad: DirectionLike) -> Complexes:
        """Return each element's response in each direction: (...) -> (..., N)."""
        return as_panel(self).response(angle_rad)

    def patterns(
        self, angle_rad: DirectionLike, weights: Complexes, beam: Ints | None
    ) -> Complexes:
        """Return the amplitudes of (B, N) weights, as `PlanarArray.patterns` does."""
        return as_panel(self).patterns(angle_rad, weights, beam)

    def centre_phase(self, angle_rad: DirectionLike) -> Complexes:
        """Return the phasor of the line's centre, relative to element 0: (...) -> (...)."""
        return as_panel(self).centre_phase(angle_rad)

    def scaled(self, ratio: float) -> "LinearArray":
        """Return the same array at `ratio` times the frequency."""
        return replace(self, spacing_wavelengths=self.spacing_wavelengths * ratio)


Uniform = LinearArray | PlanarArray
Panel = PlanarArray | PositionedArray  # The arrays that list their elements' `positions`.


def as_panel(array: Uniform) -> PlanarArray:
    """Return a panel as it is, and a line as a panel of one row."""
    if isinstance(array, PlanarArray):
        return array
    spacing = array.spacing_wavelengths, array.spacing_wavelengths
    return PlanarArray(1, array.elements, spacing, array.element_pattern, array.downtilt_rad)


def centred_positions(array: Uniform | Panel) -> Floats:
    """Return the elements' positions from their centre, before the tilt, in wavelengths: (N, 3)."""
    positions = as_panel(array).positions if isinstance(array, LinearArray) else array.positions
    return positions - positions.mean(axis=0)


def extent_wavelengths(array: Array) -> float:
    """Return the diameter D of the sphere about the array's centre that holds all elements."""
    array = ideal_of(array)
    if isinstance(array, Panel):
        return 2 * float(np.linalg.norm(centred_positions(array), axis=1).max())
    return array.aperture_wavelengths / array.elements * (array.elements - 1)


def aperture_of(array: Array) -> Aperture:
    """Return the width and height of any array. A measured or a user's array has no height."""
    array = ideal_of(array)
    height = array.vertical_wavelengths if isinstance(array, Panel) else 0.0
    return Aperture(array.aperture_wavelengths, height)


def _fill_powers(rows: Complexes, turns: Floats) -> None:
    """Set row n to row 0 times exp(j 2π n turns), by doubling, which takes only products."""
    step, filled = np.exp(2j * np.pi * turns), 1
    while filled < len(rows):
        count = min(filled, len(rows) - filled)
        np.multiply(rows[:count], step, out=rows[filled : filled + count])
        step, filled = step * step, filled + count
