"""One point of a run while it is under way: its blocks, its counts and its stopping rule."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from beamlink.experiments.assembly.setup import Setup, StoppingRules
from beamlink.experiments.records.counts import Checkpoint, Shelf
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.results import Point
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation import estimation
from beamlink.experiments.simulation.counting import count_block, count_exactly, count_missing
from beamlink.experiments.simulation.outcomes import point_of
from beamlink.experiments.simulation.ranking import ranked_users

Task = tuple[Callable[..., Tally], tuple[Any, ...]]
_RECOUNTED_USERS = 2**20


class PointRun:
    """Merges blocks strictly in order, so counts and stops do not depend on who ran the blocks."""

    def __init__(
        self,
        index: int,
        parameters: dict[str, Any],
        setup: Setup,
        rules: StoppingRules,
        shelf: Shelf | None,
    ) -> None:
        self.index, self.parameters, self.setup = index, parameters, setup
        self._rules, self._shelf = rules, shelf
        self._exact, self._block_frames = setup.exact, setup.frames_per_block
        counted = (rules.errors, rules.relative_width)
        self._rule = f"{rules.metric} {counted}" if any(counted) else ""
        stored = shelf.checkpoints() if shelf else iter(())
        start = next(filter(self._can_resume, stored), Checkpoint(Tally(), 0.0, self._rule))
        self.tally, self.seconds = start.tally, start.seconds
        self.resumed_frames = self.tally.frames
        self._clock: float | None = None
        self._recounts = self._missing_sums()
        self._awaited = len(self._recounts)
        self.stop = None if self._awaited else self._stop_reason(self.tally, self.seconds)

    def tasks(self) -> Iterator[Task]:
        """The work that is left, as a function of the setup and its other arguments."""
        if self._exact:
            yield from [] if self.stop else [(count_exactly, ())]
            return
        yield from self._recounts
        for first in range(self.tally.frames, self._rules.frames, self._block_frames):
            if self.stop:
                return
            frames = min(self._block_frames, self._rules.frames - first)
            yield count_block, (first // self._block_frames, frames)

    @property
    def brief(self) -> bool:
        """Whether this is a small exact analysis, which takes milliseconds."""
        sectors, slots = self.setup.scheme.sectors, self.setup.scheme.slots
        return self._exact and sectors is not None and sectors.sector_count * 2**slots <= 2**12

    @property
    def has_results(self) -> bool:
        return bool(self.tally.sums) and not self._awaited

    def take_turn(self) -> None:
        """Start this point's clock, if it is not running yet."""
        self._clock = self._clock or time.monotonic() - self.seconds

    def absorb(self, block: Tally) -> None:
        """Add the next block, and store the sum."""
        before = Checkpoint(self.tally, self.seconds, self._rule)
        self.tally += block
        if self._awaited:
            self._awaited -= 1
            if self._awaited:
                return
        self.seconds = time.monotonic() - (self._clock or time.monotonic())
        self.stop = self._stop_reason(self.tally, self.seconds)
        if self._shelf:
            if self.tally.frames % self._block_frames and before.tally.frames and block.frames:
                self._shelf.put(before, final=True)  # A longer run goes on from whole blocks.
            self._shelf.put(Checkpoint(self.tally, self.seconds, self._rule), final=bool(self.stop))

    @property
    def watched(self) -> Estimate:
        """The metric that the stopping rules watch, as it stands."""
        if self._exact:
            return Estimate.exactly(
                float(self.tally.sums.get(f"exact.{self._rules.metric}", "nan"))
            )
        return estimation.rate(self.tally, self._rules.metric, conservative=bool(self._rule))

    @property
    def ends_curve(self) -> bool:
        return self.watched.value < (self._rules.below or 0)

    @property
    def fraction_done(self) -> float:
        return 1.0 if self.stop else max(self._fractions(self.tally, self.seconds).values())

    def point(self) -> Point:
        """The results so far."""
        stop, conservative = self.stop or "interrupted", bool(self._rule)
        return point_of(self.setup, self.tally, self.parameters, stop, conservative=conservative)

    def _missing_sums(self) -> list[Task]:
        """Counts stored without a newer metric get it from their first frames, resent."""
        sums, users = self.tally.sums, self.setup.cell.data.users
        ranked = "top1_accuracy" in sums or not ranked_users(self.setup)
        if (
            self._exact
            or not sums
            or (ranked and ("required_snr" in sums or self.setup.fades_afresh))
        ):
            return []
        frames, size = self.tally.frames, self._block_frames
        return [
            (count_missing, (first // size, min(size, frames - first), set(sums)))
            for first in range(0, min(frames, _RECOUNTED_USERS // users), size)
        ]

    def _fractions(self, tally: Tally, seconds: float) -> dict[str, float]:
        """How far each rule is from being met: 1 or more when it is."""
        rules = self._rules
        fractions = {}
        if rules.errors and rules.metric in tally.sums:
            fractions["errors"] = float(tally.sums[rules.metric][1]) / rules.errors
        if rules.relative_width:
            rate = estimation.rate(tally, rules.metric, conservative=True)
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
        if self._exact:
            return "exact.required_snr_db" in checkpoint.tally.sums
        if frames > self._rules.frames or (
            frames % self._block_frames and frames < self._rules.frames
        ):
            return False
        stopped = self._stop_reason(checkpoint.tally, 0.0) in ("errors", "relative_width")
        return checkpoint.rule == self._rule or not stopped
