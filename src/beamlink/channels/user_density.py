"""Where a site's users are, as a density that also allows for users who were not seen."""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._types import AngleArray, Floats
from beamlink.arrays.angles import Aperture
from beamlink.arrays.direction import Direction

_UNSEEN = 0.1
_WIDTH_LOBES = 0.5
_MOST_USERS = 2048


@dataclass(frozen=True, eq=False)
class UserDensity:
    """A density of users that was learnt from the directions `seen_rad`.

    Each is blurred by half a lobe of the `aperture`. A tenth of all users may be anywhere.
    """

    seen_rad: AngleArray
    aperture: Aperture

    def weighted(self, direction: Direction, mass: Floats) -> Floats:
        """Return the probabilities of H cells, (H,), to which a plain prior gave the `mass`."""
        seen = Direction.of(self.seen_rad)
        stride = math.ceil(len(seen) / _MOST_USERS)
        seen = seen[np.argsort(seen.azimuth_rad, kind="stable")[::stride]]
        cells, users = self._in_blur_widths(direction), self._in_blur_widths(seen)
        total = np.zeros(len(mass))
        for some in np.array_split(users, math.ceil(len(users) * len(mass) / 2**20)):
            distance = ((some[:, None] - cells) ** 2).sum(axis=2)
            near = np.exp((distance.min(axis=1, keepdims=True) - distance) / 2) * mass
            total += (near / near.sum(axis=1, keepdims=True)).sum(axis=0)
        return (1 - _UNSEEN) * total / len(users) + _UNSEEN * mass / mass.sum()

    def _in_blur_widths(self, direction: Direction) -> Floats:
        """Return u and v in units of the blur's standard deviation: (A,) -> (A, 2)."""
        _, u, v = direction.cosines()
        scale = np.array([self.aperture.width, self.aperture.height]) / _WIDTH_LOBES
        return np.column_stack([u, v]) * scale
