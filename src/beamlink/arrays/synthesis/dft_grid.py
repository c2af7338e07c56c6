"""The DFT beams of a uniform array, each with the directions in which it is the strongest."""

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.angles import Span
from beamlink.arrays.beams import unit_norm
from beamlink.arrays.direction import Direction
from beamlink.arrays.panels import Uniform, as_panel
from beamlink.arrays.physical import PhysicalArray
from beamlink.arrays.regions.sectors import Sectors
from beamlink.arrays.regions.tiles import AnySectors, Tiles

_POINTS = 8  # Each way in a beam's cell, to find the cells that meet the span.


class DftGrid:
    """The DFT beams whose cells in u and v meet a span, with `oversampling` to a lobe each way."""

    def __init__(self, uniform: Uniform, span: Span, oversampling: int) -> None:
        array = as_panel(uniform)
        self._array, self._span = array, span
        sides = np.array([array.rows, array.columns])
        self._counts = np.where(sides > 1, sides * oversampling, 1)
        self._steps = 1 / (self._counts * np.array(array.spacing_wavelengths))
        ranges = span.elevation_rad or (0.0, 0.0), span.azimuth_rad
        up, across = (
            np.linspace(low + 1e-7, high - 1e-7, int(_POINTS * (high - low) / step) + 2)
            for (low, high), step in zip(ranges, self._steps, strict=True)
        )
        _, u, v = Direction.at(across, up[:, None]).ravel().cosines(array.downtilt_rad)
        self._used = np.unique(self._beam(u, v))

    def __len__(self) -> int:
        return len(self._used)

    @property
    def places(self) -> Ints:
        """Each beam's row and column in the whole grid: (K, 2)."""
        return np.column_stack(np.divmod(self._used, self._counts[1]))

    def weights(self, physical: PhysicalArray | None = None) -> Complexes:
        """Return the beams' unit-norm weights, (K, N). On a `physical` array, they focus."""
        row, column = np.divmod(self._used, self._counts[1])
        v, u = (np.array([row, column]).T - self._counts // 2).T * self._steps[:, None]
        if physical:
            return unit_norm(physical.centred_waves(u, v).conj())
        waves = np.exp(-2j * np.pi * np.column_stack([u, v]) @ self._array.positions[:, 1:].T)
        return waves / np.sqrt(self._array.elements)

    def sectors(self) -> AnySectors:
        """Return each beam's sector: its whole cell, and any other that its grating lobes fill."""
        up, across = (
            np.unique(
                np.clip(step * (np.arange(-int(1 / step) - 2, int(1 / step) + 2) + 0.5), -1, 1)
            )
            for step in self._steps
        )
        number = np.full(self._counts.prod(), -1)
        number[self._used] = np.arange(len(self))
        centres, edges = (across[1:] + across[:-1]) / 2, np.arcsin(across)
        if self._span.elevation_rad is None:
            labels = number[self._beam(centres, 0 * centres)]
            first, last = np.flatnonzero(labels >= 0)[[0, -1]]
            return Sectors(edges[first : last + 2], labels[first : last + 1])
        rows = [Sectors(edges, number[self._beam(centres, v)]) for v in (up[1:] + up[:-1]) / 2]
        return Tiles.from_rows(np.arcsin(up), rows, self._span, self._array.downtilt_rad)

    def _beam(self, u: Floats, v: Floats) -> Ints:
        row, column = (
            (np.floor(each / step + 0.5).astype(int) + count // 2) % count
            for each, step, count in zip((v, u), self._steps, self._counts, strict=True)
        )
        return row * self._counts[1] + column
