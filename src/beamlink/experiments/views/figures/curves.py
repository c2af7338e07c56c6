"""Metrics against a swept key, with their intervals, for one run or several."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beamlink._errors import InputError, warn
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import LABELS, PROBABILITIES, require_metric
from beamlink.experiments.records.results import Point, Run
from beamlink.experiments.scenario.fields import is_number
from beamlink.experiments.views.curves import Curves, curves_of
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.labels import axis_label, name_and_unit, spelled
from beamlink.experiments.views.sidelobes import measures_sidelobes
from beamlink.experiments.views.tables import headline_metrics

Item = TypeVar("Item")
By = str | Sequence[str] | None
_MAX_LINES = 24
_MAX_MARKED = 40
_CROSSED = "set by sidelobes"
_MISSING = Estimate.exactly(math.nan)


@style.styled
def curves_figure(
    results: Mapping[str, Run],
    metrics: Sequence[str] | None = None,
    x: str | None = None,
    by: By = None,
    *,
    narrow: bool = False,
) -> Figure:
    """Return a figure of the runs' curves, with one panel for each metric.

    `metrics`, `x` and `by` are as in `report`. A `narrow` figure is one column of a paper wide.
    """
    curves, names = curves_of(results, x, by), chosen_metrics(results, metrics)
    columns = 1 if narrow or len(names) == 1 else 3 if len(names) in (3, 5, 6) else 2
    figure, axes = style.grid(len(names), columns, list(curves.lines)[:_MAX_LINES])
    for panel, metric in zip(axes, names, strict=True):
        draw_metric(panel, curves, metric)
    style.legend_below(figure, axes)
    return figure


def chosen_metrics(results: Mapping[str, Run], metrics: Sequence[str] | None) -> Sequence[str]:
    """Return the metrics to draw: those asked for, or by default the headline metrics.

    A metric that no point has raises an `InputError`.
    """
    known = dict.fromkeys(
        name for run in results.values() for p in run.points for name in p.metrics
    )
    asked = [metrics] if isinstance(metrics, str) else metrics or ()
    return [require_metric(name, known) for name in asked] or headline_metrics(results.values())


def plot(result: Run, metric: str | None, x: str | None, by: By, axes: Axes) -> None:
    """Draw one metric's curves, with a legend if they need one."""
    results = {"": result}
    name, curves = chosen_metrics(results, metric and [metric])[0], curves_of(results, x, by)
    draw_metric(axes, curves, name)
    if len(axes.get_legend_handles_labels()[0]) > 1 or next(iter(curves.lines)):
        for text in axes.legend().get_texts():
            text.set_parse_math(False)


def on_axes(axes: Axes | None, draw: Callable[[Axes], None]) -> Axes:
    """Call `draw` on the user's axes, or on a new pyplot figure's, and return those axes.

    The user's axes keep their own style. A new figure has beamlink's, and is one column wide.
    """
    if axes is not None:
        draw(axes)
        return axes
    from matplotlib import pyplot

    with style.context():
        figure = pyplot.figure(figsize=(style.COLUMN_INCHES, 2.7), layout="constrained", dpi=150)
        try:
            return on_axes(figure.add_subplot(), draw)
        except InputError:
            pyplot.close(figure)  # A notebook would show it empty.
            raise


def at_most_some(lines: list[Item]) -> list[Item]:
    """Return as many of the lines as one figure can tell apart, and warn if that is not all."""
    if len(lines) <= _MAX_LINES:
        return lines
    warn(f"A figure shows {_MAX_LINES} of its {len(lines):,} curves. The table has them all.")
    return [lines[round(each)] for each in np.linspace(0, len(lines) - 1, _MAX_LINES)]


def draw_metric(axes: Axes, curves: Curves[Point], metric: str) -> None:
    """Draw one metric's curves, and label both axes.

    A block error rate is drawn beside that of the best data beam. A single curve of a probability
    is drawn beside the sectored model's.
    """
    rates = metric in PROBABILITIES
    drawn = draw_lines(axes, curves, lambda point: point.metrics.get(metric, _MISSING), rates=rates)
    for xs, points, look in drawn:
        if metric == "bler" and any("aligned_bler" in point.metrics for point in points):
            aligned = [point.metrics.get("aligned_bler", _MISSING) for point in points]
            hollow = look | {"linestyle": ":", "fillstyle": "none"}
            draw_estimates(
                axes,
                xs,
                aligned,
                "the best data beam" if points is drawn[-1][1] else "",
                hollow,
                rates=True,
            )
        _cross_out_sidelobes(axes, xs, points, metric)
        model = [point.sectored_model.get(metric) or np.nan for point in points]
        if len(drawn) == 1 and rates and np.isfinite(model).any():
            joined = curves.numeric and len(xs) > 1
            dashes: dict[str, Any] = (
                {"ls": "--"} if joined else {"ls": "none", "marker": "_", "ms": 14}
            )
            axes.plot(xs, model, color="#555555", label="sectored model", **dashes)
    finish_metric_axis(axes, LABELS[metric], rates=rates)


