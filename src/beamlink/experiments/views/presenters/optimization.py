"""How an optimisation is shown."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from beamlink.experiments.records.estimates import stored_metrics
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import maps, style
from beamlink.experiments.views.sidelobes import marked
from beamlink.experiments.views.tables import (
    Table,
    metric_cell,
    number,
    ranking_metric,
    sidelobe_notes,
    with_interval,
)

_STAGES = {"initial_db": "as synthesised", "trial_db": "after a trial", "final_db": "refined"}


def sentences(found: dict[str, Any]) -> list[str]:
    """Return the SNR that the optimised design needs, and the SNR that the given one needs."""
    metric = ranking_metric(found["metrics"])
    return [
        f"With {found['slots']} slots, {found['feedback_bits']} feedback bits and a total SNR of "
        f"{found['total_snr_db']:.1f} dB, the {LABELS[metric].removesuffix(' (dB)')} is "
        f"{_in_db(found['metrics'], metric)}, measured on "
        f"{found['frames']:,} fresh frames of the samples engine.",
        f"The scenario as given needs {_in_db(found['before']['metrics'], metric)}, with "
        f"{found['before']['slots']} slots.",
        *_site_sentences(found, metric),
        *sidelobe_notes(tables(found)),
    ]


def _in_db(stored: dict[str, Any], name: str) -> str:
    metrics = stored_metrics(stored)
    return marked(f"{with_interval(metrics[name])} dB", metrics, name)


def _site_sentences(found: dict[str, Any], metric: str) -> list[str]:
    """Return the sentences on a site's held-out and training users, or none without a site."""
    if not (site := found.get("site")):
        return []
    west, east, south, north = site["held_out_m"]
    return [
        f"Both are for {site['held_out_users']:,} users that the search never saw, at x from "
        f"{west:g} to {east:g} m and y from {south:g} to {north:g} m.",
        f"The {site['training_users']:,} users that it was fitted to need "
        f"{_in_db(site['training_metrics'], metric)}.",
    ]


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the tables of the starts that were tried, and of the fresh measurements."""
    shown = [each for each in found["candidates"] if "trial_db" in each]
    starts = [
        [each["start"], *(number(each[s], 3) if s in each else "" for s in _STAGES)]
        for each in shown
    ]
    metrics = [
        [
            LABELS[name],
            *(
                metric_cell(stored_metrics(each["metrics"]), name)
                for each in (found, found["before"])
            ),
        ]
        for name in (
            ranking_metric(found["metrics"]),
            "main_lobe_miss",
            "outage",
            "achievable_rate",
            "spectral_efficiency",
            "average_power_dbm",
        )
        if name in found["metrics"]
    ]
    title = (
        f"Required SNR (dB) on the search's own frames, for {len(shown)} of "
        f"{len(found['candidates'])} starts"
    )
    columns = ("required_snr_db", "margin_db")
    conditions = [
        [
            each["name"],
            *(metric_cell(stored_metrics(each["metrics"]), name) for name in columns),
        ]
        for each in found.get("conditions", ())
    ]
    header = ["condition", *(LABELS[name] for name in columns)]
    return [
        Table(title, ["start", *_STAGES.values()], starts),
        Table("Measured afresh, with 95% intervals", ["metric", "optimised", "as given"], metrics),
        *([Table("Measured afresh in each condition", header, conditions)] if conditions else []),
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the optimised beams and the training, with maps if there is a site."""
    record, site = found["patterns"], found.get("site")
    height = 5.0 if site else 3.0
    drawing = style.Drawing(figsize=(style.WIDTH_INCHES, height), layout="constrained")
    top: FigureBase = drawing
    if site:
        top, below = style.parts(drawing, heights=[3, 2])
        _held_out_maps(below, site)
    left, right = style.parts(top, widths=[3, 2])
    if maps.is_map(record):
        maps.slot_maps(left, record, "(a) Optimised alignment beams", 3)
    else:
        _beams(left.subplots(), record)
    _history(right.subplots(), found)
    return drawing


def _held_out_maps(figure: FigureBase, site: dict[str, Any]) -> None:
    """Draw maps of the held-out users' required SNR, before and after, on one scale."""
    both = {"(c) Held-out users, as given": site["map_before"], "(d) Optimised": site["map"]}
    needs = [style.floats(each["required_snr_db"]) for each in both.values()]
    limits = np.nanquantile(needs, [0.02, 0.98])
    for axes, (title, each), need in zip(figure.subplots(1, 2), both.items(), needs, strict=True):
        maps.site_map(axes, each | {"mast_m": None}, need, "mean required SNR (dB)", limits)
        axes.set_title(title)


def _beams(beams: Axes, record: dict[str, Any]) -> None:
    """Draw the optimised beams of a line as an image, with a row for each slot."""
    gains = style.floats(record["slot_gain_db"])
    image = beams.imshow(
        gains,
        cmap="Blues",
        vmin=gains.max() - 35,
        aspect="auto",
        extent=(-90, 90, len(gains) - 0.5, -0.5),
        interpolation="nearest",
    )
    beams.figure.colorbar(image, label="gain (dB)")
    beams.set_yticks(range(len(gains)), record["slots"])
    beams.set(title="(a) Optimised alignment beams", ylabel="slot")
    style.angle_axis(beams)


def _history(history: Axes, found: dict[str, Any]) -> None:
    """Draw the required SNR during training, and its final value on fresh frames."""
    history.plot(
        5 * np.arange(len(found["history_db"])),
        found["history_db"],
        color=style.COLOURS[0],
        label=style.wrapped(f"the search's own model, from {found['start']}", 32),
    )
    if (measured := found["metrics"][ranking_metric(found["metrics"])]["value"]) is not None:
        history.axhline(
            measured, color=style.COLOURS[1], linestyle="--", label="fresh frames, at the end"
        )
    history.set(title="(b) Training", xlabel="step", ylabel="required SNR (dB)")
    history.legend(loc="upper center", bbox_to_anchor=(0.4, -0.22))
