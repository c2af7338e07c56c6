"""Antenna arrays: how each element responds to a plane wave."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.elements import ElementPattern, element_gain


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
    """A uniform linear array: element n responds with a_n(θ) = exp(+j 2π d n sin θ).

    The element pattern's amplitude multiplies every element.

    >>> LinearArray(3).response(np.radians(30)).round(9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j])
    """

    elements: int
    spacing_wavelengths: float = 0.5
    element_pattern: ElementPattern = "isotropic"

    @property
    def aperture_wavelengths(self) -> float:
        return self.elements * self.spacing_wavelengths

    def response(self, angle_rad: ArrayLike) -> Complexes:
        angle = np.asarray(angle_rad, dtype=float)
        step = np.exp(2j * np.pi * self.spacing_wavelengths * np.sin(angle))
        rows = np.empty((self.elements, *angle.shape), dtype=complex)
        rows[0] = np.sqrt(element_gain(self.element_pattern, angle))
        filled = 1
        while filled < self.elements:  # Doubling costs a product an entry, not an exponential.
            count = min(filled, self.elements - filled)
            np.multiply(rows[:count], step, out=rows[filled : filled + count])
            step, filled = step * step, filled + count
        return np.moveaxis(rows, 0, -1)

    def patterns(self, angle_rad: Floats, weights: Complexes, beam: Ints | None) -> Complexes:
        """`response` @ `weights`ᵀ, or only its entries `beam[a, s]`, by compiled kernels."""
        from beamlink.arrays.line_kernel import every_pattern, some_patterns

        step_rad = 2 * np.pi * self.spacing_wavelengths * np.sin(angle_rad, dtype=float)
        scale = np.sqrt(element_gain(self.element_pattern, angle_rad), dtype=float)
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
        return np.exp(1j * np.pi * length * np.sin(np.asarray(angle_rad, dtype=float)))
