"""Regions for sets of beams with several widths."""

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.direction import Direction
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.sectors import Sectors
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors, PlaneRegions, Tiles, listed_rad

_NEARLY_THE_SAME = 0.9  # A sector that overlaps a region by more needs no place of its own.
_Cell = list[tuple[float, float]]  # Intervals, as shares of a range.


def binary_tree(sectors: AnySectors) -> AnyRegions:
    """Return the regions of a tree: the halves, the quarters and so on, down to 2^n sectors.

    Node i of level l is region 2^l − 2 + i.

    >>> len(binary_tree(Sectors.from_widths([1] * 8)))
    14
    """
    if isinstance(sectors, Tiles):
        return PlaneRegions(sectors.bands, _tree(sectors.line))
    return _tree(sectors)


def _tree(sectors: Sectors) -> Regions:
    levels = len(sectors).bit_length() - 1
    coarse = (Sectors(sectors.edges_rad, sectors.labels >> shift) for shift in range(levels)[::-1])
    nodes = (level.regions.intervals_rad(node) for level in coarse for node in range(len(level)))
    return Regions.from_intervals(nodes, sectors.edges_rad[-1])


def multi_width(span: Span, aperture: Aperture, count: int, *, wrap: bool) -> AnyRegions:
    """Return at most `count` regions, whose widths in sin θ double from level to level.

    Neighbours in a level overlap by half.
    The narrowest is one lobe of the array, if `count` allows. With `wrap`, regions continue from
    one end of the span at the other.
    """
    if span.elevation_rad is not None:
        return _multi_size(span, aperture, count, wrap)
    low, high = np.sin(span.azimuth_rad)
    pieces = max(1, round(aperture.lobes(span)[0]))
    while len(cells := [cell for level in _levels(pieces, wrap) for cell in level]) > count:
        pieces -= 1
    if count > len(cells) == 1:  # Too few to overlap: plain sectors beat one wide beam.
        cells = [[(i / count, (i + 1) / count)] for i in range(count)]
    angles = (np.arcsin(np.clip(low + (high - low) * np.array(cell), low, high)) for cell in cells)
    return Regions.from_intervals(angles, float(np.arcsin(high)))


def overlaps(sectors: AnySectors, regions: AnyRegions, aperture: Aperture) -> Floats:
    """Return what each sector and region share, as a part of what they cover together: (K, D)."""
    if isinstance(sectors, Tiles):
        angle = aperture.grid(4, 128)
    else:
        angle = Direction.at(
            np.arcsin(np.linspace(-1, 1, max(4001, 8 * int(aperture.width)))[1:-1])
        )
    sector = sectors.locate(angle)
    angle, sector = angle[sector >= 0], sector[sector >= 0]
    shared = np.zeros((len(sectors), len(regions)), np.float32)
    for part in np.array_split(np.arange(len(angle)), 1 + len(angle) * len(regions) // 2**22):
        direction, region = np.nonzero(regions.contains(angle[part]))
        np.add.at(shared, (sector[part][direction], region), 1)
    own = np.bincount(sector, minlength=len(sectors))[:, None]
    return shared / np.maximum(own + shared.sum(axis=0) - shared, 1)


def with_sectors(
    regions: AnyRegions, sectors: AnySectors, aperture: Aperture, count: int
) -> tuple[AnyRegions, Ints]:
    """Return at most `count` regions that include the fewer sectors, and each sector's place, (K,).

    A sector takes the place of the region that is most like it. The sectors that are least like
    any region are added at the end instead, while there is room.
    """
    from scipy.optimize import linear_sum_assignment

    alike, listed = overlaps(sectors, regions, aperture), listed_rad(regions)
    room = np.full((len(sectors), min(count - len(regions), len(sectors))), _NEARLY_THE_SAME)
    places = linear_sum_assignment(np.hstack([alike, room]), maximize=True)[1]
    added = places >= len(regions)
    places[added] = len(regions) + np.arange(added.sum())
    outlines = dict(enumerate(listed)) | dict(zip(places.tolist(), _outlines(sectors), strict=True))
    ordered = [outlines[place] for place in range(len(outlines))]
    if isinstance(regions, Regions):
        return Regions.from_intervals(ordered, regions.top_rad), places
    return PlaneRegions.from_boxes(ordered, regions.bands.top_rad), places


def _outlines(sectors: AnySectors) -> list[Floats]:
    """Return each sector's intervals, or its boxes in azimuth and elevation.

    A DFT beam's box is one in the panel's own cosines. It becomes the box that has its width and
    height where it is nearest to broadside, and so surely in view.
    """
    listed = listed_rad(sectors.regions)
    if not isinstance(sectors, Tiles) or sectors.bands.downtilt_rad is None:
        return listed
    outlines = []
    for left, right, low, high in (each.T for each in listed):
        sides = sectors.bands.direction(np.array([left, right]), np.clip(0, low, high))
        ends = sectors.bands.direction(np.clip(0, left, right), np.array([low, high]))
        outlines.append(
            np.vstack([np.sort(sides.azimuth_rad, 0), np.sort(ends.elevation_rad, 0)]).T
        )
    return outlines


def _multi_size(span: Span, aperture: Aperture, count: int, wrap: bool) -> PlaneRegions:
    """Return the regions of `multi_width` in two angles.

    Width and height double together. Other shapes follow while they fit, the least oblong first.
    """
    lobes = np.array(aperture.lobes(span))
    while True:
        across, up = (max(1, round(each)) for each in lobes)
        widths, heights = _levels(across, wrap), _levels(up, False)
        steps = range(max(len(widths), len(heights)))
        shapes = [(min(step, len(widths) - 1), min(step, len(heights) - 1)) for step in steps]
        used = sum(len(widths[i]) * len(heights[j]) for i, j in shapes)
        if used <= count:
            break
        lobes *= 0.97
    others = sorted(np.ndindex(len(widths), len(heights)), key=lambda at: abs(at[0] - at[1]))
    for i, j in others:
        more = len(widths[i]) * len(heights[j])
        if (i, j) not in shapes and used + more <= count:
            shapes.append((i, j))
            used += more
    cells = [
        [(*part, *row[0]) for part in column]
        for i, j in shapes
        for row in heights[j]
        for column in widths[i]
    ]
    if count > len(cells) == 1:
        cells = [[(i / count, (i + 1) / count, 0, 1)] for i in range(count)]
    low, high = np.repeat(np.sin([span.azimuth_rad, span.elevation_rad or (0, 0)]), 2, axis=0).T
    boxes = (np.arcsin(np.clip(low + (high - low) * np.array(cell), low, high)) for cell in cells)
    return PlaneRegions.from_boxes(boxes, span.azimuth_rad[1])


def _levels(pieces: int, wrap: bool) -> list[list[_Cell]]:
    """Return the cells of each width, from the narrowest up to the whole range."""
    levels = []
    while pieces > 1:
        cells = [[(i / 2 / pieces, (i + 2) / 2 / pieces)] for i in range(2 * pieces - 1)]
        if wrap:
            cells.append([(0, 0.5 / pieces), (1 - 0.5 / pieces, 1)])
        levels.append(cells)
        pieces //= 2
    return [*levels, [[(0.0, 1.0)]]]
