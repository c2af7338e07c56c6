"""The linear step of beam synthesis for arrays that resolve elevation, on a grid in u and v."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.angles import cell_centres
from beamlink.arrays.beams import unit_norm
from beamlink.arrays.direction import Direction
from beamlink.arrays.elements import element_gain
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.panels import Panel, PlanarArray
from beamlink.arrays.physical import PhysicalArray
from beamlink.arrays.regions.tiles import AnyRegions
from beamlink.arrays.synthesis.fitting import RIDGE, PatternFit, dft_axis, line_chirp

_PER_LOBE, _LEAST_CELLS = 4, 32
_POINTS = 4  # Each way in a cell, to find the share of it that a region covers.


@dataclass(frozen=True, eq=False)
class PlaneFit(PatternFit):
    """A fit on G cells of the square |u|, |v| ≤ 1 in the array's own frame, row by row.

    The square's corners are not real directions. Gain that goes there is lost, so their target is
    0.
    """

    @cached_property
    def _panel(self) -> Panel:
        panel = ideal_of(self.array)
        assert isinstance(panel, Panel)
        return panel

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        """The cells' centres in u, and in v."""
        sizes = self._panel.aperture_wavelengths, self._panel.vertical_wavelengths
        u, v = (
            cell_centres(max(_LEAST_CELLS, _PER_LOBE * int(np.ceil(2 * each)))) for each in sizes
        )
        return u, v

    @cached_property
    def sine(self) -> Floats:
        """The cosine u at each cell's centre: (G,)."""
        return np.tile(self._axes[0], len(self._axes[1]))

    @cached_property
    def _v(self) -> Floats:
        return np.repeat(self._axes[1], len(self._axes[0]))

    @property
    def batch(self) -> int:
        """How many beams to fit at a time.

        Limited hardware gets at least 32, since its search takes as many steps for any number.
        """
        return max(32 if self.hardware.restricts_weights else 1, super().batch)

    def chirp(self, target: Floats, spread: float) -> Complexes:
        """Return target phases, (B, G), that are a chirp across the panel times one up it."""
        grid = target.reshape(len(target), len(self._axes[1]), -1)
        across = line_chirp(grid.sum(axis=1), spread * self._panel.aperture_wavelengths)
        up = line_chirp(grid.sum(axis=2), spread * self._panel.vertical_wavelengths)
        return (up[:, :, None] * across[:, None]).reshape(target.shape)

    def dft(self) -> tuple[Complexes, Ints]:
        """Return the DFT beams, (K, N), and the number of the nearest one to each cell, (G,)."""
        sizes = self._panel.aperture_wavelengths, self._panel.vertical_wavelengths
        (u, column), (v, row) = (
            dft_axis(size, round(2 * size), sine)
            for size, sine in zip(sizes, (self.sine, self._v), strict=True)
        )
        waves = self._waves(np.tile(u, len(v)), np.repeat(v, len(u)))
        return unit_norm(waves.conj().T), row * len(u) + column

    def targets(self, regions: AnyRegions, which: range) -> Floats:
        """Return the share of each cell that each region in `which` covers: (B, G)."""
        direction, cell = self._points
        inside = regions.members(direction, which)
        shares = np.array([np.bincount(cell[each], minlength=len(self.sine)) for each in inside])
        for row in np.flatnonzero(~shares.any(axis=1)):  # A tiny region may lie between points.
            shares[row, self._nearest_cells(regions, which[row])] = 1
        return shares / _POINTS**2

    def _nearest_cells(self, regions: AnyRegions, region: int) -> Ints:
        _, u, v = regions.centres(region).cosines(self._panel.downtilt_rad)
        column, row = (
            np.abs(axis - each[:, None]).argmin(axis=1)
            for axis, each in zip(self._axes, (u, v), strict=True)
        )
        return row * len(self._axes[0]) + column

    @cached_property
    def _points(self) -> tuple[Direction, Ints]:
        """The directions that sample the cells, and the cell of each."""
        u, v = (cell_centres(_POINTS * len(axis)) for axis in self._axes)
        row, column = np.nonzero(u**2 + v[:, None] ** 2 < 1)
        cell = row // _POINTS * len(self._axes[0]) + column // _POINTS
        return Direction.from_cosines(u[column], v[row], self._panel.downtilt_rad), cell

    @cached_property
    def _envelope(self) -> Floats:
        local = Direction.from_cosines(self.sine, self._v)
        return np.sqrt(element_gain(self._panel.element_pattern, local))

    def _waves(self, u: Floats, v: Floats) -> Complexes:
        """Return isotropic elements' responses, with the phase referred to the centre: (N, A)."""
        if isinstance(self.array, PhysicalArray):
            return np.ascontiguousarray(self.array.centred_waves(u, v).T)
        towards = np.array([np.sqrt(np.maximum(1 - u**2 - v**2, 0)), u, v])
        waves = 2j * np.pi * (self._panel.positions - self._panel.positions.mean(axis=0)) @ towards
        return np.exp(waves, out=waves)

    @cached_property
    def _response(self) -> Complexes:
        response = self._waves(self.sine, self._v)
        response *= self._envelope
        response *= self.live[:, None]
        return response


