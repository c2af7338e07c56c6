"""Stochastic gradient descent on one candidate's weights, energies and data beams."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import Hardware
from beamlink.arrays.synthesis.variables import BeamVariables, Momentum
from beamlink.experiments.optimisation.annealing import anneal
from beamlink.experiments.optimisation.grids import SHIFTS, AngleGrid
from beamlink.experiments.optimisation.risk import Risk, risk
from beamlink.phy.data.margin import MARGIN_OUTAGE

_RECYCLE_STEPS = 50
_SNR_RANGE_DB = (-30.0, 60.0)


@dataclass(frozen=True)
class Goal:
    """One channel condition that a design must serve.

    Attributes:
        grids: The condition on each of the shifted grids of angles.
        total_snr: The linear SNR of all alignment slots together.
        frames: The number of frames that one step simulates.
    """

    grids: list[AngleGrid]
    total_snr: float
    frames: int


@dataclass(frozen=True)
class Problem:
    """The conditions and the hardware that all candidates share.

    `tick` is called after each step, with the candidate's required SNR in dB. With
    `equal_energies`, the slots' shares of the energy are not trained.
    """

    goals: list[Goal]
    hardware: Hardware
    tick: Callable[[float], None]
    equal_energies: bool = False


class Candidate:
    """A design that is being optimised.

    In each condition, it keeps an estimate of the data SNR that gives 1% outage, and lowers the
    outage at that SNR.

    Args:
        name: The name of the code from which it starts.
        problem: The conditions and the hardware.
        weights: The starting weights of the alignment slots, (L, N).
        shares: The slots' starting energies, in any scale, (L,).
        data_weights: The starting weights of the data beams, (D, N).
        rng: The source of the simulated frames.
    """

    def __init__(
        self,
        name: str,
        problem: Problem,
        weights: Complexes,
        shares: Floats,
        data_weights: Complexes,
        rng: np.random.Generator,
    ) -> None:
        self.name, self._problem, self._rng = name, problem, rng
        self.slots = BeamVariables(weights, problem.hardware)
        self.data = BeamVariables(data_weights, problem.hardware)
        self._log_shares = np.log(shares + 1e-3 * shares.mean())
        self._momentum = Momentum()
        self._needed_db = np.full(len(problem.goals), 12.0)
        # With a pool's `map` in its place, the conditions are simulated in parallel.
        self.map_conditions: Callable[..., Iterable[Risk]] = map
        self.history_db: list[float] = []
        self._usage = np.zeros(len(data_weights))  # Each data beam's risk since the last recycling.
        self._steps_reached = 0
        # It is called between steps, which is the only time that `state` is safe to save.
        self.after_step: Callable[[], None] = lambda: None

    def state(self) -> dict[str, Any]:
        """Return all that `improve` has changed so far.

        After `restore`, calling `improve` with the same number of steps goes on from this point.
        """
        generator: Any = self._rng.bit_generator
        return {
            "slots": self.slots.state(),
            "data": self.data.state(),
            "log_shares": self._log_shares,
            "momentum": self._momentum.state(),
            "needed_db": self._needed_db,
            "history_db": self.history_db,
            "usage": self._usage,
            "random": generator.state,
            "spawned": generator.seed_seq.n_children_spawned,
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Bring a new candidate to the state of an earlier one that had the same start."""
        self.slots.restore(state["slots"])
        self.data.restore(state["data"])
        self._momentum.restore(state["momentum"])
        self._log_shares, self._needed_db = state["log_shares"], state["needed_db"]
        self.history_db, self._usage = state["history_db"], state["usage"]
        generator: Any = self._rng.bit_generator
        generator.state = state["random"]
        generator.seed_seq.spawn(state["spawned"] - generator.seed_seq.n_children_spawned)

    def _skip_restored_step(self) -> bool:
        """Count one step of `improve`, and return whether a restored state already includes it.

        Each step adds one entry to `history_db`, so its length is the number of steps taken.
        """
        self._steps_reached += 1
        return self._steps_reached <= len(self.history_db)

    @property
    def shares(self) -> Floats:
        """Each slot's share of the alignment energy: (L,)."""
        if self._problem.equal_energies:
            return np.full(len(self._log_shares), 1 / len(self._log_shares))
        shares = np.exp(self._log_shares)
        return shares / shares.sum()

    @property
    def required_db(self) -> float:
        """The estimated data SNR for 1% outage, in dB, averaged over the conditions."""
        return float(self._needed_db.mean())

    def measure(self, rounds: int, batches: int) -> float:
        """Return the required SNR in dB of the design as it stands.

        Each of so many `rounds` corrects the estimate from so many `batches` of frames. All
        candidates see the same random numbers.
        """
        for _ in range(rounds):
            rng = np.random.default_rng(0)
            outages = [[each.value for each in self._risks(batch, rng)] for batch in range(batches)]
            self._update_required_snr(np.mean(outages, axis=0), 1.5)
        return self.required_db

    def improve(self, steps: int) -> None:
        """Take about this many steps, and end with weights that the hardware can set."""
        hardware = self._problem.hardware
        if hardware.phase_bits is None:
            self._descend(steps, 0.12, 0.01, recycle=True)
            return
        self._descend(steps * 4 // 10, 0.15, 0.05, recycle=True)
        self._descend(steps * 4 // 10, 0.07, 0.03, freezing=self.slots)
        self._descend(steps // 10, 0.15, 0.04, recycle=True)
        one_chain = (hardware.rf_chains or 1) == 1
        if hardware.fixed_magnitudes and one_chain and hardware.phase_bits <= 4:
            for _ in range(1 + min(steps // 800, 3)):
                self._anneal_data(2**hardware.phase_bits, sweeps=min(steps, 400))
        else:
            self._descend(steps // 10, 0.04, 0.01, freezing=self.data)

    def _descend(
        self,
        steps: int,
        first: float,
        last: float,
        *,
        recycle: bool = False,
        freezing: BeamVariables | None = None,
    ) -> None:
        """Take steps whose size falls from `first` to `last`.

        The beams in `freezing` are quantised on the way. With `recycle`, unused data beams are
        replaced now and then.
        """
        steps = max(steps, 1)
        for step in range(1, steps + 1):
            if self._skip_restored_step():
                self._problem.tick(self.required_db)
                continue
            if step == 1:
                self._usage[:] = 0
            found = self._risks(step, self._rng)
            self._move(found, last + (first - last) * (1 + np.cos(np.pi * step / steps)) / 2)
            self._update_required_snr(np.array([each.value for each in found]), 0.1)
            self.history_db.append(self.required_db)
            self._usage += sum(each.by_beam for each in found)
            if freezing:  # The last phases are the hardest, so they get the most time.
                freezing.freeze(1 - (1 - step / steps) ** 2)
            if recycle and step % _RECYCLE_STEPS == 0 and step < 0.6 * steps:
                self._recycle(self._usage)
                self._usage[:] = 0
            self.after_step()
            self._problem.tick(self.required_db)

    def _anneal_data(self, levels: int, sweeps: int) -> None:
        """Anneal the data beams over so many `levels` of phase, for the users that they serve."""
        if self._skip_restored_step():
            return
        served, responses = [], []
        for shift in (0, 2):
            batches = [self._risks(shift, self._rng) for _ in range(8)]
            for index, goal in enumerate(self._problem.goals):
                grid = goal.grids[shift]
                leading = grid.statistics.prior @ grid.statistics.served[:, 0]
                served.append(sum(batch[index].served for batch in batches) / goal.frames)
                responses.append(
                    grid.response * np.sqrt(leading * 10 ** (self._needed_db[index] / 10))
                )
        self.data.freeze(1)
        weights = self.data.weights
        response = np.vstack(responses) * np.abs(weights[0])
        states = np.round(np.angle(weights) * levels / (2 * np.pi)).astype(np.int64) % levels
        best = anneal(
            response, np.hstack(served), states, levels, sweeps=sweeps, heat=0.03, rng=self._rng
        )
        self.data.fix(np.exp(2j * np.pi * best / levels))
        self.history_db.append(self.measure(1, 4))
        self.after_step()

    def _risks(self, batch: int, rng: np.random.Generator) -> list[Risk]:
        """Simulate one batch of frames in each condition, and return the outages and gradients."""
        slots, data = self.slots.weights * np.sqrt(self.shares)[:, None], self.data.weights
        goals = self._problem.goals
        streams = rng.spawn(len(goals)) if len(goals) > 1 else [rng]

        def one(goal: Goal, needed_db: float, stream: np.random.Generator) -> Risk:
            grid, scaled = goal.grids[batch % SHIFTS], slots * goal.total_snr**0.5
            return risk(grid, scaled, data, 10 ** (needed_db / 10), goal.frames, stream)

        return list(self.map_conditions(one, goals, self._needed_db, streams))

    def _move(self, found: list[Risk], size: float) -> None:
        """Step against the gradient of the sum of the conditions' outages."""
        goals, shares = self._problem.goals, self.shares
        by_slot = np.sum(
            [
                each.slot_gradient * goal.total_snr**0.5
                for each, goal in zip(found, goals, strict=True)
            ],
            axis=0,
        )
        by_log_share = (self.slots.weights.conj() * by_slot).real.sum(axis=1) * np.sqrt(shares)
        self._log_shares -= size * self._momentum.direction(
            by_log_share - shares * by_log_share.sum()
        )
        self.slots.step(by_slot, size)
        self.data.step(np.sum([each.data_gradient for each in found], axis=0), size)

    def _update_required_snr(self, outage: Floats, gain: float) -> None:
        """Move each condition's data SNR towards 1% outage, by `gain` times the estimated error."""
        slopes = np.array([goal.grids[0].statistics.slope for goal in self._problem.goals])
        change = gain * 10 * np.log10(np.maximum(outage, 1e-9) / MARGIN_OUTAGE) / slopes
        self._needed_db = np.clip(self._needed_db + change, *_SNR_RANGE_DB)

    def _recycle(self, usage: Floats) -> None:
        """Replace nearly unused data beams by variants of those that carry the most risk."""
        order = np.argsort(usage)
        unused = order[: min(int((usage < 0.1 * usage.mean()).sum()), len(order) // 16)]
        self.data.clone(order[::-1][: len(unused)], unused, self._rng)
