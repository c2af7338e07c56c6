"""Sectors and codewords read off given beams, for beams that were not made from a code."""

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays.beams import Beams, gain
from beamlink.arrays.regions import Regions
from beamlink.arrays.sectors import Sectors

_CELLS = 3600
_MOST_SLIVER = 0.008
_ALIKE = 0.02  # Of the peak amplitude: what rounding or a repeated measurement leaves.


def derive_sectors(
    beams: Beams, span_rad: tuple[float, float], *, inside_db: float | None, least_sine: float = 0.0
) -> tuple[Sectors, Ints]:
    """Sectors, and their (K, B) codewords, in the order in which they first appear.

    An angle is inside a beam where its gain is within `inside_db` of that beam's peak over the
    span; with `None`, inside only the strongest beam there, the first of any that tie. All angles
    with the same bits form one sector. A stretch narrower than `least_sine` in sin θ, at most
    0.008, as where two beams' edges nearly meet, is shared between its neighbours.
    """
    edges = np.linspace(*span_rad, _CELLS + 1)
    gains = gain(beams, (edges[1:] + edges[:-1]) / 2)
    if inside_db is None:
        bits = _strongest(gains)[:, None] == np.arange(len(beams))
    else:
        bits = gains > gains.max(axis=0) * 10 ** (-inside_db / 10)
    starts = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)])
    low, high = edges[starts], edges[np.r_[starts[1:], _CELLS]]
    widths = np.sin(high) - np.sin(low)
    kept = widths >= min(least_sine, _MOST_SLIVER, widths.max())
    bounds = np.r_[span_rad[0], (high[kept][:-1] + low[kept][1:]) / 2, span_rad[1]]
    words, first, labels = np.unique(
        bits[starts[kept]], axis=0, return_index=True, return_inverse=True
    )
    order = np.argsort(first)
    return Sectors(bounds, np.argsort(order)[labels.ravel()]), words[order].astype(np.uint8)


def _strongest(gains: Floats) -> Ints:
    """Each row's strongest beam. Left to rounding, beams that tie would take turns in slivers."""
    level = np.sqrt(gains)
    first = (level >= level.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1)
    winners, original = np.unique(first), np.arange(gains.shape[1])
    for index, beam in enumerate(winners):
        gaps = np.abs(level[:, winners[: index + 1]] - level[:, [beam]]).max(axis=0)
        original[beam] = original[winners[(gaps <= _ALIKE * level[:, beam].max()).argmax()]]
    return original[first]


def mean_gain_by_sector(beams: Beams, sectors: Sectors) -> Floats:
    """Each beam's mean gain over each sector: (K, B)."""
    low, high = sectors.edges_rad[:-1, None], sectors.edges_rad[1:, None]
    points = max(4, _CELLS // len(low))
    angle_rad = low + (high - low) * (np.arange(points) + 0.5) / points
    cells = gain(beams, angle_rad.ravel()).reshape(len(low), points, -1).mean(axis=1) * (high - low)
    total = np.zeros((len(sectors) + 1, len(beams)))
    np.add.at(total, sectors.labels, cells)
    return total[:-1] / sectors.regions.widths_rad[:, None]


def lit_regions(beams: Beams, span_rad: tuple[float, float], inside_db: float) -> Regions:
    """For each beam, the angles of the span at which its gain is within `inside_db` of its peak."""
    edges = np.linspace(*span_rad, _CELLS + 1)
    gains = gain(beams, (edges[1:] + edges[:-1]) / 2)
    cells = np.column_stack([edges[:-1], edges[1:]])
    return Regions.from_intervals(
        cells[column >= column.max() * 10 ** (-inside_db / 10)] for column in gains.T
    )
