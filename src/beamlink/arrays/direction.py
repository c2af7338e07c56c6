"""The direction type, with which every formula for an angle computes.

An array faces +x, azimuth turns towards +y, and +z is up.

The public interface exchanges directions as NumPy arrays: plain azimuths, or records with the
fields "azimuth" and "elevation". `Direction.of` reads both forms, and `Direction.as_array` writes
them. No other code looks at the form of such an array.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import AngleArray, Floats

_RECORD = np.dtype([("azimuth", float), ("elevation", float)])
_ZERO, _INFINITY = np.zeros(()), np.full((), np.inf)


class Cosines(NamedTuple):
    """A unit vector's parts along an array's broadside, its rows (u) and its columns (v)."""

    forward: Floats
    u: Floats
    v: Floats


@dataclass(frozen=True, eq=False)
class Direction:
    """Directions from an array, in any shape. Make them with `at`, `of` or `from_cosines`.

    Attributes:
        azimuth_rad: The angle from +x towards +y.
        elevation_rad: The angle above the horizon, in the same shape.
        distance_m: The distance from the array's centre, in the same shape. It is infinite for
            a plane wave.
        has_elevation: Whether an elevation was given. If not, the directions lie on the horizon,
            and the public interface shows them as plain azimuths.
        has_distance: Whether a distance was given. If not, an array that models spherical waves
            takes that of its users.

    >>> direction = Direction.at([0.0, np.pi / 6])
    >>> direction.u.round(9), direction.elevation_rad, direction.distance_m
    (array([0. , 0.5]), array([0., 0.]), array([inf, inf]))
    """

    azimuth_rad: Floats
    elevation_rad: Floats
    distance_m: Floats
    has_elevation: bool
    has_distance: bool = False

    @classmethod
    def at(
        cls,
        azimuth_rad: ArrayLike,
        elevation_rad: ArrayLike | None = None,
        distance_m: ArrayLike = _INFINITY,
    ) -> "Direction":
        """Return the directions with these coordinates, which broadcast against each other."""
        has_elevation = elevation_rad is not None
        given = azimuth_rad, elevation_rad if has_elevation else _ZERO, distance_m
        parts = [np.asarray(each, dtype=float) for each in given]
        shape = np.broadcast(*parts).shape
        azimuth, elevation, distance = (_broadcast(each, shape) for each in parts)
        return cls(azimuth, elevation, distance, has_elevation, distance_m is not _INFINITY)

    @classmethod
    def of(cls, angle_rad: "DirectionLike") -> "Direction":
        """Return a `Direction` as it is, or read one from plain azimuths or records."""
        if isinstance(angle_rad, Direction):
            return angle_rad
        angle: AngleArray = np.asarray(angle_rad)
        if angle.dtype.names is None:
            return cls.at(angle)
        return cls.at(angle["azimuth"], angle["elevation"])

    @classmethod
    def from_cosines(
        cls, u: ArrayLike, v: ArrayLike, downtilt_rad: float = 0.0, forward: Floats | None = None
    ) -> "Direction":
        """Return the directions that have these `cosines` at an array with this downtilt.

        Without `forward` they lie in front of the array, or on its rim where u² + v² exceeds 1.
        """
        if forward is None:
            forward = np.sqrt(np.maximum(1 - np.square(u) - np.square(v), 0))
        cosine, sine, up = np.cos(downtilt_rad), np.sin(downtilt_rad), np.asarray(v)
        x, z = forward * cosine + up * sine, up * cosine - forward * sine
        return cls.at(np.arctan2(u, x), np.arctan2(z, np.hypot(x, u)))

    @classmethod
    def on_cone(cls, cone_rad: Floats, elevation_rad: Floats) -> "Direction":
        """Return the direction in front on each cone whose elevation is nearest to a given one."""
        highest = np.pi / 2 - np.abs(cone_rad)
        elevation = np.clip(elevation_rad, -highest, highest)
        return cls.at(np.arcsin(np.clip(np.sin(cone_rad) / np.cos(elevation), -1, 1)), elevation)

    @classmethod
    def concatenate(cls, parts: Sequence["Direction"]) -> "Direction":
        """Return several sets of directions joined along their first axis."""
        return cls(
            np.concatenate([each.azimuth_rad for each in parts]),
            np.concatenate([each.elevation_rad for each in parts]),
            np.concatenate([each.distance_m for each in parts]),
            any(each.has_elevation for each in parts),
            any(each.has_distance for each in parts),
        )

    def as_array(self) -> AngleArray:
        """Return the public form: plain azimuths, or records of two angles. It has no distance."""
        if not self.has_elevation:
            return self.azimuth_rad
        records = np.empty(self.shape, _RECORD)
        records["azimuth"], records["elevation"] = self.azimuth_rad, self.elevation_rad
        return records

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> AngleArray:
        array = np.asarray(self.as_array(), dtype=dtype)
        return array.copy() if copy else array

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of each coordinate."""
        return self.azimuth_rad.shape

    def __len__(self) -> int:
        return len(self.azimuth_rad)

    def __getitem__(self, index: Any) -> "Direction":
        return self._rearranged(lambda values: values[index])

    def ravel(self) -> "Direction":
        """Return the same directions along one axis."""
        return self._rearranged(lambda values: values.reshape(-1))

    def equals(self, other: "Direction") -> bool:
        """Return whether all three coordinates are the same, in the same shape."""
        return (
            np.array_equal(self.azimuth_rad, other.azimuth_rad)
            and np.array_equal(self.elevation_rad, other.elevation_rad)
            and np.array_equal(self.distance_m, other.distance_m)
        )

    def with_azimuth(self, azimuth_rad: Floats) -> "Direction":
        """Return the directions at other azimuths, which broadcast against the old ones."""
        turned = Direction.at(azimuth_rad, self.elevation_rad, self.distance_m)
        return replace(turned, has_elevation=self.has_elevation, has_distance=self.has_distance)

    def with_distance(self, distance_m: ArrayLike) -> "Direction":
        """Return the directions at these distances, which broadcast to their shape."""
        distance = _broadcast(np.asarray(distance_m, dtype=float), self.shape)
        return Direction(self.azimuth_rad, self.elevation_rad, distance, self.has_elevation, True)

    @property
    def u(self) -> Floats:
        """The cosine u = cos ε sin θ, which is all that a row of elements can tell."""
        sine = np.sin(self.azimuth_rad)
        return sine * np.cos(self.elevation_rad) if self.has_elevation else sine

    @property
    def cone_rad(self) -> Floats:
        """The angle arcsin u: the azimuth on the horizon that looks the same to a row."""
        return np.arcsin(self.u) if self.has_elevation else self.azimuth_rad

    def cosines(self, downtilt_rad: float = 0.0) -> Cosines:
        """Return the unit vectors in the frame of an array with this downtilt."""
        level, up = np.cos(self.elevation_rad), np.sin(self.elevation_rad)
        forward = level * np.cos(self.azimuth_rad)
        cosine, sine = np.cos(downtilt_rad), np.sin(downtilt_rad)
        return Cosines(
            forward=forward * cosine - up * sine,
            u=level * np.sin(self.azimuth_rad),
            v=forward * sine + up * cosine,
        )

    def untilted(self, downtilt_rad: float) -> "Direction":
        """Return the directions in the frame of an array with this downtilt."""
        if not downtilt_rad:
            return self
        forward, u, v = self.cosines(downtilt_rad)
        turned = Direction.from_cosines(u, v, forward=forward)
        return replace(turned, distance_m=self.distance_m, has_distance=self.has_distance)

    def _rearranged(self, change: Callable[[Floats], Floats]) -> "Direction":
        return Direction(
            change(self.azimuth_rad),
            change(self.elevation_rad),
            change(self.distance_m),
            self.has_elevation,
            self.has_distance,
        )


DirectionLike = Direction | ArrayLike

_Class = TypeVar("_Class", bound=type)
_TAKE_DIRECTION: set[type] = set()


def takes_direction(cls: _Class) -> _Class:
    """Mark a class of arrays or beams whose methods accept a `Direction`, with its distance.

    Subclasses do not inherit the mark, because a user's override expects NumPy arrays.
    """
    _TAKE_DIRECTION.add(cls)
    return cls


def argument_for(receiver: object, angle_rad: DirectionLike) -> Any:
    """Return directions in the form that an array or a set of beams expects.

    A class marked with `takes_direction` gets them as they are. Any other gets a NumPy array.
    """
    if isinstance(angle_rad, Direction) and type(receiver) not in _TAKE_DIRECTION:
        return angle_rad.as_array()
    return angle_rad


def _broadcast(values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape == shape:
        return values
    if values.ndim:
        return np.broadcast_to(values, shape)
    # Most directions have one elevation and one distance. This is three times as quick for those.
    repeated = np.ndarray(shape, float, values, strides=(0,) * len(shape))
    repeated.flags.writeable = False
    return repeated
