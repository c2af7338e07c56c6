"""Beam sets: real or ideal, behind one interface."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from beamlink._types import AngleArray, Complexes, Floats, Ints
from beamlink.arrays.direction import Direction, DirectionLike, argument_for, takes_direction
from beamlink.arrays.geometry import Array, patterns_from_response
from beamlink.arrays.panels import LinearArray, PlanarArray
from beamlink.arrays.regions.tiles import AnyRegions


class Beams(Protocol):
    """A set of B beams at one end of the link."""

    def __len__(self) -> int: ...

    def amplitude(self, angle_rad: AngleArray, beam: Ints | None = None) -> Complexes:
        """Amplitude of `beam[a, s]` at angle a: (A,), (A, S) -> (A, S). Default: all B beams."""


@runtime_checkable
class HasBreakpoints(Protocol):
    """Beams or an array whose patterns have corners at `breaks_rad`, which quadrature avoids."""

    breaks_rad: Floats


@runtime_checkable
class HasDiscontinuities(Protocol):
    """Beams whose patterns jump at the edges of some `zones`, which quadrature avoids too."""

    zones: AnyRegions


def breaks_of(patterns: Beams | Array) -> Floats:
    return patterns.breaks_rad if isinstance(patterns, HasBreakpoints) else np.empty(0)


def amplitude_of(beams: Beams, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
    """Return `Beams.amplitude` of any beams, built in or a user's own."""
    return beams.amplitude(argument_for(beams, angle_rad), beam)


def gain(beams: Beams, angle_rad: DirectionLike, beam: Ints | None = None) -> Floats:
    """The squared magnitude of `Beams.amplitude`, with the same shapes."""
    return power(amplitude_of(beams, angle_rad, beam))


def power(amplitude: Complexes) -> Floats:
    """|amplitude|², without the square root that `abs` takes."""
    return amplitude.real**2 + amplitude.imag**2


def unit_norm(weights: Complexes) -> Complexes:
    """Each row scaled to norm 1. A row of zeros, a beam that covers nothing, stays zero."""
    norm = np.linalg.norm(weights, axis=-1, keepdims=True)
    return weights / np.where(norm > 0, norm, 1)


@takes_direction
@dataclass(frozen=True, eq=False)
class ArrayBeams:
    """Beams formed by an array from `weights`, (B, N): the amplitude is Σ a_n w_n, no conjugate.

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
        if type(array) is LinearArray or type(array) is PlanarArray:
            return array.patterns(direction, self.weights, beam)
        return patterns_from_response(array, direction, self.weights, beam)


@takes_direction
@dataclass(frozen=True, eq=False)
class SectoredBeams:
    """The ideal model: gain π / width inside a beam's region, and none outside.

    In two angles that is 2π over its solid angle.
    The two-level model multiplies π / width by `main_lobe` inside, and by `sidelobe` outside.
    """

    regions: AnyRegions
    main_lobe: float = 1.0
    sidelobe: float = 0.0

    def __len__(self) -> int:
        return len(self.regions)

    def amplitude(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
        widths = self.regions.widths_rad
        level = np.sqrt(np.pi / np.where(widths > 0, widths, np.inf)).astype(complex)
        inside = self.regions.contains(angle_rad, beam)
        return np.where(inside, self.main_lobe**0.5, self.sidelobe**0.5) * (
            level if beam is None else level[beam]
        )


@takes_direction
@dataclass(frozen=True, eq=False)
class BeamPairs:
    """Every base-station beam with every user beam. Pair p is `divmod(p, len(ue))`."""

    bs: Beams
    ue: Beams

    def __len__(self) -> int:
        return len(self.bs) * len(self.ue)

    def amplitude(
        self, angle_rad: DirectionLike, ue_angle_rad: DirectionLike, pair: Ints | None = None
    ) -> Complexes:
        """Amplitude of `pair[a, s]` along path a: (A,), (A,), (A, S) -> (A, S). Default: all."""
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
