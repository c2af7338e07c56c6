"""Results as tables of text, shared by the terminal and the HTML report."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import LABELS, PLUGIN_METRICS
from beamlink.experiments.records.results import Point, Run
from beamlink.experiments.views import sidelobes
from beamlink.experiments.views.labels import axis_label, settings, spelled

STOPS = {
    "frames": "frame count",
    "errors": "error count",
    "relative_width": "interval width",
    "seconds": "time limit",
    "exact": "exact",
    "interrupted": "interrupted",
    "skipped": "skipped",
}
_CHOICES = {"model": "receiver.model", "fading": "receiver.fading", "waveform": "data.waveform"}
_BIT_METRICS = ("ber", "bler", "aligned_bler", "formula_bler", "goodput")
_BUDGET = {
    "tx_power_dbm": "transmit power of a pilot (dBm)",
    "path_loss_db": "− path loss at the cell edge (dB)",
    "received_dbm": "= received power at gain 1 (dBm)",
    "noise_dbm_per_hz": "noise density (dBm/Hz)",
    "bandwidth_db_hz": "+ bandwidth (dB Hz)",
    "noise_dbm": "= noise power (dBm)",
    "sample_snr_db": "SNR of a sample (dB)",
    "processing_gain_db": "+ gain of the matched filter (dB)",
    "slot_snr_db": "= pilot SNR at gain 1 (dB)",
    "beam_gain_db": "+ gain of an ideal beam (dB)",
    "snr_db": "= pilot SNR inside an ideal beam (dB)",
    "line_of_sight_loss_db": "path loss with a line of sight (dB)",
    "shadowing_db": "standard deviation of shadowing (dB)",
    "data_power_dbm": "data power at the cell edge (dBm)",
}
_BUDGET_KEYS = ("tx_power_dbm", "noise_figure_db", "shadowing_db", "path_loss")


@dataclass(frozen=True)
class Table:
    """A table of text. The first `keys` columns identify a row, and the others hold its values."""

    title: str
    header: list[str]
    rows: list[list[str]]
    keys: int = 1


def ranking_metric(*stored: Collection[str]) -> str:
    """Return the name of the metric that ranks schemes, given the names that each has stored.

    It is the required SNR, or the margin for records from before that metric existed.
    """
    return "required_snr_db" if all("required_snr_db" in each for each in stored) else "margin_db"


def headline_metrics(results: Iterable[Run]) -> tuple[str, ...]:
    """Return the names of up to four metrics to show first, of the coded data if there is any."""
    names = alignment_metrics(results := list(results))
    if any("bler" in point.metrics for result in results for point in result.points):
        return "bler", "ber", "goodput", names[-3]
    return names


def alignment_metrics(results: Iterable[Run]) -> tuple[str, ...]:
    """Return the names of up to four metrics of the alignment that every point has.

    The last ranks the schemes. It is the achievable rate if all runs set a transmit power.
    """
    results = list(results)
    points = [point for result in results for point in result.points]
    names = ["detection_error", "misalignment", "top1_accuracy", "mean_gain_db"]
    shared = [name for name in names if all(name in point.metrics for point in points)]
    defined = [
        name for name in shared if not all(math.isnan(p.metrics[name].value) for p in points)
    ]
    powered = all(has_transmit_power(result.scenario) for result in results)
    if powered and all("achievable_rate" in point.metrics for point in points):
        return *defined[:2], "outage", "achievable_rate"
    return *defined[:2], "outage", ranking_metric(*(point.metrics for point in points))


def has_transmit_power(scenario: dict[str, Any]) -> bool:
    """Return whether a stored scenario sets `link.tx_power_dbm`, or sweeps it."""
    return "tx_power_dbm" in scenario["link"] or "link.tx_power_dbm" in scenario["sweep"]


def scheme_names(points: Iterable[Point]) -> list[str]:
    """Return the label of each distinct scheme among the points, in order."""
    return list(dict.fromkeys(scheme_label(point.scheme) for point in points if point.scheme))


def scheme_label(scheme: dict[str, Any]) -> str:
    """Return a stored scheme's name, followed by "(genie)" if it is one."""
    return f"{scheme['name']} (genie)" if scheme["genie"] else scheme["name"]


