"""Run a scenario: every point of its sweep, block by block."""

import contextlib
import sys
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._files import PathLike, require_writable
from beamlink._threads import one_blas_thread
from beamlink.experiments.assembly.assembler import prepare, stopping_rules
from beamlink.experiments.assembly.files.summaries import summaries
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, SchemeSource, load_with_scheme
from beamlink.experiments.assembly.precheck import precheck
from beamlink.experiments.records import provenance
from beamlink.experiments.records.counts import Store
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.hashes import point_hash
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.points import PointRun, Task
from beamlink.experiments.running.pools import Pool, open_pool
from beamlink.experiments.running.progress import Display, display
from beamlink.experiments.running.resuming import StoredCounts
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource
from beamlink.experiments.scenario.loading import at_point, grid
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.scenario.sweep import curve_key
from beamlink.experiments.simulation.batches import Batch, count_batch
from beamlink.experiments.simulation.patterns import pattern_record
from beamlink.experiments.views.exports import DATA_FILES, draw_figures, save_result
from beamlink.experiments.views.fairness import warn_of_unequal_energy
from beamlink.experiments.views.result import Result

_PATTERNS_KEPT = 4
# A point's number, its swept values, its run, and a future with what it was given.
_Task = tuple[int, dict[str, Any], PointRun | None, Any]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds the points so far, which were also written to `out`.

    >>> try:
    ...     result = run({"run.engine": "exact"})
    ... except Interrupted as stop:
    ...     result = stop.result
    >>> len(result.points)
    1
    """

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def run(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = False,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | str | None = None,
) -> Result:
    """Run every point of a scenario, and return the `Result`.

    If a point fails, the error names it, and its `result` holds the points so far.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        out: A folder for the results. Counts are stored there as they arrive, and an earlier run is
            resumed. Counts made with `parts` or your own `scheme` cannot be identified, so they are
            not stored.
        workers: The number of threads, by default one for each core. It changes no result.
        cluster: A Dask client or cluster, or a scheduler's address, whose workers then do the work.
        progress: Whether to report on standard error.
        parts: Your own objects, in place of those that the scenario describes.
        scheme: A scheme's name, as in `scheme.name`, or your own `Scheme` or `Procedure`.

    >>> result = run({"beams.method": "sectored", "run.engine": "exact"})
    >>> round(result.metrics["detection_error"].value, 7)
    0.0331634
    """
    loaded, parts = load_with_scheme(scenario, overrides, parts, scheme)
    return measure(loaded, parts, out, workers=workers, cluster=cluster, progress=progress)


def measure(
    loaded: Scenario,
    parts: Parts,
    out: PathLike | None,
    *,
    workers: int | None,
    cluster: Any,
    progress: bool,
    show: Callable[[Result], None] | None = None,
    draw: Callable[[Result], dict[str, bytes]] = draw_figures,
) -> Result:
    """Run a scenario, `show` its result, and then write it with the figures that `draw` gives."""
    points, record = _checked(loaded, parts, progress=progress)
    with contextlib.ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        store = None
        if out is not None:
            require_writable(Path(out), DATA_FILES)
            store = stack.enter_context(contextlib.closing(Store(Path(out))))
        sweep = _Sweep(loaded, points, parts, store, record)
        interrupted = False
        try:
            with (
                open_pool(workers, cluster) as pool,
                display(points, stopping_rules(loaded, parts).metric, shown=progress) as shown,
            ):
                sweep.execute(pool, shown)
        except KeyboardInterrupt:
            interrupted = True
        except Exception as error:
            _keep_after_failure(sweep.result(), store, error)
            raise
        finally:
            if store:
                store.finish()
        result = sweep.result()
        warn_of_unequal_energy([result])
        if show:
            show(result)
        if store and result.points:
            _save(result, store, None if interrupted else draw)
    if interrupted:
        raise Interrupted(result)
    return result


def _keep_after_failure(result: Result, store: Store | None, error: Exception) -> None:
    """Hand the points so far over with the error, and write them if that is still possible."""
    if not result.points:
        return
    vars(error).setdefault("result", result)
    note = f"This error's `result` holds the points so far: {len(result.points)}."
    if store:
        with contextlib.suppress(InputError):
            _save(result, store, None)
            note += f" They were written to {store.folder}."
    error.add_note(note)


def _save(result: Result, store: Store, draw: Callable[[Result], dict[str, bytes]] | None) -> None:
    """The numbers are written even if there is no time to draw, or drawing is interrupted."""
    figures: dict[str, bytes] = {}
    try:
        if draw:
            figures = draw(result)
    finally:
        with store.alone(patience_s=1.0 if figures else 0.2):
            save_result(result, store.folder, figures)


def _checked(loaded: Scenario, parts: Parts, *, progress: bool) -> tuple[int, dict[str, Any]]:
    """Check every point before any is run, and return their number and the run's record."""
    points, sources, inputs = 0, {}, set()
    for parameters, each in grid(loaded):  # A mistake at the last point must not wait for it.
        with at_point(parameters):
            environment = precheck(each, parts)
            for line in summaries(settings_of(each), environment.bs.array):
                if progress and line not in inputs:
                    print(line, file=sys.stderr)
                inputs.add(line)
        points += 1
        sources[provenance.sources(each)] = each
    if any(stopping_rules(each).below for each in sources.values()) and not curve_key(loaded.sweep):
        warn("run.stop_below has an effect only with a sweep over numbers.")
    return points, provenance.record(loaded, sources.values())


