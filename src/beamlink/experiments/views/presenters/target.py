"""How the SNR, power or range that was found by running the link is shown."""

from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate, stored_estimate
from beamlink.experiments.records.metrics import LABELS, PROBABILITIES
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import draw_estimates, finish_metric_axis
from beamlink.experiments.views.labels import axis_label, name_and_unit
from beamlink.experiments.views.tables import Table, number, with_interval


def _measured(found: dict[str, Any]) -> list[tuple[float, Estimate]]:
    """Return each value that the search tried with the metric there, in rising order."""
    points = sorted(found["points"], key=lambda each: each["at"])
    return [(each["at"], stored_estimate(found["metric"], each)) for each in points]


def sentences(found: dict[str, Any]) -> list[str]:
    """Return where the metric meets its target, or else the best value that it reaches."""
    if not found.get("set_by_sidelobes"):
        return _answer(found)
    return [
        *_answer(found),
        "Where over 1% of frames miss the main lobe, that SNR only measures sidelobes, so it "
        "counts as infinite.",
    ]


def _answer(found: dict[str, Any]) -> list[str]:
    words, unit = name_and_unit(found["vary"])
    goal = f"The {LABELS[found['metric']]} meets {found['target']:g}"
    if not found["reachable"]:
        best, (first, *_, last) = found["best"], (at for at, _ in _measured(found))
        return [
            f"{goal} at no {words} from {first:.4g} to {last:.4g} {unit}. Its best is "
            f"{with_interval(stored_estimate(found['metric'], best))}, at {best['at']:.4g} {unit}."
        ]
    side = "up to" if unit == "m" else "from"
    line = f"{goal} {side} a {words} of {number(found['value'])} {unit}"
    if found["exact"]:
        return [f"{line}, exactly."]
    low, high = (
        number(end) if end else "the end of the search" for end in (found["low"], found["high"])
    )
    return [f"{line} (95% interval: {low} to {high})."]


def tables(found: dict[str, Any]) -> list[Table]:
    """Return a table of the metric at each value that the search tried."""
    title = "Exact values" if found["exact"] else "Measured, with 95% intervals"
    rows = [[f"{at:.5g}", with_interval(each)] for at, each in _measured(found)]
    return [Table(title, [axis_label(found["vary"]), LABELS[found["metric"]]], rows)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the metric along the search, with the target and where it is met."""
    drawing, (axes,) = style.grid(1, 1, ["target", "met"])
    (xs, estimates), rates = zip(*_measured(found), strict=True), found["metric"] in PROBABILITIES
    label = "exact" if found["exact"] else "measured"
    draw_estimates(axes, xs, list(estimates), label, style.series_style(0), rates=rates)
    axes.plot([xs[0], xs[-1]], [found["target"]] * 2, "--", color="#555555", label="target")
    unit = name_and_unit(found["vary"])[1]
    if found["reachable"]:
        label = f"met at {number(found['value'])} {unit}"
        axes.plot(found["value"], found["target"], "*", color=style.COLOURS[1], ms=9, label=label)
    axes.set(xlabel=axis_label(found["vary"]), xscale="log" if unit == "m" else "linear")
    if unit == "m":
        style.number_axis(axes, list(xs), decibels=False)
    finish_metric_axis(axes, LABELS[found["metric"]], rates=rates)
    style.legend_below(drawing, axes)
    return drawing
