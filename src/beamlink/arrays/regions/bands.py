"""Bands of elevation laid end to end, which turns sets of directions into intervals of one line."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays.angles import cone_cuts
from beamlink.arrays.direction import Direction

PITCH = 8.0  # More than a turn, so that bands never touch.
_ROUNDING = 1e-10
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


@dataclass(frozen=True, eq=False)
class Bands:
    """A set of bands of elevation, with the map from directions to places on one line.

    A direction in band j lies at j · PITCH plus its angle across. The angles across and up are
    azimuth and elevation, unless there is a `downtilt_rad`.

    Attributes:
        edges_rad: The ascending angles up, (J + 1,). Band j runs up from edge j, and the highest
            edge belongs to the band below it.
        top_rad: The last angle across, which belongs to what lies before it.
        downtilt_rad: If given, the two angles are arcsin u and arcsin v of a panel with this tilt,
            in which its DFT beams form a grid.
    """

    edges_rad: Floats
    top_rad: float = np.pi / 2
    downtilt_rad: float | None = None

    def unrolled(self, direction: Direction) -> Floats:
        """Return each direction's place on the line. One in no band lies outside all of them."""
        across, up = direction.azimuth_rad, direction.elevation_rad
        if self.downtilt_rad is not None:
            _, u, v = direction.cosines(self.downtilt_rad)
            across, up = np.arcsin(np.clip([u, v], -1, 1))
        band = (
            np.searchsorted(self.edges_rad, _off_the_edge(up, self.edges_rad[-1]), side="right") - 1
        )
        return band * PITCH + _off_the_edge(across, self.top_rad)

    def split(self, bounds: Floats) -> tuple[Ints, Floats]:
        """Return the band of each of (I, 2) intervals, (I,), and its angles across, (I, 2)."""
        band = np.round(bounds[:, 0] / PITCH).astype(int)
        return band, bounds - PITCH * band[:, None]

    def boxes(self, bounds: Floats) -> Floats:
        """Return each interval's two angles across, and then its two angles up: (I, 4)."""
        band, across = self.split(bounds)
        return np.column_stack([across, self.edges_rad[band], self.edges_rad[band + 1]])

    def direction(self, across: Floats, up: Floats) -> Direction:
        """Return the directions that have these angles across and up, in radians."""
        if self.downtilt_rad is None:
            return Direction.at(across, up)
        return Direction.from_cosines(np.sin(across), np.sin(up), self.downtilt_rad)

    def solid_angles(self, bounds: Floats) -> Floats:
        """Return the solid angle of each interval, in steradians: (I,)."""
        left, right, low, high = self.boxes(bounds).T
        if self.downtilt_rad is None:
            return (right - left) * (np.sin(high) - np.sin(low))
        up = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        first, last = (
            np.arcsin(np.clip(np.sin(each)[:, None] / np.cos(up), -1, 1)) for each in (left, right)
        )
        return (high - low) / 2 * ((last - first) * np.cos(up) @ _WEIGHTS)

    def cuts_rad(self, places: Floats, elevation_rad: float) -> Floats:
        """Return the azimuths at which one elevation meets ascending `places`, or a band's edge."""
        if not self.downtilt_rad:
            start = PITCH * (np.searchsorted(self.edges_rad, elevation_rad, side="right") - 1)
            within = slice(*np.searchsorted(places, start + PITCH * np.array([-0.5, 0.5])))
            across = places[within] - start
            return across if self.downtilt_rad is None else cone_cuts(across, elevation_rad)
        across = np.unique((places - PITCH * np.round(places / PITCH)).round(11))
        rest = np.sin(self.edges_rad) - np.sin(elevation_rad) * np.cos(self.downtilt_rad)
        cosine = rest / (np.cos(elevation_rad) * np.sin(self.downtilt_rad))
        turns = np.arccos(cosine[np.abs(cosine) <= 1])
        return np.concatenate([cone_cuts(across, elevation_rad), turns, -turns])


def _off_the_edge(angle: Floats, top: float) -> Floats:
    """Return the angles moved just past any edge that they lie on, or just before the `top`.

    Rounding then cannot decide which side of an edge they fall on.
    """
    return angle + np.where(np.abs(angle - top) <= _ROUNDING, -2 * _ROUNDING, _ROUNDING)
