"""The figure of one point: real beams over their ideal sectors, and error rates by angle."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from beamlink.experiments.views.figures import maps, style

if TYPE_CHECKING:  # A process that only draws beams is spared their imports.
    from beamlink.experiments.records.results import Point, Run

_FLOOR_DB = -35


def main_figure(result: "Run") -> Figure:
    """Return the figure of results.png: a sweep's curves, or a single point's beams."""
    from beamlink.experiments.views.figures.curves import curves_figure

    if not result.scenario["sweep"] and result.patterns:
        return beams_figure(result.patterns[0], result.points[0].sectored_model)
    return curves_figure({"": result})


@style.styled
def beams_figure(record: dict[str, Any], model: dict[str, float]) -> Figure:
    """Return a figure of one point's beams, and of its error rates by angle.

    `record` is one of a run's `patterns`, and `model` has the sectored model's rates.
    """
    if maps.is_map(record):
        return maps.error_maps(record)
    figure, last, letter = _beam_panels(record)
    _errors(last, record, model, letter)
    return figure


@style.styled
def design_figure(record: dict[str, Any], design: dict[str, Any]) -> Figure:
    """Return a figure of the beams, with the closed loop's progress or else the slots' energies."""
    figure, last, letter = _beam_panels(record)
    if loop := (design["water_filling"] or {}).get("closed_loop"):
        measured = loop["measured"]
        last.plot(np.arange(len(measured)) + 1, measured, "o-", color=style.COLOURS[0])
        state = "settled" if loop["settled"] else "not settled"
        last.set(xlabel="design", ylabel="measured p_e", title=f"{letter} Closed loop: {state}")
        last.set_ylim(0, 1.15 * max(measured))
    else:
        last.bar(np.arange(len(design["slot_snr"])) + 1, design["slot_snr"], color=style.COLOURS[0])
        last.set(xlabel="slot", ylabel="SNR at gain 1 (linear)", title=f"{letter} Slots' energies")
    last.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _beam_panels(record: dict[str, Any]) -> tuple[Figure, Axes, str]:
    """Return a figure with the beams drawn, the axes of one empty panel, and its letter."""
    if maps.is_map(record):
        figure, (last,), letter = maps.beam_maps(record, 1)
        return figure, last, f"({letter})"
    rows = max(len(record["slots"]), 1)
    height = max(3.9, 0.9 + 0.5 * rows)
    figure = style.Drawing(figsize=(style.WIDTH_INCHES, height))
    margins = {"top": 1 - 0.28 / height, "bottom": 0.45 / height}
    left = figure.add_gridspec(rows, 1, left=0.075, right=0.47, hspace=0.18, **margins)
    right = figure.add_gridspec(
        2, 1, left=0.59, right=0.985, hspace=0.3, height_ratios=[2, 3], **margins
    )
    if not record["slots"]:  # An adaptive search has no fixed beam for a slot.
        _data_beams(figure.add_subplot(left[0]), record, "(a)")
        return figure, figure.add_subplot(right[:]), "(b)"
    _slot_beams([figure.add_subplot(left[row]) for row in range(rows)], record)
    figure.text(0.008, 0.52, "gain (dB)", rotation=90, va="center")
    _data_beams(figure.add_subplot(right[0]), record, "(b)")
    return figure, figure.add_subplot(right[1]), "(c)"


def _beam(axes: Axes, gain_db: list[float], sectors_deg: list[list[float]], colour: str) -> None:
    """Draw one beam's pattern over its ideal sectors, whose gain is 180° over their width."""
    width = sum(high - low for low, high in sectors_deg)
    if width:
        bars = [(low, high - low) for low, high in sectors_deg]
        top = 10 * np.log10(180 / width)
        axes.broken_barh(bars, (_FLOOR_DB, top - _FLOOR_DB), color=style.IDEAL, linewidth=0)
    axes.plot(np.linspace(-90, 90, len(gain_db)), gain_db, color=colour, linewidth=0.7)


