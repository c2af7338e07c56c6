"""Beam sets: real or ideal, behind one interface."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from beamlink._types import AngleArray, Complexes, Floats, Ints
from beamlink.arrays.direction import Direction, DirectionLike, argument_for, takes_direction
from beamlink.arrays.geometry import Array, patterns_from_response
from beamlink.arrays.panels import LinearArray, PlanarArray
from beamlink.arrays.physical import PhysicalArray
from beamlink.arrays.regions.tiles import AnyRegions


class Beams(Protocol):
    """A set of B beams at one end of the link.

    Any class with `__len__`, which returns B, and `amplitude` can serve as one.

    >>> class Omnidirectional:
    ...     def __len__(self):
    ...         return 1
    ...     def amplitude(self, angle_rad, beam=None):
    ...         shape = (len(angle_rad), 1) if beam is None else beam.shape
    ...         return np.ones(shape, complex)
    >>> gain(Omnidirectional(), np.radians([0, 45]))
    array([[1.],
           [1.]])
    """

    def __len__(self) -> int: ...

    def amplitude(self, angle_rad: AngleArray, beam: Ints | None = None) -> Complexes:
        """Return the beams' complex amplitudes, relative to an isotropic antenna.

        Args:
            angle_rad: The directions, (A,), as azimuths or as `directions` makes them.
            beam: The numbers of the S beams that are wanted in each direction, (A, S). By default,
                all B beams are wanted in every direction.

        Returns:
            The amplitude of `beam[a, s]` in direction a, (A, S), or of every beam, (A, B).
        """


@runtime_checkable
class HasBreakpoints(Protocol):
    """Beams or an array whose patterns have corners at `breaks_rad`, which quadrature avoids."""

    breaks_rad: Floats


@runtime_checkable
class HasDiscontinuities(Protocol):
    """Beams whose patterns jump at the edges of some `zones`, which quadrature avoids too."""

    zones: AnyRegions


def breaks_of(patterns: Beams | Array) -> Floats:
    """Return the angles at which these patterns have corners. Smooth patterns have none."""
    return patterns.breaks_rad if isinstance(patterns, HasBreakpoints) else np.empty(0)


def amplitude_of(beams: Beams, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
    """Return `Beams.amplitude` of any beams, built in or a user's own."""
    return beams.amplitude(argument_for(beams, angle_rad), beam)


def gain(beams: Beams, angle_rad: DirectionLike, beam: Ints | None = None) -> Floats:
    """Return the beams' linear power gains, which are the squared magnitudes of their amplitudes.

    Args:
        beams: Any set of B beams.
        angle_rad: The directions, (A,), as azimuths or as `directions` makes them.
        beam: The numbers of the S beams that are wanted in each direction, (A, S). By default, all
            B beams are wanted in every direction.

    Returns:
        The gains over an isotropic antenna, (A, S), or (A, B) for all beams.

    >>> from beamlink.arrays import LinearArray
    >>> broadside = ArrayBeams(LinearArray(4), np.full((1, 4), 0.5))
    >>> gain(broadside, np.radians([0, 30])).round(9)
    array([[4.],
           [0.]])
    """
    return power(amplitude_of(beams, angle_rad, beam))


def power(amplitude: Complexes) -> Floats:
    """Return |amplitude|², without the square root that `abs` takes."""
    return amplitude.real**2 + amplitude.imag**2


def unit_norm(weights: Complexes) -> Complexes:
    """Return the weights with each beam scaled to norm 1, so that it radiates unit power.

    Args:
        weights: One beam along the last axis, (..., N). A beam of zeros stays zero.

    >>> unit_norm(np.array([[3.0, 4.0], [0.0, 0.0]]))
    array([[0.6, 0.8],
           [0. , 0. ]])
    """
    norm = np.linalg.norm(weights, axis=-1, keepdims=True)
    return weights / np.where(norm > 0, norm, 1)


