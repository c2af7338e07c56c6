"""Quadrature rules over the directions at each end of a link, fitted to its beams.

Over two angles, a rule in elevation gives rows, and each row is a rule in azimuth.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.arrays import PlaneRegions, SectoredBeams, Sectors, gain
from beamlink.arrays.beams import HasDiscontinuities, breaks_of
from beamlink.arrays.direction import Direction
from beamlink.arrays.regions.tiles import AnyRegions
from beamlink.channels import AnglePrior, FlatFading
from beamlink.phy.exact.bins import DEGREE_EDGES_RAD, MAP_EDGES_RAD, MAP_SIDE, MAP_STEP_DEG
from beamlink.phy.exact.detector import reading_probability
from beamlink.phy.exact.quadrature import ORDER, AngleRule
from beamlink.phy.link import End, Link

_ROW_TOLERANCE, _ROW_HALVINGS = 1e-4, 10
_THIN_LOBES = 0.1  # Between cuts this close, two rows are enough.

Integrand = Callable[[Direction], Floats]


@dataclass(frozen=True, eq=False)
class Rules:
    """The directions at each end, and the mean step in dB that the path losses may not exceed."""

    bs: AngleRule
    ue: AngleRule
    loss_step_db: float


def angle_rules(link: Link, fading: FlatFading, loss_step_db: float = np.inf) -> Rules:
    """Fit a rule to each end's beams.

    On the ground an elevation is a distance, so `loss_step_db` also limits the step between rows.
    """
    users = link.population
    ratio = 10 ** min(ORDER * loss_step_db / 10 / link.data.budget.steepest_exponent, 1)
    bs = _RuleBuilder(link.bs, users.angle, binned=True, distance_ratio=min(ratio, 2.0))
    ue = _RuleBuilder(link.ue, users.ue_angle, binned=False)
    ue_rule = ue.rule()
    ue_gain = gain(link.ue.beams, ue_rule.direction)
    if len(link.ue.sectors) == 1 and np.ptp(ue_gain) < 1e-12 and not users.ue_angle.elevation:
        # One isotropic antenna.
        ue_rule = AngleRule.covering(users.ue_angle, np.empty(0), 1)

    shape = (len(link.bs.beams), len(link.ue.beams))
    snr, thresholds = link.slot_snr.reshape(shape), link.thresholds.reshape(shape)
    nearness = np.unique(link.nearness(np.array(link.data.budget.loss_range(users))))

    def errors_at(end: End, peak_snr: Floats, threshold: Floats) -> Integrand:
        def errors(direction: Direction) -> Floats:
            inside = end.slot_regions.contains(direction)[:, None]
            received = nearness[:, None] * (peak_snr * gain(end.beams, direction))[:, None]
            reads_zero = reading_probability(received, threshold, fading, one=False)
            reads_one = reading_probability(received, threshold, fading, one=True)
            missed, false = np.where(inside, reads_zero, 0), np.where(inside, 0, reads_one)
            return np.concatenate([missed, false], axis=1).reshape(len(direction), -1)

        return errors

    if ue_rule.order == ORDER:
        bs_peak = gain(link.bs.beams, bs.rule().direction).max(axis=0)
        peak_snr = (snr * bs_peak[:, None]).max(axis=0)
        ue_rule = ue.rule(errors_at(link.ue, peak_snr, thresholds.mean(axis=0)))
    peak_snr = (snr * ue_gain.max(axis=0)).max(axis=1)
    bs_rule = bs.rule(errors_at(link.bs, peak_snr, thresholds.mean(axis=1)))
    return Rules(bs_rule, ue_rule, loss_step_db)


@dataclass(frozen=True)
class _RuleBuilder:
    """A builder of one end's rule, with panels that start about half a lobe wide.

    The panels of a `binned` end do not straddle the bins of its rates.
    On the ground, the two ends of a panel of rows are at most `distance_ratio` apart.
    """

    end: End
    prior: AnglePrior
    binned: bool
    distance_ratio: float = 2.0

    def rule(self, errors: Integrand | None = None) -> AngleRule:
        """Return the rule. With `errors`, it is refined until they are smooth on each panel."""
        order = 1 if self._ideal else ORDER  # Ideal sectors are constant, so one node is exact.
        if self.prior.elevation is None:
            rule = AngleRule.covering(self.prior, self._horizon_breaks(), order)
            return rule.refined(errors) if errors else rule
        even, outlines = self._even_breaks(self.end.aperture.width), self._outlines

        def breaks_at(elevation_rad: float) -> Floats:
            return np.concatenate([even, *(each.cuts_rad(elevation_rad) for each in outlines)])

        def row_mean(elevation_rad: float) -> Floats:
            assert errors is not None
            row = AngleRule.covering(self.prior, breaks_at(elevation_rad), order)
            return row.probability @ errors(Direction.at(row.nodes_rad, elevation_rad))

        rows, level = self._rows(self.prior.elevation), self.prior.elevation.quantile
        if errors:  # This rule runs over shares of users, which take the place of its azimuths.
            rows = rows.refined(
                lambda shares: np.array([*map(row_mean, level(shares.azimuth_rad))]),
                _ROW_TOLERANCE,
                _ROW_HALVINGS,
            )
        rule = AngleRule.stacked(
            level(rows.nodes_rad), rows.probability, self.prior, breaks_at, order
        )
        return rule.refined(errors) if errors else rule

    @property
    def _ideal(self) -> bool:
        beams = self.end.beams, self.end.data_beams
        return all(isinstance(each, SectoredBeams) for each in beams)

    @property
    def _outlines(self) -> list[AnyRegions]:
        zones = [self.end.beams.zones] if isinstance(self.end.beams, HasDiscontinuities) else []
        return [self.end.sectors.regions, self.end.data_regions, *zones]

    def _horizon_breaks(self) -> Floats:
        end = self.end
        assert isinstance(end.sectors, Sectors)
        breaks = [end.sectors.edges_rad]
        if self.binned:
            breaks.append(DEGREE_EDGES_RAD)
        breaks += [each.edges_rad for each in self._outlines if not isinstance(each, PlaneRegions)]
        breaks += [breaks_of(beams) for beams in (end.beams, end.data_beams)]
        if not self._ideal:
            per_degree = end.aperture.width / 32
            panels = 180 * int(np.ceil(per_degree)) if self.binned else 6 + 180 * per_degree
            breaks.append(np.radians(np.linspace(-90, 90, int(panels) + 1)))
        return np.concatenate(breaks)

    def _even_breaks(self, size_wavelengths: float) -> Floats:
        per_degree = size_wavelengths / 32
        if not self.binned:
            return np.radians(np.linspace(-90, 90, int(3 + 180 * per_degree) + 1))
        parts = max(1, int(np.ceil(MAP_STEP_DEG * per_degree)))
        return np.interp(
            np.arange(MAP_SIDE * parts + 1) / parts, range(MAP_SIDE + 1), MAP_EDGES_RAD
        )

    def _rows(self, prior: AnglePrior) -> AngleRule:
        """Return a rule for the elevation, over the share of users who are lower.

        In that variable, any density is constant.
        """
        levels = np.concatenate([each.levels_rad for each in self._outlines])
        breaks = np.r_[self._even_breaks(self.end.aperture.height), levels]
        boxes = all(
            isinstance(each, PlaneRegions) and each.bands.downtilt_rad is None
            for each in self._outlines
        )
        if prior.fixed:
            return AngleRule.covering(AnglePrior(0, 0), breaks, 1)
        if prior.ground:  # Path loss is a power of the distance.
            near_m, far_m = prior.ground.near_m, prior.ground.far_m
            panels = 1 + int(np.log2(far_m / near_m) / np.log2(self.distance_ratio))
            steps = np.geomspace(near_m, far_m, panels + 1)
            breaks = np.r_[breaks, np.arctan2(-prior.ground.rise_m, steps)]
        widest = np.diff(AngleRule.covering(prior, breaks, 1).bounds_rad).max()
        thin = widest * max(self.end.aperture.height, 4) < _THIN_LOBES
        follows_loss = prior.ground is not None and self.distance_ratio < 2
        if self._ideal and boxes and not prior.ground:
            order = 1
        elif thin and not follows_loss:
            order = 2
        else:
            order = ORDER
        return AngleRule.covering(AnglePrior(0, 1), prior.cdf(breaks).round(12), order)
