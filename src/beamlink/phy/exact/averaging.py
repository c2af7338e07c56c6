"""Quadrature rules over where a link's users are, fitted to its beams."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.arrays import SectoredBeams, gain
from beamlink.arrays.beams import breaks_of
from beamlink.channels import AnglePrior, FlatFading
from beamlink.phy.exact.detector import reading_probability
from beamlink.phy.exact.quadrature import ORDER, AngleRule
from beamlink.phy.link import End, Link

DEGREE_EDGES_RAD = np.radians(np.arange(-90.0, 91.0))


def degree_bin(angle_rad: Floats) -> Ints:
    """Which of the 180 one-degree bins holds each angle."""
    return np.searchsorted(DEGREE_EDGES_RAD[1:-1], angle_rad, side="right")


@dataclass(frozen=True, eq=False)
class Patch:
    """Some panels of base-station angle, at one angle of the user's array.

    `probability` and `sector` are (A,) over the panels' nodes. `snr` and `inside` are (A, L): the
    mean matched-filter SNR at the cell edge, and the error-free bits.
    """

    rule: AngleRule
    ue_angle_rad: Floats
    ue_probability: float
    probability: Floats
    sector: Ints
    snr: Floats
    inside: Bools


def patches(link: Link, fading: FlatFading, nodes_per_patch: int = 2**14) -> Iterator[Patch]:
    """Cover every position of the users. The patches' probabilities sum to 1."""
    bs_rule, ue_rule = _angle_rules(link, fading)
    ue_gain = gain(link.ue.beams, ue_rule.angle_rad)
    ue_nodes = list(zip(ue_rule.angle_rad, ue_rule.probability, ue_gain, strict=True))
    step = max(1, nodes_per_patch // bs_rule.order)
    for start in range(0, len(bs_rule.mass), step):
        rule = bs_rule.take(slice(start, start + step))
        bs_gain = gain(link.bs.beams, rule.angle_rad)
        for ue_angle, weight, ue_slot_gain in ue_nodes:
            sector = link.locate(rule.angle_rad, np.array([ue_angle]))
            snr = link.slot_snr * (bs_gain[:, :, None] * ue_slot_gain).reshape(len(sector), -1)
            inside = link.inside(sector).astype(bool)
            probability = rule.probability * weight
            yield Patch(rule, np.array([ue_angle]), weight, probability, sector, snr, inside)


def loss_rule(link: Link, fading: FlatFading) -> tuple[Floats, Floats]:
    """Path losses and their probabilities. Errors fall faster with SNR the less a channel fades."""
    order, span_db = (6, 4.0) if fading.k_factor == 0 else (8, 1.5)
    return link.data.budget.loss_rule(link.population, order, span_db)


def _angle_rules(link: Link, fading: FlatFading) -> tuple[AngleRule, AngleRule]:
    bs = _base_rule(link.bs, link.population.angle, DEGREE_EDGES_RAD)
    ue = _base_rule(link.ue, link.population.ue_angle, np.empty(0))
    ue_gain = gain(link.ue.beams, ue.angle_rad)
    if len(link.ue.sectors) == 1 and np.ptp(ue_gain) < 1e-12:  # One isotropic antenna.
        ue = AngleRule.covering(link.population.ue_angle, link.ue.sectors.edges_rad, 1)
    shape = (len(link.bs.beams), len(link.ue.beams))
    snr, thresholds = link.slot_snr.reshape(shape), link.thresholds.reshape(shape)
    nearness = np.unique(link.nearness(np.array(link.data.budget.loss_range(link.population))))

    def refine(rule: AngleRule, end: End, peak_snr: Floats, threshold: Floats) -> AngleRule:
        def errors(angle_rad: Floats) -> Floats:
            inside = end.slot_regions.contains(angle_rad)[:, None]
            received = nearness[:, None] * (peak_snr * gain(end.beams, angle_rad))[:, None]
            missed = reading_probability(received, threshold, fading, one=False) * inside
            false = reading_probability(received, threshold, fading, one=True) * ~inside
            return np.concatenate([missed, false], axis=1).reshape(len(angle_rad), -1)

        return rule.refined(errors)

    if ue.order == ORDER:
        bs_peak = gain(link.bs.beams, bs.angle_rad).max(axis=0)
        ue = refine(ue, link.ue, (snr * bs_peak[:, None]).max(axis=0), thresholds.mean(axis=0))
    return refine(bs, link.bs, (snr * ue_gain.max(axis=0)).max(axis=1), thresholds.mean(axis=1)), ue


def _base_rule(end: End, prior: AnglePrior, breaks_rad: Floats) -> AngleRule:
    """Panels about half a lobe wide. Ideal sectors are constant, so one node a panel is exact."""
    breaks = [breaks_rad, end.sectors.edges_rad, end.data_regions.edges_rad]
    breaks += [breaks_of(beams) for beams in (end.beams, end.data_beams)]
    if isinstance(end.beams, SectoredBeams) and isinstance(end.data_beams, SectoredBeams):
        return AngleRule.covering(prior, np.concatenate(breaks), 1)
    panels_per_degree = end.aperture_wavelengths / 32
    panels = (
        180 * int(np.ceil(panels_per_degree)) if len(breaks_rad) else 6 + 180 * panels_per_degree
    )
    breaks.append(np.radians(np.linspace(-90, 90, int(panels) + 1)))
    return AngleRule.covering(prior, np.concatenate(breaks), ORDER)
