"""The zones about the edges of regions, in which no real beam can follow its ideal sector."""

import math

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.angles import Aperture
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.tiles import AnyRegions, PlaneRegions


def edge_zones(
    regions: AnyRegions, reach: float, size: Aperture, periods: tuple[float, float]
) -> AnyRegions:
    """Return each region's zone: all within `reach` in u of its edges, and as many lobes in v.

    An edge repeats wherever the array repeats a direction: at `periods` in v and in u.
    """
    if isinstance(regions, Regions):
        edges = (_sides(regions.intervals_rad(each), periods[1]) for each in range(len(regions)))
        return Regions.from_intervals(_widened(each, each, reach, periods[1]) for each in edges)
    rise = reach * size.width / size.height
    zones = (_zone_of_boxes(regions, each, reach, rise, periods) for each in range(len(regions)))
    return PlaneRegions.from_boxes(zones, downtilt_rad=regions.bands.downtilt_rad)


def _zone_of_boxes(
    regions: PlaneRegions, region: int, reach: float, rise: float, periods: tuple[float, float]
) -> Floats:
    """Return the zone of one region in two angles, as boxes: (I, 4).

    The region's sides run up each band. Between two bands, it has an edge wherever it covers only
    one of them.
    """
    bands = regions.bands
    band, across = bands.split(regions.line.intervals_rad(region))
    levels, zones = np.sin(bands.edges_rad), [np.empty((0, 4))]

    def add(left: Floats, right: Floats, low: int, high: int) -> None:
        middle = (bands.edges_rad[low] + bands.edges_rad[high]) / 2
        stretch = 1 / max(math.cos(middle), 1e-3) if bands.downtilt_rad is None else 1.0
        wide = _widened(left, right, reach * stretch, periods[1] * stretch)
        for up in _widened(levels[[low]], levels[[high]], rise, periods[0]):
            zones.append(np.column_stack([wide, np.tile(up, (len(wide), 1))]))

    for index in range(len(levels)):
        if len(own := across[band == index]):
            sides = _sides(own, periods[1])
            add(sides, sides, index, index + 1)
        ends, counts = np.unique(np.r_[own, across[band == index - 1]].round(9), return_counts=True)
        ends = np.sin(ends[counts % 2 == 1])
        add(ends[0::2], ends[1::2], index, index)
    return np.concatenate(zones)


def _sides(intervals_rad: Floats, period: float) -> Floats:
    """Return the sines of the intervals' ends, without two that are one direction to the array."""
    edges = np.sin(intervals_rad).ravel()
    return edges[1:-1] if len(edges) and math.isclose(edges[-1] - edges[0], period) else edges


def _widened(low: Floats, high: Floats, reach: float, period: float) -> Floats:
    """Return intervals of angle from `reach` below each low sine to as far above its high one.

    Each is repeated at every `period` in the sine.
    """
    turns = math.ceil(2 / period)
    shifts = period * np.arange(-turns, turns + 1) if turns else np.zeros(1)
    ends = np.column_stack([low - reach, high + reach])[:, None] + shifts[:, None]
    return np.arcsin(np.clip(ends.reshape(-1, 2), -1, 1))
