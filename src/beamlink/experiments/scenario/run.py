"""Scenario keys for how a point is computed, and when it stops."""

from typing import Literal

from beamlink._limits import MAX_FRAMES
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.scenario.fields import Section, Whole, key
from beamlink.experiments.scenario.open_sections import OpenSection


def _error_rates() -> list[str]:
    return [name for name, kind in entries(MetricKind).items() if kind.form == "error rate"]


class RunSection(Section):
    """The engine, the seed and the stopping rules. The first rule that is met stops a point."""

    engine: Literal["samples", "statistic", "exact"] = key(
        "samples", "Form every sample, draw the matched-filter output, or integrate exactly."
    )
    frames: Whole = key(100_000, "Stop after this many frames.", ge=1, le=MAX_FRAMES)
    seed: Whole = key(0, "The same seed gives the same counts.", ge=0)
    errors: Whole | None = key(None, "Stop after this many errors of stop_metric.", ge=1)
    relative_width: float | None = key(
        None, "Stop when stop_metric's (high − low) / value is this small.", gt=0
    )
    seconds: float | None = key(None, "Stop a point after this long.", gt=0)
    stop_below: float | None = key(
        None, "In a sweep, skip the rest of a curve once stop_metric is below this.", gt=0, le=1
    )
    stop_metric: str = key(
        "misalignment",
        "The metric that errors, relative_width and stop_below refer to.",
        choices=_error_rates,
    )


class MetricsSection(OpenSection):
    """Keys that plugins' metrics bring. A sampled run reports every metric that applies."""

    table_name = MetricKind.table
