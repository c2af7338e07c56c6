"""One point of a run while it is under way: its blocks, its counts and its stopping rule."""

import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any

from beamlink.experiments.assembly.setup import Setup, StoppingRules
from beamlink.experiments.records.counts import Checkpoint, Shelf
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.results import Point
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation import estimation
from beamlink.experiments.simulation.batches import Batch
from beamlink.experiments.simulation.counting import count_block, count_exactly, count_missing
from beamlink.experiments.simulation.outcomes import point_of

Task = tuple[Callable[..., Tally], list[Any], str | None]
_RECOUNTED_USERS = 2**20


class PointRun:
    """The counts of one point while it runs, and the decision of when it stops.

    Blocks are merged strictly in order, so neither depends on which worker ran which block.

    Args:
        index: The point's number in the sweep.
        parameters: The value of each swept key.
        setup: The point as it was built.
        rules: The rules that stop it.
        shelf: Its place in the store, from which it resumes, or None to store nothing.
    """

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
        stored = shelf.checkpoints(setup.cell.data.users) if shelf else iter(())
        start = next(filter(self._can_resume, stored), Checkpoint(Tally(), 0.0, self._rule))
        self.tally, self.seconds = start.tally, start.seconds
        self.resumed_frames = self.tally.frames
        self._clock: float | None = None
        self._recounts = self._missing_sums()
        self._awaited = len(self._recounts)
        self.stop = None if self._awaited else self._stop_reason(self.tally, self.seconds)

    def tasks(self, batch_size: Callable[[int], int]) -> Iterator[Task]:
        """Yield the work that is left, as the arguments of `count_batch` after the setup.

        `batch_size` is given the point's number of whole blocks, and returns how many to put in the
        next task. A last block that is not whole gets a task of its own.
        """
        if self._exact:
            if not self.stop:
                yield count_exactly, [()], None
            return
        yield from ((count_missing, [each], None) for each in self._recounts)
        size, metric = self._block_frames, self._rules.metric if self._rule else None
        (whole, rest), block = divmod(self._rules.frames, size), self.tally.frames // size
        while block < whole and not self.stop:
            end = min(block + batch_size(whole), whole)
            yield count_block, [(each, size) for each in range(block, end)], metric
            block = end
        if rest and not self.stop and self.resumed_frames < self._rules.frames:
            yield count_block, [(whole, rest)], metric

    def blocks_to_take(self, batch: Batch) -> int:
        """Return how many of a batch's blocks it takes to meet a rule on the counts, or all."""
        if batch.blocks == 1 or not batch.watched:
            return batch.blocks
        own = {
            name: each
            for name, each in self.tally.sums.items()
            if name.partition(".")[0] == self._rules.metric
        }
        steps = list(itertools.accumulate(batch.watched, initial=Tally(self.tally.frames, own)))

        def done(tally: Tally) -> float:
            fractions = self._fractions(tally, 0.0)
            return max(fractions.get("errors", 0), fractions.get("relative_width", 0))

        # Errors only grow. An interval's width can waver, but not by half within one batch.
        if self.tally.frames and done(steps[-1]) < (0.5 if self._rules.relative_width else 1):
            return batch.blocks
        return next(
            (count for count in range(1, len(steps)) if done(steps[count]) >= 1), batch.blocks
        )

    @property
    def brief(self) -> bool:
        """Whether this is a small exact analysis, which takes milliseconds."""
        sectors, slots = self.setup.scheme.sectors, self.setup.scheme.slots
        return self._exact and sectors is not None and sectors.sector_count * 2**slots <= 2**12

    @property
    def has_results(self) -> bool:
        """Whether there are counts to report, with none of their missing sums still to come."""
        return bool(self.tally.sums) and not self._awaited

    def take_turn(self) -> None:
        """Start this point's clock, if it is not running yet."""
        self._clock = self._clock or time.monotonic()

    def absorb(self, batch: Batch) -> None:
        """Add the next blocks, and store the sum. Time spent waiting for workers is left out."""
        before, now = Checkpoint(self.tally, self.seconds, self._rule), time.monotonic()
        self.tally = batch.added_to(self.tally)
        self.seconds += min(now - (self._clock or now), batch.seconds)
        self._clock = now
        if self._awaited:
            self._awaited -= 1
            if self._awaited:
                return
        self.stop = self._stop_reason(self.tally, self.seconds)
        if self._shelf:
            if (
                self.tally.frames % self._block_frames
                and before.tally.frames
                and batch.large.frames
            ):
                self._shelf.put(before, final=True)  # A longer run goes on from whole blocks.
            # The first checkpoint is kept for good: other code checks the counts against it.
            final = bool(self.stop) or not before.tally.frames
            self._shelf.put(Checkpoint(self.tally, self.seconds, self._rule), final=final)

    @property
    def watched(self) -> Estimate:
        """The current estimate of the metric that the stopping rules watch."""
        if self._exact:
            return Estimate.exactly(
                float(self.tally.sums.get(f"exact.{self._rules.metric}", "nan"))
            )
        return estimation.rate(self.tally, self._rules.metric, conservative=bool(self._rule))

    @property
    def ends_curve(self) -> bool:
        """Whether the watched metric is so low that the rest of this point's curve is skipped."""
        return self.watched.value < (self._rules.below or 0)

    @property
    def fraction_done(self) -> float:
        """The progress from 0 to 1 towards the stopping rule that is nearest to being met."""
        return 1.0 if self.stop else max(self._fractions(self.tally, self.seconds).values())

    def point(self) -> Point:
        """Return the results so far. Until a rule is met, their `stop` is "interrupted"."""
        stop, conservative = self.stop or "interrupted", bool(self._rule)
        return point_of(self.setup, self.tally, self.parameters, stop, conservative=conservative)

    def _missing_sums(self) -> list[tuple[int, int, set[str]]]:
        """Return the arguments of `count_missing` for each block that must be simulated again.

        Counts that were stored before a metric existed get that metric from their first frames.
        """
        sums, users = self.tally.sums, self.setup.cell.data.users
        if not sums or self._shelf is None or self._shelf.sums_today <= sums.keys():
            return []
        frames, size = self.tally.frames, self._block_frames
        return [
            (first // size, min(size, frames - first), set(sums))
            for first in range(0, min(frames, _RECOUNTED_USERS // users), size)
        ]

    def _fractions(self, tally: Tally, seconds: float) -> dict[str, float]:
        """Return the progress towards each stopping rule, which is 1 or more once it is met."""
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
        """Return the name of the first rule that is met, or None if the point must go on."""
        if self._exact:
            return "exact" if tally.sums else None
        return next(
            (rule for rule, done in self._fractions(tally, seconds).items() if done >= 1), None
        )

    def _can_resume(self, checkpoint: Checkpoint) -> bool:
        """Return whether an unbroken run under the present rules would reach this checkpoint."""
        frames = checkpoint.tally.frames
        if self._exact:
            return True
        if frames > self._rules.frames or (
            frames % self._block_frames and frames < self._rules.frames
        ):
            return False
        stopped = self._stop_reason(checkpoint.tally, 0.0) in ("errors", "relative_width")
        return checkpoint.rule == self._rule or not stopped
