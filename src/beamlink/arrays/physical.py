"""An array whose elements are coupled, whose users are in its near field, or both."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.coupling import Coupling
from beamlink.arrays.direction import Direction, DirectionLike, takes_direction
from beamlink.arrays.elements import element_amplitude
from beamlink.arrays.geometry import Array, NonIdealArray, patterns_from_response
from beamlink.arrays.panels import LinearArray, PlanarArray, centred_positions
from beamlink.arrays.positioned import PositionedArray

_FEW_BEAMS = 32  # For up to so many more beams than are wanted, it pays to compute them all.


@dataclass(frozen=True)
class Sphere:
    """What it takes to model spherical waves.

    Attributes:
        wavelength_m: The carrier's wavelength.
        focus_m: The distance of directions that state none, such as those of a plotted pattern.
    """

    wavelength_m: float
    focus_m: float


@takes_direction
@dataclass(frozen=True)
class PhysicalArray(NonIdealArray):
    """An array with what the `ideal` one leaves out.

    A source at the distance r from the centre reaches element n, at rₙ, with the amplitude
    (r / rₙ) exp(−j 2π (rₙ − r) / λ). All elements see it at the same angle of their own pattern.
    The weights w radiate as C w.

    Attributes:
        ideal: The same elements without coupling, under plane waves.
        coupling: The matrix C, if the elements are coupled.
        sphere: The wavelength and the users' distance, if waves are spherical.
    """

    ideal: LinearArray | PlanarArray | PositionedArray
    coupling: Coupling | None = None
    sphere: Sphere | None = None

    @property
    def elements(self) -> int:
        """The number of elements, N."""
        return self.ideal.elements

    @property
    def aperture_wavelengths(self) -> float:
        """The array's width."""
        return self.ideal.aperture_wavelengths

    def response(self, angle_rad: DirectionLike) -> Complexes:
        """Return the amplitude that each port gives in each direction: (...) -> (..., N)."""
        direction = Direction.of(angle_rad)
        if self.sphere is None:
            return self._at_ports(self.ideal.response(direction))
        flat = direction.ravel()
        waves = self._waves(self._towards(flat), self._curvature(flat))
        return (waves * self._envelope(flat)[:, None]).reshape(*direction.shape, self.elements)

    def centre_phase(self, angle_rad: DirectionLike) -> Complexes:
        """Return the centre's unit phasor, on the reference of `response`: (...) -> (...)."""
        return self.ideal.centre_phase(angle_rad)

    def centred_waves(self, u: Floats, v: Floats) -> Complexes:
        """Return the ports' responses at the focus, for isotropic elements and from the centre.

        The A cosines are in the array's own frame, and the result is (A, N). Those that are no
        real direction get plane waves.
        """
        forward = np.sqrt(np.maximum(1 - u**2 - v**2, 0))
        at_focus = self.sphere.wavelength_m / self.sphere.focus_m if self.sphere else 0.0
        curvature = np.where(forward > 0, at_focus, 0.0)
        return self._waves(np.column_stack([forward, u, v]), curvature)

    def currents(self, weights: Complexes) -> Complexes:
        """Return what the elements radiate when the ports get these weights: (B, N) -> (B, N)."""
        return weights if self.coupling is None else weights @ self.coupling.matrix.T

    def patterns(self, direction: Direction, weights: Complexes, beam: Ints | None) -> Complexes:
        """Return the amplitudes of (B, N) weights, in the shape of `Beams.amplitude`."""
        if self.coupling and len(weights) > len(direction) and beam is not None:
            return patterns_from_response(self, direction, weights, beam)  # Fewer products by C.
        currents = self.currents(weights)
        if self.sphere is None:
            return self._plane_patterns(direction, currents, beam)
        curvature = self._curvature(direction)
        if curvature.all():
            return self._spherical_patterns(direction, currents, beam)
        patterns, near = self._plane_patterns(direction, currents, beam), np.flatnonzero(curvature)
        wanted = None if beam is None else beam[near]
        patterns[near] = self._spherical_patterns(direction[near], currents, wanted)
        return patterns

    def scaled(self, ratio: float) -> "PhysicalArray":
        """Return the same array at `ratio` times the frequency, with the carrier's coupling."""
        sphere = self.sphere and replace(self.sphere, wavelength_m=self.sphere.wavelength_m / ratio)
        return PhysicalArray(self.ideal.scaled(ratio), self.coupling, sphere)

    def _plane_patterns(
        self, direction: Direction, currents: Complexes, beam: Ints | None
    ) -> Complexes:
        if isinstance(self.ideal, PositionedArray):
            return patterns_from_response(self.ideal, direction, currents, beam)
        return self.ideal.patterns(direction, currents, beam)

    def _spherical_patterns(
        self, direction: Direction, currents: Complexes, beam: Ints | None
    ) -> Complexes:
        from beamlink.arrays.wave_kernel import spherical_patterns

        if beam is not None and len(currents) > beam.shape[1] + _FEW_BEAMS:
            return patterns_from_response(self._uncoupled, direction, currents, beam)
        towards, curvature = self._towards(direction), self._curvature(direction)
        patterns = spherical_patterns(towards, curvature, self._positions, currents)
        if beam is not None:
            patterns = np.take_along_axis(patterns, beam, axis=1)
        return patterns * self._envelope(direction)[:, None]

    def _waves(self, towards: Floats, curvature: Floats) -> Complexes:
        from beamlink.arrays.wave_kernel import spherical_waves

        return self._at_ports(spherical_waves(towards, curvature, self._positions))

    def _at_ports(self, response: Complexes) -> Complexes:
        return response if self.coupling is None else response @ self.coupling.matrix

    def _towards(self, direction: Direction) -> Floats:
        return np.column_stack(direction.cosines(self.ideal.downtilt_rad))

    def _curvature(self, direction: Direction) -> Floats:
        """Return λ / r for each direction."""
        assert self.sphere is not None
        if direction.has_distance:
            return self.sphere.wavelength_m / direction.distance_m
        return np.full(direction.shape, self.sphere.wavelength_m / self.sphere.focus_m)

    def _envelope(self, direction: Direction) -> Complexes:
        """Return what all elements share: their pattern, and the phase of the centre."""
        ideal = self.ideal
        level = element_amplitude(ideal.element_pattern, direction, ideal.downtilt_rad)
        return level * ideal.centre_phase(direction)

    @cached_property
    def _positions(self) -> Floats:
        return np.ascontiguousarray(centred_positions(self.ideal).T)

    @cached_property
    def _uncoupled(self) -> "PhysicalArray":
        return replace(self, coupling=None)


def sphere_of(array: Array) -> Sphere | None:
    """Return what any array knows of spherical waves, or `None` if it takes them to be plane."""
    return array.sphere if isinstance(array, PhysicalArray) else None


def currents_of(array: Array, weights: Complexes) -> Complexes:
    """Return what the elements of any array radiate for these weights: (B, N) -> (B, N)."""
    return array.currents(weights) if isinstance(array, PhysicalArray) else weights
