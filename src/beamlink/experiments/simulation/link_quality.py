"""The required SNR and the mean gain: what is summed of each frame, and their estimates."""

import math

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.channels.budget import to_db
from beamlink.experiments.records.estimates import (
    Estimate,
    binomial_range,
    bounded_mean,
    ratio_variance,
    unseen_share,
)
from beamlink.experiments.records.tally import Tally, moments
from beamlink.phy.data.margin import MARGIN_OUTAGE
from beamlink.phy.data.required_snr import ranked_snr_db, snr_bin, snr_histogram

# With reused draws, coarse histograms are kept for groups of draws, to tell how alike frames are.
_GROUPS, _COARSE_DB, _COARSE_BINS = 128, 1.0, 261


def count_required_snr(effective_gain: Floats, index: Ints, draws: int | None) -> dict[str, Floats]:
    sums = {"required_snr": snr_histogram(effective_gain)}
    if draws:
        cell = index % draws % _GROUPS * _COARSE_BINS + snr_bin(effective_gain, _COARSE_DB)
        counts = np.bincount(cell, minlength=_GROUPS * _COARSE_BINS).astype(float)
        sums["required_snr.by_group"] = counts.reshape(_GROUPS, -1)
    return sums


def required_snr(tally: Tally, draws: int | None) -> Estimate:
    """The 99th percentile of the SNRs that frames need, between two of their order statistics."""
    histogram = tally.sums["required_snr"]
    frames = units = float(histogram[0].sum())
    value = ranked_snr_db(histogram, MARGIN_OUTAGE * frames)[0]
    if reused := draws is not None and draws < frames:
        units = max(frames / _design_effect(tally.sums["required_snr.by_group"]), draws or 1)
    least, most = binomial_range(units, MARGIN_OUTAGE)
    lowest, highest = (count / max(int(units), 1) for count in (least, most + 1))
    if reused:  # Draws on which every frame fails may be too rare to have been seen.
        lowest = min(lowest, MARGIN_OUTAGE - unseen_share(draws or 1))
    low = ranked_snr_db(histogram, min(highest, 1) * frames - 0.5)[1]
    high = ranked_snr_db(histogram, lowest * frames - 0.5)[2]
    return Estimate(value, min(low, value), max(high, value))


def _design_effect(by_group: Floats) -> float:
    """How many frames are worth one independent one, for outages near 1%."""
    by_group = by_group[by_group.any(axis=1)]
    failed, frames = np.cumsum(by_group[:, ::-1], axis=1), by_group.sum(axis=1)
    rates = failed.sum(axis=0) / frames.sum()
    at, effects = int(np.searchsorted(rates, MARGIN_OUTAGE)), []
    for step in {max(at - 1, 0), at}:
        if 0 < rates[step] < 1:
            independent = rates[step] * (1 - rates[step]) / frames.sum()
            effects.append(ratio_variance(moments(failed[:, step], frames)) / independent)
    return max([1.0, *effects]) if effects else math.inf


def mean_gain(sums: Floats) -> Estimate:
    """In dB, from `moments`. A frame not yet seen may have no gain, or one far above the mean."""
    units, mean = float(sums[0]), float(sums[1] / sums[2])
    variance = ratio_variance(sums) * units
    linear = bounded_mean(mean, variance, units, 0.0, mean + max(mean, 4 * math.sqrt(variance)))
    return Estimate(*map(to_db, (linear.value, linear.low, linear.high)))
