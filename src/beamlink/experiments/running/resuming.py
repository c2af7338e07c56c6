"""Decide whether stored counts can be continued.

Counts are filed under a hash of the scenario and a mark of the code that made them. Counts with
this code's mark are continued at once. Any others are continued only if their earliest checkpoint
comes out the same when it is simulated again. Otherwise they stay in the store, the point starts
afresh, and the user is told. So no list of past changes is needed to keep old and new counts apart.
"""

import contextlib
import uuid
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.counts import Shelf, Store
from beamlink.experiments.records.hashes import point_hash
from beamlink.experiments.records.provenance import code_digest
from beamlink.experiments.records.results import read_run
from beamlink.experiments.records.tally import SMALL, Tally
from beamlink.experiments.running.pools import Pool, blocks_of, in_order
from beamlink.experiments.scenario import load_scenario
from beamlink.experiments.simulation.counting import count_block

_MARK_SEPARATOR = "/"  # The first two releases stored counts without a mark.
_LONGEST_CHECK_SECONDS = 120.0
# Another processor rounds differently, which can move a few values across a histogram's bin edge.
_SUM_TOLERANCE, _HISTOGRAM_TOLERANCE = 1e-5, 2e-3


class StoredCounts:
    """Finds each point's place in a store."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def shelf_for(self, point: str, setup: Setup, pool: Pool, *, known_code: bool = True) -> Shelf:
        """Return the shelf with the counts that a point can continue, or else an empty one.

        `point` is the scenario's hash. Code from outside beamlink can change unseen, so unless all
        that runs is `known_code`, stored counts are always checked.
        """
        mark = code_digest()[:16] if known_code else uuid.uuid4().hex
        own, stored = f"{point}{_MARK_SEPARATOR}{mark}", self._store.points(point)
        if own in stored or setup.exact:  # To check an exact analysis is to make it again.
            return Shelf(self._store, own)
        for name in stored:
            if again := self._reproduced(name, setup, pool):
                return Shelf(self._store, name, frozenset(again.sums))
        if stored or point in self._points_of_unmarked_run:
            warn(
                f"Some counts in {self._store.folder} were made by other code, and could not be "
                "reproduced, or were too long to check. Those points are counted again from their "
                "first frame. The old counts stay in the store."
            )
        return Shelf(self._store, own)

    def _reproduced(self, name: str, setup: Setup, pool: Pool) -> Tally | None:
        """Simulate the earliest checkpoint again, and return its tally if it is the stored one."""
        checkpoints = list(self._store.checkpoints(name, setup.cell.data.users))
        if not checkpoints:
            return None
        earliest, size = checkpoints[-1], setup.frames_per_block
        if earliest.tally.frames > size and earliest.seconds > _LONGEST_CHECK_SECONDS:
            return None
        blocks = blocks_of(earliest.tally.frames, size)
        again = sum(in_order(pool, count_block, setup, blocks), Tally())
        return again if _agree(earliest.tally, again) else None

    @cached_property
    def _points_of_unmarked_run(self) -> set[str]:
        """The hashes of the points in the folder's results, if the store has counts without marks.

        A release that did not mark counts filed some of them under hashes that are no longer made.
        """
        if all(_MARK_SEPARATOR in name for name in self._store.points("")):
            return set()
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            run = read_run(self._store.folder)
            base: dict[str, Any] = run.scenario | {"sweep": {}}
            counted = (point.parameters for point in run.points if point.frames)
            return {point_hash(load_scenario(base, parameters)) for parameters in counted}
        return set()


def _agree(stored: Tally, again: Tally) -> bool:
    """Whether every stored sum was made again, up to rounding. New sums may stand beside them."""
    for name, old in stored.sums.items():
        new = again.sums.get(name)
        if new is None or new.shape != old.shape:
            return False
        if old.size <= SMALL:
            same = np.allclose(old, new, _SUM_TOLERANCE, _SUM_TOLERANCE, equal_nan=True)
        else:
            old, new = np.nan_to_num(old), np.nan_to_num(new)
            same = np.abs(new - old).sum() <= _HISTOGRAM_TOLERANCE * np.abs(old).sum()
        if not same:
            return False
    return True
