"""What an audit knows of a link's errors: exact where a closed form applies, else measured."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.channels.base import draws_of
from beamlink.experiments.analyses.sweeping import DraftedPoint
from beamlink.experiments.analyses.verdicts import Rates
from beamlink.experiments.assembly.assembler import assemble
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.tally import moments
from beamlink.experiments.simulation.frames import Outcome, simulate
from beamlink.phy.exact.analysis import ExactAnalysis, analyse
from beamlink.phy.link import Link


@dataclass(frozen=True, eq=False)
class Evidence:
    """`units` independent frames or channel draws stand behind the analysis: ∞ if it is exact.

    `trials` says, by the name of a rate, how many independent trials it is worth. The data energy
    counts as a rate too, as a share of `most_energy_j`.
    """

    analysis: ExactAnalysis
    units: float
    trials: dict[str, Floats]
    most_energy_j: float

    def rates(self, name: str, value: Floats | float) -> Rates:
        """Return the rates of this `name`, which have this `value`, with their trials."""
        trials = np.inf if self.units == np.inf else self.trials[name]
        return Rates(*np.broadcast_arrays(np.atleast_1d(value), trials))


def gather(point: DraftedPoint) -> Evidence:
    """Analyse the link exactly if that can be done, and otherwise simulate `run.frames` of it."""
    blueprint, link = point.blueprint, point.blueprint.link
    if blueprint.exact_obstacle is None:
        analysis = analyse(link, blueprint.fading)
        return Evidence(analysis, np.inf, {}, analysis.data_energy_j)
    setup = assemble(point.environment, point.options)
    users = point.options.frames * link.data.users
    counter, block_users = _Counter(setup, link, users), setup.frames_per_block * link.data.users
    for block, first in enumerate(range(0, users, block_users)):
        counter.add(simulate(setup, block), min(block_users, users - first))
    return counter.evidence(min(users, draws_of(setup.channel) or users))


class _Counter:
    """The probabilities of an `ExactAnalysis` as shares of `users`, and the moments behind them."""

    def __init__(self, setup: Setup, link: Link, users: int) -> None:
        self._setup, self._link, self._users = setup, link, users
        self._total = ExactAnalysis.empty(link.slots, link.sector_count)
        self._moments: dict[str, Floats] = defaultdict(lambda: np.zeros(6))
        self._by_sector = np.zeros((6, link.sector_count + 1))
        self._most_energy_j = 0.0

    def add(self, outcome: Outcome, count: int) -> None:
        """Take in the first `count` users of a block."""
        assert outcome.sector is not None and outcome.decision.bits is not None
        total, slots, sector = self._total, self._link.slots, outcome.sector[:count]
        inside = self._link.inside(sector).astype(bool)
        wrong = outcome.decision.bits[:count] != inside
        aligned = outcome.decision.sector[:count] == sector
        failed, energy_j = self._outage(outcome)[:count], outcome.data_energy_j[:count]

        total.inside += inside.sum(axis=0) / self._users
        total.missed += (wrong & inside).sum(axis=0) / self._users
        total.false_alarm += (wrong & ~inside).sum(axis=0) / self._users
        total.both_wrong += wrong.T.astype(float) @ wrong / self._users
        for row, rate in enumerate((1.0, wrong.mean(axis=1), ~aligned)):
            np.add.at(total.by_sector[row], sector, rate / self._users)
        total.outage += float(failed.sum()) / self._users
        total.aligned_outage += float(failed[aligned].sum()) / self._users
        total.data_energy_j += float(energy_j.sum()) / self._users

        for name, side in (("missed_detection", inside), ("false_alarm", ~inside)):
            self._moments[name] += moments((wrong & side).sum(axis=1), side.sum(axis=1))
        self._moments["misalignment"] += moments(~aligned)
        self._moments["aligned_outage"] += moments(failed[aligned])
        self._moments["data_energy"] += moments(energy_j)
        self._most_energy_j = max(self._most_energy_j, float(energy_j.max()))
        errors = wrong.sum(axis=1)
        for row, each in enumerate((1, errors, slots, errors**2, errors * slots, slots**2)):
            np.add.at(self._by_sector[row], sector, each)

    def _outage(self, outcome: Outcome) -> Floats:
        """Return each user's chance of failing. A fade of the data slot's own is averaged over."""
        if not self._setup.fades_afresh or self._setup.sounding.band.orders > 1:
            return outcome.failed.astype(float)
        data = self._link.data
        snr = data.snr_at_unit_gain(
            outcome.path_loss, self._link.data_areas_rad2[outcome.data_beam]
        )
        return -np.expm1(-data.required_snr / np.maximum(snr * outcome.data_gain, 1e-100))

    def evidence(self, units: int) -> Evidence:
        """Users who share a channel draw are taken to be worth no more than one of them."""
        slots, most_j = self._link.slots, self._most_energy_j or 1.0
        energy = self._moments["data_energy"] / np.array([1, most_j, 1, most_j**2, most_j, 1])
        by_slots = [self._moments["missed_detection"], self._moments["false_alarm"]]
        trials = {
            "slot_errors": Rates.counted(np.transpose(by_slots), slots).trials,
            "by_sector": Rates.counted(self._by_sector[:, :-1], slots).trials,
            "both_wrong": np.array(float(self._users)),
            "misalignment": Rates.counted(self._moments["misalignment"]).trials,
            "aligned_outage": Rates.counted(self._moments["aligned_outage"]).trials,
            "data_energy": Rates.counted(energy).trials,
        }
        worth = {name: each * units / self._users for name, each in trials.items()}
        return Evidence(self._total, units, worth, most_j)
