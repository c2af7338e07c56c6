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

    Make them with `from_boxes`.

    Attributes:
        bands: The bands of elevation, which are laid end to end to form one line.
        line: The same B regions, as intervals of that line.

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
        """Return the regions that are made of these boxes, which may overlap.

        Args:
            boxes_rad: For each region, a list of (left, right, low, high): two azimuths, and then
                two elevations.
            top_rad: The last azimuth of the span, which belongs to the box before it.
            downtilt_rad: If given, the angles are arcsin u and arcsin v of a panel with this tilt.
        """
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
        """Return the (left, right, low, high) of each box of one region: (I, 4)."""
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
        """Half of each region's solid angle, (B,): the width of as large a sector of a line."""
        halves = self.bands.solid_angles(self.line.bounds_rad) / 2
        return np.bincount(self.line.owner, halves, minlength=len(self)).astype(float)

    def contains(self, angle_rad: DirectionLike, region: Ints | None = None) -> Bools:
        """Return whether direction a lies in `region[a, s]`: (A,), (A, S) -> (A, S).

        By default every region is tested, which gives (A, B).
        """
        return self.line.contains(self.bands.unrolled(Direction.of(angle_rad)), region)

    def members(self, angle_rad: DirectionLike, regions: Iterable[int]) -> Iterator[Ints]:
        """Yield, for each of the numbered `regions`, the indices of the (A,) directions in it.

        For many regions, this is quicker than `contains`.
        """
        places = self.bands.unrolled(Direction.of(angle_rad))
        order = np.argsort(places)
        places = places[order]
        for region in regions:
            ends = np.searchsorted(places, self.line.intervals_rad(region))
            yield np.concatenate([order[:0], *(order[start:stop] for start, stop in ends)])

    def cuts_rad(self, elevation_rad: float) -> Floats:
        """Return the azimuths at which some region starts or ends, at one elevation."""
        return self.bands.cuts_rad(self.line.edges_rad, elevation_rad)

    @property
    def levels_rad(self) -> Floats:
        """The elevations at which the result of `cuts_rad` changes abruptly."""
        return self.bands.edges_rad - (self.bands.downtilt_rad or 0.0)


@dataclass(frozen=True, eq=False)
class Tiles:
    """K sectors that tile a range of azimuth and elevation, in rows. Make them with `from_rows`.

    Attributes:
        bands: The rows' bands of elevation, which are laid end to end to form one line.
        line: The same K sectors, as cells of that line.
        span: The ranges of azimuth and elevation that they tile.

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
        """Return the tiles that have these J rows of sectors.

        Args:
            edges_rad: The ascending elevations, (J + 1,). Row j lies between edges j and j + 1.
            rows: Each row's sectors in azimuth. Their labels number the sectors of all rows.
            span: The ranges that the tiles serve. By default they are those that the rows cover.
            downtilt_rad: If given, the angles are arcsin u and arcsin v of a panel with this tilt.
        """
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
        """Return the sector of each direction, or −1 if it has none: (A,) -> (A,)."""
        return self.line.locate(self.bands.unrolled(Direction.of(angle_rad)))

    @cached_property
    def regions(self) -> PlaneRegions:
        """The sectors as K regions, which the data beams cover."""
        return PlaneRegions(self.bands, self.line.regions)

    def unions(self, codewords: Ints) -> PlaneRegions:
        """Return L regions, one a slot: the sectors whose codeword, (K, L), has a 1 there."""
        return PlaneRegions(self.bands, self.line.unions(codewords))


AnyRegions = Regions | PlaneRegions
AnySectors = Sectors | Tiles


def listed_rad(regions: AnyRegions) -> list[Floats]:
    """Return a list of each region's intervals, (I, 2), or of its boxes, (I, 4)."""
    return [regions.outline_rad(region) for region in range(len(regions))]
