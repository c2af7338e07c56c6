"""A clustered model in the manner of Saleh and Valenzuela, drawn anew for every frame."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction
from beamlink.channels.fading import complex_normal
from beamlink.channels.rays import RayDraw, Rays
from beamlink.channels.users import AnglePrior, Placement


@dataclass(frozen=True, kw_only=True)
class ClusteredChannel:
    """Clusters of CN rays with Laplacian angles, and a line of sight if `k_factor` > 0.

    The line of sight, or else the first cluster, is at the user's angles with no delay. The other
    clusters have uniform angles and exponential delays τ of mean 2 `delay_spread_s`, with powers in
    proportion to exp(−τ / (2 `delay_spread_s`)): the mean profile decays in `delay_spread_s`.
    The total power averages 1.

    At an end where users have an elevation, so have the rays: Laplacian about their cluster's, with
    the RMS `elevation_spread_rad`. The other clusters' are drawn from `elevations`, for each end.
    """

    clusters: int = 4
    rays_per_cluster: int = 5
    angle_spread_rad: float = np.radians(5)
    delay_spread_s: float = 30e-9
    k_factor: float = 0.0
    max_doppler_hz: float = 0.0
    elevation_spread_rad: float = np.radians(5)
    elevations: tuple[AnglePrior, AnglePrior] = (AnglePrior(0, 0), AnglePrior(0, 0))

    @property
    def paths(self) -> int:
        line_of_sight = 1 if self.k_factor > 0 else 0
        return self.clusters * self.rays_per_cluster + line_of_sight

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> RayDraw:
        count, direct = len(users.index), self.k_factor > 0
        own = np.array([users.direction.azimuth_rad, users.ue_direction.azimuth_rad])
        centres = rng.uniform(-np.pi / 2, np.pi / 2, (2, count, self.clusters))
        relative_delay = rng.standard_exponential((count, self.clusters))
        if not direct:
            centres[:, :, 0], relative_delay[:, 0] = own, 0
        relative_delay, centres = (
            np.repeat(each, self.rays_per_cluster, -1) for each in (relative_delay, centres)
        )
        angles = centres + rng.laplace(0, self.angle_spread_rad / np.sqrt(2), centres.shape)
        behind = np.abs(angles) > np.pi / 2
        angles[behind] = np.arcsin(np.sin(angles[behind]))
        share = np.exp(-relative_delay)
        share /= share.sum(axis=1, keepdims=True) * (1 + self.k_factor)
        gain = np.sqrt(share) * complex_normal(share.shape, rng)
        if direct:
            steady = np.sqrt(self.k_factor / (1 + self.k_factor)) * np.exp(
                2j * np.pi * rng.random(count)
            )
            gain, relative_delay = np.c_[steady, gain], np.c_[np.zeros(count), relative_delay]
            share = np.c_[power(steady), share]
            angles = np.concatenate([own[:, :, None], angles], axis=2)
        rays = Rays.from_arrays(
            self._with_elevations(angles[0], users.direction, self.elevations[0], rng),
            gain,
            delay_s=2 * self.delay_spread_s * relative_delay,
            ue_angle_rad=self._with_elevations(
                angles[1], users.ue_direction, self.elevations[1], rng
            ),
            mean_power=share,
            line_of_sight=(np.arange(self.paths) == 0) & direct,
            cluster=(np.arange(self.paths) - direct) // self.rays_per_cluster,
        )
        return RayDraw(users, rays.moving(self.max_doppler_hz, rng), times_s)

    def _with_elevations(
        self, azimuth_rad: Floats, own: Direction, prior: AnglePrior, rng: np.random.Generator
    ) -> Direction:
        """One end's rays with their elevations, from numbers that leave the others as they are."""
        if not own.has_elevation:
            return Direction.at(azimuth_rad)
        rng = rng.spawn(1)[0]
        centres = prior.quantile(rng.random((len(own), self.clusters)))
        if not self.k_factor > 0:
            centres[:, 0] = own.elevation_rad
        centres = np.repeat(centres, self.rays_per_cluster, -1)
        spread = rng.laplace(0, self.elevation_spread_rad / np.sqrt(2), centres.shape)
        elevation = np.arcsin(np.sin(centres + spread))
        if self.k_factor > 0:
            elevation = np.c_[own.elevation_rad, elevation]
        return Direction.at(azimuth_rad, elevation)
