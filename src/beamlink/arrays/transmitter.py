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
    """The unit-norm rows nearest to (B, N) `weights` that the hardware can set."""
    if hardware.restricts_weights:
        weights = realise(unit_norm(weights), hardware)
    return unit_norm(weights * hardware.live(weights.shape[1]))


@dataclass(frozen=True, eq=False)
class Transmitter:
    """`errors`, (N,), multiply the weights that are set. No scheme knows them."""

    array: Array
    hardware: Hardware
    errors: Complexes

    def radiated(self, weights: Complexes) -> ArrayBeams:
        """Return the beams that leave the array when it sets these (B, N) weights."""
        return ArrayBeams(self.array, weights * self.errors)

    def areas_rad2(self, weights: Complexes) -> Floats:
        """The area of the ideal sector that has each row's peak gain, without the elements' own."""
        peak = power(weights.astype(np.complex64) @ self._steering).max(axis=1).astype(float)
        return np.pi**2 / (self.array.elements * peak).clip(1, self.array.elements)

    @cached_property
    def _steering(self) -> Complexes:
        size = aperture_of(self.array)
        sine = np.linspace(-1, 1, 8 * int(np.ceil(size.width)) + 1)
        return unit_norm(response_of(self.array, size.scan(sine, 4, 16))).T.astype(np.complex64)
