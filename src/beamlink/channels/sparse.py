"""The sparse channel of the compressive-sensing literature: a few paths with no delay."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.channels.fading import complex_normal
from beamlink.channels.rays import RayDraw, Rays
from beamlink.channels.users import Placement, Population


@dataclass(frozen=True, kw_only=True)
class SparseChannel:
    """A few complex normal paths with no delay, whose gains are drawn once a frame.

    The strongest path gives the user's direction.

    Attributes:
        population: The distribution from which each path draws its own angles at both ends.
        paths: The number of paths, P. Each has the gain CN(0, 1 / P).
        max_doppler_hz: The user's speed over the wavelength. Its heading is random.

    >>> rng, population = np.random.default_rng(0), Population()
    >>> channel = SparseChannel(population=population, paths=2)
    >>> channel.draw(population.draw(1, rng), np.zeros(1), rng).delay_s
    array([[0., 0.]])
    """

    population: Population
    paths: int = 3
    max_doppler_hz: float = 0.0

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> RayDraw:
        """Return new paths for each user, as `Channel.draw` describes."""
        shape = len(users.index), self.paths
        ends = self.population.draw(shape[0] * shape[1], rng)
        rays = Rays.from_arrays(
            ends.angle_rad.reshape(shape),
            complex_normal(shape, rng) / self.paths**0.5,
            ue_angle_rad=ends.ue_angle_rad.reshape(shape),
            mean_power=1 / self.paths,
        )
        return RayDraw(users, rays.moving(self.max_doppler_hz, rng), times_s)
