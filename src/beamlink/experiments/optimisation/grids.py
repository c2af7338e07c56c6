"""A condition laid out on grids of angles, with the gains that its scattered power gives."""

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
from beamlink.phy.receivers.statistics import Statistics, sine_grid

SHIFTS = 4


@dataclass(frozen=True, eq=False)
class AngleGrid:
    """The response, (H, N), at H leading angles with probabilities `prior`, and U `levels` of SNR.

    Scattered power comes from G directions with the response `around`. `rings`, (5, H, G), averages
    those at each place of the `statistics`. G is 0 if nothing is scattered.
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
    """Grids even in the sines, each offset from the last, so that no beam is fitted to one."""
    size, grids = aperture_of(array), []
    for shift in np.arange(SHIFTS) / SHIFTS:
        cells, around = leading_cells(size, prior, per_lobe, shift), _around(size, shift)
        rings: Floats = np.zeros((5, len(cells.mass), 0))
        if statistics.served[:, 1:-1].any():
            rings = AngularSpread(size, cells.angle_rad, around).weights
        own, others = (
            np.ascontiguousarray(array.response(each), np.complex64)
            for each in (cells.angle_rad, around[: None if statistics.served[:, 1:].any() else 0])
        )
        single = [each.astype(np.float32) for each in (cells.mass, *levels)]
        grids.append(
            AngleGrid(
                own, single[0], single[1], single[2], statistics, others, rings.astype(np.float32)
            )
        )
    return grids


def leading_cells(size: Aperture, prior: AnglePrior, per_lobe: float, shift: float) -> Cells:
    """A panel takes two thirds as many each way."""
    if size.height:
        return plane_cells(prior, size, per_lobe * 2 / 3, shift)
    low, high = np.sin([prior.low_rad, prior.high_rad])
    cells = max(32, int((high - low) * size.width * per_lobe))
    sine = np.clip(low + (high - low) * (np.arange(-1, cells + 1) + shift) / cells, low, high)
    return line_cells(prior, np.arcsin(np.unique(sine)))


def _around(size: Aperture, shift: float) -> AngleArray:
    if size.height:
        return size.grid(2, 24, shift + 0.5 / SHIFTS).as_array()
    count = len(sine_grid(size.width)) // 2
    return np.arcsin(2 * (np.arange(count) + shift + 0.5 / SHIFTS) / count - 1)


class SpreadGain:
    """B beams' `gain`, (V, H, B), for (V, 6) powers, as `Hypotheses` defines it; and its gradient.

    With `rooted`, the rings average amplitudes and not gains.
    """

    def __init__(
        self, grid: AngleGrid, weights: Complexes, powers: Floats, *, rooted: bool
    ) -> None:
        self._grid, self._powers, self._rooted = grid, powers.astype(np.float32), rooted
        columns = weights.T.astype(np.complex64)
        self.amplitude = grid.response @ columns
        self.gain = self._powers[:, :1, None] * power(self.amplitude)
        if powers[:, 1:].any():
            self._around = grid.around @ columns
            self.gain += self._powers[:, -1:, None] * power(self._around).mean(axis=0)
        if powers[:, 1:-1].any():
            self._level = np.abs(self._around) + np.float32(1e-3)
            self._means = grid.rings[:-1] @ (self._level if rooted else power(self._around))
            self.gain += np.tensordot(
                self._powers[:, 1:-1], self._means**2 if rooted else self._means, 1
            )

    def gradient(self, by_gain: Floats, by_amplitude: Complexes | float = 0.0) -> Complexes:
        """By the weights' conjugates, (B, N), from those by `gain` and by conj(`amplitude`)."""
        grid, powers = self._grid, self._powers
        own = np.tensordot(powers[:, 0], by_gain, 1) * self.amplitude + by_amplitude
        gradient = own.T @ grid.response.conj()
        if not powers[:, 1:].any():
            return gradient
        by_around = powers[:, -1] @ by_gain.sum(axis=1) / len(grid.around)
        if powers[:, 1:-1].any():
            by_ring = np.tensordot(powers[:, 1:-1].T, by_gain, 1) * (
                self._means if self._rooted else 1
            )
            spread = np.concatenate(grid.rings[:-1]).T @ np.concatenate(by_ring)
            by_around = by_around + (spread / self._level if self._rooted else spread)
        return gradient + (by_around * self._around).T @ grid.around.conj()
