"""How the study of schemes is shown."""

from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.presenters.margins import against_exhaustive, cell, dot_plot, snr_db
from beamlink.experiments.views.tables import Table, ranking_metric


def sentences(found: dict[str, Any]) -> list[str]:
    fixed = [row for row in found["rows"] if row["feedback_rounds"] == 1]
    adaptive = [row for row in found["rows"] if row["feedback_rounds"] > 1]
    lines, metric = [], ranking_metric(*found["rows"])
    for condition in found["conditions"]:
        needs = {row["scheme"]: snr_db(row[metric][condition]) for row in found["rows"]}
        best, best_adaptive = (
            min((row["scheme"] for row in rows), key=lambda name: needs[name].value)
            for rows in (fixed, adaptive)
        )
        line = (
            f"{condition}: with one round of feedback, {best} is best ({needs[best].value:.1f} dB)"
        )
        line += f"; with many, {best_adaptive} ({needs[best_adaptive].value:.1f} dB)."
        line += f" {against_exhaustive(needs)}"
        lines.append(line[0].upper() + line[1:])
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    metric = ranking_metric(*found["rows"])
    rows = [
        [row["scheme"], str(row["slots"]), f"{row['feedback_bits']} in {row['feedback_rounds']}"]
        + [cell(snr_db(each)) for each in row[metric].values()]
        for row in found["rows"]
    ]
    title = f"The {LABELS[metric]} by total SNR; the other conditions are at 25.4 dB"
    return [Table(title, ["scheme", "slots", "bits in rounds", *found["conditions"]], rows)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    drawing, (axes,) = style.panels(1, 1, 7.0)
    metric = ranking_metric(*found["rows"])
    series = {
        name: [snr_db(row[metric][name]) for row in found["rows"]] for name in found["conditions"]
    }
    dot_plot(axes, [row["scheme"] for row in found["rows"]], series)
    axes.set_xlabel(f"{LABELS[metric]} for 1% outage; lower is better")
    style.legend_below(drawing, axes)
    return drawing
