"""An array behind its hardware: what becomes of any weights that it is asked to send."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.beams import ArrayBeams, power, unit_norm
from beamlink.arrays.geometry import Array, response_of
from beamlink.arrays.hardware import Hardware
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.synthesis.analog import realise


def settable(weights: Complexes, hardware: Hardware) -> Complexes:
    """Return the unit-norm rows nearest to (B, N) `weights` that the hardware can set."""
    if hardware.restricts_weights:
        weights = realise(unit_norm(weights), hardware)
    return unit_norm(weights * hardware.live(weights.shape[1]))


@dataclass(frozen=True, eq=False)
class Transmitter:
    """An array with its hardware, and with `errors`, (N,), that multiply the weights it sets.

    No scheme knows the errors. Nor does it know the `physical` array, which radiates in the place
    of `array` if there is one.
    """

    array: Array
    hardware: Hardware
    errors: Complexes
    physical: Array | None = None

    @property
    def radiating(self) -> Array:
        """The array as it really is."""
        return self.physical or self.array

    def radiated(self, weights: Complexes) -> ArrayBeams:
        """Return the beams that leave the array when it sets these (B, N) weights."""
        return ArrayBeams(self.radiating, weights * self.errors)

    def areas_rad2(self, weights: Complexes) -> Floats:
        """Return the area of the ideal sector with the peak gain of each of (B, N) weights: (B,).

        The gain of the elements' own pattern is left out.
        """
        peak = power(weights.astype(np.complex64) @ self._steering).max(axis=1).astype(float)
        return np.pi**2 / (self.array.elements * peak).clip(1, self.array.elements)

    @cached_property
    def _steering(self) -> Complexes:
        size = aperture_of(self.array)
        sine = np.linspace(-1, 1, 8 * int(np.ceil(size.width)) + 1)
        return unit_norm(response_of(self.array, size.scan(sine, 4, 16))).T.astype(np.complex64)