def _cross_out_sidelobes(axes: Axes, xs: list[Any], points: list[Point], metric: str) -> None:
    """Put a cross on each SNR that measures sidelobes, and so does not rank."""
    crossed = [
        (x, point.metrics[metric].value)
        for x, point in zip(xs, points, strict=True)
        if measures_sidelobes(point.metrics, metric)
    ]
    if crossed:
        label = "" if _CROSSED in axes.get_legend_handles_labels()[1] else _CROSSED
        axes.plot(*zip(*crossed, strict=True), "x", color="#555555", ms=7, mew=0.8, label=label)


def draw_lines(
    axes: Axes, curves: Curves[Item], estimate: Callable[[Item], Estimate], *, rates: bool
) -> list[tuple[list[Any], list[Item], dict[str, Any]]]:
    """Draw the `estimate` of each item along each line, and set up the x axis.

    Return each line's x values, its items and its Matplotlib style. `rates` is as in
    `draw_estimates`.
    """
    key, lines = curves.x_key or "", at_most_some(list(curves.lines.items()))
    numeric = curves.numeric
    places = [x for _, line in lines for x, _ in line]
    ordered = sum(map(is_number, places)) * 2 >= len(places)  # Numbers, and perhaps a "none".
    before = sum(line.get_gid() == "curve" for line in axes.lines)
    drawn = []
    for index, (label, line) in enumerate(lines, before):
        xs = [x if numeric else spelled(key, x) for x, _ in line]
        look = (
            style.series_style(index)
            | {"gid": "curve"}
            | ({} if ordered else {"linestyle": "none"})
        )
        items = [item for _, item in line]
        draw_estimates(axes, xs, list(map(estimate, items)), label or "measured", look, rates=rates)
        drawn.append((xs, items, look | {"gid": None}))
    axes.set_xlabel(axis_label(key) if key else "")
    if numeric:
        style.number_axis(axes, places, decibels=name_and_unit(key)[1].startswith("dB"))
    else:
        axes.margins(x=0.15)
        for text in axes.get_xticklabels():
            text.set_parse_math(False)
        if max(len(x) for xs, *_ in drawn for x in xs) > 8:
            for text in axes.get_xticklabels():
                text.set(rotation=20, ha="right", rotation_mode="anchor")
    return drawn


def draw_estimates(
    axes: Axes, xs: Any, estimates: list[Estimate], label: str, look: dict[str, Any], *, rates: bool
) -> None:
    """Draw values with their intervals, in the Matplotlib style `look`.

    If they are `rates`, a value with no errors is drawn as a hollow triangle at its upper bound.
    """
    value, low, high = np.array([[each.value, each.low, each.high] for each in estimates]).T
    unseen = (value == 0) & (high > 0) & rates
    shown = np.where(np.isfinite(value) & ((value != 0) | (not rates)), value, np.nan)
    every: dict[str, Any] = {"markevery": len(value) // 12} if len(value) > _MAX_MARKED else {}
    # Matplotlib leaves a label out of the legend if it starts with an underscore.
    axes.plot(xs, shown, label=f" {label}" if label.startswith("_") else label, **look, **every)
    ranged = np.isfinite(shown) & (high > low)
    bottom, top = (np.where(np.isfinite(end), end, value)[ranged] for end in (low, high))
    if ranged.any():
        axes.vlines(np.asarray(xs)[ranged], bottom, top, color=look["color"], linewidth=0.9)
    if unseen.any():
        axes.plot(
            np.asarray(xs)[unseen], high[unseen], "v", color=look["color"], fillstyle="none", ms=5
        )


def finish_metric_axis(axes: Axes, label: str, *, rates: bool) -> None:
    """Label and scale the y axis after plotting. It is logarithmic for `rates`."""
    axes.set_ylabel(style.wrapped(label, 32))
    axes.grid(True)
    values = np.concatenate([style.floats(line.get_ydata()) for line in axes.lines])
    if not np.isfinite(values).any():
        axes.text(
            0.5, 0.5, "no finite value", transform=axes.transAxes, ha="center", color="#555555"
        )
        axes.set_yticks([])
    elif rates:
        style.log_axis(axes)
    elif np.ptp(values[np.isfinite(values)]) < 1e-3:  # Rounding is no trend.
        axes.set_ylim(np.nanmean(values) + np.array([-1, 1]) * max(abs(np.nanmean(values)), 1) / 20)
