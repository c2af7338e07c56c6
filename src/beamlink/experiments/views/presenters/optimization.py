"""How an optimisation is shown."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import stored_estimate
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.tables import Table, number, ranking_metric, with_interval

_STAGES = {"initial_db": "as synthesised", "trial_db": "after a trial", "final_db": "refined"}


def sentences(found: dict[str, Any]) -> list[str]:
    metric = ranking_metric(found["metrics"])
    after, before = (
        stored_estimate(metric, each["metrics"][metric]) for each in (found, found["before"])
    )
    return [
        f"With {found['slots']} slots, {found['feedback_bits']} feedback bits and a total SNR of "
        f"{found['total_snr_db']:.1f} dB, the {LABELS[metric].removesuffix(' (dB)')} is "
        f"{with_interval(after)} dB, measured on "
        f"{found['frames']:,} fresh frames of the samples engine.",
        f"The scenario as given needs {with_interval(before)} dB, with "
        f"{found['before']['slots']} slots.",
    ]


def tables(found: dict[str, Any]) -> list[Table]:
    shown = [each for each in found["candidates"] if "trial_db" in each]
    starts = [
        [each["start"], *(number(each[s], 3) if s in each else "" for s in _STAGES)]
        for each in shown
    ]
    metrics = [
        [
            LABELS[name],
            *(
                with_interval(stored_estimate(name, each["metrics"][name]))
                for each in (found, found["before"])
            ),
        ]
        for name in (
            ranking_metric(found["metrics"]),
            "outage",
            "spectral_efficiency",
            "average_power_dbm",
        )
    ]
    title = (
        f"Required SNR (dB) on the search's own frames, for {len(shown)} of "
        f"{len(found['candidates'])} starts"
    )
    columns = ("required_snr_db", "margin_db")
    conditions = [
        [
            each["name"],
            *(with_interval(stored_estimate(name, each["metrics"][name])) for name in columns),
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
    drawing, (beams, history) = style.panels(1, 2, 3.0, width_ratios=[3, 2])
    record = found["patterns"]
    gains = style.floats(record["slot_gain_db"])
    image = beams.imshow(
        gains,
        cmap="Blues",
        vmin=gains.max() - 35,
        aspect="auto",
        extent=(-90, 90, len(gains) - 0.5, -0.5),
        interpolation="nearest",
    )
    drawing.colorbar(image, label="gain (dB)")
    beams.set_yticks(range(len(gains)), record["slots"])
    beams.set(title="(a) Optimised alignment beams", ylabel="slot")
    style.angle_axis(beams)
    history.plot(
        5 * np.arange(len(found["history_db"])),
        found["history_db"],
        color=style.COLOURS[0],
        label=f"own frames, from {found['start']}",
    )
    if (measured := found["metrics"][ranking_metric(found["metrics"])]["value"]) is not None:
        history.axhline(
            measured, color=style.COLOURS[1], linestyle="--", label="fresh frames, at the end"
        )
    history.set(title="(b) Training", xlabel="step", ylabel="required SNR (dB)")
    style.legend_below(drawing, history)
    return drawing
