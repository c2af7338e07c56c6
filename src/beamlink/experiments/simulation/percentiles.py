"""Percentiles of the SNR that frames need, with intervals between their order statistics.

A frame of gain g needs the SNR 1 / g. So the same histogram also gives the percentiles of g.
"""

import math
from collections.abc import Sequence

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.experiments.records.estimates import (
    Estimate,
    binomial_range,
    ratio_variance,
    unseen_share,
)
from beamlink.experiments.records.tally import Tally, moments
from beamlink.phy.data.required_snr import ranked_snr_db, snr_bin, snr_histogram

# With reused draws, coarse histograms are kept for groups of draws, to tell how alike frames are.
_GROUPS, _COARSE_DB, _COARSE_BINS = 128, 1.0, 261


def count_needed_snrs(name: str, gain: Floats, index: Ints, draws: int | None) -> dict[str, Floats]:
    """Return the sums to keep under `name`, for frames with these gains and indices, each (F,)."""
    sums = {name: snr_histogram(gain)}
    if draws:
        cell = index % draws % _GROUPS * _COARSE_BINS + snr_bin(gain, _COARSE_DB)
        counts = np.bincount(cell, minlength=_GROUPS * _COARSE_BINS).astype(float)
        sums[f"{name}.by_group"] = counts.reshape(_GROUPS, -1)
    return sums


def needed_snrs_db(
    tally: Tally, name: str, shares: Sequence[float], draws: int | None
) -> list[Estimate]:
    """Return the SNR in dB that each of these `shares` of the frames needs more than."""
    histogram, share = tally.sums[name], np.array(shares)
    frames = float(histogram[0].sum())
    units = np.full(len(share), frames)
    if reused := draws is not None and draws < frames:
        effects = _design_effects(tally.sums[f"{name}.by_group"], share)
        units = np.maximum(frames / effects, draws or 1)
    trials = np.maximum(np.floor(units), 1)
    least, most = binomial_range(trials, share)
    lowest, highest = least / trials, (most + 1) / trials
    if reused:  # Draws on which every frame fails, or none does, may be too rare to have been seen.
        lowest = np.minimum(lowest, share - unseen_share(draws or 1))
        highest = np.maximum(highest, share + unseen_share(draws or 1))
    values = ranked_snr_db(histogram, share * frames)[0]
    lows = np.minimum(ranked_snr_db(histogram, highest * frames - 0.5)[1], values)
    highs = np.maximum(ranked_snr_db(histogram, lowest * frames - 0.5)[2], values)
    return [Estimate(*ends) for ends in np.column_stack([values, lows, highs]).tolist()]


def _design_effects(by_group: Floats, shares: Floats) -> Floats:
    """Return how many frames are worth one independent one, for outages near each share."""
    by_group = by_group[by_group.any(axis=1)]
    failed, frames = np.cumsum(by_group[:, ::-1], axis=1), by_group.sum(axis=1)
    rates = failed.sum(axis=0) / frames.sum()

    def effect_near(at: int) -> float:
        effects = []
        for step in {max(at - 1, 0), at}:
            if 0 < rates[step] < 1:
                independent = rates[step] * (1 - rates[step]) / frames.sum()
                effects.append(ratio_variance(moments(failed[:, step], frames)) / independent)
        return max([1.0, *effects]) if effects else math.inf

    return np.array([effect_near(at) for at in np.searchsorted(rates, shares)])
