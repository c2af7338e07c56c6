"""How the study of schemes is shown."""

from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.figures import style
from beamlink.experiments.presenters.margins import cell, dot_plot, margin
from beamlink.experiments.tables import Table


def sentences(found: dict[str, Any]) -> list[str]:
    fixed = [row for row in found["rows"] if row["feedback_rounds"] == 1]
    adaptive = [row for row in found["rows"] if row["feedback_rounds"] > 1]
    lines = []
    for condition in found["conditions"]:
        margins = {row["scheme"]: margin(row["margin_db"][condition]) for row in found["rows"]}
        best, best_adaptive = (
            min((row["scheme"] for row in rows), key=lambda name: margins[name].value)
            for rows in (fixed, adaptive)
        )
        line = (
            f"{condition}: with one round of feedback, {best} is best "
            f"({margins[best].value:.1f} dB)"
        )
        line += f"; with many, {best_adaptive} ({margins[best_adaptive].value:.1f} dB)."
        for exhaustive in (name for name in margins if name.startswith("exhaustive")):
            rivals = (name for name in margins if not name.startswith("exhaustive"))
            beaten = [name for name in rivals if margins[exhaustive].high < margins[name].low]
            optimised = sum(name.startswith("optimised") for name in beaten)
            line += f" {exhaustive[0].upper()}{exhaustive[1:]} beats {len(beaten)} of the others"
            line += f", {optimised} of them optimised." if optimised else "."
        lines.append(line[0].upper() + line[1:])
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    rows = [
        [row["scheme"], str(row["slots"]), f"{row['feedback_bits']} in {row['feedback_rounds']}"]
        + [cell(margin(each)) for each in row["margin_db"].values()]
        for row in found["rows"]
    ]
    title = "Margin (dB) by total SNR; phase errors (15°) and multipath (K = 0 dB) are at 25.4 dB"
    return [Table(title, ["scheme", "slots", "bits in rounds", *found["conditions"]], rows)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    drawing, (axes,) = style.panels(1, 1, 6.0)
    series = {
        name: [margin(row["margin_db"][name]) for row in found["rows"]]
        for name in found["conditions"]
    }
    dot_plot(axes, [row["scheme"] for row in found["rows"]], series)
    axes.set_xlabel("margin (dB): the data SNR needed for 1% outage; lower is better")
    style.legend_below(drawing, axes, len(series))
    return drawing