@dataclass(frozen=True, eq=False)
class PanelFit(PlaneFit):
    """The fit for a uniform panel, whose rows and columns are transformed one after the other."""

    array: PlanarArray

    def pattern(self, weights: Complexes) -> Complexes:
        """Return each beam's amplitude in each cell: (B, N) -> (B, G)."""
        across, up = self._transforms
        by_row = ((weights * self.live).reshape(-1, len(across)) @ across).reshape(
            len(weights), len(up), -1
        )
        return (up.T @ by_row).reshape(len(weights), -1) * self._envelope

    def correlate(self, target: Complexes | Floats) -> Complexes:
        """Return the adjoint of `pattern`, applied to targets: (B, G) -> (B, N)."""
        across, up = (each.conj() for each in self._transforms)
        grid = (target * self._envelope).reshape(len(target), up.shape[1], -1)
        by_row = (up @ grid).reshape(-1, across.shape[1])
        return (by_row @ across.T).reshape(len(target), -1) * self.live

    def solve(self, target: Complexes | Floats) -> Complexes:
        """Return tapered least-squares weights for complex targets: (B, G) -> (B, N)."""
        if (
            self.array.spacing_wavelengths == (0.5, 0.5)
            and self.array.element_pattern == "isotropic"
        ):
            return self.correlate(target) * self.window / ((1 + RIDGE) * len(self.sine))
        return super().solve(target)

    def _plain_gram(self) -> Complexes:
        """Return the Gram matrix, whose entries depend only on the step between two elements."""
        rows, columns = self.array.rows, self.array.columns
        across, up = self._steps(np.arange(1 - columns, columns), np.arange(1 - rows, rows))
        by_step = up @ self._envelope.reshape(up.shape[1], -1) ** 2 @ across.T
        row, column = (np.subtract.outer(*[np.arange(n)] * 2) + n - 1 for n in (rows, columns))
        gram = by_step[row[:, None, :, None], column[None, :, None]].reshape(rows * columns, -1)
        gram *= self.live
        gram *= self.live[:, None]
        return gram

    @cached_property
    def _transforms(self) -> tuple[Complexes, Complexes]:
        columns, rows = (np.arange(n) - (n - 1) / 2 for n in (self.array.columns, self.array.rows))
        return self._steps(columns, rows)

    def _steps(self, columns: Floats | Ints, rows: Floats | Ints) -> tuple[Complexes, Complexes]:
        (vertical, horizontal), (u, v) = self.array.spacing_wavelengths, self._axes
        return (
            np.exp(2j * np.pi * horizontal * np.outer(columns, u)),
            np.exp(2j * np.pi * vertical * np.outer(rows, v)),
        )
