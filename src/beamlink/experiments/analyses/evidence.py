"""What an audit knows of a link's errors: exact where a closed form applies, else measured."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.channels.base import draws_of
from beamlink.experiments.assembly.assembler import assemble, stopping_rules
from beamlink.experiments.assembly.blueprints import Blueprint
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.simulation.frames import simulate
from beamlink.phy.exact.analysis import ExactAnalysis, analyse


@dataclass(frozen=True, eq=False)
class Evidence:
    """`units` independent frames or channel draws stand behind the analysis: ∞ if it is exact."""

    analysis: ExactAnalysis
    units: float

    def doubt(self, probability: float | Floats, share: float | Floats = 1.0) -> Floats:
        """Four standard errors of a probability measured on a share of the units."""
        return 4 * np.sqrt(
            probability * (1 - probability) / (self.units * np.maximum(share, 1e-300))
        )


def gather(scenario: Scenario, blueprint: Blueprint, parts: Parts) -> Evidence:
    link = blueprint.link
    if blueprint.exact_obstacle is None:
        return Evidence(analyse(link, blueprint.fading), np.inf)
    setup = assemble(scenario, blueprint, parts)
    total = ExactAnalysis.empty(link.slots, link.sector_count)
    users = stopping_rules(scenario).frames * link.data.users
    block_users = setup.frames_per_block * link.data.users
    for block, first in enumerate(range(0, users, block_users)):
        outcome = simulate(setup, block)
        assert outcome.sector is not None
        weight = (first + np.arange(block_users) < users) / users
        inside = link.inside(outcome.sector).astype(bool)
        wrong = np.asarray(outcome.decision.bits) != inside
        aligned = outcome.decision.sector == outcome.sector
        total.inside += weight @ inside
        total.missed += weight @ (wrong & inside)
        total.false_alarm += weight @ (wrong & ~inside)
        total.both_wrong += (wrong.T * weight) @ wrong
        for row, rate in enumerate((1.0, wrong.mean(axis=1), ~aligned)):
            np.add.at(total.by_sector[row], outcome.sector, weight * rate)
        total.outage += float(weight @ outcome.failed)
        total.aligned_outage += float(weight @ (outcome.failed & aligned))
        total.data_energy_j += float(weight @ outcome.data_energy_j)
    return Evidence(total, min(users, draws_of(setup.channel) or users))
