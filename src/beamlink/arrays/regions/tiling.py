"""Divide a span among sectors: one row for a line, and several for a panel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.regions.sectors import Sectors
from beamlink.arrays.regions.tiles import AnySectors, Tiles


def at_least_a_lobe(elevation_rad: tuple[float, float], aperture: Aperture) -> tuple[float, float]:
    """Return the range of elevation, widened evenly in sin ε to one lobe if it is narrower."""
    (low, high), lobe = np.sin(elevation_rad), min(1 / aperture.height, 2.0)
    if high - low >= lobe:
        return elevation_rad
    start = float(np.clip((low + high - lobe) / 2, -1, 1 - lobe))
    return float(np.arcsin(start)), float(np.arcsin(min(start + lobe, 1)))


@dataclass(frozen=True)
class Tiling:
    """A way to divide a span among sectors, in `rows` or in as many as suit the aperture.

    Sectors are numbered from the lowest row up. Rows run to the left and to the right in turn, so
    that sectors with adjacent numbers touch.
    """

    span: Span
    aperture: Aperture
    rows: int | None = None

    def row_count(self, sectors: int) -> int:
        """Return the number of rows that makes sectors squarest in lobes, and about a lobe high.

        Rows may be higher than a lobe, but not much lower. A number that divides the sectors is
        preferred, if it is within a factor of 1.5.
        """
        if self.rows:
            return min(self.rows, sectors)
        across, up = self.aperture.lobes(self.span)
        counts = np.arange(min(sectors, max(1, round(up))), 0, -1)
        misfit = np.abs(np.log(counts / min(max(np.sqrt(sectors * up / across), 1), counts[0])))
        preference = np.where(sectors % counts == 0, np.log(1.5), 0)
        return int(counts[(misfit - preference).round(6).argmin()])

    def by_shares(self, shares: Floats) -> AnySectors:
        """Return sectors whose solid angles are in the proportions of `shares`, (K,)."""
        return self.divided(shares, lambda row: Sectors.from_widths(row, self.span.azimuth_rad))

    def equal_in_sine(self, count: int, *, wrap: bool = False) -> AnySectors:
        """Return `count` sectors, of equal width in sin θ within each row."""
        return self.divided(
            np.ones(count),
            lambda row: Sectors.equal_in_sine(len(row), self.span.azimuth_rad, wrap=wrap),
        )

    def divided(
        self,
        shares: Floats,
        one_row: Callable[[Floats], Sectors],
        elevation_below: Callable[[Floats], Floats] | None = None,
    ) -> AnySectors:
        """Return one sector for each of the (K,) `shares`, in rows that `one_row` divides.

        A row's height in sin ε follows its total share. If `elevation_below` is given, it sets the
        rows' edges instead, from the share that lies below each.
        """
        if self.span.elevation_rad is None:
            return one_row(shares)
        rows, total = [], [0.0]
        for index, own in enumerate(
            np.array_split(range(len(shares)), self.row_count(len(shares)))
        ):
            own = own[::-1] if index % 2 else own
            row = one_row(shares[own])
            rows.append(Sectors(row.edges_rad, own[row.labels]))
            total.append(total[-1] + shares[own].sum())
        (low, high), below = self.span.elevation_rad, np.array(total[1:-1]) / total[-1]
        inner = np.arcsin(np.sin(low) + self.span.sines[1] * below)
        inner = elevation_below(below) if elevation_below else inner
        return Tiles.from_rows(np.r_[low, inner, high], rows, self.span)
