"""Where users are: the distributions of their angles and distances."""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._types import AngleArray, Bools, Floats, Ints
from beamlink.arrays.angles import Span
from beamlink.arrays.direction import Direction
from beamlink.channels.user_density import UserDensity


@dataclass(frozen=True)
class Ground:
    """The elevations of users `rise_m` below the array, at ground distances uniform in a range."""

    rise_m: float
    near_m: float
    far_m: float

    def prior(self) -> "AnglePrior":
        """Return the distribution of the elevation, which follows from the distance alone."""
        low, high = np.arctan2(-self.rise_m, [self.near_m, self.far_m]).tolist()
        return AnglePrior(low, high, ground=self)

    def distance_m(self, elevation_rad: Floats) -> Floats:
        """Return the ground distance of users who are seen at these negative elevations."""
        return -self.rise_m / np.tan(elevation_rad)

    def elevation_rad(self, share: Floats) -> Floats:
        """Return the elevation of a user who is farther away than this share of all users."""
        return np.arctan2(-self.rise_m, self.near_m + (self.far_m - self.near_m) * share)


@dataclass(frozen=True)
class AnglePrior:
    """The distribution of an angle. By default it is uniform from −π/2 to π/2.

    Attributes:
        low_rad: The lowest angle.
        high_rad: The highest angle. If it equals the lowest, the angle is fixed.
        weights: The proportions of the density on equal bins of that range.
        points: If given, only this many evenly spaced angles occur, both ends included. Each has
            the weight of its bin.
        elevation: The independent distribution of the elevation, for directions in two angles.
        ground: In the distribution of an elevation, the users on the ground whose distances set its
            density.
        crowd: What a receiver has learnt of where users are within these ranges.

    >>> AnglePrior(0.0, 1.0, weights=(3, 1)).quantile(np.array([0.75]))
    array([0.5])
    """

    low_rad: float = -np.pi / 2
    high_rad: float = np.pi / 2
    weights: tuple[float, ...] = (1.0,)
    points: int | None = None
    elevation: "AnglePrior | None" = None
    ground: Ground | None = None
    crowd: UserDensity | None = None

    @classmethod
    def over(cls, span: Span) -> "AnglePrior":
        """Return the distribution that is uniform in each angle of a span."""
        return cls(*span.azimuth_rad, elevation=span.elevation_rad and cls(*span.elevation_rad))

    def directions(self, azimuth_share: Floats, elevation_share: Floats) -> AngleArray:
        """Return the directions at these quantiles, from 0 to 1, of azimuth and of elevation.

        Without an `elevation`, the second is not used and the result holds plain azimuths.
        """
        elevation = self.elevation.quantile(elevation_share) if self.elevation else None
        return Direction.at(self.quantile(azimuth_share), elevation).as_array()

    @property
    def fixed(self) -> bool:
        """Whether only one angle occurs."""
        return self.low_rad == self.high_rad

    @property
    def edges_rad(self) -> Floats:
        """The edges of the bins, of which there is one more than `weights`."""
        return np.linspace(self.low_rad, self.high_rad, len(self.weights) + 1)

    @property
    def grid(self) -> tuple[Floats, Floats]:
        """The `points` that can occur, and their probabilities."""
        angle = np.linspace(self.low_rad, self.high_rad, self.points or 1)
        weight = np.take(self.weights, np.searchsorted(self.edges_rad[1:-1], angle, side="right"))
        return angle[weight > 0], weight[weight > 0] / weight.sum()

    def cdf(self, angle_rad: Floats) -> Floats:
        """Return the probability of lying below each angle. It is 1 at the upper end."""
        if self.ground and not self.fixed:
            ground = self.ground
            distance_m = ground.distance_m(np.clip(angle_rad, self.low_rad, self.high_rad))
            return (distance_m - ground.near_m) / (ground.far_m - ground.near_m)
        if self.points:
            angle, probability = self.grid
            below = np.r_[0, np.cumsum(probability)][np.searchsorted(angle, angle_rad)]
            return np.where(angle_rad >= self.high_rad, 1.0, below)
        return np.interp(angle_rad, self.edges_rad, self._cumulative)

    def quantile(self, probability: Floats) -> Floats:
        """Return the angle in radians that has each probability below it: the inverse of `cdf`."""
        if self.ground:
            return self.ground.elevation_rad(probability)
        if self.points:
            angle, share = self.grid
            return angle[np.searchsorted(np.cumsum(share)[:-1], probability, side="right")]
        return np.interp(probability, self._cumulative, self.edges_rad)

    @property
    def _cumulative(self) -> Floats:
        total = np.cumsum([0.0, *self.weights])
        return total / total[-1]


