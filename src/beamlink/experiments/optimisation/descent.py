"""Stochastic gradient descent on one candidate's weights, energies and data beams."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import Hardware
from beamlink.experiments.optimisation.risk import AngleGrid, Risk, risk
from beamlink.experiments.optimisation.variables import BeamVariables, Momentum
from beamlink.phy.margin import MARGIN_OUTAGE

_FRAMES = 1024
_RECYCLE_STEPS = 50
_SNR_RANGE_DB = (-20.0, 60.0)


@dataclass(frozen=True)
class Problem:
    grids: list[AngleGrid]
    hardware: Hardware
    total_snr: float


class Candidate:
    """A design under way. Its data SNR follows the point where its outage is 1%: its margin."""

    def __init__(
        self,
        name: str,
        problem: Problem,
        weights: Complexes,
        shares: Floats,
        data_weights: Complexes,
        seed: int,
    ) -> None:
        self.name, self._problem = name, problem
        self.slots = BeamVariables(weights, problem.hardware)
        self.data = BeamVariables(data_weights, problem.hardware)
        self._log_shares = np.log(shares + 1e-3 * shares.mean())
        self._momentum = Momentum()
        self._rng = np.random.default_rng(seed)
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
            outage = np.mean([self._risk(batch, rng).value for batch in range(batches)])
            self._follow(float(outage), 1.5)
        return self.margin_db

    def descend(
        self,
        steps: int,
        sizes: tuple[float, float],
        tick: Callable[[], None],
        *,
        quantise: bool = False,
    ) -> None:
        """Take steps whose size falls from the first of `sizes` to the second."""
        usage = np.zeros(len(self.data.weights))
        for step in range(steps):
            done = (step + 1) / steps
            size = sizes[1] + (sizes[0] - sizes[1]) * (1 + np.cos(np.pi * done)) / 2
            found = self._risk(step, self._rng)
            self._move(found, size)
            self._follow(found.value, 0.1)
            self.history_db.append(self.margin_db)
            usage += found.by_beam
            if quantise:
                self.slots.freeze(min(1.0, done / 0.6))
                self.data.freeze(
                    min(1.0, max(done - 0.6, 0) / 0.4 + 1e-9) if done > 0.6 else 0.0
                ) if done > 0.6 else None
            if (step + 1) % _RECYCLE_STEPS == 0 and done < 0.6:
                self._recycle(usage)
                usage[:] = 0
            tick()

    def _risk(self, batch: int, rng: np.random.Generator) -> Risk:
        grids = self._problem.grids
        scaled = self.slots.weights * np.sqrt(self.slot_snr)[:, None]
        return risk(
            grids[batch % len(grids)],
            scaled,
            self.data.weights,
            10 ** (self.margin_db / 10),
            _FRAMES,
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
