"""Antenna arrays: how each element responds to a plane wave."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Complexes, Ints
from beamlink.arrays.direction import Direction, argument_for

_CACHED_RESPONSES = 2**15  # As many as stay in the processor's cache.


class Array(Protocol):
    """An antenna array, as beams and their synthesis see it.

    Any class with these four members can serve as one. It must be hashable, because designs are
    cached by their array.

    >>> from beamlink.arrays import ArrayBeams, gain
    >>> class TwoElements:
    ...     elements, aperture_wavelengths = 2, 1.0
    ...     def response(self, angle_rad):
    ...         return np.exp(1j * np.pi * np.multiply.outer(np.sin(angle_rad), [-0.5, 0.5]))
    ...     def centre_phase(self, angle_rad):
    ...         return np.ones(np.shape(angle_rad), complex)
    >>> gain(ArrayBeams(TwoElements(), np.ones((1, 2))), np.zeros(1))
    array([[4.]])
    """

    @property
    def elements(self) -> int:
        """The number of elements, N."""

    @property
    def aperture_wavelengths(self) -> float:
        """The array's length. Its reciprocal is the finest detail of a pattern, in sin θ."""

    def response(self, angle_rad: ArrayLike) -> Complexes:
        """Return each element's complex response in each direction: (...) -> (..., N)."""

    def centre_phase(self, angle_rad: ArrayLike) -> Complexes:
        """Return the centre's unit phasor, on the reference of `response`: (...) -> (...)."""


class NonIdealArray:
    """The base class of an array that departs from an `ideal` one, and shares its geometry."""

    ideal: Array


def ideal_of(array: Array) -> Array:
    """Return the array with uncoupled elements and plane waves. Most arrays are that already."""
    return array.ideal if isinstance(array, NonIdealArray) else array


def response_of(array: Array, direction: Direction) -> Complexes:
    """Return the response of any array, built in or a user's own: (...) -> (..., N)."""
    return array.response(argument_for(array, direction))


def centre_phase_of(array: Array, direction: Direction) -> Complexes:
    """Return the phasor of the centre of any array, built in or a user's own: (...) -> (...)."""
    return array.centre_phase(argument_for(array, direction))


def patterns_from_response(
    array: Array, direction: Direction, weights: Complexes, beam: Ints | None
) -> Complexes:
    """Return the amplitudes of (B, N) weights on any array, in the shape of `Beams.amplitude`."""
    columns = len(weights) if beam is None else beam.shape[1]
    amplitude = np.empty((len(direction), columns), complex)
    step = max(64, _CACHED_RESPONSES // array.elements)
    for start in range(0, len(direction), step):
        part = slice(start, start + step)
        response = response_of(array, direction[part])
        if beam is None:
            amplitude[part] = response @ weights.T
        elif len(weights) <= 16 * columns:  # One matrix product beats gathering a few rows.
            amplitude[part] = np.take_along_axis(response @ weights.T, beam[part], axis=1)
        else:
            amplitude[part] = np.einsum("an,asn->as", response, weights[beam[part]])
    return amplitude