def _slot_beams(rows: list[Axes], record: dict[str, Any]) -> None:
    """Draw each slot's beam in a row of its own."""
    top = max(np.max(record["slot_gain_db"]), 3) + 4
    for axes, slot, gain_db, sectors in zip(
        rows, record["slots"], record["slot_gain_db"], record["slot_sectors_deg"], strict=True
    ):
        _beam(axes, gain_db, sectors, style.COLOURS[0])
        axes.set(xlim=(-90, 90), ylim=(_FLOOR_DB, top), xticks=[], yticks=[-20, 0])
        axes.text(
            1.015, 0.5, f"slot {slot}", transform=axes.transAxes, rotation=90, va="center", size=7
        )
    some = f", {len(rows)} of {record['slot_count']}" if len(rows) < record["slot_count"] else ""
    rows[0].set_title(f"(a) Beams{some}" if some else "(a) Alignment beams")
    key = [
        Line2D([], [], color=style.COLOURS[0], label="real"),
        Patch(color=style.IDEAL, label="ideal"),
    ]
    options = {"ncols": 2, "borderaxespad": 0, "columnspacing": 1, "handlelength": 1.2}
    rows[0].legend(handles=key, loc="lower right", bbox_to_anchor=(1, 1), **options)
    style.angle_axis(rows[-1])


def _data_beams(axes: Axes, record: dict[str, Any], letter: str) -> None:
    """Draw the data beams together, in alternating colours."""
    beams = zip(record["data_gain_db"], record["data_sectors_deg"], strict=True)
    for index, (gain_db, sectors) in enumerate(beams):
        _beam(axes, gain_db, sectors, style.COLOURS[index % 2 * 2])
    top = np.max(record["data_gain_db"])
    axes.set(ylim=(top - 24, top + 2), ylabel="gain (dB)", title=f"{letter} Data beams")
    axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30))


def _errors(axes: Axes, record: dict[str, Any], model: dict[str, float], letter: str) -> None:
    """Draw the error rates by angle, with the sectored model's as dashed lines."""
    names = {"misalignment": "misalignment", "detection_error": "detection error"}
    for (name, label), colour in zip(names.items(), style.COLOURS[1::-1], strict=True):
        rate = style.floats(record[name])
        if not np.isfinite(rate).any():
            continue
        rate[rate == 0] = np.nan  # No error seen in a bin is not a rate of zero.
        marker = "o" if np.isfinite(rate).sum() < 170 else None
        axes.plot(
            np.arange(-89.5, 90),
            rate,
            color=colour,
            label=label,
            linewidth=0.9,
            marker=marker,
            ms=2,
        )
        if (predicted := model.get(name, 0)) > 0:
            axes.plot(
                [-90, 90], [predicted] * 2, color=colour, linestyle=(0, (4, 2)), linewidth=0.9
            )
    if model:
        axes.plot([], [], color="#555555", linestyle=(0, (4, 2)), lw=0.9, label="sectored model")
    style.log_axis(axes)
    if axes.get_yscale() == "log":
        low, high = axes.get_ylim()
        least = max(axes.dataLim.minposy, low)
        axes.set_ylim(min(low, least / (high / least) ** 0.28), high)  # Room for the legend.
    axes.set(ylabel="probability", title=f"{letter} Error rate by angle")
    axes.legend(loc="lower center", ncols=2, columnspacing=1, borderaxespad=0.1, labelspacing=0.2)
    style.angle_axis(axes)


@style.styled
def loss_figure(point: "Point") -> Figure:
    """Return a figure of the cumulative distribution of a point's beamforming loss."""
    figure, (axes,) = style.panels(1, 1, 2.8)
    losses = dict(point.beamforming_loss_db or {})
    shares = style.floats(losses.pop("percentile")) / 100
    for (name, loss), colour in zip(losses.items(), style.COLOURS, strict=False):
        axes.plot(
            style.floats(loss), shares, color=colour, label=f"against {name.replace('_', ' ')}"
        )
    axes.set(xlabel="beamforming loss (dB)", ylabel="share of users below", ylim=(0, 1))
    axes.grid(True)
    axes.legend(loc="lower right")
    return figure
