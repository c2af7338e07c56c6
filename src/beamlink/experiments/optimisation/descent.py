"""Stochastic gradient descent on one candidate's weights, energies and data beams."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import Hardware
from beamlink.experiments.optimisation.annealing import anneal
from beamlink.experiments.optimisation.risk import AngleGrid, Risk, risk
from beamlink.experiments.optimisation.variables import BeamVariables, Momentum
from beamlink.phy.data.margin import MARGIN_OUTAGE

FRAMES_PER_STEP = 1024
_RECYCLE_STEPS = 50
_SNR_RANGE_DB = (-20.0, 60.0)


@dataclass(frozen=True)
class Problem:
    """What all candidates share. `tick` is called after each step."""

    grids: list[AngleGrid]
    hardware: Hardware
    total_snr: float
    tick: Callable[[], None]


class Candidate:
    """A design under way. Its data SNR follows the point where its outage is 1%: its margin."""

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
        self.margin_db = 12.0
        self.history_db: list[float] = []

    @property
    def slot_snr(self) -> Floats:
        shares = np.exp(self._log_shares)
        return self._problem.total_snr * shares / shares.sum()

    def measure(self, rounds: int, batches: int) -> float:
        """Find the margin as the design stands. All candidates see the same random numbers."""
        for _ in range(rounds):
            rng = np.random.default_rng(0)
            self._follow(
                float(np.mean([self._risk(batch, rng).value for batch in range(batches)])), 1.5
            )
        return self.margin_db

    def improve(self, steps: int) -> None:
        """Spend about this many steps, and end with weights that the hardware can set."""
        hardware = self._problem.hardware
        if hardware.phase_bits is None:
            self._descend(steps, 0.12, 0.01, recycle=True)
            return
        self._descend(steps * 4 // 10, 0.15, 0.05, recycle=True)
        self._descend(steps * 4 // 10, 0.07, 0.03, freezing=self.slots)
        self._descend(steps // 10, 0.15, 0.04, recycle=True)
        if (
            hardware.fixed_magnitudes
            and (hardware.rf_chains or 1) == 1
            and hardware.phase_bits <= 4
        ):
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
        """Steps whose size falls from `first` to `last`, while `freezing` is quantised."""
        usage, steps = np.zeros(len(self.data.weights)), max(steps, 1)
        for step in range(1, steps + 1):
            found = self._risk(step, self._rng)
            self._move(found, last + (first - last) * (1 + np.cos(np.pi * step / steps)) / 2)
            self._follow(found.value, 0.1)
            self.history_db.append(self.margin_db)
            usage += found.by_beam
            if freezing:  # The last phases are the hardest, so they get the most time.
                freezing.freeze(1 - (1 - step / steps) ** 2)
            if recycle and step % _RECYCLE_STEPS == 0 and step < 0.6 * steps:
                self._recycle(usage)
                usage[:] = 0
            self._problem.tick()

    def _anneal_data(self, levels: int, sweeps: int) -> None:
        grids = self._problem.grids
        served = np.hstack(
            [np.sum([self._risk(g, self._rng).served for _ in range(8)], axis=0) for g in (0, 2)]
        )
        self.data.freeze(1)
        weights = self.data.weights
        response = (
            np.vstack([grids[0].response, grids[2].response])
            * np.abs(weights[0])
            * 10 ** (self.margin_db / 20)
        )
        states = np.round(np.angle(weights) * levels / (2 * np.pi)).astype(np.int64) % levels
        best = anneal(response, served, states, levels, sweeps=sweeps, heat=0.03, rng=self._rng)
        self.data.fix(np.exp(2j * np.pi * best / levels))
        self.history_db.append(self.measure(1, 4))

    def _risk(self, batch: int, rng: np.random.Generator) -> Risk:
        grids = self._problem.grids
        scaled = self.slots.weights * np.sqrt(self.slot_snr)[:, None]
        return risk(
            grids[batch % len(grids)],
            scaled,
            self.data.weights,
            10 ** (self.margin_db / 10),
            FRAMES_PER_STEP,
            rng,
        )

    def _move(self, found: Risk, size: float) -> None:
        snr = self.slot_snr
        by_log_snr = (self.slots.weights.conj() * found.slot_gradient).real.sum(axis=1) * np.sqrt(
            snr
        )
        self._log_shares -= size * self._momentum.direction(
            by_log_snr - snr / snr.sum() * by_log_snr.sum()
        )
        self.slots.step(found.slot_gradient, size)
        self.data.step(found.data_gradient, size)

    def _follow(self, outage: float, gain: float) -> None:
        moved = self.margin_db + gain * 10 * np.log10(max(outage, 1e-9) / MARGIN_OUTAGE)
        self.margin_db = float(np.clip(moved, *_SNR_RANGE_DB))

    def _recycle(self, usage: Floats) -> None:
        """Data beams that are all but unused become variants of those that carry the most risk."""
        order = np.argsort(usage)
        idle = order[: min(int((usage < 0.1 * usage.mean()).sum()), len(order) // 16)]
        self.data.clone(order[::-1][: len(idle)], idle, self._rng)
