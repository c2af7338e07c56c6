"""The required SNR: the least P at which at most 1% of frames have mean log2(1 + P |H|²) < 1.

Each frame has one effective gain, the reciprocal of the P that it needs. Their distribution is kept
as a histogram in decibels, so that it merges and takes the same memory for any number of frames.
"""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.channels import FlatFading
from beamlink.phy.data import margin
from beamlink.phy.samples.taps import Taps, effective_gain

STEP_DB = 0.02
_LOWEST_DB, _BINS = -100.0, 13_000


@dataclass(frozen=True, eq=False)
class DataSlot:
    """The capacities of F frames in bit/s/Hz, and their effective and mean gains over the band."""

    capacity: Floats
    effective_gain: Floats
    mean_gain: Floats

    @classmethod
    def of(cls, taps: Taps, snr: Floats) -> "DataSlot":
        """Return the slot that the data beam's taps give, at each frame's SNR for gain 1, (F,)."""
        capacity, effective, mean = np.empty((3, len(snr)))
        for users, gain in taps.gains():
            capacity[users] = np.log1p(snr[users, None] * gain).mean(axis=1) / np.log(2)
            mean[users], effective[users] = gain.mean(axis=1), effective_gain(gain)
        return cls(capacity, effective, mean)


def snr_histogram(effective: Floats) -> Floats:
    """Return a histogram of the SNRs that frames with these effective gains need: (2, bins).

    Row 0 counts the frames, and row 1 sums their places within the bin, from 0 to 1.
    The last bin, at 160 dB, holds those that no SNR can serve.
    """
    position = _position(effective)
    bins = position.astype(np.intp)
    return np.array([np.bincount(bins, each, _BINS) for each in (None, position - bins)], float)


def snr_bin(effective: Floats, width_db: float) -> Ints:
    """Return the bin of the SNR that each frame needs, in bins that are `width_db` wide."""
    return (_position(effective) * (STEP_DB / width_db)).astype(np.intp)


def ranked_snr_db(histogram: Floats, above: Floats) -> Floats:
    """Return the SNRs that at most `above` frames exceed: (Q,) -> (3, Q).

    The rows are the mean of the bin that holds each SNR, its lower end and its upper end.
    """
    count, place = histogram
    from_top = np.searchsorted(np.cumsum(count[::-1]), above, side="right")
    index = np.maximum(_BINS - 1 - from_top, 0)
    within = place[index] / np.maximum(count[index], 1)
    snr_db = _LOWEST_DB + STEP_DB * (index + np.array([within, 0 * within, 0 * within + 1]))
    snr_db[:, (above < 0) | (index == _BINS - 1)] = np.inf
    snr_db[:, above >= count.sum()] = -np.inf
    return snr_db


def _position(effective: Floats) -> Floats:
    snr_db = -10 * np.log10(np.maximum(effective, 1e-30))
    return np.clip((snr_db - _LOWEST_DB) / STEP_DB, 0, _BINS - 1)


def faded_snr_db(gains: Floats, fading: FlatFading) -> float:
    """Return the required SNR for a `margin.gain_histogram` of flat gains that then fade."""
    if not gains.any():
        return np.nan
    gain, probability = margin.occupied(gains)
    if fading.k_factor == np.inf:
        below = np.cumsum(probability)
        at = int(np.searchsorted(below, margin.MARGIN_OUTAGE, side="right"))
        next_is_adjacent = at + 1 < len(gain) and gain[at + 1] < gain[at] * 1.005
        near = slice(at, at + 2 if next_is_adjacent else at + 1)
        if gain[at] == 0:
            return np.inf
        # A gain was split between two bins, and their mean is where it lay.
        return float(-10 * np.average(np.log10(gain[near]), weights=probability[near]))
    return margin.least_snr_db(
        lambda snr_db: float(
            probability @ fading.cdf(1 / np.maximum(10 ** (snr_db / 10) * gain, 1e-100))
        )
    )
