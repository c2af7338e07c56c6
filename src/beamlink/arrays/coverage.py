"""Sectors and codewords read off given beams, for beams that were not made from a code."""

import numpy as np

from beamlink._errors import InputError
from beamlink._limits import MAX_CODEWORDS
from beamlink._types import Bools, Floats, Ints
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.beams import Beams, gain
from beamlink.arrays.direction import Direction
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.sectors import Sectors
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors, PlaneRegions, Tiles

_CELLS = 3600
_MAX_MERGED_SINE = 0.008
_PER_LOBE, _MOST_TILES, _MOST_GAINS = 32, 2**17, 2**25
_MAX_MERGED_SIDE = 0.06
_ALIKE = 0.02  # Of the peak amplitude: what rounding or a repeated measurement leaves.


def derive_sectors(
    beams: Beams, span_rad: tuple[float, float], *, inside_db: float | None, least_sine: float = 0.0
) -> tuple[Sectors, Ints]:
    """Return the sectors that B beams define in one angle, and their (K, B) codewords.

    An angle is inside a beam where its gain is within `inside_db` of that beam's peak over the
    span. With `None`, it is inside only the strongest beam, or the first of any that tie. All
    angles with the same bits form one sector, and sectors are numbered as they first appear.

    A stretch narrower than both `least_sine` and 0.008 in sin θ, as where two beams' edges nearly
    meet, is shared between its neighbours.
    """
    edges = np.linspace(*span_rad, _CELLS + 1)
    bits = _bits(gain(beams, (edges[1:] + edges[:-1]) / 2), inside_db)
    starts = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)])
    low, high = edges[starts], edges[np.r_[starts[1:], _CELLS]]
    widths = np.sin(high) - np.sin(low)
    kept = widths >= min(least_sine, _MAX_MERGED_SINE, widths.max())
    bounds = np.r_[span_rad[0], (high[kept][:-1] + low[kept][1:]) / 2, span_rad[1]]
    labels, words = _numbered(bits[starts[kept]])
    return Sectors(bounds, labels), words


def derive(
    beams: Beams, span: Span, aperture: Aperture, *, inside_db: float | None
) -> tuple[AnySectors, Ints]:
    """Return the sectors that B beams define in one angle or two, and their (K, B) codewords.

    The rule is that of `derive_sectors`. In two angles, a sector goes to its nearest neighbours if
    it is smaller than a square whose side is both under a quarter lobe and under 0.06 in u and v.
    """
    if span.elevation_rad is None:
        least_sine = 0.25 / aperture.width
        return derive_sectors(beams, span.azimuth_rad, inside_db=inside_db, least_sine=least_sine)
    from scipy.ndimage import distance_transform_edt

    across, up, gains = _raster(beams, span, aperture, _PER_LOBE)
    bits = _bits(gains, inside_db)
    labels = _numbered(bits)[0]
    rise = np.diff(np.sin(up)) * np.cos((up[1:] + up[:-1]) / 2)
    area = np.bincount(labels, np.outer(rise, np.diff(np.sin(across))).ravel())
    least = min(0.25**2 / (aperture.width * aperture.height), _MAX_MERGED_SIDE**2, area.max())
    too_small = (area < least)[labels].reshape(len(up) - 1, -1)
    nearest = distance_transform_edt(too_small, return_distances=False, return_indices=True)
    labels, words = _numbered(bits[np.ravel_multi_index(tuple(nearest), too_small.shape).ravel()])
    if len(words) > MAX_CODEWORDS:
        raise InputError(
            f"The beams cut the span into over {MAX_CODEWORDS:,} sectors. Set beams.inside_db = "
            '"strongest".'
        )
    rows = []
    for row in labels.reshape(too_small.shape):
        starts = np.flatnonzero(np.diff(row, prepend=-1))
        rows.append(Sectors(np.r_[across[starts], across[-1]], row[starts]))
    return Tiles.from_rows(up, rows, span), words


