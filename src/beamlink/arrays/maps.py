"""Patterns that were measured over two angles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from beamlink._types import AngleArray, Bools, Complexes, Floats, Ints
from beamlink.arrays.angles import Aperture
from beamlink.arrays.direction import Direction, DirectionLike, takes_direction

Boresight = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
# A step between two measured angles is a hole if it is wider than this angle, and also wider than
# this many fine steps of the same grid. A grid that is coarse throughout has no holes.
WIDEST_STEP_RAD = np.radians(60.01)
WIDEST_STEP_RATIO = 2.01
FARTHEST_FILL_RAD = WIDEST_STEP_RAD / 2  # An empty cell takes no level from further away.
_SLACK_RAD = np.radians(2)
_FRONT = Aperture(1, 1).grid(1, 120)


def axes_of(boresight: Boresight) -> Floats:
    """Return broadside, left and up in a file's frame, as rows. Up is +z, or else +y."""
    forward = np.eye(3)["xyz".index(boresight[1])] * (1 if boresight[0] == "+" else -1)
    up = np.eye(3)[1 if boresight[1] == "z" else 2]
    return np.array([forward, np.cross(up, forward), up])


@takes_direction
@dataclass(frozen=True, eq=False)
class PatternMaps:
    """B beams whose magnitudes were measured on a grid of two angles. They have no phase.

    Attributes:
        azimuth_rad: The grid's ascending azimuths, (I,), in the frame of the measurement.
        elevation_rad: The grid's ascending elevations, (J,), in the same frame.
        magnitudes: The square roots of the linear gains, (J, I, B).
        boresight: The axis of that frame which the antenna faces, such as "+x".
        downtilt_rad: The angle by which the mounted antenna points below the horizon.
        unmeasured: The cells, (J, I), where some beam's level is only a guess from far away.

    >>> from beamlink.arrays import directions, gain
    >>> angles = np.radians([-30, 0, 30])
    >>> gains = np.outer([1, 2, 1], [1, 2, 1])[:, :, None]
    >>> maps = PatternMaps.from_gains(angles, angles, gains, absolute=True)
    >>> gain(maps, directions(np.radians([0, 30]), 0)).round(9)
    array([[4.],
           [2.]])
    """

    azimuth_rad: Floats
    elevation_rad: Floats
    magnitudes: Floats
    boresight: Boresight = "+x"
    downtilt_rad: float = 0.0
    unmeasured: Bools | None = None

    @classmethod
    def from_gains(
        cls,
        azimuth_rad: Floats,
        elevation_rad: Floats,
        gains: Floats,
        *,
        absolute: bool,
        boresight: Boresight = "+x",
    ) -> "PatternMaps":
        """Return the beams that have these measured gains.

        Args:
            azimuth_rad: The grid's ascending azimuths, (I,).
            elevation_rad: The grid's ascending elevations, (J,).
            gains: Linear power gains, (J, I, B), with NaN in gaps, which are interpolated.
            absolute: Whether the gains are relative to an isotropic antenna. If not, they get one
                common scale, which makes their mean over the beams and over the measured part of
                the u-v plane equal to 1.
            boresight: The axis that the antenna faces, in the frame of the angles.
        """
        filled = _filled(_filled(np.sqrt(gains), azimuth_rad, 1), elevation_rad, 0)
        unmeasured = distance_to_data(azimuth_rad, elevation_rad, gains) > FARTHEST_FILL_RAD
        if np.ptp(azimuth_rad) + 1.5 * np.diff(azimuth_rad).max() > 2 * np.pi > np.ptp(azimuth_rad):
            azimuth_rad = np.r_[azimuth_rad, azimuth_rad[0] + 2 * np.pi]
            filled = np.concatenate([filled, filled[:, :1]], axis=1)
            unmeasured = np.concatenate([unmeasured, unmeasured[:, :1]], axis=1)
        maps = cls(azimuth_rad, elevation_rad, filled, boresight, unmeasured=unmeasured)
        if absolute or not len(maps.measured_front):
            return maps
        mean = (maps.magnitudes_at(maps.measured_front) ** 2).mean()
        return replace(maps, magnitudes=filled / (np.sqrt(mean) or 1))

    def __len__(self) -> int:
        return self.magnitudes.shape[2]

    def amplitude(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
        """Return each beam's amplitude in each direction, as `Beams.amplitude` describes."""
        return self.magnitudes_at(angle_rad, beam).astype(complex)

    def magnitudes_at(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Floats:
        """Return the magnitudes of all beams, (...) -> (..., B), or of those in `beam`.

        They are interpolated linearly in each angle, and are constant beyond the measured angles.
        """
        beam = np.arange(len(self)) if beam is None else beam
        (column, right), (row, up) = map(
            _between, (self.azimuth_rad, self.elevation_rad), self._in_file(angle_rad)
        )
        below, above = (
            self.magnitudes[each, column, beam] * (1 - right)
            + self.magnitudes[each, column + 1, beam] * right
            for each in (row, row + 1)
        )
        return below * (1 - up) + above * up

    def covers(self, angle_rad: DirectionLike) -> Bools:
        """Return whether each direction was measured, give or take a step of up to 2°."""
        inside, nearest = [], []
        for known, angle in zip(
            (self.azimuth_rad, self.elevation_rad), self._in_file(angle_rad), strict=True
        ):
            slack = min(float(np.median(np.diff(known))), _SLACK_RAD) + 1e-9
            below, share = _between(known, angle)
            nearest.append((below + (share > 0.5))[..., 0])
            within = (known[0] <= angle) & (angle <= known[-1])
            in_narrow_step = within & ~wide_steps(known)[below[..., 0]]
            inside.append(in_narrow_step | (np.abs(angle - known[nearest[-1]]) <= slack))
        if self.unmeasured is not None:
            inside.append(~self.unmeasured[nearest[1], nearest[0]])
        return np.all(inside, axis=0)

    @cached_property
    def measured_front(self) -> AngleArray:
        """The directions in front, evenly spaced in u and v, that have a measurement."""
        _, u, v = _FRONT.cosines()
        front = Direction.from_cosines(u, v, self.downtilt_rad).as_array()
        return front[self.covers(front)]

    @cached_property
    def aperture(self) -> Aperture:
        """The size of a square panel whose half-power area is that of the median beam."""
        gain = self.magnitudes_at(self.measured_front) ** 2
        area = np.median((gain >= gain.max(axis=0) / 2).sum(axis=0)) * np.pi / len(_FRONT)
        side = float(max(0.886 / np.sqrt(4 * area / np.pi), 1.0))
        return Aperture(side, side)

    def _in_file(self, angle_rad: DirectionLike) -> tuple[Floats, Floats]:
        """Return the azimuths and elevations in the frame, and the turn, of the measurement."""
        direction = Direction.of(angle_rad).untilted(self.downtilt_rad)
        if self.boresight != "+x":
            x, y, z = np.tensordot(axes_of(self.boresight).T, direction.cosines(), 1)
            direction = Direction.from_cosines(y, z, forward=x)
        start = (self.azimuth_rad[0] + self.azimuth_rad[-1]) / 2 - np.pi
        return (direction.azimuth_rad - start) % (2 * np.pi) + start, direction.elevation_rad


def _between(known: Floats, angle: Floats) -> tuple[Ints, Floats]:
    """Return the sample below each angle, and the share of the way to the next: each (..., 1)."""
    position = np.asarray(np.interp(angle, known, np.arange(len(known))))[..., None]
    below = np.minimum(position.astype(int), len(known) - 2)
    return below, position - below


def wide_steps(angle_rad: Floats) -> Bools:
    """Return which steps between ascending angles are holes, and no part of an even grid."""
    steps = np.diff(angle_rad)
    return (steps > WIDEST_STEP_RAD) & (steps > WIDEST_STEP_RATIO * steps.min())


def distance_to_data(azimuth_rad: Floats, elevation_rad: Floats, gains: Floats) -> Floats:
    """Return how far each cell is from a measured one, in the beam where that is farthest.

    Distances are in radians, along either angle. `gains` is (J, I, B), and the result is (J, I).
    """
    missing = np.isnan(gains)
    if not missing.any():
        return np.zeros(gains.shape[:2])
    nearest = np.full(gains.shape, np.inf)
    for axis, angle in enumerate((elevation_rad[:, None, None], azimuth_rad[None, :, None])):
        before = np.maximum.accumulate(np.where(missing, -np.inf, angle), axis)
        reversed_after = np.minimum.accumulate(
            np.flip(np.where(missing, np.inf, angle), axis), axis
        )
        nearest = np.minimum.reduce(
            [nearest, angle - before, np.flip(reversed_after, axis) - angle]
        )
    return nearest.max(axis=2)


def _filled(values: Floats, angle_rad: Floats, axis: int) -> Floats:
    def fill(line: Floats) -> Floats:
        known = ~np.isnan(line)
        return np.interp(angle_rad, angle_rad[known], line[known]) if known.any() else line

    return np.apply_along_axis(fill, axis, values) if np.isnan(values).any() else values
