"""Sets of angles: what each beam is meant to cover."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Bools, Floats, Ints
from beamlink.arrays.angles import cone_cuts
from beamlink.arrays.direction import Direction, DirectionLike


@dataclass(frozen=True, eq=False)
class Regions:
    """B regions, each a union of disjoint intervals of angle. A region may be empty.

    Make them with `from_intervals`. Off the horizon, an interval is a cone about the line of
    elements: it holds the directions whose arcsin u lies in it.

    Attributes:
        count: The number of regions, B.
        owner: The region of each interval, (I,). Intervals are sorted by owner, then by angle.
        bounds_rad: Each interval's low end, which it includes, and its high end, (I, 2).
        top_rad: The end of the span, which belongs to the interval below it.

    >>> regions = Regions.from_intervals([[(-1.0, -0.5), (0.0, 0.25)], []])
    >>> regions.widths_rad
    array([0.75, 0.  ])
    """

    count: int
    owner: Ints
    bounds_rad: Floats
    top_rad: float = np.pi / 2

    @classmethod
    def from_intervals(
        cls, intervals_rad: Iterable[ArrayLike], top_rad: float = np.pi / 2
    ) -> "Regions":
        """Return the regions that are made of these intervals. Intervals that touch are joined.

        Args:
            intervals_rad: For each region, a list of (low, high) pairs.
            top_rad: The end of the span, which belongs to the interval below it.
        """
        pairs = [np.asarray(each, dtype=float).reshape(-1, 2) for each in intervals_rad]
        owner = np.repeat(np.arange(len(pairs)), np.array([len(each) for each in pairs], int))
        return cls.joining(len(pairs), owner, np.concatenate([np.empty((0, 2)), *pairs]), top_rad)

    @classmethod
    def joining(
        cls, count: int, owner: Ints, bounds_rad: Floats, top_rad: float = np.pi / 2
    ) -> "Regions":
        """Return `count` regions from intervals in any order, which may touch or overlap.

        Args:
            count: The number of regions, B.
            owner: The region of each interval, (I,).
            bounds_rad: Each interval's low and high end, (I, 2).
            top_rad: The end of the span, which belongs to the interval below it.
        """
        kept = bounds_rad[:, 1] > bounds_rad[:, 0]
        edges, ranks = np.unique(bounds_rad[kept], return_inverse=True)
        if not len(edges):
            return cls(count, owner[kept], bounds_rad[kept], top_rad)
        keys = owner[kept, None] * len(edges) + ranks.reshape(-1, 2)
        low, high = keys[np.argsort(keys[:, 0])].T
        reach = np.maximum.accumulate(high)
        first = np.append(True, low[1:] > reach[:-1])
        joined = np.column_stack([low[first], reach[np.roll(first, -1)]])
        return cls(count, joined[:, 0] // len(edges), edges[joined % len(edges)], top_rad)

    def __len__(self) -> int:
        return self.count

    @property
    def line(self) -> "Regions":
        """These regions themselves, which lie on one line already. See `PlaneRegions.line`."""
        return self

    def intervals_rad(self, region: int) -> Floats:
        """Return the (low, high) pairs of one region: (I, 2)."""
        start, stop = np.searchsorted(self.owner, [region, region + 1])
        return self.bounds_rad[start:stop]

    def outline_rad(self, region: int) -> Floats:
        """Return one region as `from_intervals` takes it: (I, 2)."""
        return self.intervals_rad(region)

    def centres(self, region: int) -> Direction:
        """Return the direction at the middle of each interval of one region: (I,)."""
        return Direction.at(self.intervals_rad(region).mean(axis=1))

    @cached_property
    def widths_rad(self) -> Floats:
        """Each region's total width: (B,)."""
        lengths = self.bounds_rad[:, 1] - self.bounds_rad[:, 0]
        return np.bincount(self.owner, lengths, minlength=self.count).astype(float)

    @cached_property
    def edges_rad(self) -> Floats:
        """Every angle at which some region starts or ends, ascending."""
        return np.unique(self.bounds_rad)

    def contains(self, angle_rad: DirectionLike, region: Ints | None = None) -> Bools:
        """Return whether direction a lies in `region[a, s]`: (A,), (A, S) -> (A, S).

        By default every region is tested, which gives (A, B).
        """
        region = np.arange(self.count) if region is None else region
        edges, angle_rad = self.edges_rad, Direction.of(angle_rad).cone_rad
        below_top = np.where(angle_rad == self.top_rad, np.nextafter(angle_rad, -np.inf), angle_rad)
        rank = np.searchsorted(edges, below_top, side="right")
        # Integer keys put all regions on one line: inside means an odd number of bounds below.
        keys = region * (len(edges) + 1) + rank[:, None]
        return np.searchsorted(self._bound_keys, keys, side="left") % 2 == 1

    def members(self, angle_rad: DirectionLike, regions: Iterable[int]) -> Iterator[Ints]:
        """Yield, for each of the numbered `regions`, the indices of the (A,) directions in it."""
        cone_rad = Direction.of(angle_rad).cone_rad
        for region in regions:
            yield np.flatnonzero(self.contains(cone_rad, np.array([region])))

    def cuts_rad(self, elevation_rad: float) -> Floats:
        """Return the azimuths at which some region starts or ends, at one elevation."""
        return cone_cuts(self.edges_rad, elevation_rad)

    @property
    def levels_rad(self) -> Floats:
        """The elevations at which the result of `cuts_rad` changes abruptly."""
        return np.outer([-1, 1], np.pi / 2 - np.abs(self.edges_rad)).ravel()

    @cached_property
    def _bound_keys(self) -> Ints:
        ranks = np.searchsorted(self.edges_rad, self.bounds_rad)
        return (self.owner[:, None] * (len(self.edges_rad) + 1) + ranks).ravel()

    def coverage(self, cell_edges_sine: Floats, region: int) -> Floats:
        """Return the fraction of each cell in sin θ that one region covers: (G + 1,) -> (G,)."""
        bounds = np.sin(self.intervals_rad(region))
        if not len(bounds):
            return np.zeros(len(cell_edges_sine) - 1)
        lengths = bounds[:, 1] - bounds[:, 0]
        after = np.cumsum(lengths)
        covered = np.column_stack([after - lengths, after]).ravel()
        below = np.interp(cell_edges_sine, bounds.ravel(), covered)
        return np.maximum(np.diff(below), 0) / np.diff(cell_edges_sine)
