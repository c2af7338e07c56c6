"""Regions and sectors in azimuth and elevation: those of a line, on bands laid end to end."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Bools, Floats, Ints
from beamlink.arrays.angles import Span
from beamlink.arrays.direction import Direction, DirectionLike
from beamlink.arrays.regions.bands import PITCH, Bands
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.sectors import Sectors


@dataclass(frozen=True, eq=False)
class PlaneRegions:
    """B regions, each a union of boxes in azimuth and elevation. A region may be empty.

    >>> PlaneRegions.from_boxes([[(0, 1, 0, np.pi / 2)]]).widths_rad
    array([0.5])
    """

    bands: Bands
    line: Regions

    @classmethod
    def from_boxes(
        cls,
        boxes_rad: Iterable[ArrayLike],
        top_rad: float = np.pi / 2,
        downtilt_rad: float | None = None,
    ) -> "PlaneRegions":
        """From one list of (left, right, low, high) a region. Boxes may overlap."""
        listed = [np.asarray(each, dtype=float).reshape(-1, 4) for each in boxes_rad]
        owner = np.repeat(np.arange(len(listed)), [len(each) for each in listed])
        boxes = np.concatenate(listed)
        edges, ranks = np.unique(boxes[:, 2:].round(12), return_inverse=True)
        first, last = ranks.reshape(-1, 2).T
        box = np.repeat(np.arange(len(boxes)), last - first)
        band = first[box] + np.arange(len(box)) - np.searchsorted(box, box)
        line = Regions.joining(len(listed), owner[box], boxes[box, :2] + PITCH * band[:, None])
        return cls(Bands(edges if len(edges) else np.zeros(1), top_rad, downtilt_rad), line)

    def __len__(self) -> int:
        return len(self.line)

    def boxes_rad(self, region: int) -> Floats:
        """The (left, right, low, high) of one region: (I, 4)."""
        return self.bands.boxes(self.line.intervals_rad(region))

    def outline_rad(self, region: int) -> Floats:
        """Return one region as `from_boxes` takes it: (I, 4)."""
        return self.boxes_rad(region)

    def centres(self, region: int) -> Direction:
        """Return the direction at the middle of each box of one region: (I,)."""
        across, up = self.boxes_rad(region).reshape(-1, 2, 2).mean(axis=2).T
        return self.bands.direction(across, up)

    @cached_property
    def widths_rad(self) -> Floats:
        """Half of each solid angle: the width of as large a sector over all elevations, (B,)."""
        halves = self.bands.solid_angles(self.line.bounds_rad) / 2
        return np.bincount(self.line.owner, halves, minlength=len(self)).astype(float)

    def contains(self, angle_rad: DirectionLike, region: Ints | None = None) -> Bools:
        """Whether direction a lies in `region[a, s]`: (A,), (A, S) -> (A, S). Default: all."""
        return self.line.contains(self.bands.unrolled(Direction.of(angle_rad)), region)

    def members(self, angle_rad: DirectionLike, regions: Iterable[int]) -> Iterator[Ints]:
        """The indices of the directions in each region. For many, it is quicker than `contains`."""
        places = self.bands.unrolled(Direction.of(angle_rad))
        order = np.argsort(places)
        places = places[order]
        for region in regions:
            ends = np.searchsorted(places, self.line.intervals_rad(region))
            yield np.concatenate([order[:0], *(order[start:stop] for start, stop in ends)])

    def cuts_rad(self, elevation_rad: float) -> Floats:
        """The azimuths at which some region starts or ends, at one elevation."""
        return self.bands.cuts_rad(self.line.edges_rad, elevation_rad)

    @property
    def levels_rad(self) -> Floats:
        """The elevations at which those cuts change abruptly."""
        return self.bands.edges_rad - (self.bands.downtilt_rad or 0.0)


@dataclass(frozen=True, eq=False)
class Tiles:
    """Sectors that tile a `span` of azimuth and elevation: in each band, a row of `Sectors`.

    >>> from beamlink.arrays import directions
    >>> rows = [Sectors.from_widths([1, 1]), Sectors(np.array([-1.0, 1.0]), np.array([2]))]
    >>> Tiles.from_rows([-0.5, 0, 0.5], rows).locate(directions(0.3, [-0.2, 0.2, 0.7]))
    array([ 1,  2, -1])
    """

    bands: Bands
    line: Sectors
    span: Span

    @classmethod
    def from_rows(
        cls,
        edges_rad: ArrayLike,
        rows: Sequence[Sectors],
        span: Span | None = None,
        downtilt_rad: float | None = None,
    ) -> "Tiles":
        """Row j lies between the elevations `edges_rad[j]` and `edges_rad[j + 1]`."""
        levels = np.asarray(edges_rad, dtype=float)
        across = np.concatenate([row.edges_rad for row in rows])
        edges = across + PITCH * np.repeat(np.arange(len(rows)), [len(r.edges_rad) for r in rows])
        labels = np.concatenate([np.r_[row.labels, -1] for row in rows])[:-1]
        whole = Span((float(across.min()), float(across.max())), (levels[0], levels[-1]))
        bands = Bands(levels, whole.azimuth_rad[1], downtilt_rad)
        return cls(bands, Sectors(edges, labels), span or whole)

    def __len__(self) -> int:
        return len(self.line)

    def locate(self, angle_rad: DirectionLike) -> Ints:
        """The sector of each direction, or −1 if it has none: (A,) -> (A,)."""
        return self.line.locate(self.bands.unrolled(Direction.of(angle_rad)))

    @cached_property
    def regions(self) -> PlaneRegions:
        """One region a sector: what the data beams cover."""
        return PlaneRegions(self.bands, self.line.regions)

    def unions(self, codewords: Ints) -> PlaneRegions:
        """One region a slot: the union of the sectors whose codeword, (K, L), has a 1 there."""
        return PlaneRegions(self.bands, self.line.unions(codewords))


AnyRegions = Regions | PlaneRegions
AnySectors = Sectors | Tiles


def listed_rad(regions: AnyRegions) -> list[Floats]:
    """Each region's intervals, or its boxes."""
    return [regions.outline_rad(region) for region in range(len(regions))]
