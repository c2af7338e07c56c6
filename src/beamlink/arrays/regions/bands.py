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
    """Band j runs up from `edges_rad[j]`. A direction in it lies at j · PITCH + its angle across.

    The angles across and up are azimuth and elevation. With a `downtilt_rad`, they are arcsin u and
    arcsin v of a panel with that tilt, in which its DFT beams form a grid. The last angle across,
    `top_rad`, belongs to what lies before it, as the highest edge does.
    """

    edges_rad: Floats
    top_rad: float = np.pi / 2
    downtilt_rad: float | None = None

    def unrolled(self, direction: Direction) -> Floats:
        """Each direction's place on the line. Those in no band lie before or beyond them all."""
        across, up = direction.azimuth_rad, direction.elevation_rad
        if self.downtilt_rad is not None:
            _, u, v = direction.cosines(self.downtilt_rad)
            across, up = np.arcsin(np.clip([u, v], -1, 1))
        band = np.searchsorted(self.edges_rad, _inward(up, self.edges_rad[-1]), side="right") - 1
        return band * PITCH + _inward(across, self.top_rad)

    def split(self, bounds: Floats) -> tuple[Ints, Floats]:
        """The band of each interval, (I, 2), and its angles across."""
        band = np.round(bounds[:, 0] / PITCH).astype(int)
        return band, bounds - PITCH * band[:, None]

    def boxes(self, bounds: Floats) -> Floats:
        """Each interval's two angles across, then its two up: (I, 4)."""
        band, across = self.split(bounds)
        return np.column_stack([across, self.edges_rad[band], self.edges_rad[band + 1]])

    def direction(self, across: Floats, up: Floats) -> Direction:
        """Return the directions that have these angles across and up, in radians."""
        if self.downtilt_rad is None:
            return Direction.at(across, up)
        return Direction.from_cosines(np.sin(across), np.sin(up), self.downtilt_rad)

    def solid_angles(self, bounds: Floats) -> Floats:
        """Of each interval, in steradians: (I,)."""
        left, right, low, high = self.boxes(bounds).T
        if self.downtilt_rad is None:
            return (right - left) * (np.sin(high) - np.sin(low))
        up = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        first, last = (
            np.arcsin(np.clip(np.sin(each)[:, None] / np.cos(up), -1, 1)) for each in (left, right)
        )
        return (high - low) / 2 * ((last - first) * np.cos(up) @ _WEIGHTS)

    def cuts_rad(self, places: Floats, elevation_rad: float) -> Floats:
        """The azimuths at which one elevation meets these ascending places, or a band's edge."""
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


def _inward(angle: Floats, top: float) -> Floats:
    """Past an edge that it lies on, whatever the rounding, unless that edge is the last."""
    return angle + np.where(np.abs(angle - top) <= _ROUNDING, -2 * _ROUNDING, _ROUNDING)
