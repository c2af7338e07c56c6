"""How the study of channels is shown."""

from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate, stored_estimate
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.presenters.margins import against_exhaustive, cell, dot_plot, snr_db
from beamlink.experiments.views.tables import Table, ranking_metric, with_interval

_TOLD = (
    "Hamming(7,4), the paper's",
    "Hamming(7,4) in sine space, least outage",
    "exhaustive(16), strongest slot",
    "exhaustive(16), least outage",
)


def _schemes(found: dict[str, Any]) -> list[str]:
    return list(dict.fromkeys(row["scheme"] for row in found["rows"]))


def _ranking(found: dict[str, Any]) -> str:
    return ranking_metric(found["rows"][0]["metrics"])


def _by_channel(found: dict[str, Any], metric: str) -> dict[str, list[Estimate]]:
    series: dict[str, list[Estimate]] = {}
    for row in found["rows"]:
        series.setdefault(row["channel"], []).append(
            stored_estimate(metric, row["metrics"][metric])
        )
    return series


def sentences(found: dict[str, Any]) -> list[str]:
    """Coded alignment survives a channel if it keeps up with exhaustive search there."""
    lines, survives = [], []
    schemes = _schemes(found)
    for channel, estimates in _by_channel(found, _ranking(found)).items():
        needs = dict(zip(schemes, estimates, strict=True))
        paper, coded, strongest, exhaustive = (needs[name] for name in _TOLD)
        lines.append(
            f"On {channel}{' channel' * channel.startswith('the')}, the paper's "
            f"scheme needs {paper.value:.1f} dB against "
            f"{strongest.value:.1f} dB for the strongest of 16 slots. With "
            "a least-outage receiver, "
            f"Hamming(7,4) needs {coded.value:.1f} dB and exhaustive search "
            f"{exhaustive.value:.1f} dB. {against_exhaustive(needs)}"
        )
        if coded.value <= exhaustive.value + 3:
            survives.append(channel)
    verdict = (
        "Given the better receiver, coded alignment stays within 3 dB of exhaustive "
        f"search on: {', '.join(survives) or 'no channel'}."
    )
    return [verdict, *lines]


def tables(found: dict[str, Any]) -> list[Table]:
    def loss(row: dict[str, Any]) -> str:
        losses = row["beamforming_loss_db"]
        shown = (
            (losses["perfect_steering"][losses["percentile"].index(p)] for p in (50, 90))
            if losses
            else ()
        )
        return " / ".join(f"{each:.1f}" for each in shown)

    rows = [
        [
            row["channel"],
            row["scheme"],
            str(row["slots"]),
            with_interval(stored_estimate("misalignment", row["metrics"]["misalignment"])),
            cell(snr_db(row["metrics"][_ranking(found)])),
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
    return [Table("Schemes at equal energy; loss is against perfect steering", header, rows)]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    drawing, axes = style.panels(1, 2, 4.4, sharey=True)
    for panel, metric in zip(axes, (_ranking(found), "misalignment"), strict=True):
        dot_plot(panel, _schemes(found), _by_channel(found, metric))
        panel.set_xlabel(LABELS[metric])
    style.legend_below(drawing, axes[0])
    return drawing
