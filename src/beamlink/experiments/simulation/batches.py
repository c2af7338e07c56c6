"""Many blocks as one result, which adds to a tally exactly as they would one by one."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.tally import SMALL, Tally


@dataclass(frozen=True, eq=False)
class Batch:
    """The sums of several consecutive blocks.

    Attributes:
        large: All the frames, and the total of each large array of sums. These add exactly in any
            order, so they are added up at once.
        rows: Each small array of sums, with a row for each block. Their rounding depends on the
            order, so they are added only in `added_to`.
        watched: Each block's sums of the metric that the stopping rules watch, if there is one.
        blocks: The number of blocks.
        seconds: The time that they took together.
    """

    large: Tally
    rows: dict[str, np.ndarray]
    watched: list[Tally]
    blocks: int
    seconds: float

    def added_to(self, tally: Tally) -> Tally:
        """Return the tally with these blocks added, to the last bit as if they came one by one."""
        small = {
            name: np.add.accumulate(
                np.concatenate([tally.sums[name][None], rows]) if name in tally.sums else rows
            )[-1]
            for name, rows in self.rows.items()
        }
        total = tally + self.large
        return Tally(
            total.frames, total.sums | {name: np.asarray(each) for name, each in small.items()}
        )


def count_batch(
    setup: Setup, count: Callable[..., Tally], tasks: list[tuple[object, ...]], metric: str | None
) -> Batch:
    """Call count(setup, *task) for each of the `tasks`, and return the tallies as one batch.

    The sums of `metric` are also kept block by block, for the stopping rules.
    """
    start, large, watched = time.perf_counter(), Tally(), []
    rows: dict[str, list[np.ndarray]] = defaultdict(list)
    for task in tasks:
        tally = count(setup, *task)
        small = {name: each for name, each in tally.sums.items() if np.size(each) <= SMALL}
        large += Tally(tally.frames, {n: each for n, each in tally.sums.items() if n not in small})
        for name, each in small.items():
            rows[name].append(each)
        if metric:
            own = {
                name: each for name, each in tally.sums.items() if name.partition(".")[0] == metric
            }
            watched.append(Tally(tally.frames, own))
    stacked = {name: np.array(each) for name, each in rows.items()}
    return Batch(large, stacked, watched, len(tasks), time.perf_counter() - start)