@takes_direction
@dataclass(frozen=True, eq=False)
class ArrayBeams:
    """B beams that an array forms from complex weights.

    A beam's amplitude is Σ a_n w_n, for the responses a and the weights w, with no conjugate.

    Attributes:
        array: The array, of N elements.
        weights: One beam a row, (B, N). They are used as given, so scale them with `unit_norm`.

    >>> from beamlink.arrays import LinearArray
    >>> gain(ArrayBeams(LinearArray(64), np.full((1, 64), 1 / 8)), np.zeros(1))
    array([[64.]])
    """

    array: Array
    weights: Complexes

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def breaks_rad(self) -> Floats:
        """The angles at which the patterns have corners: those of a measured array's samples."""
        return breaks_of(self.array)

    def amplitude(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
        """Return each beam's amplitude in each direction, as `Beams.amplitude` describes."""
        array, direction = self.array, Direction.of(angle_rad)
        # A subclass may have another response, which the kernels would not know of.
        if type(array) is LinearArray or type(array) is PlanarArray or type(array) is PhysicalArray:
            return array.patterns(direction, self.weights, beam)
        return patterns_from_response(array, direction, self.weights, beam)


@takes_direction
@dataclass(frozen=True, eq=False)
class SectoredBeams:
    """B ideal beams, each with the gain π / width inside its region and none outside.

    In two angles, the gain is 2π over the region's solid angle.

    Attributes:
        regions: The directions that each beam covers.
        main_lobe: A linear factor on the gain π / width inside the region.
        sidelobe: A linear factor on the same gain outside the region. A value above 0 gives the
            two-level model.

    >>> from beamlink.arrays import Sectors
    >>> halves = SectoredBeams(Sectors.from_widths([1, 1]).regions)
    >>> gain(halves, np.radians([-30])).round(9)
    array([[2., 0.]])
    """

    regions: AnyRegions
    main_lobe: float = 1.0
    sidelobe: float = 0.0

    def __len__(self) -> int:
        return len(self.regions)

    def amplitude(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
        """Return each beam's amplitude in each direction, as `Beams.amplitude` describes."""
        widths = self.regions.widths_rad
        level = np.sqrt(np.pi / np.where(widths > 0, widths, np.inf)).astype(complex)
        inside = self.regions.contains(angle_rad, beam)
        return np.where(inside, self.main_lobe**0.5, self.sidelobe**0.5) * (
            level if beam is None else level[beam]
        )


@takes_direction
@dataclass(frozen=True, eq=False)
class BeamPairs:
    """Every beam of the base station, paired with every beam of the user.

    Pair p has the two beams `divmod(p, len(ue))`.

    Attributes:
        bs: The base station's beams.
        ue: The user's beams.

    >>> from beamlink.arrays import LinearArray
    >>> bs = ArrayBeams(LinearArray(4), np.full((1, 4), 0.5))
    >>> ue = ArrayBeams(LinearArray(2), np.eye(2))
    >>> BeamPairs(bs, ue).amplitude(np.zeros(1), np.zeros(1))
    array([[2.+0.j, 2.+0.j]])
    """

    bs: Beams
    ue: Beams

    def __len__(self) -> int:
        return len(self.bs) * len(self.ue)

    def amplitude(
        self, angle_rad: DirectionLike, ue_angle_rad: DirectionLike, pair: Ints | None = None
    ) -> Complexes:
        """Return the product of the two ends' amplitudes along each of A paths: (A, S).

        Args:
            angle_rad: Each path's direction at the base station, (A,).
            ue_angle_rad: Each path's direction at the user's array, (A,).
            pair: The numbers of the S pairs that are wanted on each path, (A, S). By default, all
                pairs are wanted.
        """
        if pair is None:
            sent, heard = amplitude_of(self.bs, angle_rad), amplitude_of(self.ue, ue_angle_rad)
            return (sent[:, :, None] * heard[:, None]).reshape(len(sent), len(self))
        if len(self.ue) == 1:
            return amplitude_of(self.bs, angle_rad, pair) * amplitude_of(self.ue, ue_angle_rad)
        bs, ue = np.divmod(pair, len(self.ue))
        return amplitude_of(self.bs, angle_rad, bs) * amplitude_of(self.ue, ue_angle_rad, ue)


def pair_amplitude_of(
    beams: BeamPairs, direction: Direction, ue_direction: Direction, pair: Ints
) -> Complexes:
    """Return `BeamPairs.amplitude` of the built-in class, or of a user's subclass: (A, S)."""
    return beams.amplitude(argument_for(beams, direction), argument_for(beams, ue_direction), pair)
