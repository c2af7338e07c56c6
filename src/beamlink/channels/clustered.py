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
    """Clusters of complex normal rays, with or without a line of sight, drawn for each frame.

    The line of sight, or else the first cluster, is at the user's angles with no delay. The other
    clusters have uniform angles and exponential delays τ of mean 2 `delay_spread_s`, with powers in
    proportion to exp(−τ / (2 `delay_spread_s`)). The total power averages 1. At an end where users
    have an elevation, the rays have one too.

    Attributes:
        clusters: The number of clusters.
        rays_per_cluster: The number of rays in each.
        angle_spread_rad: The RMS of the rays' Laplacian azimuths about their cluster's.
        delay_spread_s: The time in which the mean power profile decays by a factor of e.
        k_factor: The linear ratio of the line of sight's power to the clusters'. With 0 there is no
            line of sight.
        max_doppler_hz: The user's speed over the wavelength. Its heading is random.
        elevation_spread_rad: The RMS of the rays' Laplacian elevations about their cluster's.
        elevations: The distributions of the other clusters' elevations, at the base station and at
            the user.

    >>> from beamlink.channels import Population
    >>> rng = np.random.default_rng(0)
    >>> channel = ClusteredChannel(clusters=2, rays_per_cluster=3, k_factor=10.0)
    >>> channel.draw(Population().draw(5, rng), np.zeros(1), rng).delay_s.shape
    (5, 7)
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
        """The number of rays, including any line of sight."""
        line_of_sight = 1 if self.k_factor > 0 else 0
        return self.clusters * self.rays_per_cluster + line_of_sight

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> RayDraw:
        """Return new rays for each user, as `Channel.draw` describes."""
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
            # A line of sight comes first, and is the cluster −1.
            cluster=(np.arange(self.paths) - (1 if direct else 0)) // self.rays_per_cluster,
        )
        moving = rays.moving(self.max_doppler_hz, rng)
        return RayDraw(users, moving, times_s, has_direct_path=direct)

    def _with_elevations(
        self, azimuth_rad: Floats, own: Direction, prior: AnglePrior, rng: np.random.Generator
    ) -> Direction:
        """Return one end's rays as directions, with elevations if its users have them.

        The elevations come from a spawned generator, so that all other draws stay as they are.
        """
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
