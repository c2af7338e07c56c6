"""How a comparison of schemes is shown."""

import math
from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate, stored_estimate
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.scenario.fields import is_number
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import draw_estimates
from beamlink.experiments.views.presenters.margins import dot_plot
from beamlink.experiments.views.tables import Table, describe, number, scheme_label, with_interval

_PAIRED = ("required_snr_db", "mean_gain_db")
_RANKED = ("top1_accuracy", "top3_accuracy", "top5_accuracy", "within_1db", "mean_loss_db")
_Row = dict[str, Any]


def _by_point(found: dict[str, Any]) -> list[list[_Row]]:
    rows, count = found["rows"], found["schemes"]
    return [rows[first : first + count] for first in range(0, len(rows), count)]


def _metric(row: _Row, name: str) -> Estimate:
    return stored_estimate(name, row["metrics"][name])


def _difference(row: _Row, base: _Row, name: str) -> Estimate:
    """In JSON, an open end is null, and so is a difference from an infinite value."""
    ends = row["difference"].get(name, {"low": 0.0, "high": 0.0})
    low, high = (
        sign * math.inf if ends[end] is None else ends[end]
        for end, sign in (("low", -1), ("high", 1))
    )
    return Estimate(_metric(row, name).value - _metric(base, name).value, low, high)


def sentences(found: dict[str, Any]) -> list[str]:
    lines = []
    for rows in _by_point(found):
        base, real = rows[found["baseline"]], [row for row in rows if not row["scheme"]["genie"]]
        best = min(real or rows, key=lambda row: _metric(row, _PAIRED[0]).value)
        needs, saved = _metric(best, _PAIRED[0]), _difference(best, base, _PAIRED[0])
        where = f"At {describe(best['parameters'])}: " if best["parameters"] else ""
        line = f"{where}{scheme_label(best['scheme'])} needs the least SNR, {needs.value:.1f} dB"
        if math.isinf(needs.value):
            line = f"{where}no SNR serves 99% of users under any of the schemes"
        elif best is not base:
            line += f", {abs(saved.value):.1f} dB {'less' if saved.value < 0 else 'more'} than "
            line += scheme_label(base["scheme"])
            line += ", which is within the interval" * (saved.low <= 0 <= saved.high)
        lines.append(f"{line}.")
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    first, swept = found["rows"][found["baseline"]], bool(found["scenario"]["sweep"])
    ranked = [name for name in _RANKED if any(name in row["metrics"] for row in found["rows"])]
    header = ["point"] * swept + ["scheme", "slots", "feedback bits", "rounds", "total SNR (dB)"]
    header += [each for name in _PAIRED for each in (LABELS[name], "difference (dB)")]
    lines = []
    for rows in _by_point(found):
        base = rows[found["baseline"]]
        for row in rows:
            scheme, bits = row["scheme"], row["scheme"]["feedback_bits"]
            cells = [describe(row["parameters"])] * swept + [
                scheme_label(scheme),
                str(scheme["slots"]),
            ]
            cells += ["unlimited" if bits is None else str(bits), str(scheme["feedback_rounds"])]
            cells.append(number(scheme["total_snr_db"], 3))
            for name in _PAIRED:
                change = "" if row is base else with_interval(_difference(row, base, name))
                cells += [with_interval(_metric(row, name)), change]
            cells += [
                with_interval(_metric(row, name)) if name in row["metrics"] else ""
                for name in ranked
            ]
            lines.append(cells)
    title = f"95% intervals; differences are paired, from {scheme_label(first['scheme'])}"
    return [Table(title, header + [LABELS[name] for name in ranked], lines)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    points, sweep = _by_point(found), found["scenario"]["sweep"]
    numeric = [
        key for key, values in sweep.items() if len(values) > 1 and all(map(is_number, values))
    ]
    x_key = max(numeric, key=lambda key: len(sweep[key]), default=None)
    names = [scheme_label(row["scheme"]) for row in points[0]]
    height = 5.0 if x_key else 1.6 + 0.5 * len(names) * max(1, len(points) / 3)
    drawing, axes = style.panels(2, 2, height, **{"sharex" if x_key else "sharey": True})
    for index, panel in enumerate(axes):
        name, paired = _PAIRED[index % 2], index >= 2
        values = [
            [
                _difference(row, rows[found["baseline"]], name) if paired else _metric(row, name)
                for row in rows
            ]
            for rows in points
        ]
        label = LABELS[name].replace(" (dB)", " less the baseline's (dB)" if paired else " (dB)")
        if x_key is None:
            labels = (describe(rows[0]["parameters"]) for rows in points)
            dot_plot(panel, names, dict(zip(labels, values, strict=True)))
            panel.set_xlabel(label)
            continue
        curves: dict[str, list[tuple[float, Estimate]]] = {}
        for rows, estimates in zip(points, values, strict=True):
            others = {key: each for key, each in rows[0]["parameters"].items() if key != x_key}
            for scheme, estimate in zip(names, estimates, strict=True):
                title = ", ".join(filter(None, [scheme, describe(others)]))
                curves.setdefault(title, []).append((rows[0]["parameters"][x_key], estimate))
        for count, (title, curve) in enumerate(curves.items()):
            xs, ys = zip(*sorted(curve, key=lambda pair: pair[0]), strict=True)
            draw_estimates(panel, xs, list(ys), f" {title}", style.series_style(count), rates=False)
        panel.set(xlabel=x_key if paired else "", ylabel=label)
        panel.grid(True)
    style.legend_below(drawing, axes[0], 3)
    return drawing
