"""Antenna arrays: how each element responds to a plane wave."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Complexes, Directions, Floats, Ints
from beamlink.arrays.angles import along_line, untilted
from beamlink.arrays.elements import Element, element_gain


class Array(Protocol):
    """What beam synthesis needs of an array. It must be hashable: designs are cached by it."""

    @property
    def elements(self) -> int:
        """The number of elements, N."""

    @property
    def aperture_wavelengths(self) -> float:
        """The array's length. Its reciprocal is the finest detail of a pattern, in sin θ."""

    def response(self, angle_rad: ArrayLike) -> Complexes:
        """Each element's response at each angle: (...) -> (..., N)."""

    def centre_phase(self, angle_rad: ArrayLike) -> Complexes:
        """The unit phasor of the array's centre, on `response`'s reference: (...) -> (...)."""


@dataclass(frozen=True)
class LinearArray:
    """A uniform linear array: element n responds with a_n = exp(+j 2π d n cos ε sin θ).

    The element pattern's amplitude multiplies every element, and is all that a downtilt turns.

    >>> LinearArray(3).response(np.radians(30)).round(9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j])
    """

    elements: int
    spacing_wavelengths: float = 0.5
    element_pattern: Element = "isotropic"
    downtilt_rad: float = 0.0

    @property
    def aperture_wavelengths(self) -> float:
        return self.elements * self.spacing_wavelengths

    def response(self, angle_rad: ArrayLike) -> Complexes:
        first = element_amplitude(self.element_pattern, angle_rad, self.downtilt_rad)
        rows = np.empty((self.elements, *first.shape), dtype=complex)
        rows[0] = first
        fill_powers(rows, self.spacing_wavelengths * along_line(angle_rad))
        return np.moveaxis(rows, 0, -1)

    def patterns(self, angle_rad: Directions, weights: Complexes, beam: Ints | None) -> Complexes:
        """`response` @ `weights`ᵀ, or only its entries `beam[a, s]`, by compiled kernels."""
        from beamlink.arrays.line_kernel import every_pattern, some_patterns

        step_rad = 2 * np.pi * self.spacing_wavelengths * along_line(angle_rad)
        scale = element_amplitude(self.element_pattern, angle_rad, self.downtilt_rad)
        if beam is None:
            return every_pattern(step_rad, scale, weights)
        if beam.size and not -len(weights) <= beam.min() <= beam.max() < len(weights):
            raise IndexError(f"there are {len(weights)} beams")
        rows, beam = (
            np.require(weights, complex, ["C", "W"]),
            np.require(beam, np.int64, ["C", "W"]),
        )
        return some_patterns(step_rad, scale, rows, beam)

    def centre_phase(self, angle_rad: ArrayLike) -> Complexes:
        length = self.spacing_wavelengths * (self.elements - 1)
        return np.exp(1j * np.pi * length * along_line(angle_rad))

    def scaled(self, ratio: float) -> "LinearArray":
        """The same array at `ratio` times the frequency."""
        return replace(self, spacing_wavelengths=self.spacing_wavelengths * ratio)


def element_amplitude(pattern: Element, angle_rad: ArrayLike, downtilt_rad: float) -> Floats:
    if pattern == "isotropic":
        return np.ones(np.shape(angle_rad))
    return np.sqrt(element_gain(pattern, untilted(angle_rad, downtilt_rad)), dtype=float)


def fill_powers(rows: Complexes, turns: Floats) -> None:
    """Make row n the first times exp(j 2π n turns). Doubling takes only products."""
    step, filled = np.exp(2j * np.pi * turns), 1
    while filled < len(rows):
        count = min(filled, len(rows) - filled)
        np.multiply(rows[:count], step, out=rows[filled : filled + count])
        step, filled = step * step, filled + count
