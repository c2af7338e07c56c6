"""Channels made of rays, each with its angles, complex gain, delay and Doppler shift."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beamlink._compiling import compiled
from beamlink._errors import InputError
from beamlink._types import AngleArray, Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import (
    ArrayBeams,
    BeamPairs,
    Beams,
    amplitude_of,
    pair_amplitude_of,
    power,
)
from beamlink.arrays.direction import Direction
from beamlink.channels.profile import Profile
from beamlink.channels.sites import Site
from beamlink.channels.users import Placement

_TABLED_BEAMS, _TABLES = 128, 4


@dataclass(frozen=True, eq=False)
class Rays:
    """D snapshots of P rays each. Make them with `from_arrays`.

    Every attribute is (D, P). Ray 0 is the line of sight, or else the strongest ray.

    Attributes:
        angle_rad: The directions at the base station: azimuths, or records of two angles.
        gain: The complex amplitudes, without path loss.
        delay_s: The delays after ray 0.
        doppler_hz: The Doppler shifts.
        ue_angle_rad: The directions at the user's array, in either form.
        arrival_azimuth_rad: The azimuths of arrival that a moving user's Doppler shifts follow.
        mean_power: The linear powers without fast fading.
        cluster: The number of each ray's cluster, or `None` if each ray stands alone.

    >>> rays = Rays.from_arrays([0.1, 0.5], [0.6, 0.8j])
    >>> len(rays), rays.angle_rad
    (1, array([[0.5, 0.1]]))
    """

    angle_rad: AngleArray
    gain: Complexes
    delay_s: Floats
    doppler_hz: Floats
    ue_angle_rad: AngleArray
    arrival_azimuth_rad: Floats
    mean_power: Floats
    cluster: Ints | None = None

    @classmethod
    def from_arrays(
        cls,
        angle_rad: ArrayLike,
        gain: ArrayLike,
        *,
        delay_s: ArrayLike = 0.0,
        doppler_hz: ArrayLike = 0.0,
        ue_angle_rad: ArrayLike = 0.0,
        line_of_sight: ArrayLike = False,
        arrival_azimuth_rad: ArrayLike | None = None,
        mean_power: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
    ) -> "Rays":
        """Return rays with the leading one first, from arrays that broadcast to (D, P).

        Arrays of the shape (P,) give one snapshot.

        Args:
            angle_rad: The directions at the base station: azimuths within ±π/2, or any
                `arrays.directions`.
            gain: The complex amplitudes, which are used as given. Path loss comes from the link
                budget, so their total power should average 1.
            delay_s: The delays, from any origin.
            doppler_hz: The Doppler shifts.
            ue_angle_rad: The directions at the user's array, in either form.
            line_of_sight: True for at most one ray of a snapshot.
            arrival_azimuth_rad: The azimuths that a moving user's Doppler shifts follow. By default
                they are those at its array.
            mean_power: The linear mean powers, if the gains are draws of fast fading. The margin is
                taken from them.
            cluster: A number for each ray. Rays with one number are blocked together. By default
                each ray stands alone.

        >>> Rays.from_arrays([0.1, 0.5], [0.6, 0.8j], delay_s=[0, 2e-9]).delay_s
        array([[ 0.e+00, -2.e-09]])
        """
        strength = power(np.asarray(gain, dtype=complex))
        if arrival_azimuth_rad is None:
            arrival_azimuth_rad = Direction.of(ue_angle_rad).azimuth_rad
        columns = [angle_rad, gain, delay_s, doppler_hz, ue_angle_rad, arrival_azimuth_rad]
        columns.append(strength if mean_power is None else mean_power)
        if cluster is not None:
            columns.append(cluster)
        try:
            *arrays, strength, direct = np.broadcast_arrays(
                *map(np.atleast_2d, (*columns, strength, line_of_sight))
            )
        except ValueError:
            raise InputError("The rays' arrays must all broadcast to (snapshots, rays).") from None
        if direct.ndim != 2 or not direct.size or not all(map(_is_finite, arrays)):
            raise InputError("The rays' arrays must be (snapshots, rays), not empty, and finite.")
        order = leading_first(strength, direct.astype(bool))
        order += order.shape[1] * np.arange(len(order))[:, None]  # Indices of the flat arrays.
        rays = cls(*(each.ravel()[order] for each in arrays))
        return replace(
            rays,
            angle_rad=_in_range(rays.angle_rad),
            ue_angle_rad=_in_range(rays.ue_angle_rad),
            delay_s=(rays.delay_s - rays.delay_s[:, :1]).astype(float),
        )

    def __len__(self) -> int:
        return len(self.gain)

    def take(self, snapshots: Ints) -> "Rays":
        """Return the snapshots that have these indices, which may repeat."""
        return Rays(*(each[snapshots] for each in vars(self).values() if each is not None))

    def moving(self, max_doppler_hz: float, rng: np.random.Generator) -> "Rays":
        """Return the rays of users who each move in a random direction in the plane.

        Args:
            max_doppler_hz: The users' speed over the wavelength.
            rng: The source of their headings.
        """
        if not max_doppler_hz:
            return self
        heading = 2 * np.pi * rng.random((len(self), 1))
        shift = np.cos(self.arrival_azimuth_rad - heading)
        shift *= np.cos(Direction.of(self.ue_angle_rad).elevation_rad)
        return replace(self, doppler_hz=self.doppler_hz + max_doppler_hz * shift)


def _is_finite(values: np.ndarray) -> bool:
    """Return whether all numbers are finite, in every field if the array holds records."""
    fields = [values[name] for name in values.dtype.names or ()]
    return all(np.isfinite(each).all() for each in fields or [values])


def _in_range(angle_rad: AngleArray) -> AngleArray:
    """Refuse angles beyond ±π/2. Only a ray with an elevation may come from behind the array."""
    direction, edge = Direction.of(angle_rad), np.pi / 2
    if direction.has_elevation:
        bounded, kept = direction.elevation_rad, angle_rad
    else:
        bounded, kept = direction.azimuth_rad, angle_rad.clip(-edge, edge)
    if np.abs(bounded).max() > edge + 1e-9:
        raise InputError("Rays' angles must be in radians from broadside, within ±π/2.")
    return kept


def leading_first(strength: Floats, line_of_sight: Bools) -> Ints:
    """Return the order of each row's paths: the line of sight first, and then by strength."""
    return np.argsort(-np.where(line_of_sight, np.inf, strength), axis=1, kind="stable")


