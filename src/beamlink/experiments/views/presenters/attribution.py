"""How an attribution is shown."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import maps, style
from beamlink.experiments.views.presenters.energy import draw_curves
from beamlink.experiments.views.tables import Table, number

CAUSES = {
    "noise_and_fading": "noise and fading",
    "in_beam": "in-beam gain",
    "edges": "beam edges",
    "sidelobes": "sidelobes",
}
DEPARTURES = {
    "ideal_array": "ideal array",
    "hardware_limits": "hardware limits",
    "element_errors": "element errors",
    "coupling": "coupling",
    "near_field": "near field",
}
_COLOURS = ("#999999", *style.COLOURS[2::-1])


def departs(found: dict[str, Any]) -> bool:
    """Return whether the array departs from the ideal one. Stored findings may not say."""
    parts = found.get("departures", {}).get("detection_error", {})
    return parts.get("total") != parts.get("ideal_array")


def sentences(found: dict[str, Any]) -> list[str]:
    """Return each cause's share of the errors, and the floor that no energy removes."""
    lines = []
    for name in ("detection_error", "misalignment"):
        parts = found["parts"][name]
        if parts["total"]:
            causes = sorted(CAUSES, key=lambda cause: -parts[cause])
            shares = ", ".join(
                f"{CAUSES[c]} {round(100 * parts[c] / parts['total'])}%" for c in causes
            )
            lines.append(f"The {LABELS[name]} of {number(parts['total'], 3)} comes from: {shares}.")
    if departs(found):
        parts = found["departures"]["detection_error"]
        added = (
            f"{DEPARTURES[each]} {parts[each]:+.3g}" for each in [*DEPARTURES][1:] if parts[each]
        )
        ideal = number(parts["ideal_array"], 3)
        lines.append(f"An ideal array has a p_e of {ideal}. To that come: {', '.join(added)}.")
    if fitted := found.get("best_beams"):
        lines.append(
            'The best beams that were found, beams.method = "least-error", leave a p_e of '
            f"{number(fitted['detection_error'], 3)} and a misalignment of "
            f"{number(fitted['misalignment'], 3)}."
        )
    best, limit = found["floor"]["best_energy"]["misalignment"], found["floor"]["unlimited_energy"]
    return [
        *lines,
        f"With this threshold rule, misalignment is never below {number(best['value'], 3)}, "
        f"which it reaches at {best['snr_db']:.1f} dB.",
        "Unlimited energy and balanced thresholds leave a p_e of "
        f"{number(limit['detection_error'], 3)} "
        f"and a misalignment of {number(limit['misalignment'], 3)}.",
    ]


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the tables of error rates by cause, by any departure of the array, and by slot."""
    limit, by_slot = found["floor"]["least"], found["by_slot"]
    rows = [
        [
            LABELS[name],
            *(number(parts[part], 3) for part in ("total", *CAUSES)),
            number(limit[name], 3) if name in limit else "",
        ]
        for name, parts in found["parts"].items()
    ]
    totals = zip(by_slot["missed_detection"]["total"], by_slot["false_alarm"]["total"], strict=True)
    slots = [
        [str(slot), number(missed, 3), number(false, 3)]
        for slot, (missed, false) in enumerate(totals, 1)
    ]
    return [
        Table("Error rates by cause", ["metric", "total", *CAUSES.values(), "floor"], rows),
        *([_departures_table(found)] if departs(found) else []),
        Table("Error rates by slot", ["slot", "missed detection", "false alarm"], slots),
    ]


def _departures_table(found: dict[str, Any]) -> Table:
    rows = [
        [LABELS[name], *(number(parts[part], 3) for part in ("total", *DEPARTURES))]
        for name, parts in found["departures"].items()
    ]
    return Table("What the array's departures add", ["metric", "total", *DEPARTURES.values()], rows)


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the errors by cause, angle, slot, sector and energy, and of confusions."""
    rows = 4 if maps.is_map(found["by_angle"]) else 3
    drawing, panels = style.panels(rows, 2, 7.0 + 2.3 * (rows - 3))
    causes, angles, slots, sectors, confusion, floor, *more = panels
    parts = found["parts"]
    stack(
        causes,
        np.arange(len(parts)),
        {c: [each[c] for each in parts.values()] for c in CAUSES},
        0.65,
    )
    causes.set_xticks(range(len(parts)), ["missed", "false", "p_e", "misaligned"])
    causes.set(title="(a) By cause", ylabel="probability")
    by_angle = found["by_angle"]
    if maps.is_map(by_angle):
        maps.rate_map(angles, by_angle["detection_error"]["total"], "detection error")
        angles.set_title("(b) By direction")
        for axes, (cause, words), letter in zip(more, [*CAUSES.items()][2:], "gh", strict=True):
            maps.rate_map(axes, by_angle["detection_error"][cause], "detection error")
            axes.set_title(f"({letter}) From {words}")
    else:
        stack(angles, style.floats(by_angle["angle_deg"]), by_angle["detection_error"], 1.0)
        style.angle_axis(angles)
        angles.set(title="(b) By angle", ylabel="detection error")
    numbers = 1 + np.arange(len(found["by_slot"]["false_alarm"]["total"]))
    stack(slots, numbers - 0.2, found["by_slot"]["missed_detection"], 0.36)
    stack(slots, numbers + 0.2, found["by_slot"]["false_alarm"], 0.36)
    slots.set(
        title="(c) By slot: missed (left) and false (right)", xlabel="slot", ylabel="probability"
    )
    by_sector = found["by_sector"]
    stack(sectors, np.arange(len(by_sector["probability"])), by_sector["misalignment"], 0.8)
    sectors.set(title="(d) By sector", xlabel="true sector", ylabel="misalignment")
    confusion.set(title="(e) Confusion", xlabel="decoded sector", ylabel="true sector")
    if found["confusion"] is not None:
        levels = np.log10(np.maximum(style.floats(found["confusion"]), 1e-4))
        image = confusion.imshow(
            levels, cmap="Blues", vmin=-4, vmax=0, origin="lower", aspect="auto"
        )
        bar = drawing.colorbar(image, label="P(decoded | true)", ticks=[-4, -2, 0])
        bar.set_ticklabels(["10⁻⁴", "0.01", "1"])
    for axis in (slots.xaxis, sectors.xaxis, confusion.xaxis, confusion.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    draw_curves(floor, found["floor"]["curves"])
    limit = found["floor"]["unlimited_energy"]["misalignment"]
    floor.plot(
        [-20, 100], [limit] * 2, "--", color=style.COLOURS[1], label="balanced, with no noise"
    )
    style.log_axis(floor)
    floor.set_ylim(floor.get_ylim()[0] ** 1.3 / 2, None)  # Room for the legend.
    floor.set_title("(f) By energy")
    floor.legend(loc="lower left", labelspacing=0.2)
    style.legend_below(drawing, causes)
    return drawing


def stack(axes: Axes, xs: np.ndarray, parts: dict[str, Any], width: float) -> None:
    """Draw each cause's part as stacked bars. A cause that lowers the rate hangs below zero."""
    above, below = np.zeros((2, len(xs)))
    for (cause, label), colour in zip(CAUSES.items(), _COLOURS, strict=True):
        part = np.nan_to_num(style.floats(parts[cause]))
        axes.bar(
            xs,
            part,
            width,
            np.where(part >= 0, above, below),
            color=colour,
            label=label,
            linewidth=0,
        )
        above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
