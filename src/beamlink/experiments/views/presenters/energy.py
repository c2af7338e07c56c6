"""How the least energy for a target is shown."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.tables import Table, number


def sentences(found: dict[str, Any]) -> list[str]:
    """Return the energy that reaches the target, or else the least rate that any energy gives."""
    goal, floor = f"{LABELS[found['metric']]} of {found['target']:g}", found["floor"]
    if found["reachable"]:
        return [
            f"These beams reach a {goal} at alignment.snr_db = {found['snr_db']:.2f} "
            f"(total SNR {found['total_snr_db']:.2f} dB, {found['energy_j']:.3g} J a frame)."
        ]
    balanced = found["scenario"]["alignment"]["threshold"] == "balanced"
    remedy = "better beams" if balanced else 'better beams, or alignment.threshold = "balanced"'
    return [
        f"No energy reaches a {goal}: the least is {number(floor['value'], 3)}, at "
        f"alignment.snr_db = {floor['snr_db']:.1f}. Try {remedy}."
    ]


def tables(found: dict[str, Any]) -> list[Table]:
    """Return a table of the exact error rates at each SNR of the scan."""
    curves = found["curves"]
    rows = [
        [str(snr_db), number(error), number(misalignment)]
        for snr_db, error, misalignment in zip(*curves.values(), strict=True)
    ]
    return [Table("Exact rates by energy", ["SNR (dB)", "detection error", "misalignment"], rows)]


def draw_curves(axes: Axes, curves: dict[str, Any]) -> None:
    """Draw the detection error and the misalignment against the SNR."""
    for index, name in enumerate(("detection_error", "misalignment")):
        axes.plot(curves["snr_db"], curves[name], label=LABELS[name], **style.series_style(index))
    axes.set(xlabel="SNR inside an ideal beam (dB)", ylabel="probability")


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the error rates against the SNR, with the target and where it is met."""
    drawing, (axes,) = style.panels(1, 1, 3.2)
    draw_curves(axes, found["curves"])
    span = found["curves"]["snr_db"]
    axes.plot([span[0], span[-1]], [found["target"]] * 2, "--", color="#555555", label="target")
    if found["reachable"]:
        axes.plot(
            found["snr_db"],
            found["target"],
            "k*",
            ms=9,
            label=f"least energy: {found['snr_db']:.2f} dB",
        )
    else:
        axes.plot(found["floor"]["snr_db"], found["floor"]["value"], "kv", ms=6, label="the least")
    style.log_axis(axes)
    style.legend_below(drawing, axes)
    return drawing