@dataclass(frozen=True, eq=False)
class RayDraw:
    """The `ChannelDraw` of one snapshot of rays for each user, in slots at `times_s`.

    If it `has_direct_path`, ray 0 comes from the user's own distance. All other rays are plane.
    """

    placed: Placement
    rays: Rays
    times_s: Floats
    _tables: dict[tuple[int, int], tuple[Beams, Complexes]] = field(
        default_factory=dict, repr=False
    )
    has_direct_path: bool = False

    @property
    def users(self) -> Placement:
        """The users, with the angles of ray 0."""
        return replace(
            self.placed,
            angle_rad=self.rays.angle_rad[:, 0],
            ue_angle_rad=self.rays.ue_angle_rad[:, 0],
        )

    @property
    def delay_s(self) -> Floats:
        """Each ray's delay after ray 0: (F, P)."""
        return self.rays.delay_s

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        """Return each ray's amplitude, (F, S, P), as `ChannelDraw.amplitude` describes."""
        through = self._through(beams, pair, self.rays.gain)
        if not self.rays.doppler_hz.any():
            return through
        return through * np.exp(
            2j * np.pi * self.rays.doppler_hz[:, None] * self.times_s[slots, None]
        )

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        """Return each ray's gain without fading, (F, S, P), as `ChannelDraw.mean_gain` does."""
        return power(self._through(beams, pair, np.sqrt(self.rays.mean_power) + 0j))

    def profile(self, probe: BeamPairs) -> Profile:
        """Return the rays' own powers, which need no probe."""
        return Profile(power(self.rays.gain), self.rays.mean_power)

    def leading_cluster(self) -> Bools:
        """Return which rays are in the cluster of ray 0: (F, P)."""
        cluster = self.rays.cluster
        if cluster is None:
            cluster = np.broadcast_to(np.arange(self.delay_s.shape[1]), self.delay_s.shape)
        return cluster == cluster[:, :1]

    @cached_property
    def _departures(self) -> Direction:
        """Every ray's direction at the base station, user by user: (F · P,)."""
        distance_m = np.full(self.rays.gain.shape, np.inf)
        if self.has_direct_path:
            distance_m[:, 0] = self.placed.direction.distance_m
        return Direction.of(self.rays.angle_rad).with_distance(distance_m).ravel()

    @cached_property
    def _arrivals(self) -> Direction:
        """Every ray's direction at its user's array, user by user: (F · P,)."""
        return Direction.of(self.rays.ue_angle_rad).ravel()

    def _through(self, beams: BeamPairs, pair: Ints, gain: Complexes) -> Complexes:
        """Return each ray's amplitude through `pair`, (F, S), times `gain`, (F, P): (F, S, P)."""
        (users, paths), bs = gain.shape, beams.bs
        if isinstance(bs, ArrayBeams) and len(beams.ue) == 1:
            gain = gain * self._table(beams.ue, self._arrivals)[:, :, 0]
            if len(bs) < min(users, _TABLED_BEAMS):  # A frame asks for a small set many times.
                return _picked(self._table(bs, self._departures), pair % len(bs), gain)
            if (pair == pair[0]).all():
                some = ArrayBeams(bs.array, bs.weights[pair[0]]).amplitude(self._departures)
                return (some.reshape(users, paths, -1) * gain[:, :, None]).transpose(0, 2, 1)
            each = amplitude_of(bs, self._departures, np.repeat(pair, paths, 0))
        else:
            pair_by_ray = np.repeat(pair, paths, 0)
            each = pair_amplitude_of(beams, self._departures, self._arrivals, pair_by_ray)
        return each.reshape(users, paths, -1).transpose(0, 2, 1) * gain[:, None]

    def _table(self, beams: Beams, direction: Direction) -> Complexes:
        """Return every beam's amplitude along every ray: (F, P, B). The latest few are kept."""
        key = id(beams), id(direction)
        # The beams are kept with their table, so that no other object can take their id.
        if key in self._tables:
            _, table = self._tables.pop(key)
        else:
            table = amplitude_of(beams, direction)
        self._tables[key] = beams, table
        if len(self._tables) > _TABLES:
            del self._tables[next(iter(self._tables))]
        return table.reshape(*self.rays.gain.shape, -1)