def number(value: float | None, digits: int = 4) -> str:
    """Return a number as text with so many significant digits. None and NaN become "n/a"."""
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def headline(estimate: Estimate) -> str:
    """Return an estimate's value as text, or its upper bound if no error was seen."""
    return (
        f"< {number(estimate.high, 3)}"
        if estimate.low == estimate.value == 0 < estimate.high
        else number(estimate.value)
    )


def interval(estimate: Estimate) -> str:
    """Return an interval's ends as text. It is empty for an undefined or surely infinite value."""
    surely_infinite = math.isinf(estimate.value) and estimate.low == estimate.high
    if math.isnan(estimate.value) or surely_infinite:
        return ""
    low, high = number(estimate.low), number(estimate.high)
    return "negligible" if low == high else f"{low} to {high}"


def with_interval(estimate: Estimate) -> str:
    """Return a value with its interval, as the text of one cell.

    If the interval's two halves are nearly equal, it is given as ± the larger. Otherwise both ends
    are given, in brackets.
    """
    unseen = estimate.value == 0 == estimate.low
    if unseen or math.isnan(estimate.value) or estimate.low == estimate.high:
        return headline(estimate)
    below, above = estimate.value - estimate.low, estimate.high - estimate.value
    half, ends = max(below, above), (estimate.value, estimate.low, estimate.high)
    if half < 1e-5 * abs(estimate.value):  # It would not show in the digits of the value.
        return number(estimate.value)
    decimals = 1 - math.floor(math.log10(half)) if math.isfinite(half) else -1
    fixed = 0 <= decimals <= 6
    value, low, high = (f"{end:.{decimals}f}" if fixed else number(end, 3) for end in ends)
    if not half < 1.15 * min(below, above):
        return f"{value} [{low}, {high}]"
    return f"{value} ± {f'{half:.{decimals}f}' if fixed else number(half, 2)}"


def metric_cell(metrics: Mapping[str, Estimate], name: str) -> str:
    """Return one of a point's metrics with its interval, marked if it measures sidelobes."""
    text = with_interval(metrics.get(name, Estimate.exactly(math.nan)))
    return sidelobes.marked(text, metrics, name)


def sidelobe_notes(shown: Iterable[Table]) -> list[str]:
    """Return the note that explains the sidelobe mark, if one of these tables has that mark."""
    cells = (cell for table in shown for row in table.rows for cell in row)
    return [sidelobes.NOTE] if any(cell.endswith(sidelobes.MARK) for cell in cells) else []


def describe(parameters: dict[str, Any]) -> str:
    """Return a point's swept values in brief, such as "snr_db = 10, elements = 64"."""
    return ", ".join(
        f"{name} = {value}"
        for name, value in zip(_brief(parameters), parameters.values(), strict=True)
    )


def _brief(dotted_keys: Collection[str]) -> list[str]:
    """Return the keys without their tables' names, where the rest is clear by itself."""
    names = [dotted.partition(".")[2] for dotted in dotted_keys]
    plain = ("name", "file", "model", "method", "size", "count")
    return [
        dotted if name in plain or names.count(name) > 1 else name
        for dotted, name in zip(dotted_keys, names, strict=True)
    ]


def point_table(point: Point) -> Table:
    """Return a table of every metric of one point, beside the sectored model's prediction."""
    exact = point.stop == "exact"
    rows = [
        [
            LABELS.get(name, name),
            sidelobes.marked(headline(metric), point.metrics, name),
            *([] if exact else [interval(metric)]),
            number(point.sectored_model.get(name)),
        ]
        for name, metric in point.metrics.items()
    ]
    if exact:
        return Table("Exact values", ["metric", "exact", "sectored model"], rows)
    title = f"{point.frames:,} frames (stopped: {STOPS[point.stop]})"
    header = ["metric", "measured", "95% interval", "sectored model"]
    if not point.sectored_model:
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Table(title, header, rows)


