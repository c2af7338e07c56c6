"""Answer one question at every point of a sweep."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from beamlink.experiments.assembly.blueprints import Blueprint, draft
from beamlink.experiments.assembly.parts import Parts, fitted_to
from beamlink.experiments.records import provenance
from beamlink.experiments.records.kept_work import kept_work
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.decoders import with_threshold_decoder
from beamlink.experiments.scenario.loading import at_point, grid
from beamlink.experiments.views.findings import Findings, findings_of


def at_each_point(
    kind: str,
    scenario: Scenario,
    parts: Parts,
    check: Callable[[Blueprint], None],
    answer: Callable[[Scenario, Blueprint], dict[str, Any]],
    *,
    progress: bool,
    options: Sequence[object] = (),
) -> Findings:
    """A sweep's findings have `points`, each with its `parameters` and its whole answer.

    Both questions are about the paper's decoder, so a scheme does not bring its own. The `options`
    are what an answer depends on besides its scenario.
    """
    drafted = []
    for parameters, each in grid(scenario):  # A mistake at the last point must not wait for it.
        with at_point(parameters):
            each = with_threshold_decoder(fitted_to(parts, each), f"The {kind}")
            check(made := draft(each, parts))
        drafted.append((parameters, each, made))
    if not scenario.sweep:
        return findings_of(kind, scenario, answer(*drafted[0][1:]))
    points: list[dict[str, Any]] = []
    with steps(kind, len(drafted), shown=progress) as advance:
        for parameters, each, made in drafted:
            with at_point(parameters):
                found = kept_work(kind, each, *options).load_or_make(partial(answer, each, made))
            points.append({"parameters": parameters, **found})
            advance(len(points))
    record = provenance.record(scenario, (each for _, each, _ in drafted))
    return findings_of(kind, scenario, record | {"points": points})
