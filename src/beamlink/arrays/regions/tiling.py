"""Divide a span among sectors: one row for a line, and several for a panel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.regions.sectors import Sectors
from beamlink.arrays.regions.tiles import AnySectors, Tiles


def at_least_a_lobe(elevation_rad: tuple[float, float], aperture: Aperture) -> tuple[float, float]:
    """The range, widened evenly in sin ε if no beam of this aperture can be so low."""
    (low, high), lobe = np.sin(elevation_rad), min(1 / aperture.height, 2.0)
    if high - low >= lobe:
        return elevation_rad
    start = float(np.clip((low + high - lobe) / 2, -1, 1 - lobe))
    return float(np.arcsin(start)), float(np.arcsin(min(start + lobe, 1)))


@dataclass(frozen=True)
class Tiling:
    """Rows run from the lowest up, to the left and the right in turn, so that neighbours touch."""

    span: Span
    aperture: Aperture
    rows: int | None = None

    def row_count(self, sectors: int) -> int:
        """As many as make sectors squarest in lobes, and none much lower than a lobe.

        A number that divides the sectors is preferred, if it is within half as much again.
        """
        if self.rows:
            return min(self.rows, sectors)
        across, up = self.aperture.lobes(self.span)
        counts = np.arange(min(sectors, max(1, round(up))), 0, -1)
        misfit = np.abs(np.log(counts / min(max(np.sqrt(sectors * up / across), 1), counts[0])))
        return int(counts[(misfit - np.log(1.5) * (sectors % counts == 0)).round(6).argmin()])

    def by_shares(self, shares: Floats) -> AnySectors:
        """Solid angles in these proportions."""
        return self.divided(shares, lambda row: Sectors.from_widths(row, self.span.azimuth_rad))

    def equal_in_sine(self, count: int, *, wrap: bool = False) -> AnySectors:
        """Each row in equal widths of sin θ."""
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
        """Rows are as high in sin ε as their shares, or end at `elevation_below` those shares."""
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
