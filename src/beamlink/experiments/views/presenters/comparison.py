"""How a comparison of schemes is shown."""

import itertools
import math
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate, stored_estimate, stored_metrics
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.curves import arrange
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import draw_lines, finish_metric_axis
from beamlink.experiments.views.labels import axis_label, settings, spelled
from beamlink.experiments.views.presenters.margins import Need, dot_plot
from beamlink.experiments.views.sidelobes import measures_sidelobes
from beamlink.experiments.views.tables import (
    Table,
    has_transmit_power,
    metric_cell,
    number,
    scheme_label,
    sidelobe_notes,
    with_interval,
)

_PAIRED = ("required_snr_db", "mean_gain_db")
_RANKED = (
    "main_lobe_miss",
    "top1_accuracy",
    "top3_accuracy",
    "top5_accuracy",
    "within_1db",
    "mean_loss_db",
)
_LINK_METRICS = ("achievable_rate", "overhead", "data_snr_5pct_db")
_Row = dict[str, Any]


def _by_point(found: dict[str, Any]) -> list[list[_Row]]:
    """Return the rows of each point of the sweep, with one row for each scheme."""
    rows, count = found["rows"], found["schemes"]
    return [rows[first : first + count] for first in range(0, len(rows), count)]


def _metric(row: _Row, name: str) -> Estimate:
    return stored_estimate(name, row["metrics"][name])


def _is_comparable(row: _Row, name: str) -> bool:
    """Return whether the row's metric may be compared with another row's."""
    return not measures_sidelobes(stored_metrics(row["metrics"]), name)


def _difference(row: _Row, base: _Row, name: str) -> Estimate:
    """Return a row's metric minus the baseline's, or NaN if they may not be compared.

    The value is computed again here, because JSON stores an infinite difference as null. A null end
    of the interval is an open one.
    """
    if not (_is_comparable(row, name) and _is_comparable(base, name)):
        return Estimate.exactly(math.nan)
    ends = row["difference"].get(name, {"low": 0.0, "high": 0.0})
    low, high = (
        sign * math.inf if ends[end] is None else ends[end]
        for end, sign in (("low", -1), ("high", 1))
    )
    return Estimate(_metric(row, name).value - _metric(base, name).value, low, high)


def _verdict(rows: list[_Row], base: _Row) -> str:
    """Return which of one point's schemes is best, as a sentence without its capital and stop."""
    real = [row for row in rows if not row["scheme"]["genie"]] or rows
    best = min(real, key=lambda row: Need.of(row["metrics"]).order)
    need, name = Need.of(best["metrics"]), scheme_label(best["scheme"])
    if need.misses is not None:
        return f"the required SNR ranks none of the schemes. The best, {name}, {need.phrase}"
    if not need.ranked:
        return "no SNR serves 99% of users under any of the schemes"
    line = f"{name} needs the least SNR, {need.snr_db.value:.1f} dB"
    base_need, base_name = Need.of(base["metrics"]), scheme_label(base["scheme"])
    if best is base:
        return line
    if not base_need.ranked:
        return f"{line}, where {base_name} {base_need.phrase}"
    saved = _difference(best, base, "required_snr_db")
    line += f", {abs(saved.value):.1f} dB {'less' if saved.value < 0 else 'more'} than {base_name}"
    return f"{line}, which is within the interval" if saved.low <= 0 <= saved.high else line


def sentences(found: dict[str, Any]) -> list[str]:
    """Return which scheme is best at each point, and any cautions about the comparison."""
    lines = []
    for rows in _by_point(found):
        where = f"At {settings(rows[0]['parameters'])}: " if rows[0]["parameters"] else ""
        lines.append(f"{where}{_verdict(rows, rows[found['baseline']])}.")
    lines += sidelobe_notes(tables(found))
    totals = {row["scheme"]["total_snr_db"] for row in _by_point(found)[0]} - {None}
    if has_transmit_power(found["scenario"]) and len(totals) > 1:
        lines.append(
            "Every pilot has link.tx_power_dbm, so a scheme with more slots has more energy. Set "
            "alignment.total_snr_db instead to compare at equal energy."
        )
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    """Return a table of each scheme's costs and metrics, and its differences from the baseline."""
    first, swept = found["rows"][found["baseline"]], found["scenario"]["sweep"]
    others = (*_LINK_METRICS, *_RANKED) if has_transmit_power(found["scenario"]) else _RANKED
    ranked = [name for name in others if any(name in row["metrics"] for row in found["rows"])]
    header = [
        *map(axis_label, swept),
        "scheme",
        "slots",
        "feedback bits",
        "rounds",
        "total SNR (dB)",
    ]
    header += [each for name in _PAIRED for each in (LABELS[name], "difference (dB)")]
    lines = []
    for rows in _by_point(found):
        base = rows[found["baseline"]]
        for row in rows:
            scheme, bits = row["scheme"], row["scheme"]["feedback_bits"]
            cells = [spelled(*each) for each in row["parameters"].items()] + [
                scheme_label(scheme),
                str(scheme["slots"]),
            ]
            cells += ["unlimited" if bits is None else str(bits), str(scheme["feedback_rounds"])]
            cells.append(number(scheme["total_snr_db"], 3))
            for name in _PAIRED:
                change = "" if row is base else with_interval(_difference(row, base, name))
                cells += [metric_cell(stored_metrics(row["metrics"]), name), change]
            cells += [
                with_interval(_metric(row, name)) if name in row["metrics"] else ""
                for name in ranked
            ]
            lines.append(cells)
    title = f"95% intervals; differences are paired, from {scheme_label(first['scheme'])}"
    return [Table(title, header + [LABELS[name] for name in ranked], lines, len(swept) + 1)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the required SNR and the mean gain, and of their paired differences."""
    points = _by_point(found)
    names = [scheme_label(row["scheme"]) for row in points[0]]
    pairs = [[(row, rows[found["baseline"]]) for row in rows] for rows in points]
    curves = arrange(
        (name, pair[0]["parameters"], pair)
        for each in pairs
        for name, pair in zip(names, each, strict=True)
    )
    along = len(points) > 1 and curves.numeric
    height = 1.6 + 0.5 * len(names) * max(1, len(points) / 3)
    drawing, axes = (
        style.grid(4, 2, list(curves.lines)) if along else style.panels(2, 2, height, sharey=True)
    )
    for panel, (paired, name) in zip(axes, itertools.product((False, True), _PAIRED), strict=True):
        read = partial(_shown, name=name, paired=paired)
        label = f"difference in {LABELS[name]}" if paired else LABELS[name]
        if along:
            draw_lines(panel, curves, read, rates=False)
            finish_metric_axis(panel, label, rates=False)
        else:
            dot_plot(
                panel,
                names,
                {settings(each[0][0]["parameters"]): list(map(read, each)) for each in pairs},
            )
            panel.set_xlabel(label)
    style.legend_below(drawing, axes[0])
    return drawing


def _shown(pair: tuple[_Row, _Row], name: str, paired: bool) -> Estimate:
    """Return a row's value or its difference. An SNR that measures sidelobes is left out."""
    if paired:
        return _difference(*pair, name)
    return _metric(pair[0], name) if _is_comparable(pair[0], name) else Estimate.exactly(math.nan)
