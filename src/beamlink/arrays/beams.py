"""Beam sets: real or ideal, behind one interface."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from beamlink._types import Complexes, Directions, Floats, Ints
from beamlink.arrays.geometry import Array, LinearArray
from beamlink.arrays.panels import PlanarArray
from beamlink.arrays.regions.tiles import AnyRegions

_CACHED_RESPONSES = 2**15  # As many as stay in the processor's cache.
_COMPILED_FROM = 64  # Angles.


class Beams(Protocol):
    """A set of B beams at one end of the link."""

    def __len__(self) -> int: ...

    def amplitude(self, angle_rad: Directions, beam: Ints | None = None) -> Complexes:
        """Amplitude of `beam[a, s]` at angle a: (A,), (A, S) -> (A, S). Default: all B beams."""


@runtime_checkable
class Cornered(Protocol):
    """Beams or an array whose patterns have corners at `breaks_rad`, which quadrature avoids."""

    breaks_rad: Floats


@runtime_checkable
class Zoned(Protocol):
    """Beams whose patterns jump at the edges of some `zones`, which quadrature avoids too."""

    zones: AnyRegions


def breaks_of(patterns: Beams | Array) -> Floats:
    return patterns.breaks_rad if isinstance(patterns, Cornered) else np.empty(0)


def gain(beams: Beams, angle_rad: Directions, beam: Ints | None = None) -> Floats:
    """The squared magnitude of `Beams.amplitude`, with the same shapes."""
    return power(beams.amplitude(angle_rad, beam))


def power(amplitude: Complexes) -> Floats:
    """|amplitude|², without the square root that `abs` takes."""
    return amplitude.real**2 + amplitude.imag**2


def unit_norm(weights: Complexes) -> Complexes:
    """Each row scaled to norm 1. A row of zeros, a beam that covers nothing, stays zero."""
    norm = np.linalg.norm(weights, axis=-1, keepdims=True)
    return weights / np.where(norm > 0, norm, 1)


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

    def amplitude(self, angle_rad: Directions, beam: Ints | None = None) -> Complexes:
        if type(self.array) is LinearArray and len(angle_rad) >= _COMPILED_FROM:
            if beam is None or len(self) > 8 * beam.shape[1]:
                return self.array.patterns(angle_rad, self.weights, beam)
            if len(self) <= 2 * beam.shape[1] or len(self) * len(angle_rad) <= 2**21:
                every = self.array.patterns(angle_rad, self.weights, None)
                return np.take_along_axis(every, beam, axis=1)
        if type(self.array) is PlanarArray and beam is None and len(self) < self.array.columns:
            return self.array.patterns(angle_rad, self.weights)
        amplitude = np.empty(
            (len(angle_rad), len(self) if beam is None else beam.shape[1]), complex
        )
        step = max(64, _CACHED_RESPONSES // self.array.elements)
        for start in range(0, len(angle_rad), step):
            part = slice(start, start + step)
            response = self.array.response(angle_rad[part])
            if beam is None:
                amplitude[part] = response @ self.weights.T
            elif len(self) <= 16 * beam.shape[1]:  # One matrix product beats gathering a few rows.
                amplitude[part] = np.take_along_axis(response @ self.weights.T, beam[part], axis=1)
            else:
                amplitude[part] = np.einsum("an,asn->as", response, self.weights[beam[part]])
        return amplitude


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

    def amplitude(self, angle_rad: Directions, beam: Ints | None = None) -> Complexes:
        widths = self.regions.widths_rad
        level = np.sqrt(np.pi / np.where(widths > 0, widths, np.inf)).astype(complex)
        inside = self.regions.contains(angle_rad, beam)
        return np.where(inside, self.main_lobe**0.5, self.sidelobe**0.5) * (
            level if beam is None else level[beam]
        )


@dataclass(frozen=True, eq=False)
class BeamPairs:
    """Every base-station beam with every user beam. Pair p is `divmod(p, len(ue))`."""

    bs: Beams
    ue: Beams

    def __len__(self) -> int:
        return len(self.bs) * len(self.ue)

    def amplitude(
        self, angle_rad: Directions, ue_angle_rad: Directions, pair: Ints | None = None
    ) -> Complexes:
        """Amplitude of `pair[a, s]` along path a: (A,), (A,), (A, S) -> (A, S). Default: all."""
        if pair is None:
            both = (
                self.bs.amplitude(angle_rad)[:, :, None] * self.ue.amplitude(ue_angle_rad)[:, None]
            )
            return both.reshape(len(angle_rad), len(self))
        if len(self.ue) == 1:
            return self.bs.amplitude(angle_rad, pair) * self.ue.amplitude(ue_angle_rad)
        bs, ue = np.divmod(pair, len(self.ue))
        return self.bs.amplitude(angle_rad, bs) * self.ue.amplitude(ue_angle_rad, ue)
