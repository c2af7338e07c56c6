"""Metrics of the chosen data beam against the best of its codebook."""

import numpy as np

from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.records.estimates import Estimate, bounded_mean, ratio_variance
from beamlink.experiments.simulation.counted_frames import CountedFrames, Sums
from beamlink.experiments.simulation.estimation import Totals, rate

_NULL_DEPTH_DB = 40.0


def _accuracy(name: str, label: str) -> MetricKind:
    """Return the entry for one kind of hit that the ranking of beams finds."""
    return MetricKind(
        name=name,
        label=label,
        measure=lambda keys, frames: frames.ranking.get(name),
        form="share",
        estimate=lambda totals, name: rate(totals.tally, name) if name in totals else None,
        higher_is_better=True,
    )


def _count_losses(keys: Settings, frames: CountedFrames) -> Sums:
    """Sum the finite losses, and count the frames whose beam has no gain at all."""
    if not frames.ranking:
        return {}
    loss_db = frames.ranking["mean_loss_db"]
    is_total = np.isinf(loss_db)
    sums = frames.ratio_sums("mean_loss_db", np.where(is_total, 0.0, loss_db))
    return sums | {"total_losses": np.array(is_total.sum())}


def _mean_loss(totals: Totals, name: str) -> Estimate | None:
    """Return the mean loss, which is infinite once a chosen beam has no gain.

    A frame that has not been seen yet may lose as much as a null is deep.
    """
    if name not in totals:
        return None
    if totals.tally.sums["total_losses"]:
        return Estimate.exactly(np.inf)
    sums = totals.moments(name)
    mean, units = float(sums[1] / sums[2]), float(sums[0])
    return bounded_mean(mean, ratio_variance(sums) * units, units, 0.0, mean + _NULL_DEPTH_DB)


ENTRIES = (
    _accuracy("top1_accuracy", "top-1 accuracy"),
    _accuracy("top3_accuracy", "top-3 accuracy"),
    _accuracy("top5_accuracy", "top-5 accuracy"),
    _accuracy("within_1db", "within 1 dB of the best beam"),
    MetricKind(
        name="mean_loss_db",
        label="mean loss to the best beam (dB)",
        count=_count_losses,
        estimate=_mean_loss,
    ),
)
