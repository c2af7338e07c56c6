"""Lay a channel condition out on grids of angles, and find beams' mean gains on them."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import AngleArray, Complexes, Floats
from beamlink.arrays import Array
from beamlink.arrays.angles import Aperture
from beamlink.arrays.beams import power
from beamlink.arrays.panels import aperture_of
from beamlink.channels import AnglePrior
from beamlink.phy.receivers.angular_spread import AngularSpread
from beamlink.phy.receivers.cells import Cells, line_cells, plane_cells
from beamlink.phy.receivers.statistics import (
    ALL_DIRECTIONS,
    IN_RINGS,
    OTHER_DIRECTIONS,
    OWN_DIRECTION,
    Statistics,
    sine_grid,
)

SHIFTS = 4


@dataclass(frozen=True, eq=False)
class AngleGrid:
    """The hypotheses over which the optimiser averages, in single precision.

    Attributes:
        response: The array's response at each of the H angles of the leading wave, (H, N).
        prior: The probability of each angle, (H,).
        levels: The linear SNRs relative to the cell edge's, (U,).
        level_prior: The probability of each level, (U,).
        statistics: The channel's powers in each of V kinds of frame.
        around: The response in the G directions that scattered power comes from, (G, N). G is 0 if
            nothing is scattered.
        rings: The weights that average those directions at the places 1 to 5 of the `statistics`,
            (5, H, G).
    """

    response: Complexes
    prior: Floats
    levels: Floats
    level_prior: Floats
    statistics: Statistics
    around: Complexes
    rings: Floats


def shifted_grids(
    array: Array,
    prior: AnglePrior,
    levels: tuple[Floats, Floats],
    per_lobe: float,
    statistics: Statistics,
) -> list[AngleGrid]:
    """Return `SHIFTS` grids, each a little offset from the last, with `per_lobe` angles to a lobe.

    Steps take the grids in turn, so that no beam is fitted to the angles of one. `levels` holds the
    levels of SNR and their probabilities.
    """
    size, grids = aperture_of(array), []
    for shift in np.arange(SHIFTS) / SHIFTS:
        cells, around = leading_cells(size, prior, per_lobe, shift), _around(size, shift)
        rings: Floats = np.zeros((5, len(cells.mass), 0))
        if statistics.served[:, IN_RINGS].any():
            rings = AngularSpread(size, cells.angle_rad, around).weights
        if not statistics.served[:, OTHER_DIRECTIONS].any():
            around = around[:0]
        snr_levels, level_prior = levels
        grids.append(
            AngleGrid(
                response=np.ascontiguousarray(array.response(cells.angle_rad), np.complex64),
                prior=cells.mass.astype(np.float32),
                levels=snr_levels.astype(np.float32),
                level_prior=level_prior.astype(np.float32),
                statistics=statistics,
                around=np.ascontiguousarray(array.response(around), np.complex64),
                rings=rings.astype(np.float32),
            )
        )
    return grids


def leading_cells(size: Aperture, prior: AnglePrior, per_lobe: float, shift: float) -> Cells:
    """Return the cells of the leading wave's direction, evenly spaced in direction cosines.

    A line has `per_lobe` cells to a lobe, and a panel two thirds as many each way. `shift` moves
    the grid by that part of a cell.
    """
    if size.height:
        return plane_cells(prior, size, per_lobe * 2 / 3, shift)
    low, high = np.sin([prior.low_rad, prior.high_rad])
    cells = max(32, int((high - low) * size.width * per_lobe))
    sine = np.clip(low + (high - low) * (np.arange(-1, cells + 1) + shift) / cells, low, high)
    return line_cells(prior, np.arcsin(np.unique(sine)))


def _around(size: Aperture, shift: float) -> AngleArray:
    """Return the directions from which scattered power comes, moved by `shift` of a cell."""
    if size.height:
        return size.grid(2, 24, shift + 0.5 / SHIFTS).as_array()
    count = len(sine_grid(size.width)) // 2
    return np.arcsin(2 * (np.arange(count) + shift + 0.5 / SHIFTS) / count - 1)


class SpreadGain:
    """The mean gain of B beams when power is spread around the leading wave, and its gradient.

    Args:
        grid: The angles and the directions around them.
        weights: The beams' weights, (B, N).
        powers: The power at each of the places of `Statistics`, (V, 6).
        rooted: Whether the rings average amplitudes, as for data beams, and not gains.

    Attributes:
        amplitude: Each beam's amplitude at each angle, (H, B).
        gain: Each beam's mean gain, as `Hypotheses` defines it, (V, H, B).
    """

    def __init__(
        self, grid: AngleGrid, weights: Complexes, powers: Floats, *, rooted: bool
    ) -> None:
        self._grid, self._powers, self._rooted = grid, powers.astype(np.float32), rooted
        columns = weights.T.astype(np.complex64)
        self.amplitude = grid.response @ columns
        by_place = self._powers[:, :, None, None]
        self.gain = by_place[:, OWN_DIRECTION] * power(self.amplitude)
        if powers[:, OTHER_DIRECTIONS].any():
            self._around = grid.around @ columns
            self.gain += by_place[:, ALL_DIRECTIONS] * power(self._around).mean(axis=0)
        if powers[:, IN_RINGS].any():
            self._level = np.abs(self._around) + np.float32(1e-3)
            self._means = grid.rings[:-1] @ (self._level if rooted else power(self._around))
            ring_gain = self._means**2 if rooted else self._means
            self.gain += np.tensordot(self._powers[:, IN_RINGS], ring_gain, 1)

    def gradient(self, by_gain: Floats, by_amplitude: Complexes | float = 0.0) -> Complexes:
        """Return a cost's gradient by the conjugates of the weights: (B, N).

        `by_gain` is the cost's gradient by `gain`, and `by_amplitude` is its gradient by the
        conjugate of `amplitude`.
        """
        grid, powers = self._grid, self._powers
        own = np.tensordot(powers[:, OWN_DIRECTION], by_gain, 1) * self.amplitude + by_amplitude
        gradient = own.T @ grid.response.conj()
        if not powers[:, OTHER_DIRECTIONS].any():
            return gradient
        by_around = powers[:, ALL_DIRECTIONS] @ by_gain.sum(axis=1) / len(grid.around)
        if powers[:, IN_RINGS].any():
            by_ring = np.tensordot(powers[:, IN_RINGS].T, by_gain, 1)
            if self._rooted:
                by_ring = by_ring * self._means
            spread = np.concatenate(grid.rings[:-1]).T @ np.concatenate(by_ring)
            by_around = by_around + (spread / self._level if self._rooted else spread)
        return gradient + (by_around * self._around).T @ grid.around.conj()
