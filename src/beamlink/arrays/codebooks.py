"""Regions for sets of beams with several widths."""

import numpy as np

from beamlink.arrays.regions import Regions
from beamlink.arrays.sectors import Sectors


def binary_tree(sectors: Sectors) -> Regions:
    """Halves, quarters and so on down to the 2^n sectors. Node i of level l is 2^l − 2 + i.

    >>> len(binary_tree(Sectors.from_widths([1] * 8)))
    14
    """
    levels = len(sectors).bit_length() - 1
    coarse = (Sectors(sectors.edges_rad, sectors.labels >> shift) for shift in range(levels)[::-1])
    nodes = (level.regions.intervals_rad(node) for level in coarse for node in range(len(level)))
    return Regions.from_intervals(nodes, sectors.edges_rad[-1])


def multi_width(
    span_rad: tuple[float, float], aperture_wavelengths: float, count: int, *, wrap: bool
) -> Regions:
    """At most `count` regions, in widths that double in sin θ, each overlapping by half.

    The narrowest is one lobe of the array, if `count` allows. With `wrap`, regions continue from
    one end of the span at the other.
    """
    low, high = np.sin(span_rad)
    pieces = max(1, round((high - low) * aperture_wavelengths))
    while len(cells := _overlapping_cells(pieces, wrap)) > count:
        pieces -= 1
    if count > len(cells) == 1:  # Too few to overlap: plain sectors beat one wide beam.
        cells = [[(i / count, (i + 1) / count)] for i in range(count)]
    angles = (np.arcsin(np.clip(low + (high - low) * np.array(cell), low, high)) for cell in cells)
    return Regions.from_intervals(angles, float(np.arcsin(high)))


def _overlapping_cells(pieces: int, wrap: bool) -> list[list[tuple[float, float]]]:
    cells = []
    while pieces > 1:
        cells += [[(i / 2 / pieces, (i + 2) / 2 / pieces)] for i in range(2 * pieces - 1)]
        cells += [[(0, 0.5 / pieces), (1 - 0.5 / pieces, 1)]] if wrap else []
        pieces //= 2
    return [*cells, [(0.0, 1.0)]]
