"""Schemes' SNRs under several conditions: what the two studies of schemes both show."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from beamlink.experiments.records.estimates import Estimate, stored_estimate
from beamlink.experiments.views.figures import style


def snr_db(stored: dict[str, Any]) -> Estimate:
    return stored_estimate("required_snr_db", stored)


def cell(estimate: Estimate) -> str:
    """An SNR with the larger half of its interval."""
    half = max(estimate.high - estimate.value, estimate.value - estimate.low)
    return (
        "∞"
        if estimate.value == np.inf
        else f"{estimate.value:.1f} ± {half:.1f}".replace("inf", "∞")
    )


def dot_plot(axes: Axes, schemes: list[str], series: dict[str, list[Estimate]]) -> None:
    """One row a scheme, and one marker a condition, with its interval."""
    rows = np.arange(len(schemes))
    for index, (label, estimates) in enumerate(series.items()):
        value, low, high = np.array([[each.value, each.low, each.high] for each in estimates]).T
        ys, look = rows + 0.7 * ((index + 0.5) / len(series) - 0.5), style.series_style(index)
        finite = np.isfinite(value)
        look["linestyle"] = "none"
        axes.plot(value[finite], ys[finite], label=label, **look)
        axes.hlines(
            ys[finite],
            np.where(np.isfinite(low), low, value)[finite],
            np.where(np.isfinite(high), high, value)[finite],
            color=look["color"],
            linewidth=0.8,
        )
    for row in rows[::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="#F5F5F5", zorder=0, linewidth=0)
    axes.set_yticks(rows, schemes)
    axes.set_ylim(len(schemes) - 0.5, -0.5)
    axes.grid(True, axis="x", color="#DDDDDD")


def against_exhaustive(needs: dict[str, Estimate]) -> str:
    """How each trained design compares with the best receiver of exhaustive search."""
    best = min(
        (name for name in needs if name.startswith("exhaustive")),
        key=lambda name: needs[name].value,
    )
    text = (
        f"Exhaustive search needs {needs[best].value:.1f} dB at best ({best.partition(', ')[2]})."
    )
    for name in (name for name in needs if name.startswith(("robust", "optimised"))):
        own, other = needs[name], needs[best]
        saved = other.value - own.value
        text += (
            f" {name[0].upper()}{name[1:]} needs {abs(saved):.1f} dB "
            f"{'less' if saved >= 0 else 'more'}"
        )
        text += "." if own.high < other.low or other.high < own.low else ", within the intervals."
    return text
