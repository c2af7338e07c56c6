"""Patches of users' positions, over which a link's error rates are averaged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import BeamPairs, gain
from beamlink.arrays.direction import Direction
from beamlink.channels import FlatFading, Population
from beamlink.phy.exact.quadrature import AngleRule
from beamlink.phy.exact.rules import Rules, angle_rules
from beamlink.phy.link import Link

_MAX_DIRECTIONS = 2**23
_LEAST_DISTANCE_RATIO = 1.05


@dataclass(frozen=True, eq=False)
class Patch:
    """Some panels of base-station direction, at one direction from the user's array.

    `probability` and `sector` are (A,) over the panels' nodes. `snr` and `inside` are (A, L): the
    mean matched-filter SNR at the cell edge, and the error-free bits. `losses` are its users' path
    losses, with their probabilities.
    """

    rule: AngleRule
    ue_direction: Direction
    ue_probability: float
    probability: Floats
    sector: Ints
    snr: Floats
    inside: Bools
    losses: tuple[Floats, Floats]
    data_beams: BeamPairs

    @cached_property
    def data_amplitude(self) -> Complexes:
        """Each data beam's amplitude at the nodes: (A, D)."""
        return self.data_beams.amplitude(self.rule.direction, self.ue_direction)


def patches(
    link: Link, fading: FlatFading, nodes_per_patch: int = 2**14, rules: Rules | None = None
) -> Iterator[Patch]:
    """Cover every position of the users. The patches' probabilities sum to 1."""
    rules = rules or angle_rules(link, fading)
    bs_rule, ue_rule = rules.bs, rules.ue
    both = len(bs_rule.probability) * len(ue_rule.probability)
    if both > _MAX_DIRECTIONS and (bs_rule.row.has_elevation or ue_rule.row.has_elevation):
        raise InputError(
            f"Integrating over the directions at both ends would take {both:,} pairs of them. Fix "
            'users.ue_angle_deg, or use `beamlink run` with run.engine = "statistic" and '
            'alignment.threshold = "sectored".'
        )
    ue_gain = gain(link.ue.beams, ue_rule.direction)
    ue_directions = [ue_rule.direction[node : node + 1] for node in range(len(ue_gain))]
    ue_nodes = list(zip(ue_directions, ue_rule.probability, ue_gain, strict=True))
    pieces = _pieces(bs_rule, link.population, max(1, nodes_per_patch // bs_rule.order))
    if link.near_field_m:
        pieces = _at_each_distance(pieces, link, fading, rules.loss_step_db)
    for rule, users in pieces:
        direction, losses = rule.direction, _loss_rule(link, users, fading, rules.loss_step_db)
        bs_gain = gain(link.bs.beams, direction)
        for ue_direction, weight, ue_slot_gain in ue_nodes:
            sector = link.locate(direction, ue_direction)
            snr = link.slot_snr * (bs_gain[:, :, None] * ue_slot_gain).reshape(len(sector), -1)
            inside = link.inside(sector).astype(bool)
            probability = rule.probability * weight
            yield Patch(
                rule,
                ue_direction,
                weight,
                probability,
                sector,
                snr,
                inside,
                losses,
                link.data_beams,
            )


def _pieces(
    rule: AngleRule, users: Population, step: int
) -> Iterator[tuple[AngleRule, Population]]:
    """Yield the rule in pieces of at most `step` panels, each with the users that it covers.

    On the ground, a piece stays within one row, whose users are all at one distance.
    """
    starts = np.arange(0, len(rule.mass), step)
    if users.ground:
        starts = np.union1d(starts, np.flatnonzero(np.diff(rule.row.elevation_rad)) + 1)
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        piece = rule.take(slice(start, stop))
        if users.ground:
            distance_m = float(users.ground.distance_m(piece.row.elevation_rad[0]))
            yield piece, replace(users, near_m=distance_m, far_m=distance_m)
        else:
            yield piece, users


def _at_each_distance(
    pieces: Iterator[tuple[AngleRule, Population]], link: Link, fading: FlatFading, step_db: float
) -> Iterator[tuple[AngleRule, Population]]:
    """Yield each piece once for each of its users' distances, which follow loss and wavefront."""
    order, span_db = _loss_resolution(fading, step_db)
    by_loss = 10 ** (span_db / 10 / link.data.budget.steepest_exponent)
    # The wavefront's phase at the array's edge may change by about a radian from node to node.
    edge_rad = np.pi * link.near_field_m / (4 * link.population.nearest_range_m)
    ratio = min(by_loss, max(1 + order / edge_rad, _LEAST_DISTANCE_RATIO))
    for rule, users in pieces:
        for distance_m, share in zip(*users.distance_rule(order, ratio), strict=True):
            row = rule.row.with_distance(np.hypot(distance_m, users.rise_m))
            there = replace(users, near_m=float(distance_m), far_m=float(distance_m))
            yield replace(rule, mass=rule.mass * share, row=row), there


def _loss_rule(
    link: Link, users: Population, fading: FlatFading, step_db: float
) -> tuple[Floats, Floats]:
    """Return the path losses to average over, and their probabilities."""
    return link.data.budget.loss_rule(users, *_loss_resolution(fading, step_db))


def _loss_resolution(fading: FlatFading, step_db: float) -> tuple[int, float]:
    """Return how many path losses to take within how many dB.

    Errors fall faster with SNR the less a channel fades, so such a channel gets more of them.
    """
    order, span_db = (6, 4.0) if fading.k_factor == 0 else (8, 1.5)
    return order, min(span_db, order * step_db)
