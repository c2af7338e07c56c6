"""How the study of channels is shown."""

from collections.abc import Callable
from typing import Any, TypeVar

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import stored_estimate, stored_metrics
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.presenters.margins import (
    Need,
    against_exhaustive,
    dot_plot,
    plot_needs,
    titled,
)
from beamlink.experiments.views.tables import Table, loss_cell, ranking_metric, with_interval

Item = TypeVar("Item")
_SCHEMES_IN_SENTENCES = (
    "Hamming(7,4), the paper's",
    "Hamming(7,4) in sine space, least outage",
    "exhaustive(16), strongest slot",
    "exhaustive(16), least outage",
)


def _schemes(found: dict[str, Any]) -> list[str]:
    return list(dict.fromkeys(row["scheme"] for row in found["rows"]))


def _ranking(found: dict[str, Any]) -> str:
    return ranking_metric(found["rows"][0]["metrics"])


def _by_channel(
    found: dict[str, Any], read: Callable[[dict[str, Any]], Item]
) -> dict[str, list[Item]]:
    """Return what `read` takes from each scheme's stored metrics, channel by channel."""
    series: dict[str, list[Item]] = {}
    for row in found["rows"]:
        series.setdefault(row["channel"], []).append(read(row["metrics"]))
    return series


def sentences(found: dict[str, Any]) -> list[str]:
    """Return how the schemes compare on each channel, after a verdict on coded alignment.

    The verdict lists the channels on which it stays within 3 dB of exhaustive search.
    """
    lines, survives = [], []
    for channel, row in _by_channel(found, Need.of).items():
        needs = dict(zip(_schemes(found), row, strict=True))
        paper, coded, strongest, exhaustive = (needs[name] for name in _SCHEMES_IN_SENTENCES)
        where = f"{channel} channel" if channel.startswith("the") else channel
        lines.append(
            f"On {where}, the paper's scheme "
            f"{paper.phrase}, and the strongest of 16 slots {strongest.phrase}. With a "
            f"least-outage receiver, Hamming(7,4) {coded.phrase}, and exhaustive search "
            f"{exhaustive.phrase}. {against_exhaustive(needs)}"
        )
        close = not exhaustive.ranked or coded.snr_db.value <= exhaustive.snr_db.value + 3
        if coded.ranked and close:
            survives.append(channel)
    verdict = (
        "Given the better receiver, coded alignment stays within 3 dB of exhaustive "
        f"search on: {', '.join(survives) or 'no channel'}."
    )
    return [verdict, *lines]


def tables(found: dict[str, Any]) -> list[Table]:
    """Return a table of each scheme's misalignment, required SNR and loss on each channel."""

    def loss(row: dict[str, Any]) -> str:
        losses = row["beamforming_loss_db"]
        shown = (
            (losses["perfect_steering"][losses["percentile"].index(p)] for p in (50, 90))
            if losses
            else ()
        )
        return " / ".join(map(loss_cell, shown))

    rows = [
        [
            row["channel"],
            row["scheme"],
            str(row["slots"]),
            with_interval(stored_estimate("misalignment", row["metrics"]["misalignment"])),
            Need.of(row["metrics"]).cell,
            loss(row),
        ]
        for row in found["rows"]
    ]
    header = [
        "channel",
        "scheme",
        "slots",
        "misalignment",
        LABELS[_ranking(found)],
        "loss, 50% / 90% (dB)",
    ]
    title = "Schemes at equal energy; loss is against perfect steering"
    return [Table(titled(title, (Need.of(row["metrics"]) for row in found["rows"])), header, rows)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of each scheme's required SNR and misalignment on each channel."""
    drawing, axes = style.panels(1, 2, 4.4, sharey=True)
    plot_needs(axes[0], _schemes(found), _by_channel(found, Need.of), LABELS[_ranking(found)])
    rates = _by_channel(found, lambda stored: stored_metrics(stored)["misalignment"])
    dot_plot(axes[1], _schemes(found), rates)
    axes[1].set_xlabel(LABELS["misalignment"])
    style.legend_below(drawing, axes[0])
    return drawing
