"""Where a site's users are, as a density that also allows for users who were not seen."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Directions, Floats
from beamlink.arrays.angles import Aperture, azimuth_of, cosines

_UNSEEN = 0.1
_WIDTH_LOBES = 0.5
_MOST_USERS = 2048


@dataclass(frozen=True, eq=False)
class UserDensity:
    """Each seen direction is blurred by half a lobe. A tenth of all users may be anywhere."""

    seen_rad: Directions
    aperture: Aperture

    def weighted(self, angle_rad: Directions, mass: Floats) -> Floats:
        """The probabilities of cells, (H,), that a plain prior gave the `mass`."""
        seen = self.seen_rad[np.argsort(azimuth_of(self.seen_rad), kind="stable")]
        seen = seen[:: -(-len(seen) // _MOST_USERS)]
        scale = np.array([self.aperture.width, self.aperture.height]) / _WIDTH_LOBES
        cells, users = (np.column_stack(cosines(each)[1:]) * scale for each in (angle_rad, seen))
        total = np.zeros(len(mass))
        for some in np.array_split(users, -(-len(users) * len(mass) // 2**20)):
            distance = ((some[:, None] - cells) ** 2).sum(axis=2)
            near = np.exp((distance.min(axis=1, keepdims=True) - distance) / 2) * mass
            total += (near / near.sum(axis=1, keepdims=True)).sum(axis=0)
        return (1 - _UNSEEN) * total / len(users) + _UNSEEN * mass / mass.sum()
