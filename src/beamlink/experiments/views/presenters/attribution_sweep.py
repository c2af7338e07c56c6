"""How an attribution over a sweep is shown."""

import itertools
import math
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.curves import arrange
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import draw_lines, finish_metric_axis
from beamlink.experiments.views.labels import axis_label, settings, spelled
from beamlink.experiments.views.presenters.attribution import CAUSES, DEPARTURES, departs
from beamlink.experiments.views.tables import Table, number

_METRICS = ("detection_error", "misalignment")
_PANELS = {"sidelobes": "from sidelobes", "edges": "from beam edges", "total": "in all"}


def _part(point: dict[str, Any], metric: str, cause: str) -> float:
    """Return the part of a point's metric that comes from this cause, or NaN if it is undefined."""
    value = point["parts"][metric][cause]
    return math.nan if value is None else value


def _exact(point: dict[str, Any], metric: str, cause: str) -> Estimate:
    return Estimate.exactly(_part(point, metric, cause))


def sentences(found: dict[str, Any]) -> list[str]:
    """Return the range of the misalignment over the sweep: from sidelobes, edges and in all."""
    lines = []
    for cause, words in _PANELS.items():
        ends = (
            pick(found["points"], key=lambda p: _part(p, "misalignment", cause))
            for pick in (min, max)
        )
        low, high = (
            f"{number(_part(p, 'misalignment', cause), 3)} ({settings(p['parameters'])})"
            for p in ends
        )
        lines.append(f"Misalignment {words} runs from {low} to {high}.")
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    """Return tables of each error rate by cause and by any departures, with a row a point."""
    made = [_table(found, metric, "parts", "by cause", CAUSES) for metric in _METRICS]
    if any(map(departs, found["points"])):
        words = "by the array's departures"
        made += [_table(found, metric, "departures", words, DEPARTURES) for metric in _METRICS]
    return made


def _table(
    found: dict[str, Any], metric: str, split: str, words: str, columns: dict[str, str]
) -> Table:
    keys, points = list(found["scenario"]["sweep"]), found["points"]
    header = [*map(axis_label, keys), "total", *columns.values()]
    rows = [
        [spelled(*each) for each in point["parameters"].items()]
        + [number(point[split][metric][part], 3) for part in ("total", *columns)]
        for point in points
    ]
    if split == "parts" and any(point.get("best_beams") for point in points):
        header.append("with the best beams")
        for row, point in zip(rows, points, strict=True):
            row.append(number((point["best_beams"] or {}).get(metric), 3))
    return Table(f"The {LABELS[metric]} {words}, exact", header, rows, len(keys))


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of both error rates along the sweep: from sidelobes, edges and in all."""
    curves = arrange(("", point["parameters"], point) for point in found["points"])
    drawing, axes = style.grid(6, 3, list(curves.lines))
    for panel, (metric, cause) in zip(axes, itertools.product(_METRICS, _PANELS), strict=True):
        rates = all(_part(point, metric, cause) > 0 for point in found["points"])
        draw_lines(panel, curves, partial(_exact, metric=metric, cause=cause), rates=rates)
        finish_metric_axis(panel, f"{LABELS[metric]} {_PANELS[cause]}", rates=rates)
    style.legend_below(drawing, axes)
    return drawing