def loss_tables(point: Point) -> list[Table]:
    """Return a table of the beamforming loss if the channel has many paths, and else none."""
    losses, shown = dict(point.beamforming_loss_db or {}), (10, 50, 90, 99)
    if not losses:
        return []
    columns = [losses["percentile"].index(percentile) for percentile in shown]
    del losses["percentile"]
    rows = [
        [name.replace("_", " "), *(loss_cell(loss[i]) for i in columns)]
        for name, loss in losses.items()
    ]
    return [
        Table("Beamforming loss (dB) by percentile", ["against", *(f"{p}%" for p in shown)], rows)
    ]


def loss_cell(loss_db: float | None) -> str:
    """Return a stored percentile of the beamforming loss as text.

    A beam without any gain is stored as null or as 100 dB, and is shown as ∞.
    """
    return "∞" if loss_db is None or loss_db >= 100 else f"{loss_db:.1f}"


def sweep_table(result: Run, names: Sequence[str]) -> Table:
    """Return a table with a row for each point, and a column for each of these metrics."""
    sweep, sampled = result.scenario["sweep"], is_sampled([result])
    header = [*map(axis_label, sweep), *(LABELS[name] for name in names)]
    rows = [
        [spelled(dotted, value) for dotted, value in point.parameters.items()]
        + [metric_cell(point.metrics, name) for name in names]
        for point in result.points
    ]
    if any(point.stop != "exact" for point in result.points):
        header += ["frames", "stopped"]
        for row, point in zip(rows, result.points, strict=True):
            row += [f"{point.frames:,}" if point.frames else "", STOPS[point.stop]]
    title = f"{len(rows):,} points, {'with 95% intervals' if sampled else 'exact'}"
    return Table(title, header, rows, len(sweep))


def is_sampled(results: Iterable[Run]) -> bool:
    """Return whether any point of these runs comes from simulated frames."""
    return any(point.frames for result in results for point in result.points)


def budget_tables(result: Run, *, always: bool = False) -> list[Table]:
    """Return a table of the link budget at the first point, and at the last if it differs.

    Unless `always`, there is no table for a run that sets no key of the link budget.
    """
    link, sweep = result.scenario["link"], result.scenario["sweep"]
    asked = any(
        f"link.{key}" in sweep or link.get(key, "power-law") != "power-law" for key in _BUDGET_KEYS
    )
    points = [point for point in result.points if point.budget]
    if not points or not (asked or always):
        return []
    first, last = points[0], points[-1]
    points = [first] if first.budget == last.budget else [first, last]
    budgets = [point.budget or {} for point in points]
    rows = [
        [label, *(f"{each[name]:.2f}" if name in each else "" for each in budgets)]
        for name, label in _BUDGET.items()
        if any(name in each for each in budgets)
    ]
    header = [settings(point.parameters) if len(points) > 1 else "value" for point in points]
    return [Table("Link budget", ["line", *header], rows)]


def result_notes(result: Run, metrics: Sequence[str] = ()) -> list[str]:
    """Return the sentences that go below a run's tables.

    They name a genie or the user's own scheme, give the receiver's models and any limit on the
    users ranked, explain the tables' marks, and pass on the points' own notes.
    """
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
    notes += sidelobe_notes(result_tables(result, metrics))
    return notes + list(dict.fromkeys(note for p in result.points for note in p.notes or ()))


def result_tables(result: Run, metrics: Sequence[str] = ()) -> list[Table]:
    """Return a run's tables: every metric of a single point, or a row for each swept point.

    `metrics` chooses the columns for a sweep.
    """
    if not result.scenario["sweep"]:
        return [
            each for point in result.points for each in (point_table(point), *loss_tables(point))
        ]
    groups = [metrics or alignment_metrics([result])]
    if not metrics and any("bler" in point.metrics for point in result.points):
        groups.append(
            [name for name in _BIT_METRICS if any(name in p.metrics for p in result.points)]
        )
    if not metrics and (from_plugins := _plugin_metrics(result)):
        groups.append(from_plugins)
    return [sweep_table(result, names) for names in groups]


def _plugin_metrics(result: Run) -> list[str]:
    names = dict.fromkeys(name for point in result.points for name in point.metrics)
    return [name for name in names if name in PLUGIN_METRICS]
