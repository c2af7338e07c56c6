"""The sparse channel of the compressive-sensing literature: a few paths with no delay."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.channels.fading import complex_normal
from beamlink.channels.rays import RayDraw, Rays
from beamlink.channels.users import Placement, Population


@dataclass(frozen=True, kw_only=True)
class SparseChannel:
    """So many CN(0, 1 / `paths`) paths on one tap, held for the frame.

    Each has its own angles, drawn as those of the `population` are. The strongest is the user's.
    """

    population: Population
    paths: int = 3
    max_doppler_hz: float = 0.0

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> RayDraw:
        shape = len(users.index), self.paths
        ends = self.population.draw(shape[0] * shape[1], rng)
        rays = Rays.from_arrays(
            ends.angle_rad.reshape(shape),
            complex_normal(shape, rng) / self.paths**0.5,
            ue_angle_rad=ends.ue_angle_rad.reshape(shape),
            mean_power=1 / self.paths,
        )
        return RayDraw(users, rays.moving(self.max_doppler_hz, rng), times_s)
