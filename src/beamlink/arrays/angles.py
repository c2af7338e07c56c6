"""Directions of two angles. The array faces +x, azimuth turns towards +y, and +z is up.

An array of directions holds records with the fields "azimuth" and "elevation". An array of plain
numbers holds azimuths on the horizon. Records refuse arithmetic, so no formula for one angle can
take them by mistake.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Directions, Floats

_RECORD = np.dtype([("azimuth", float), ("elevation", float)])
HALF_PLANE_RAD = (-np.pi / 2, np.pi / 2)


def directions(azimuth_rad: ArrayLike, elevation_rad: ArrayLike | None = None) -> Directions:
    """Records of the two angles, which broadcast. Without an elevation, the azimuths as they are.

    >>> directions([0.1, 0.2], -0.5)["elevation"]
    array([-0.5, -0.5])
    """
    if elevation_rad is None:
        return np.asarray(azimuth_rad, dtype=float)
    both = np.empty(np.broadcast_shapes(np.shape(azimuth_rad), np.shape(elevation_rad)), _RECORD)
    both["azimuth"], both["elevation"] = azimuth_rad, elevation_rad
    return both


def has_elevation(angle_rad: ArrayLike) -> bool:
    return np.asarray(angle_rad).dtype.names is not None


def azimuth_of(angle_rad: ArrayLike) -> Floats:
    angle: Directions = np.asarray(angle_rad)
    return angle["azimuth"] if has_elevation(angle) else np.asarray(angle, dtype=float)


def elevation_of(angle_rad: ArrayLike) -> Floats:
    angle: Directions = np.asarray(angle_rad)
    return angle["elevation"] if has_elevation(angle) else np.zeros(angle.shape)


def cosines(angle_rad: ArrayLike, downtilt_rad: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """The unit vector along a tilted array's broadside, its rows (u) and its columns (v)."""
    azimuth, elevation = azimuth_of(angle_rad), elevation_of(angle_rad)
    level, up = np.cos(elevation), np.sin(elevation)
    forward, cosine, sine = level * np.cos(azimuth), np.cos(downtilt_rad), np.sin(downtilt_rad)
    return forward * cosine - up * sine, level * np.sin(azimuth), forward * sine + up * cosine


def from_cosines(
    u: ArrayLike, v: ArrayLike, downtilt_rad: float = 0.0, forward: Floats | None = None
) -> Directions:
    """The inverse of `cosines`. By default in front, and on the rim where u² + v² is over 1."""
    if forward is None:
        forward = np.sqrt(np.maximum(1 - np.square(u) - np.square(v), 0))
    cosine, sine, up = np.cos(downtilt_rad), np.sin(downtilt_rad), np.asarray(v)
    x, z = forward * cosine + up * sine, up * cosine - forward * sine
    return directions(np.arctan2(u, x), np.arctan2(z, np.hypot(x, u)))


def untilted(angle_rad: ArrayLike, downtilt_rad: float) -> Directions:
    """The directions as the tilted array sees them."""
    if not downtilt_rad:
        return np.asarray(angle_rad)
    forward, u, v = cosines(angle_rad, downtilt_rad)
    return from_cosines(u, v, forward=forward)


def along_line(angle_rad: ArrayLike) -> Floats:
    """u = cos ε sin θ, all that a horizontal line of elements can tell of a direction."""
    sine = np.sin(azimuth_of(angle_rad))
    return sine * np.cos(elevation_of(angle_rad)) if has_elevation(angle_rad) else sine


def cone_angle(angle_rad: Directions) -> Floats:
    """arcsin u: the azimuth on the horizon that looks the same to a line."""
    return np.arcsin(along_line(angle_rad)) if has_elevation(angle_rad) else angle_rad


def on_cone(cone_rad: Floats, elevation_rad: Floats) -> Directions:
    """The direction in front on each cone whose elevation is nearest to the given one."""
    reach = np.pi / 2 - np.abs(cone_rad)
    elevation = np.clip(elevation_rad, -reach, reach)
    return directions(np.arcsin(np.clip(np.sin(cone_rad) / np.cos(elevation), -1, 1)), elevation)


def cone_cuts(cone_rad: Floats, elevation_rad: float) -> Floats:
    """The azimuths in front at which these cones pass through one elevation."""
    sine = np.sin(cone_rad) / max(np.cos(elevation_rad), 1e-300)
    return np.arcsin(sine[np.abs(sine) <= 1])


@dataclass(frozen=True)
class Span:
    """Ranges of azimuth and elevation. That of a line has no elevation."""

    azimuth_rad: tuple[float, float] = HALF_PLANE_RAD
    elevation_rad: tuple[float, float] | None = None

    @property
    def sines(self) -> tuple[float, float]:
        """Its width in sin θ, and its height in sin ε."""
        ranges = self.azimuth_rad, self.elevation_rad or HALF_PLANE_RAD
        width, height = np.diff(np.sin(ranges))[:, 0].tolist()
        return width, height

    @property
    def width_rad(self) -> float:
        """Half its solid angle. Over all elevations, that is its width in azimuth."""
        return (self.azimuth_rad[1] - self.azimuth_rad[0]) * self.sines[1] / 2


@dataclass(frozen=True)
class Aperture:
    """An array's size in wavelengths. A lobe is 1 / size wide in u or v. A line has no height."""

    width: float
    height: float = 0.0

    def lobes(self, span: Span) -> tuple[float, float]:
        """How many fit across a span, and up it."""
        width, height = span.sines
        return width * self.width, height * self.height if self.height else 1.0

    def grid(self, per_lobe: float, least: int, shift: float = 0.5) -> Directions:
        """One direction in each of equal cells in u and v, of `least` or more each way."""
        counts = (
            max(least, int(np.ceil(2 * each * per_lobe))) for each in (self.width, self.height)
        )
        u, v = np.meshgrid(*(2 * (np.arange(count) + shift) / count - 1 for count in counts))
        visible = u**2 + v**2 < 1
        return from_cosines(u[visible], v[visible])
