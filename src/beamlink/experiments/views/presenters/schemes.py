"""How the study of schemes is shown."""

from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.presenters.margins import (
    Need,
    against_exhaustive,
    best_of,
    plot_needs,
    titled,
)
from beamlink.experiments.views.tables import Table, ranking_metric


def _needs(found: dict[str, Any]) -> dict[str, dict[str, Need]]:
    """Return each scheme's need, by condition and then by scheme.

    A stored row holds its values by metric, and then by condition.
    """
    return {
        condition: {
            row["scheme"]: Need.of({name: row[name][condition] for name in LABELS if name in row})
            for row in found["rows"]
        }
        for condition in found["conditions"]
    }


def sentences(found: dict[str, Any]) -> list[str]:
    """Return the best schemes in each condition, with one round of feedback and with many."""
    fixed = [row["scheme"] for row in found["rows"] if row["feedback_rounds"] == 1]
    adaptive = [row["scheme"] for row in found["rows"] if row["feedback_rounds"] > 1]
    lines = []
    for condition, needs in _needs(found).items():
        best, best_adaptive = best_of(needs, fixed), best_of(needs, adaptive)
        line = f"{condition}: with one round of feedback, {best} is best, and {needs[best].phrase}."
        line += f" With many, it is {best_adaptive}, which {needs[best_adaptive].phrase}."
        line += f" {against_exhaustive(needs)}"
        lines.append(line[0].upper() + line[1:])
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    """Return a table of each scheme's costs, and of its required SNR in each condition."""
    metric, by_condition = ranking_metric(*found["rows"]), _needs(found)
    rows = [
        [row["scheme"], str(row["slots"]), f"{row['feedback_bits']} in {row['feedback_rounds']}"]
        + [needs[row["scheme"]].cell for needs in by_condition.values()]
        for row in found["rows"]
    ]
    title = f"The {LABELS[metric]} by total SNR; the other conditions are at 25.4 dB"
    title = titled(title, (each for row in by_condition.values() for each in row.values()))
    return [Table(title, ["scheme", "slots", "bits in rounds", *found["conditions"]], rows)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of each scheme's required SNR in each condition."""
    drawing, (axes,) = style.panels(1, 1, 7.0)
    series = {condition: list(needs.values()) for condition, needs in _needs(found).items()}
    label = f"{LABELS[ranking_metric(*found['rows'])]} for 1% outage; lower is better"
    plot_needs(axes, [row["scheme"] for row in found["rows"]], series, label)
    style.legend_below(drawing, axes)
    return drawing
