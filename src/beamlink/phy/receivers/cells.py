"""The directions that a receiver weighs: small cells, each with its prior probability."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import AngleArray, Floats
from beamlink.arrays import Regions, Sectors, Tiles
from beamlink.arrays.angles import Aperture, cone_cuts
from beamlink.arrays.direction import Direction
from beamlink.channels import AnglePrior
from beamlink.phy.exact.quadrature import AngleRule
from beamlink.phy.link import End

_PLANE_CELLS, _LEAST_PER_LOBE = 2048, 3.0
_CONE_ROWS = 32


@dataclass(frozen=True, eq=False)
class Cells:
    """H cells of directions: the `direction` of each centre, and its probability `mass`, (H,)."""

    direction: Direction
    mass: Floats

    @property
    def angle_rad(self) -> AngleArray:
        """The centres as plain azimuths or records, which any array's `response` takes: (H,)."""
        return self.direction.as_array()


def angle_cells(end: End, prior: AnglePrior, per_lobe: int) -> Cells:
    """Return cells over the prior's directions, equal in the sines and cut at sector edges."""
    sectors, size = end.sectors, end.aperture
    if isinstance(sectors, Sectors):
        assert isinstance(end.data_regions, Regions)
        count = int(np.ceil(2 * size.width * per_lobe))
        breaks = np.r_[np.arcsin(np.linspace(-1, 1, count + 1)), sectors.edges_rad]
        # Ideal beams have no lobes, and change only at their edges. Others are cut at broadside.
        extra = end.data_regions.edges_rad if count == 0 else np.zeros(1)
        return line_cells(prior, np.r_[breaks, extra])
    cells = plane_cells(prior, size, per_lobe, tiles=sectors)
    if size.width:  # Sectors that were derived from patterns have too many edges to follow.
        uncut = plane_cells(prior, size, per_lobe)
        cells = uncut if len(cells.mass) > 2 * len(uncut.mass) + 4 * len(sectors) else cells
    order = np.argsort(sectors.locate(cells.direction), kind="stable")
    return Cells(cells.direction[order], cells.mass[order])


def line_cells(prior: AnglePrior, breaks_rad: Floats) -> Cells:
    """Return the cells between these angles, over the prior's directions.

    Off the horizon they are cones, and each is placed at its users' mean elevation.
    """
    if prior.elevation is None:
        rule = AngleRule.covering(prior, breaks_rad, 1)
        return _weighted_cells(prior, rule.direction, rule.mass)
    count = 1 if prior.elevation.fixed else _CONE_ROWS
    levels = prior.elevation.quantile((np.arange(count) + 0.5) / count)
    rule = AngleRule.stacked(
        levels, np.full(count, 1 / count), prior, lambda level: cone_cuts(breaks_rad, level), 1
    )
    sine = rule.direction.u
    cone = np.unique(np.searchsorted(np.sort(np.sin(breaks_rad)), sine), return_inverse=True)[1]
    mass = np.bincount(cone, rule.mass).astype(float)
    sine, elevation = (
        np.bincount(cone, rule.mass * each) / mass for each in (sine, rule.direction.elevation_rad)
    )
    return _weighted_cells(prior, Direction.on_cone(np.arcsin(sine.clip(-1, 1)), elevation), mass)


def plane_cells(
    prior: AnglePrior,
    size: Aperture,
    per_lobe: float,
    shift: float = 0.0,
    tiles: Tiles | None = None,
) -> Cells:
    """Return cells over the prior's two angles, with up to `per_lobe` to a lobe each way.

    Where that would give over 2,048 cells there are fewer, down to 3 to a lobe. They are also cut
    at the edges of any `tiles`.
    """
    elevation = prior.elevation or AnglePrior(0, 0)
    reach = np.diff(np.sin([[each.low_rad, each.high_rad] for each in (prior, elevation)]))[:, 0]
    lobes = np.maximum(reach * [size.width, size.height], 1 / per_lobe).prod()
    per_lobe = min(per_lobe, max((_PLANE_CELLS / lobes) ** 0.5, _LEAST_PER_LOBE))
    across, up = (
        np.arcsin(np.clip(2 * (np.arange(count + 1) + shift) / max(count, 1) - 1, -1, 1))
        for count in (int(np.ceil(2 * each * per_lobe)) for each in (size.width, size.height))
    )
    rows = AngleRule.covering(elevation, np.r_[up, tiles.regions.levels_rad if tiles else []], 1)

    def breaks_at(level: float) -> Floats:
        return np.r_[cone_cuts(across, level), tiles.regions.cuts_rad(level) if tiles else []]

    rule = AngleRule.stacked(rows.nodes_rad, rows.mass, prior, breaks_at, 1)
    return _weighted_cells(prior, rule.direction, rule.mass)


def _weighted_cells(prior: AnglePrior, direction: Direction, mass: Floats) -> Cells:
    """Return the cells, weighted by the density of users that the receiver has learnt, if any."""
    if prior.crowd:
        mass = prior.crowd.weighted(direction, mass)
    return Cells(direction, mass)
