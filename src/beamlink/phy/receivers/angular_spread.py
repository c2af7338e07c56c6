"""Where scattered power lies: in rings about a leading wave, in u for a line, and in u and v."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import AngleArray, Floats, Ints
from beamlink.arrays import BeamPairs, gain
from beamlink.arrays.angles import Aperture
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction, DirectionLike
from beamlink.phy.receivers.statistics import RINGS, ring_means, sine_grid

_KEPT_ENTRIES, _ENTRIES = 2**22, 2**20


def scatter_grid(size: Aperture) -> AngleArray:
    """Return directions that are evenly spaced in u, or for a panel in u and v: (G,)."""
    return size.scan(sine_grid(size.width), 2, 32).as_array()


def distances(size: Aperture, centre_rad: DirectionLike, angle_rad: DirectionLike) -> Floats:
    """Return the distances in direction cosines from H directions to G others: (H, G).

    Opposite endfires count as neighbours.
    """
    centre, other = Direction.of(centre_rad).cosines(), Direction.of(angle_rad).cosines()
    squared = ((other.u - centre.u[:, None] + 1) % 2 - 1) ** 2
    if size.height:
        squared += ((other.v - centre.v[:, None] + 1) % 2 - 1) ** 2
    return np.sqrt(squared)


def ring_of(size: Aperture, centre_rad: DirectionLike, angle_rad: DirectionLike) -> Ints:
    """Return which of the four rings about each of H directions holds each of G others: (H, G)."""
    return np.searchsorted(RINGS[1:-1], distances(size, centre_rad, angle_rad))


@dataclass(frozen=True, eq=False)
class AngularSpread:
    """The places 1 to 5 of `Statistics` around H leading directions, on a `grid` of G."""

    size: Aperture
    centre_rad: AngleArray
    grid: AngleArray

    def means(self, values: Floats) -> Floats:
        """Return the means of values on the grid, at each place: (G, B) -> (5, H, B)."""
        if not self.size.height:
            return ring_means(values, Direction.of(self.centre_rad).u)
        single = values.astype(np.float32)
        if len(self.centre_rad) * len(self.grid) <= _KEPT_ENTRIES:
            return (self.weights @ single).astype(float)
        parts = np.array_split(self.centre_rad, len(self.centre_rad) * len(self.grid) // _ENTRIES)
        return np.concatenate([self._weights(each) @ single for each in parts], axis=1, dtype=float)

    @cached_property
    def weights(self) -> Floats:
        """The matrix that `means` applies: (5, H, G)."""
        if not self.size.height:
            return self.means(np.eye(len(self.grid)))
        return self._weights(self.centre_rad)

    def _weights(self, centre_rad: AngleArray) -> Floats:
        distance = distances(self.size, centre_rad, self.grid)
        ring = np.searchsorted(RINGS[1:-1], distance)
        inside = np.array([*(ring == each for each in range(len(RINGS) - 1)), ring >= 0])
        inside[:, np.arange(len(ring)), distance.argmin(axis=1)] |= ~inside.any(axis=2)
        return inside / inside.sum(axis=2, keepdims=True, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Positions:
    """H pairs of directions: at the base station, with what is `around` them, and at the user."""

    around: AngularSpread
    ue_angle_rad: AngleArray
    ue_size: Aperture

    def spread_gain(self, beams: BeamPairs, powers: Floats, exponent: float) -> Floats:
        """Return the gain for (V, 6) powers at their places around each position: (V · H, B).

        Within a ring, the gain to the `exponent` is averaged.
        """
        grid, angle = self.around.grid, self.around.centre_rad
        total = powers[:, :1, None] * power(beams.amplitude(angle, self.ue_angle_rad))
        if powers[:, 1:].any():
            on_grid, ue = gain(beams.bs, grid), gain(beams.ue, self.ue_angle_rad)
            if powers[:, 1:-1].any():
                around = self.around.means(on_grid**exponent) ** (1 / exponent)
            else:
                around = np.zeros((len(RINGS), len(angle), len(beams.bs)))
            around[-1] = on_grid.mean(axis=0)
            # What comes from far off also reaches the user's array from any side.
            two_angles = self.ue_size.height or self.around.size.height
            sides = scatter_grid(self.ue_size) if two_angles else grid
            anywhere = np.broadcast_to(gain(beams.ue, sides).mean(axis=0), ue.shape)
            for place, (bs, other) in enumerate(
                zip(around, (ue, ue, anywhere, anywhere, ue), strict=True), 1
            ):
                both = (bs[:, :, None] * other[:, None]).reshape(len(bs), -1)
                total += powers[:, place, None, None] * both
        return total.reshape(-1, len(beams))
