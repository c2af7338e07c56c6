"""Schemes' required SNRs under several conditions: what the studies of schemes all show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from beamlink.experiments.records.estimates import Estimate, stored_metrics
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.sidelobes import measures_sidelobes
from beamlink.experiments.views.tables import ranking_metric


@dataclass(frozen=True)
class Need:
    """The SNR that a scheme needs, and whether it can rank the scheme.

    Attributes:
        snr_db: The required SNR in dB.
        misses: The share of frames that miss the main lobe, if that is so large that the SNR only
            measures sidelobes. Otherwise it is None.
    """

    snr_db: Estimate
    misses: float | None

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Need":
        """Return the need of a scheme, from its stored metrics."""
        metrics, name = stored_metrics(stored), ranking_metric(stored)
        unranked = measures_sidelobes(metrics, name)
        return cls(metrics[name], metrics["main_lobe_miss"].value if unranked else None)

    @property
    def ranked(self) -> bool:
        """Whether the SNR is finite, and can be compared with another."""
        return self.misses is None and math.isfinite(self.snr_db.value)

    @property
    def order(self) -> tuple[bool, float]:
        """A key that sorts by the SNR, and puts the unranked last, by their misses."""
        return not self.ranked, self.snr_db.value if self.misses is None else self.misses

    @property
    def drawn(self) -> Estimate:
        """The SNR in dB for a figure. It is NaN if it cannot be ranked, and so is left out."""
        return self.snr_db if self.ranked else Estimate.exactly(math.nan)

    @property
    def cell(self) -> str:
        """The text for a table: the SNR ± the larger half of its interval, or the misses."""
        if self.misses is not None:
            return f"{self.misses:.1%} miss"
        if not self.ranked:
            return "∞"
        snr = self.snr_db
        half = max(snr.high - snr.value, snr.value - snr.low)
        return f"{snr.value:.1f} ± {half:.1f}".replace("inf", "∞")

    @property
    def phrase(self) -> str:
        """The words that follow the scheme's name in a sentence, such as "needs 9.5 dB"."""
        if self.misses is not None:
            return f"misses the main lobe in {self.misses:.1%} of frames"
        return f"needs {self.snr_db.value:.1f} dB" if self.ranked else "serves 99% at no SNR"

    def phrase_against(self, other: "Need") -> str:
        """Return a phrase such as "needs 1.5 dB less", or `phrase` unless both needs are ranked."""
        if not (self.ranked and other.ranked):
            return self.phrase
        own, rival = self.snr_db, other.snr_db
        text = f"needs {abs(own.value - rival.value):.1f} dB "
        text += "less" if own.value <= rival.value else "more"
        apart = own.high < rival.low or rival.high < own.low
        return text if apart else f"{text}, within the intervals"


def best_of(needs: dict[str, Need], names: Iterable[str]) -> str:
    """Return the one of `names` that needs the least SNR, or else misses least often."""
    return min(names, key=lambda name: needs[name].order)


def titled(title: str, needs: Iterable[Need]) -> str:
    """Return a table's title, with the reason for its unranked cells if it has any."""
    if all(each.misses is None for each in needs):
        return title
    return (
        f"{title}. Where over 1% of frames miss the main lobe, the SNR only measures sidelobes, "
        "so that share stands in its place."
    )


def dot_plot(axes: Axes, schemes: list[str], series: dict[str, list[Estimate]]) -> None:
    """Draw a row for each scheme, in which each of the `series` has a marker and an interval."""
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


def plot_needs(axes: Axes, schemes: list[str], series: dict[str, list[Need]], label: str) -> None:
    """Draw a `dot_plot` of the needs that can be ranked, and say so if some cannot."""
    dot_plot(axes, schemes, {name: [each.drawn for each in row] for name, row in series.items()})
    left_out = any(each.misses is not None for row in series.values() for each in row)
    axes.set_xlabel(label + "\n(left out if over 1% miss the main lobe)" if left_out else label)


def against_exhaustive(needs: dict[str, Need]) -> str:
    """Return sentences that compare each trained design with exhaustive search at its best."""
    best = best_of(needs, (name for name in needs if name.startswith("exhaustive")))
    text = f"Exhaustive search {needs[best].phrase} at best ({best.partition(', ')[2]})."
    for name in (name for name in needs if name.startswith(("robust", "optimised"))):
        text += f" {name[0].upper()}{name[1:]} {needs[name].phrase_against(needs[best])}."
    return text
