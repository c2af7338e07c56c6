"""Partitions of a range of angles into sectors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats, Ints
from beamlink.arrays.angles import HALF_PLANE_RAD, Span
from beamlink.arrays.direction import Direction, DirectionLike
from beamlink.arrays.regions.intervals import Regions


@dataclass(frozen=True, eq=False)
class Sectors:
    """A range of angles that is divided into K sectors.

    The range is cut into C cells. A sector may own several cells, as one that wraps across endfire
    does.

    Attributes:
        edges_rad: The ascending edges, (C + 1,). Cell i runs from edge i up to edge i + 1.
        labels: The sector of each cell, (C,), or −1 for a cell that no sector covers.

    >>> Sectors.from_widths([1, 2, 1]).locate(np.radians([-60, 0, 90]))
    array([0, 1, 2])
    """

    edges_rad: Floats
    labels: Ints

    @classmethod
    def from_widths(
        cls, widths: ArrayLike, span_rad: tuple[float, float] = HALF_PLANE_RAD
    ) -> "Sectors":
        """Return adjacent sectors that fill a span.

        Args:
            widths: The proportions of the sectors' widths in θ, (K,), on any scale.
            span_rad: The lowest and the highest angle.
        """
        total = np.cumsum(np.r_[0.0, np.asarray(widths, dtype=float)])
        edges = span_rad[0] + (span_rad[1] - span_rad[0]) * (total / total[-1])
        return cls(
            np.r_[np.minimum(edges[:-1], span_rad[1]), span_rad[1]], np.arange(len(total) - 1)
        )

    @classmethod
    def equal_in_sine(
        cls, count: int, span_rad: tuple[float, float] = HALF_PLANE_RAD, *, wrap: bool = False
    ) -> "Sectors":
        """Return sectors of equal width in sin θ, in which an array's resolution is uniform.

        Args:
            count: The number of sectors, K.
            span_rad: The lowest and the highest angle.
            wrap: Whether sector 0 has one half at each end of the span. At half-wavelength spacing,
                +90° and −90° are one direction, so no beam can tell them apart.
        """
        steps = np.r_[0, np.arange(count) + 0.5, count] if wrap else np.arange(count + 1)
        low, high = np.sin(span_rad)
        inner = np.arcsin(low + (high - low) * steps[1:-1] / count)
        return cls(np.r_[span_rad[0], inner, span_rad[1]], np.arange(len(steps) - 1) % count)

    def __len__(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def line(self) -> "Sectors":
        """These sectors themselves, which lie on one line already. See `Tiles.line`."""
        return self

    @property
    def span(self) -> Span:
        """The range of angles from the first edge to the last."""
        return Span((float(self.edges_rad[0]), float(self.edges_rad[-1])))

    def locate(self, angle_rad: DirectionLike) -> Ints:
        """Return the sector of each direction, or −1 if it has none: (A,) -> (A,)."""
        angle_rad = Direction.of(angle_rad).cone_rad
        rank = np.searchsorted(self.edges_rad, angle_rad, side="right")
        on_last_edge = angle_rad == self.edges_rad[-1]  # It belongs to the cell below it.
        return np.r_[-1, self.labels, -1][np.where(on_last_edge, rank - 1, rank)]

    @cached_property
    def regions(self) -> Regions:
        """The sectors as K regions, which the data beams cover."""
        covered = self.labels >= 0
        return Regions.joining(
            len(self), self.labels[covered], self._cells[covered], self.edges_rad[-1]
        )

    def unions(self, codewords: Ints) -> Regions:
        """Return L regions, one a slot: the sectors whose codeword, (K, L), has a 1 there."""
        covered = self.labels >= 0
        cell, slot = np.nonzero(np.where(covered[:, None], codewords[self.labels], 0))
        return Regions.joining(codewords.shape[1], slot, self._cells[cell], self.edges_rad[-1])

    @property
    def _cells(self) -> Floats:
        return np.column_stack([self.edges_rad[:-1], self.edges_rad[1:]])
