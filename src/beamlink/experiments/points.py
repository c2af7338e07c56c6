"""One point of a run while it is under way: its blocks, its counts and its stopping rule."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from beamlink.experiments import metrics
from beamlink.experiments.beamforming_loss import loss_percentiles
from beamlink.experiments.counting import count_block, count_exactly
from beamlink.experiments.frames import Simulation
from beamlink.experiments.intervals import Estimate
from beamlink.experiments.prediction import sectored_model
from beamlink.experiments.results import Point
from beamlink.experiments.store import Checkpoint, Shelf
from beamlink.experiments.tally import Tally

Task = tuple[Callable[..., Tally], tuple[int, ...]]


class PointRun:
    """Merges blocks strictly in order, so counts and stops do not depend on who ran the blocks."""

    def __init__(
        self, index: int, parameters: dict[str, Any], simulation: Simulation, shelf: Shelf | None
    ) -> None:
        self.index, self.parameters, self.simulation = index, parameters, simulation
        self._rules = simulation.design.scenario.run
        self._exact = self._rules.engine == "exact"
        self._block_frames = simulation.frames_per_block
        self._shelf = shelf
        counted = (self._rules.errors, self._rules.relative_width)
        self._rule = f"{self._rules.stop_metric} {counted}" if any(counted) else ""
        stored = shelf.checkpoints() if shelf else iter(())
        start = next(filter(self._can_resume, stored), Checkpoint(Tally(), 0.0, self._rule))
        self.tally, self.seconds = start.tally, start.seconds
        self.resumed_frames = self.tally.frames
        self._clock: float | None = None
        self.stop = self._stop_reason(self.tally, self.seconds)

    def tasks(self) -> Iterator[Task]:
        """The work that is left, as a function of the simulation and its other arguments."""
        if self._exact:
            yield from [] if self.stop else [(count_exactly, ())]
            return
        for first in range(self.tally.frames, self._rules.frames, self._block_frames):
            if self.stop:
                return
            frames = min(self._block_frames, self._rules.frames - first)
            yield count_block, (first // self._block_frames, frames)

    @property
    def brief(self) -> bool:
        """Whether this is a small exact analysis, which takes milliseconds."""
        link = self.simulation.design._link
        return self._exact and link.sector_count * 2**link.slots <= 2**12

    def take_turn(self) -> None:
        """Start this point's clock, if it is not running yet."""
        self._clock = self._clock or time.monotonic() - self.seconds

    def absorb(self, block: Tally) -> None:
        """Add the next block, and store the sum."""
        before = Checkpoint(self.tally, self.seconds, self._rule)
        self.tally += block
        self.seconds = time.monotonic() - (self._clock or time.monotonic())
        self.stop = self._stop_reason(self.tally, self.seconds)
        if self._shelf:
            if self.tally.frames % self._block_frames and before.tally.frames:
                self._shelf.put(before, final=True)  # A longer run goes on from whole blocks.
            self._shelf.put(Checkpoint(self.tally, self.seconds, self._rule), final=bool(self.stop))

    @property
    def watched(self) -> Estimate:
        """The metric that the stopping rules watch, as it stands."""
        if self._exact:
            return Estimate.exactly(
                float(self.tally.sums.get(f"exact.{self._rules.stop_metric}", "nan"))
            )
        return metrics.rate(self.tally, self._rules.stop_metric, conservative=bool(self._rule))

    @property
    def fraction_done(self) -> float:
        return 1.0 if self.stop else max(self._fractions(self.tally, self.seconds).values())

    def point(self) -> Point:
        """The results so far."""
        design, sums = self.simulation.design, self.tally.sums
        if self._exact:
            found = {
                name.removeprefix("exact."): Estimate.exactly(float(sums[name]))
                for name in sums
                if name.startswith("exact.")
            }
        else:
            found = metrics.sampled_metrics(design, self.tally, conservative=bool(self._rule))
        return Point(
            parameters=self.parameters,
            frames=self.tally.frames,
            stop=self.stop or "interrupted",
            metrics=found,
            sectored_model=sectored_model(design),
            decoded_sector_counts=None if self._exact else sums["decoded_sectors"].tolist(),
            beamforming_loss_db=loss_percentiles(self.tally),
            counts={
                name: {"errors": int(sums[name][1]), "trials": int(sums[name][2])}
                for name in metrics.PROBABILITIES
                if name in sums
            },
        )

    def _fractions(self, tally: Tally, seconds: float) -> dict[str, float]:
        """How far each rule is from being met: 1 or more when it is."""
        rules = self._rules
        fractions = {}
        if rules.errors and rules.stop_metric in tally.sums:
            fractions["errors"] = float(tally.sums[rules.stop_metric][1]) / rules.errors
        if rules.relative_width:
            rate = metrics.rate(tally, rules.stop_metric, conservative=True)
            if rate.value > 0:
                fractions["relative_width"] = (
                    rules.relative_width * rate.value / (rate.high - rate.low)
                ) ** 2
        fractions["frames"] = tally.frames / rules.frames
        if rules.seconds and tally.frames:
            fractions["seconds"] = seconds / rules.seconds
        return fractions

    def _stop_reason(self, tally: Tally, seconds: float) -> str | None:
        if self._exact:
            return "exact" if tally.sums else None
        return next(
            (rule for rule, done in self._fractions(tally, seconds).items() if done >= 1), None
        )

    def _can_resume(self, checkpoint: Checkpoint) -> bool:
        """Whether an unbroken run under today's rules would have passed through this checkpoint."""
        frames = checkpoint.tally.frames
        if frames > self._rules.frames or (
            frames % self._block_frames and frames < self._rules.frames
        ):
            return False
        stopped = self._stop_reason(checkpoint.tally, 0.0) in ("errors", "relative_width")
        return checkpoint.rule == self._rule or not stopped
