"""Scenario keys for how a point is computed, and when it stops."""

from typing import Literal

from beamlink._limits import MAX_FRAMES
from beamlink.experiments.scenario.fields import Section, Whole, key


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
    stop_metric: Literal[
        "misalignment",
        "detection_error",
        "missed_detection",
        "false_alarm",
        "outage",
        "bler",
        "ber",
    ] = key("misalignment", "The metric that errors, relative_width and stop_below refer to.")
