"""Results as tables of text, shared by the terminal and the HTML report."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.records.results import Point, Run

STOPS = {
    "frames": "frame count",
    "errors": "error count",
    "relative_width": "interval width",
    "seconds": "time limit",
    "exact": "exact",
    "interrupted": "interrupted",
}
_CHOICES = {"model": "receiver.model", "fading": "receiver.fading", "waveform": "data.waveform"}
_BIT_METRICS = ("ber", "bler", "formula_bler", "goodput")


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in lines)
        return "\n".join([self.title, *body])


def ranking_metric(*stored: Collection[str]) -> str:
    """What schemes are ranked by. Records from before the required SNR have only the margin."""
    return "required_snr_db" if all("required_snr_db" in each for each in stored) else "margin_db"


def headline_metrics(results: Iterable[Run]) -> tuple[str, ...]:
    """Up to four metrics that every point has."""
    points = [point for result in results for point in result.points]
    names = ["detection_error", "misalignment", "top1_accuracy", "mean_gain_db"]
    shared = [name for name in names if all(name in point.metrics for point in points)]
    defined = [
        name for name in shared if not all(math.isnan(p.metrics[name].value) for p in points)
    ]
    return *defined[:2], "outage", ranking_metric(*(point.metrics for point in points))


def scheme_names(points: Iterable[Point]) -> list[str]:
    """Each scheme once. A genie says so."""
    return list(dict.fromkeys(scheme_label(point.scheme) for point in points if point.scheme))


def scheme_label(scheme: dict[str, Any]) -> str:
    return scheme["name"] + " (genie)" * scheme["genie"]


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def headline(estimate: Estimate) -> str:
    """The value, or its upper bound if no error was seen."""
    return (
        f"< {number(estimate.high, 3)}"
        if estimate.value == 0 < estimate.high
        else number(estimate.value)
    )


def interval(estimate: Estimate) -> str:
    if math.isnan(estimate.value):
        return ""
    return f"{number(estimate.low)} to {number(estimate.high)}"


def with_interval(estimate: Estimate) -> str:
    """A value with its interval, in one cell: as ± its larger half, if they are nearly equal."""
    if estimate.value == 0 or math.isnan(estimate.value) or estimate.low == estimate.high:
        return headline(estimate)
    below, above = estimate.value - estimate.low, estimate.high - estimate.value
    if not max(below, above) < 1.15 * min(below, above):
        return f"{number(estimate.value)} [{number(estimate.low)}, {number(estimate.high)}]"
    half = max(below, above)
    decimals = 1 - math.floor(math.log10(half))
    if not 0 <= decimals <= 6:
        return f"{number(estimate.value)} ± {number(half, 2)}"
    return f"{estimate.value:.{decimals}f} ± {half:.{decimals}f}"


def describe(parameters: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {value}"
        for name, value in zip(_brief(parameters), parameters.values(), strict=True)
    )


def _brief(dotted_keys: Collection[str]) -> list[str]:
    """Keys without their table, where the rest is distinctive."""
    names = [dotted.partition(".")[2] for dotted in dotted_keys]
    plain = ("name", "file", "model", "method", "size", "count")
    return [
        dotted if name in plain or names.count(name) > 1 else name
        for dotted, name in zip(dotted_keys, names, strict=True)
    ]


def point_table(point: Point) -> Table:
    """Every metric of one point, beside the sectored model's."""
    exact = point.stop == "exact"
    rows = [
        [
            LABELS.get(name, name),
            headline(metric),
            *([] if exact else [interval(metric)]),
            number(point.sectored_model.get(name)),
        ]
        for name, metric in point.metrics.items()
    ]
    if exact:
        return Table("Exact values", ["metric", "exact", "sectored model"], rows)
    title = f"{point.frames:,} frames (stopped: {STOPS[point.stop]})"
    header = ["metric", "measured", "95% interval", "sectored model"]
    kept = slice(None if point.sectored_model else -1)
    return Table(title, header[kept], [row[kept] for row in rows])


def loss_tables(point: Point) -> list[Table]:
    """The beamforming loss, if the channel has many paths."""
    losses, shown = dict(point.beamforming_loss_db or {}), (10, 50, 90, 99)
    if not losses:
        return []
    columns = [losses["percentile"].index(percentile) for percentile in shown]
    del losses["percentile"]
    rows = [
        [name.replace("_", " "), *(f"{loss[i]:.1f}" for i in columns)]
        for name, loss in losses.items()
    ]
    return [
        Table("Beamforming loss (dB) by percentile", ["against", *(f"{p}%" for p in shown)], rows)
    ]


def sweep_table(result: Run, names: tuple[str, ...]) -> Table:
    """One row a point."""
    header = [
        *_brief(result.scenario["sweep"]),
        *(LABELS[name] for name in names),
        "frames",
        "stopped",
    ]
    rows = [
        [str(value) for value in point.parameters.values()]
        + [with_interval(point.metrics.get(name, Estimate.exactly(math.nan))) for name in names]
        + [f"{point.frames:,}" if point.frames else "", STOPS[point.stop]]
        for point in result.points
    ]
    return Table(f"{len(rows):,} points, with 95% intervals", header, rows)


def result_notes(result: Run) -> list[str]:
    """A scheme that the scenario does not tell, and the models that the receivers were given."""
    chosen = {
        f'{_CHOICES[name]} = "{value}"': None
        for point in result.points
        for name, value in (point.receiver or {}).items()
        if name in _CHOICES
    }
    notes = [f"The receiver worked with {' and with '.join(chosen)}."] if chosen else []
    if result.record.get("parts") or any(p.scheme and p.scheme["genie"] for p in result.points):
        notes.insert(0, f"Scheme: {'; '.join(scheme_names(result.points))}.")
    if ranked := [point.ranked_users for point in result.points if point.ranked_users]:
        notes.append(f"The best beam was sought for the first {min(ranked):,} users or more.")
    return notes


def result_tables(result: Run) -> list[Table]:
    if result.scenario["sweep"]:
        bits = any("bler" in point.metrics for point in result.points)
        return [
            sweep_table(result, headline_metrics([result])),
            *([sweep_table(result, _BIT_METRICS)] if bits else []),
        ]
    return [table for point in result.points for table in (point_table(point), *loss_tables(point))]