def _raster(
    beams: Beams, span: Span, aperture: Aperture, per_lobe: int
) -> tuple[Floats, Floats, Floats]:
    """Return a grid's edges in azimuth and elevation, and its gains row by row: (J · I, B)."""
    ends = np.array([span.azimuth_rad, span.elevation_rad])
    counts = np.diff(ends)[:, 0] * per_lobe * np.maximum([aperture.width, aperture.height], 2)
    counts *= min(1.0, min(_MOST_TILES, _MOST_GAINS // len(beams)) / counts.prod()) ** 0.5
    across, up = (np.linspace(a, b, int(n) + 2) for (a, b), n in zip(ends, counts, strict=True))
    centres = Direction.at((across[1:] + across[:-1]) / 2, (up[1:, None] + up[:-1, None]) / 2)
    rows = [gain(beams, centres[row]) for row in range(len(centres))]
    return across, up, np.concatenate(rows, dtype=np.float32)


def _bits(gains: Floats, inside_db: float | None) -> Bools:
    """Return whether each of A directions is inside each beam, from the gains: (A, B)."""
    if inside_db is None:
        return _strongest(gains)[:, None] == np.arange(gains.shape[1])
    return gains > gains.max(axis=0) * 10 ** (-inside_db / 10)


def _numbered(bits: Bools) -> tuple[Ints, Ints]:
    """Return each row's number among the distinct rows, and those rows as they first appear."""
    packed = np.ascontiguousarray(np.packbits(bits, axis=1))
    rows = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, labels = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[labels], bits[first[order]].astype(np.uint8)


def _strongest(gains: Floats) -> Ints:
    """Return the strongest beam in each direction: (A, B) -> (A,).

    Of beams that tie or are nearly the same, the first always wins. Otherwise rounding would make
    them take turns, in very thin sectors.
    """
    level = np.sqrt(gains)
    first = (level >= level.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1)
    winners, original = np.unique(first), np.arange(gains.shape[1])
    for index, beam in enumerate(winners):
        peak, earlier = level[level[:, beam].argmax()], winners[: index + 1]
        earlier = earlier[np.abs(peak[earlier] - peak[beam]) <= _ALIKE * peak[beam]]
        gaps = np.abs(level[:, earlier] - level[:, [beam]]).max(axis=0)
        original[beam] = original[earlier[(gaps <= _ALIKE * peak[beam]).argmax()]]
    return original[first]


def mean_gain_by_sector(beams: Beams, sectors: AnySectors) -> Floats:
    """Return each beam's mean linear gain over each sector: (K, B)."""
    regions = sectors.regions
    line = regions.line
    if isinstance(regions, PlaneRegions):  # Their bands are thin.
        weight = regions.bands.solid_angles(line.bounds_rad) / 2
        boxes = regions.bands.boxes(line.bounds_rad)
        elevation = boxes[:, 2:].mean(axis=1, keepdims=True)
    else:
        boxes, elevation = line.bounds_rad, None
        weight = boxes[:, 1] - boxes[:, 0]
    points = max(4, _CELLS // len(boxes))
    azimuth = boxes[:, :1] + np.diff(boxes[:, :2]) * (np.arange(points) + 0.5) / points
    gains = gain(beams, Direction.at(azimuth, elevation).ravel()).reshape(len(boxes), points, -1)
    total = np.zeros((len(sectors), len(beams)))
    np.add.at(total, line.owner, gains.mean(axis=1) * weight[:, None])
    return total / regions.widths_rad[:, None]


def lit_regions(beams: Beams, span: Span, aperture: Aperture, inside_db: float) -> AnyRegions:
    """Return each beam's region: where in the span its gain is within `inside_db` of its peak."""
    if span.elevation_rad is not None:
        across, up, gains = _raster(beams, span, aperture, _PER_LOBE // 4)
        row, column = np.divmod(np.arange(len(gains)), len(across) - 1)
        boxes = np.column_stack([across[column], across[column + 1], up[row], up[row + 1]])
        lit = gains >= gains.max(axis=0) * 10 ** (-inside_db / 10)
        return PlaneRegions.from_boxes((boxes[each] for each in lit.T), across[-1])
    edges = np.linspace(*span.azimuth_rad, _CELLS + 1)
    gains = gain(beams, (edges[1:] + edges[:-1]) / 2)
    cells = np.column_stack([edges[:-1], edges[1:]])
    return Regions.from_intervals(
        cells[column >= column.max() * 10 ** (-inside_db / 10)] for column in gains.T
    )
