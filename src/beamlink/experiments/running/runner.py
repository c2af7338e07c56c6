"""Run a scenario: every point of its sweep, block by block."""

import contextlib
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import warn
from beamlink._files import PathLike
from beamlink._threads import one_blas_thread
from beamlink.experiments.assembly.assembler import prepare, stopping_rules
from beamlink.experiments.assembly.corrections import corrections
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, SchemeSource, with_scheme
from beamlink.experiments.assembly.precheck import precheck
from beamlink.experiments.assembly.summaries import summaries
from beamlink.experiments.records import provenance
from beamlink.experiments.records.counts import Shelf, Store, point_hash
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.points import PointRun
from beamlink.experiments.running.pools import Pool, open_pool
from beamlink.experiments.running.progress import Display, display
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.scenario.loading import at_point, grid
from beamlink.experiments.scenario.sweep import curve_key
from beamlink.experiments.simulation.patterns import pattern_record
from beamlink.experiments.views.fairness import warn_of_unequal_energy
from beamlink.experiments.views.result import Result

_PATTERNS_KEPT = 4
_Task = tuple[
    int, dict[str, Any], PointRun | None, Any
]  # A point's number and values, and a future.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds the points so far, which were also written to `out`."""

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
    scheme: SchemeSource | None = None,
) -> Result:
    """Run every point of a scenario, with its own scheme or with yours.

    With `out`, counts are stored in that folder as they arrive, an earlier run there is resumed,
    and the results are written there. Counts made with `parts` or a `scheme` cannot be identified,
    so they are not stored. `workers` defaults to every core. `cluster` is a Dask client or a
    scheduler's address. `progress` reports on standard error, first what was understood of each
    file.

    >>> result = run({"beams.method": "sectored", "run.engine": "exact"})
    >>> round(result.metrics["detection_error"].value, 7)
    0.0331634
    """
    loaded, parts = load_scenario(scenario, overrides), with_scheme(parts, scheme)
    points, sources, inputs = 0, {}, set()
    for parameters, each in grid(loaded):  # A mistake at the last point must not wait for it.
        with at_point(parameters):
            precheck(each, parts)
            for line in summaries(each):
                if progress and line not in inputs:
                    print(line, file=sys.stderr)
                inputs.add(line)
        points += 1
        sources[provenance.sources(each)] = each
    if any(stopping_rules(each).below for each in sources.values()) and not curve_key(loaded.sweep):
        warn("run.stop_below has an effect only with a sweep over numbers.")
    record = provenance.record(loaded, sources.values())
    with contextlib.ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        pool = stack.enter_context(open_pool(workers, cluster))
        store = None if out is None else stack.enter_context(contextlib.closing(Store(Path(out))))
        sweep = _Sweep(loaded, points, parts, store, record)
        interrupted = False
        try:
            with display(points, stopping_rules(loaded, parts).metric, shown=progress) as shown:
                sweep.execute(pool, shown)
        except KeyboardInterrupt:
            interrupted = True
        finally:
            if store:
                store.flush()
        result = sweep.result()
        warn_of_unequal_energy([result])
        if store and out is not None and result.points:
            with store.exclusive():
                result.save(out)
    if interrupted:
        raise Interrupted(result)
    return result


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
    _ends: dict[str, Point] = field(default_factory=dict)  # The last point of each ended curve.

    def execute(self, pool: Pool, shown: Display) -> None:
        """Keep the pool busy across points, but take its results strictly in order."""
        tasks = self._submit(pool)
        pending: deque[_Task] = deque()
        while True:
            while len(pending) < pool.capacity and (task := next(tasks, None)):
                pending.append(task)
            if not pending:
                return
            index, parameters, point, future = pending.popleft()
            if index not in self._finished and (end := self._ends.get(self._curve(parameters))):
                self._finished[index] = _skipped(parameters, end)
            if point is None or index in self._finished:
                if future is not None:
                    future.cancel()
                continue
            self._current = point
            if future is not None:
                point.take_turn()
                point.absorb(future.result())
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
        for index, (parameters, scenario) in enumerate(grid(self.scenario)):
            if self._curve(parameters) in self._ends:
                yield index, parameters, None, None
                continue
            with at_point(parameters):
                setup = prepare(scenario, self.parts)
            shelf = None
            if self.store and not self.parts:
                shelf = Shelf(self.store, point_hash(scenario, corrections(scenario, setup)))
            point = PointRun(index, parameters, setup, stopping_rules(scenario, self.parts), shelf)
            if point.stop:
                yield index, parameters, point, None
                continue
            shared = pool.share(setup)
            for function, arguments in point.tasks():
                if index in self._finished:
                    break
                yield (
                    index,
                    parameters,
                    point,
                    pool.submit(function, shared, *arguments, brief=point.brief),
                )

    def _curve(self, parameters: dict[str, Any]) -> str:
        along = curve_key(self.scenario.sweep)
        return repr([value for dotted, value in parameters.items() if dotted != along])

    def _finish(self, point: PointRun) -> None:
        blueprint = point.setup.blueprint
        if blueprint and point.index in np.linspace(0, self.size - 1, _PATTERNS_KEPT).round():
            record = pattern_record(blueprint.link.bs, point.tally.sums["by_degree"])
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