@compiled
def _picked(table: Complexes, beam: Ints, gain: Complexes) -> Complexes:
    (users, slots), paths = beam.shape, gain.shape[1]
    picked = np.empty((users, slots, paths), np.complex128)
    for user in range(users):
        for slot in range(slots):
            column = np.uint64(beam[user, slot])
            for path in range(paths):
                picked[user, slot, path] = table[user, path, column] * gain[user, path]
    return picked


@dataclass(frozen=True, eq=False)
class RayChannel:
    """A channel that gives each user one stored snapshot, whatever angle it was placed at.

    Attributes:
        rays: The D snapshots.
        sample: Whether they are a sample of some wider model, so that confidence intervals count
            snapshots, not frames. By default they are the whole site: a user gets one at random,
            and intervals describe that site.
        max_doppler_hz: The user's speed over the wavelength. Its heading is random.
        site: The positions and path losses of the snapshots' users, if they are known.

    >>> from beamlink.channels import Population
    >>> rng = np.random.default_rng(0)
    >>> channel = RayChannel(Rays.from_arrays([0.1, 0.5], [0.6, 0.8j]))
    >>> channel.draw(Population().draw(2, rng), np.zeros(1), rng).users.angle_rad
    array([0.5, 0.5])
    """

    rays: Rays
    sample: bool = False
    max_doppler_hz: float = 0.0
    site: Site | None = None

    @property
    def draws(self) -> int | None:
        """The number of snapshots if they are a `sample`, and otherwise `None`."""
        return len(self.rays) if self.sample else None

    @property
    def paths(self) -> int:
        """The number of rays in each snapshot, P."""
        return self.rays.gain.shape[1]

    @cached_property
    def _shuffled(self) -> Ints:
        """The snapshots' indices in a fixed random order.

        Ray tracers write snapshots along a route, so the first ones are not a fair sample.
        """
        return np.random.default_rng(0).permutation(len(self.rays))

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> RayDraw:
        """Return one snapshot for each user, as `Channel.draw` describes."""
        count = len(self.rays)
        snapshots = (
            self._shuffled[users.index % count]
            if self.sample
            else rng.integers(count, size=len(users.index))
        )
        if self.site:
            own = self.site.take(snapshots)
            users = replace(users, snapshot=snapshots, path_loss=own.path_loss)
            if not (own.path_loss is None or own.position_m is None or own.mast_m is None):
                distance_m = np.linalg.norm(own.position_m - own.mast_m, axis=1)
                users = replace(users, distance_m=distance_m)
        return RayDraw(users, self.rays.take(snapshots).moving(self.max_doppler_hz, rng), times_s)
