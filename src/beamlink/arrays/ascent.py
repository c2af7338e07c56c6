"""Tell a beam's edges from its sidelobes, by climbing its gain pattern.

From a direction outside the beam's region, climb by steepest ascent in direction cosines. If the
climb enters the region, the direction is on an edge. If it ends at a peak outside, it is in a
sidelobe. The climb runs on a grid of cells in u and v. A line's grid has one row.
"""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.arrays.angles import Aperture, cell_centres
from beamlink.arrays.beams import ArrayBeams, Beams, gain, power
from beamlink.arrays.direction import Direction, DirectionLike
from beamlink.arrays.elements import element_amplitude
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.panels import LinearArray, Panel, PlanarArray, Uniform, as_panel
from beamlink.arrays.physical import currents_of, sphere_of
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.tiles import AnyRegions

_LINE_CELLS_A_LOBE, _LEAST_LINE_CELLS = 64, 2**15
_PANEL_CELLS_A_LOBE, _LEAST_PANEL_CELLS = 12, 384
# Steps in (v, u) to the 8 cells around, and to 8 more a knight's move away, for finer headings.
_STEPS = [(v, u) for v in range(-2, 3) for u in range(-2, 3) if math.gcd(v, u) == 1]


@dataclass(frozen=True, eq=False)
class Slopes:
    """The cells of a grid in v and u from which a climb enters each beam's region.

    Attributes:
        enters: Whether the climb from each cell does so, for each of B beams, (B, V, U).
        downtilt_rad: The tilt of the array, in whose frame u and v are taken.
    """

    enters: Bools
    downtilt_rad: float

    @classmethod
    def of(cls, beams: Beams, regions: AnyRegions, size: Aperture) -> "Slopes":
        """Climb each beam's pattern. `size` sets how fine the grid is."""
        array, is_plane_panel = None, False
        if isinstance(beams, ArrayBeams):
            array = ideal_of(beams.array)
            is_plane_panel = isinstance(array, PlanarArray) and not sphere_of(beams.array)
        tilt = array.downtilt_rad if isinstance(array, Panel) else 0.0
        wraps = (False, False)
        if isinstance(array, Uniform) and (is_plane_panel or isinstance(array, LinearArray)):
            # At half a wavelength the two endfires are one direction, so a climb goes on there.
            vertical, horizontal = (
                2 * each % 1 == 0 for each in as_panel(array).spacing_wavelengths
            )
            wraps = vertical, horizontal
        u: Floats
        v: Floats
        if isinstance(regions, Regions):
            u, v = _centres(size.width, _LINE_CELLS_A_LOBE, _LEAST_LINE_CELLS), np.zeros(1)
            direction = Direction.at(np.arcsin(u))
        else:
            u, v = (
                _centres(each, _PANEL_CELLS_A_LOBE, _LEAST_PANEL_CELLS)
                for each in (size.width, size.height)
            )
            direction = Direction.from_cosines(u, v[:, None], tilt).ravel()
        visible = u**2 + v[:, None] ** 2 < 1
        inside = regions.contains(direction).T.reshape(-1, *visible.shape) & visible
        if is_plane_panel and len(v) > 1:
            assert isinstance(beams, ArrayBeams) and isinstance(array, PlanarArray)
            gains = _panel_gains(array, currents_of(beams.array, beams.weights), u, v, direction)
        else:
            gains = gain(beams, direction).T.reshape(inside.shape)
        if not any(wraps):
            gains = np.where(visible, gains, -np.inf)
        enters = [_climbs_into(*each, wraps) for each in zip(gains, inside, strict=True)]
        return cls(np.array(enters), tilt)

    def lead_inside(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Bools:
        """Return whether the climb from angle a enters the region of `beam[a, s]`: (A, S)."""
        beams, rows, columns = self.enters.shape
        _, u, v = Direction.of(angle_rad).cosines(self.downtilt_rad)
        row, column = (
            ((sine + 1) * count / 2).astype(int).clip(0, count - 1)[:, None]
            for sine, count in ((v, rows), (u, columns))
        )
        return self.enters[np.arange(beams) if beam is None else beam, row, column]


def _centres(aperture_wavelengths: float, cells_a_lobe: int, least: int) -> Floats:
    count = max(least, math.ceil(2 * aperture_wavelengths * cells_a_lobe))
    return cell_centres(count)


def _panel_gains(
    panel: PlanarArray, weights: np.ndarray, u: Floats, v: Floats, direction: Direction
) -> Floats:
    """Return the gains on the whole grid, also in the corners where no direction is: (B, V, U)."""
    vertical, horizontal = panel.spacing_wavelengths
    up = np.exp(2j * np.pi * vertical * np.outer(v, np.arange(panel.rows)))
    across = np.exp(2j * np.pi * horizontal * np.outer(np.arange(panel.columns), u))
    element = element_amplitude(panel.element_pattern, direction, panel.downtilt_rad)
    factors = [power(up @ each @ across) for each in weights.reshape(-1, panel.rows, panel.columns)]
    return np.array(factors) * element.reshape(len(v), len(u)) ** 2


def _climbs_into(gains: Floats, inside: Bools, wraps: tuple[bool, bool]) -> Bools:
    """Return the cells, (V, U), from which the steepest steps lead to one that is `inside`."""
    rows, columns = gains.shape
    cell = np.arange(gains.size).reshape(gains.shape)
    heights, cells = gains, cell
    for axis, wrap in enumerate(wraps):  # Two more cells on each side, for the steps to land on.
        width = [(2, 2) if each == axis else (0, 0) for each in range(2)]
        cells = np.pad(cells, width, "wrap")
        if wrap and gains.shape[axis] > 1:
            heights = np.pad(heights, width, "wrap")
        else:
            heights = np.pad(heights, width, constant_values=-np.inf)
    steepest, next_cell = np.zeros(gains.shape), cell
    for up, across in _STEPS:
        there = np.s_[2 + up : 2 + up + rows, 2 + across : 2 + across + columns]
        with np.errstate(invalid="ignore"):  # Both cells may lie beyond the horizon.
            slope = (heights[there] - gains) / math.hypot(up / rows, across / columns)
        steeper = slope > steepest
        steepest = np.where(steeper, slope, steepest)
        next_cell = np.where(steeper, cells[there], next_cell)
    # A climb ends in the region or at a peak. Each pass doubles the steps that were followed.
    end = np.where(inside, cell, next_cell).ravel()
    while not np.array_equal(further := end[end], end):
        end = further
    return inside.ravel()[end].reshape(gains.shape)
