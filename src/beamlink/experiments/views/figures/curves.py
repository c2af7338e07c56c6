"""Metrics against a swept key, with their intervals, for one run or several."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import LABELS, PROBABILITIES
from beamlink.experiments.records.results import Point, Run
from beamlink.experiments.scenario.fields import is_number
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.tables import describe, headline_metrics, scheme_names

_MAX_SERIES = 12
_MAX_MARKED = 40


@style.styled
def curves_figure(results: Mapping[str, Run]) -> Figure:
    """One line for each run and each setting of the other swept keys."""
    x_key = _x_key(results)
    series: dict[str, list[tuple[Any, Point]]] = defaultdict(list)
    for name, result in results.items():
        for point in result.points:
            others = {key: value for key, value in point.parameters.items() if key != x_key}
            own = scheme_names([point]) if result.record.get("parts") else []
            title = ": ".join(dict.fromkeys(filter(None, [name, *own])))
            x = _value(result, point, x_key) if x_key else title
            series[", ".join(filter(None, [title, describe(others)]))].append((x, point))
    numeric = all(is_number(x) for line in series.values() for x, _ in line)
    kept = np.linspace(0, len(series) - 1, min(len(series), _MAX_SERIES)).round()
    lines = [line for index, line in enumerate(series.items()) if index in kept]
    metrics = headline_metrics(results.values())
    rows, columns = (2, 2) if len(metrics) == 4 else (1, len(metrics))
    figure, axes = style.panels(rows, columns, 2.4 * rows + 0.09 * len(lines), sharex=True)
    for panel, metric in zip(axes, metrics, strict=True):
        for index, (label, line) in enumerate(lines):
            line = sorted(line, key=lambda pair: pair[0]) if numeric else line
            xs = [x if numeric else str(x) for x, _ in line]
            look = style.series_style(index) | {"linestyle": "-" if numeric else "none"}
            # Matplotlib leaves a label out of the legend if it starts with an underscore.
            draw_estimates(
                panel,
                xs,
                [p.metrics[metric] for _, p in line],
                f" {label or 'measured'}",
                look,
                rates=metric in PROBABILITIES,
            )
            if len(lines) == 1 and metric in PROBABILITIES and line[0][1].sectored_model:
                model = [point.sectored_model.get(metric) or np.nan for _, point in line]
                model_look = (
                    {"linestyle": "--"}
                    if numeric and len(xs) > 1
                    else {"ls": "none", "marker": "_", "ms": 14}
                )
                panel.plot(xs, model, color="#555555", label="sectored model", **model_look)  # type: ignore[arg-type]
        finish_metric_axis(panel, metric)
    xs_all = [x for _, line in lines for x, _ in line]
    for panel in axes[-columns:]:
        panel.set_xlabel(x_key or "")
        if not numeric:
            panel.tick_params(axis="x", labelrotation=20)
        elif xs_all and min(xs_all) > 0 and max(xs_all) / max(np.median(xs_all), 1e-300) >= 8:
            style.log_axis(panel, "x")
    if len(lines) < len(series):
        figure.suptitle(f"{len(lines)} of {len(series)} curves; results.csv has them all", size=8)
    style.legend_below(
        figure, axes[0], 2 if max((len(label) for label, _ in lines), default=0) < 55 else 1
    )
    return figure


def draw_estimates(
    axes: Axes, xs: Any, estimates: list[Estimate], label: str, look: dict[str, Any], *, rates: bool
) -> None:
    """Values with their intervals. A rate with no errors is a hollow triangle at its bound."""
    value, low, high = np.array([[each.value, each.low, each.high] for each in estimates]).T
    unseen = (value == 0) & (high > 0) & rates
    shown = np.where(np.isfinite(value) & ((value != 0) | (not rates)), value, np.nan)
    if len(value) > _MAX_MARKED:
        look = look | {"marker": None}
    axes.plot(xs, shown, label=label, **look)
    ranged = np.isfinite(shown) & (high > low)
    top = np.where(np.isfinite(high), high, value)
    axes.vlines(
        np.asarray(xs)[ranged],
        np.where(np.isfinite(low), low, value)[ranged],
        top[ranged],
        color=look["color"],
        linewidth=0.9,
    )
    if unseen.any():
        axes.plot(
            np.asarray(xs)[unseen], high[unseen], "v", color=look["color"], fillstyle="none", ms=5
        )


def finish_metric_axis(axes: Axes, metric: str) -> None:
    axes.set_ylabel(LABELS[metric])
    axes.grid(True)
    if not any(np.isfinite(style.floats(line.get_ydata())).any() for line in axes.lines):
        axes.text(
            0.5, 0.5, "no finite value", transform=axes.transAxes, ha="center", color="#555555"
        )
        axes.set_yticks([])
    elif metric in PROBABILITIES:
        style.log_axis(axes)


def _x_key(results: Mapping[str, Run]) -> str | None:
    """The swept key with the most values, preferring one whose values are numbers."""
    swept = [item for result in results.values() for item in result.scenario["sweep"].items()]
    best = max(swept, key=lambda item: (all(map(is_number, item[1])), len(item[1])), default=None)
    return best[0] if best else None


def _value(result: Run, point: Point, dotted: str) -> Any:
    """A key's value at a point, whether or not this run swept it."""
    table, _, name = dotted.partition(".")
    return point.parameters.get(dotted, result.scenario[table].get(name, "not set"))
