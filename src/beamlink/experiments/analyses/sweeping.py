"""Answer one question at every point of a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from beamlink.experiments.assembly.assembler import drafted_environment
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.parts import Parts, fitted_to
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.assembly.reading.run_options import RunOptions, read_run_options
from beamlink.experiments.records import provenance
from beamlink.experiments.records.kept_work import kept_work
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.decoders import with_threshold_decoder
from beamlink.experiments.scenario.loading import at_point, grid
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.views.findings import Findings, findings_of


@dataclass(frozen=True, eq=False)
class DraftedPoint:
    """A point whose blueprint is drafted, with all that it takes to simulate it."""

    environment: Environment
    options: RunOptions

    @property
    def blueprint(self) -> Blueprint:
        """The link with its sectors, beams and thresholds."""
        return self.environment.drafted


def at_each_point(
    kind: str,
    scenario: Scenario,
    parts: Parts,
    check: Callable[[Blueprint], None],
    answer: Callable[[DraftedPoint], dict[str, Any]],
    *,
    progress: bool,
    options: Sequence[object] = (),
) -> Findings:
    """Return the findings. A sweep's have `points`, each with its `parameters` and its answer.

    Both questions are about the paper's decoder, so a scheme does not bring its own. The `options`
    are what an answer depends on besides its scenario.
    """
    drafted = []
    for parameters, each in grid(scenario):  # A mistake at the last point must not wait for it.
        with at_point(parameters):
            each = with_threshold_decoder(fitted_to(parts, each), f"The {kind}")
            made = DraftedPoint(
                drafted_environment(each, parts), read_run_options(settings_of(each))
            )
            check(made.blueprint)
        drafted.append((parameters, each, made))
    if not scenario.sweep:
        return findings_of(kind, provenance.record(scenario), answer(drafted[0][2]))
    points: list[dict[str, Any]] = []
    with steps(kind, len(drafted), shown=progress) as advance:
        for parameters, each, made in drafted:
            with at_point(parameters):
                found = kept_work(kind, each, *options).load_or_make(partial(answer, made))
            points.append({"parameters": parameters, **found})
            advance(len(points))
    record = provenance.record(scenario, (each for _, each, _ in drafted))
    return findings_of(kind, record, {"points": points})