@dataclass(frozen=True, eq=False)
class Placement:
    """Where each of F users is. `Population.draw` makes one.

    Every array is (F,). Angles are azimuths, or records with the fields "azimuth" and
    "elevation".

    Attributes:
        angle_rad: The user's direction from the base station, which is the angle of departure.
        ue_angle_rad: The base station's direction from the user's array: the angle of arrival.
        distance_m: The user's distance from the base station.
        index: The user's number in the run.
        line_of_sight: Who has one, if the channel has settled that. Path loss then follows it.
        snapshot: Which snapshot of a site each user is.
        path_loss: Each user's loss as a power ratio, if a site gives it.
        rise_m: The array's height above the users. Unless it is 0, distances are along the ground.

    >>> users = Placement(np.radians([30]), np.zeros(1), np.array([10.0]), np.arange(1))
    >>> users.direction.u.round(9)
    array([0.5])
    """

    angle_rad: AngleArray
    ue_angle_rad: AngleArray
    distance_m: Floats
    index: Ints
    line_of_sight: Bools | None = None
    snapshot: Ints | None = None
    path_loss: Floats | None = None
    rise_m: float = 0.0

    @property
    def direction(self) -> Direction:
        """Each user's direction from the base station, with its straight distance: (F,)."""
        range_m = np.hypot(self.distance_m, self.rise_m) if self.rise_m else self.distance_m
        return Direction.of(self.angle_rad).with_distance(range_m)

    @property
    def ue_direction(self) -> Direction:
        """The direction in which each user's array sees the base station, as a plane wave: (F,)."""
        return Direction.of(self.ue_angle_rad)


@dataclass(frozen=True, kw_only=True)
class Population:
    """The distribution of users: independent angles at the two ends, and a uniform distance.

    Attributes:
        angle: The distribution of the user's direction from the base station.
        ue_angle: The distribution of the base station's direction from the user's array.
        near_m: The least distance.
        far_m: The greatest distance.

    >>> population = Population(angle=AnglePrior(0.25, 0.25), near_m=20.0, far_m=20.0)
    >>> users = population.draw(2, np.random.default_rng(0))
    >>> users.angle_rad, users.distance_m
    (array([0.25, 0.25]), array([20., 20.]))
    """

    angle: AnglePrior = AnglePrior()
    ue_angle: AnglePrior = AnglePrior()
    near_m: float = 10.0
    far_m: float = 10.0

    @property
    def ground(self) -> Ground | None:
        """The users' place on the ground if their distance sets their elevation, or else `None`."""
        return self.angle.elevation.ground if self.angle.elevation else None

    @property
    def rise_m(self) -> float:
        """The array's height above users on the `ground`, and otherwise 0."""
        return self.ground.rise_m if self.ground else 0.0

    @property
    def nearest_range_m(self) -> float:
        """The straight distance from the array's centre to the nearest user."""
        return math.hypot(self.near_m, self.rise_m)

    @property
    def focus_m(self) -> float:
        """The straight distance at which a wavefront has the users' mean curvature."""
        distance_m, share = self.distance_rule()
        return float(1 / (share @ (1 / np.hypot(distance_m, self.rise_m))))

    def draw(self, count: int, rng: np.random.Generator, first_index: int = 0) -> Placement:
        """Return `count` independent users, who are numbered from `first_index`."""
        angle, ue_angle, distance = rng.random((3, count))
        elevation = ue_elevation = distance
        if self.angle.elevation or self.ue_angle.elevation:  # All else is drawn as without them.
            elevation, ue_elevation = rng.spawn(1)[0].random((2, count))
        return Placement(
            self.angle.directions(angle, distance if self.ground else elevation),
            self.ue_angle.directions(ue_angle, ue_elevation),
            self.near_m + (self.far_m - self.near_m) * distance,
            first_index + np.arange(count),
            rise_m=self.rise_m,
        )

    def distance_rule(self, order: int = 6, ratio: float = 1.5) -> tuple[Floats, Floats]:
        """Return distances and probabilities, each (D,), that average a smooth function.

        They are Gauss-Legendre rules of the given `order`, on ranges of distance whose two ends
        differ by a factor of at most `ratio`.
        """
        if self.near_m == self.far_m:
            return np.array([self.far_m], dtype=float), np.ones(1)
        panels = max(1, int(np.ceil(np.log(self.far_m / self.near_m) / np.log(ratio))))
        edges = np.geomspace(self.near_m, self.far_m, panels + 1)
        nodes, weights = np.polynomial.legendre.leggauss(order)
        half = np.diff(edges)[:, None] / 2
        probability = (half * weights).ravel()
        return (edges[:-1, None] + half * (nodes + 1)).ravel(), probability / probability.sum()
