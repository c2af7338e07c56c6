"""How an audit over a sweep is shown."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.views.curves import arrange
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import draw_lines, finish_metric_axis
from beamlink.experiments.views.labels import axis_label, spelled
from beamlink.experiments.views.tables import Table, number

_Point = dict[str, Any]
_VERDICTS = {True: "holds", False: "fails", None: "not known"}


def _level(point: _Point, name: str) -> float | None:
    return point["two_level"]["fits"]["matched_errors"][name]


# Each figure's label, how it is read from a point, and whether it is a rate.
_FIGURES: dict[str, tuple[Callable[[_Point], float | None], bool]] = {
    "real p_e": (lambda point: point["measured"]["detection_error"], True),
    "real over assumed p_e": (
        lambda point: point["measured"]["detection_error"] / point["assumed_error_probability"],
        False,
    ),
    "misalignment": (lambda point: point["measured"]["misalignment"], True),
    "fitted main lobe (dB)": (partial(_level, name="main_lobe_db"), False),
    "fitted sidelobe level (dB)": (partial(_level, name="sidelobe_db"), False),
    "assumptions that hold": (lambda point: sum(bool(c["holds"]) for c in point["checks"]), False),
}


def sentences(found: dict[str, Any]) -> list[str]:
    """Return, for each assumption, at how many points it holds and at how many it fails."""
    points, lines = found["points"], []
    for checks in zip(*(point["checks"] for point in points), strict=True):
        held, failed = (
            sum(check["holds"] is verdict for check in checks) for verdict in (True, False)
        )
        lines.append(
            f"{checks[0]['assumption']}: holds at {held} of {len(points)} points, "
            f"fails at {failed}."
        )
    if sampled := sum(point["method"] != "exact" for point in points):
        lines.append(f"{sampled} of the points were tested on samples, and the others exactly.")
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the tables of the verdicts and of the two-level fit, with a row for each point."""
    keys, points = [axis_label(each) for each in found["scenario"]["sweep"]], found["points"]
    where = [[spelled(*each) for each in point["parameters"].items()] for point in points]
    figures = [
        [number(read(point), 3) for read, _ in list(_FIGURES.values())[:-1]] for point in points
    ]
    verdicts = [[_VERDICTS[check["holds"]] for check in point["checks"]] for point in points]
    names = [check["name"].replace("_", " ") for check in points[0]["checks"]]
    return [
        Table(title, keys + header, [a + b for a, b in zip(where, rows, strict=True)], len(keys))
        for title, header, rows in (
            ("The paper's assumptions", names, verdicts),
            ("The real link, and its two-level fit", list(_FIGURES)[:-1], figures),
        )
    ]


def _estimate(read: Callable[[_Point], float | None], point: _Point) -> Estimate:
    value = read(point)
    return Estimate.exactly(math.nan if value is None else value)


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the error rates, the fitted levels and the verdicts along the sweep."""
    curves = arrange(("", point["parameters"], point) for point in found["points"])
    drawing, axes = style.grid(len(_FIGURES), 3, list(curves.lines))
    for panel, (label, (read, rates)) in zip(axes, _FIGURES.items(), strict=True):
        draw_lines(panel, curves, partial(_estimate, read), rates=rates)
        finish_metric_axis(panel, label, rates=rates)
    checks = len(found["points"][0]["checks"])
    axes[-1].set(ylim=(-0.3, checks + 0.3), yticks=range(0, checks + 1, 2))
    style.legend_below(drawing, axes)
    return drawing
