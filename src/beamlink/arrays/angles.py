"""Ranges and grids of directions, and the size of the array that has to resolve them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import AngleArray, Floats
from beamlink.arrays.direction import Direction

HALF_PLANE_RAD = (-np.pi / 2, np.pi / 2)


def directions(azimuth_rad: ArrayLike, elevation_rad: ArrayLike | None = None) -> AngleArray:
    """Return directions in the form that every `angle_rad` argument takes.

    With an elevation, the result holds records with the fields "azimuth" and "elevation". Records
    refuse arithmetic, so a formula for one angle cannot take them by mistake. Without an
    elevation, it holds the plain azimuths, which stand for directions on the horizon.

    Args:
        azimuth_rad: Angles from broadside (+x) towards +y, in any shape.
        elevation_rad: Angles above the horizon. They broadcast against the azimuths.

    >>> directions([0.1, 0.2], -0.5)["elevation"]
    array([-0.5, -0.5])
    """
    return Direction.at(azimuth_rad, elevation_rad).as_array()


def cone_cuts(cone_rad: Floats, elevation_rad: float) -> Floats:
    """Return the azimuths in front at which these cones pass through one elevation.

    A cone holds the directions that have one value of arcsin u. Cones that do not reach the
    elevation are left out.
    """
    sine = np.sin(cone_rad) / max(np.cos(elevation_rad), 1e-300)
    return np.arcsin(sine[np.abs(sine) <= 1])


@dataclass(frozen=True)
class Span:
    """The ranges of azimuth and elevation that sectors cover. A line's span has no elevation."""

    azimuth_rad: tuple[float, float] = HALF_PLANE_RAD
    elevation_rad: tuple[float, float] | None = None

    @property
    def sines(self) -> tuple[float, float]:
        """The span's width in sin θ, and its height in sin ε."""
        ranges = self.azimuth_rad, self.elevation_rad or HALF_PLANE_RAD
        width, height = np.diff(np.sin(ranges))[:, 0].tolist()
        return width, height

    @property
    def width_rad(self) -> float:
        """Half of the span's solid angle. Over all elevations, that is its width in azimuth."""
        return (self.azimuth_rad[1] - self.azimuth_rad[0]) * self.sines[1] / 2


@dataclass(frozen=True)
class Aperture:
    """An array's size in wavelengths. A lobe is 1 / size wide in u or v. A line has no height."""

    width: float
    height: float = 0.0

    def lobes(self, span: Span) -> tuple[float, float]:
        """Return how many lobes fit across a span, and how many fit up it."""
        width, height = span.sines
        return width * self.width, height * self.height if self.height else 1.0

    def grid(self, per_lobe: float, least: int, shift: float = 0.5) -> Direction:
        """Return one direction in each visible cell of an even grid in u and v: (G,).

        The grid has `per_lobe` cells to a lobe, and at least `least` cells each way. `shift` is the
        direction's place within its cell, from 0 to 1.
        """
        counts = (
            max(least, int(np.ceil(2 * each * per_lobe))) for each in (self.width, self.height)
        )
        u, v = np.meshgrid(*(2 * (np.arange(count) + shift) / count - 1 for count in counts))
        visible = u**2 + v**2 < 1
        return Direction.from_cosines(u[visible], v[visible])

    def scan(self, line_sines: Floats, per_lobe: float, least: int) -> Direction:
        """Return directions that cover all that the aperture can tell apart: (G,).

        A line is scanned along the horizon at `line_sines`, and a panel on its `grid`.
        """
        if self.height:
            return self.grid(per_lobe, least)
        return Direction.at(np.arcsin(line_sines))


def cell_centres(count: int) -> Floats:
    """Return the centres of `count` equal cells between −1 and 1."""
    return (2 * np.arange(count) + 1) / count - 1