@dataclass
class _Sweep:
    scenario: Scenario
    size: int
    parts: Parts
    store: Store | None
    record: dict[str, Any]
    _finished: dict[int, Point] = field(default_factory=dict)
    _patterns: dict[int, dict[str, Any]] = field(default_factory=dict)
    _current: PointRun | None = None
    _seconds_a_frame: float | None = None
    _ends: dict[str, Point] = field(default_factory=dict)  # The last point of each ended curve.

    def execute(self, pool: Pool, shown: Display) -> None:
        """Keep the pool busy across points, but take its results strictly in order.

        An error in preparing a later point waits until the earlier points are finished.
        """
        tasks = self._submit(pool)
        pending: deque[_Task] = deque()
        failure: Exception | None = None
        while True:
            capacity = pool.capacity
            try:
                while len(pending) < capacity and (task := next(tasks, None)):
                    pending.append(task)
            except Exception as error:
                failure = error
            if not pending:
                if failure:
                    raise failure
                return
            self._take(pool, shown, pending.popleft())

    def _take(self, pool: Pool, shown: Display, task: _Task) -> None:
        """Add a task's counts to its point, unless that point has ended or is skipped."""
        index, parameters, point, future = task
        if index not in self._finished and (end := self._ends.get(self._curve(parameters))):
            self._finished[index] = _skipped(parameters, end)
        if point is None or index in self._finished:
            if future is not None:
                future[0].cancel()
            return
        self._current = point
        if future is not None:
            point.take_turn()
            with at_point(parameters):
                batch = self._receive(pool, point, *future)
            point.absorb(batch)
        if point.stop:
            self._finish(point)
        shown.update(point)

    def result(self) -> Result:
        current = self._current
        if current and current.index not in self._finished and current.has_results:
            self._finish(current)
        return Result(
            points=list(self._finished.values()),
            record=self.record | {"parts": self.parts.names},
            patterns=list(self._patterns.values()),
        )

    def _submit(self, pool: Pool) -> Iterator[_Task]:
        stored = StoredCounts(self.store) if self.store and not self.parts else None
        for index, (parameters, scenario) in enumerate(grid(self.scenario)):
            if self._curve(parameters) in self._ends:
                yield index, parameters, None, None
                continue
            with at_point(parameters):
                setup = prepare(scenario, self.parts)
            shelf = None
            if stored:
                with at_point(parameters):
                    shelf = stored.shelf_for(
                        point_hash(scenario),
                        setup,
                        pool,
                        known_code=not provenance.uses_plugins(scenario),
                    )
            point = PointRun(index, parameters, setup, stopping_rules(scenario, self.parts), shelf)
            if point.stop:
                yield index, parameters, point, None
                continue
            shared = pool.share(setup)
            size = partial(self._batch_size, pool, setup.frames_per_block)
            for task in point.tasks(size):
                if index in self._finished:
                    break
                with at_point(parameters):
                    future = pool.submit(count_batch, shared, *task, brief=point.brief)
                yield index, parameters, point, (future, shared, task)

    def _batch_size(self, pool: Pool, block_frames: int, blocks: int) -> int:
        each = self._seconds_a_frame
        return pool.batch_size(each and each * block_frames, blocks)

    def _receive(self, pool: Pool, point: PointRun, future: Any, shared: Any, task: Task) -> Batch:
        batch = future.result()
        if batch.large.frames:
            self._seconds_a_frame = batch.seconds / batch.large.frames
        if (count := point.blocks_to_take(batch)) < batch.blocks:  # It went past the stop.
            batch = pool.submit(
                count_batch, shared, task[0], task[1][:count], None, brief=False
            ).result()
        return batch

    def _curve(self, parameters: dict[str, Any]) -> str:
        along = curve_key(self.scenario.sweep)
        return repr([value for dotted, value in parameters.items() if dotted != along])

    def _finish(self, point: PointRun) -> None:
        blueprint = point.setup.blueprint
        if blueprint and point.index in np.linspace(0, self.size - 1, _PATTERNS_KEPT).round():
            record = pattern_record(blueprint.link, point.tally.sums["by_degree"])
            self._patterns[point.index] = {"point": point.index, **record}
        self._finished[point.index] = point.point()
        if point.ends_curve:
            self._ends[self._curve(point.parameters)] = self._finished[point.index]


def _skipped(parameters: dict[str, Any], like: Point) -> Point:
    metrics = dict.fromkeys(like.metrics, Estimate.exactly(np.nan))
    return Point(
        parameters=parameters,
        frames=0,
        stop="skipped",
        metrics=metrics,
        sectored_model={},
        counts={},
    )
