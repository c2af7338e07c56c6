"""The margin: the least data SNR P, at gain 1, with E[1 − exp(−1 / (P g))] ≤ 1%.

The distribution of the data beam's gain g is kept as a histogram in decibels, so that it merges
and takes the same memory for any number of frames.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats

MARGIN_OUTAGE = 0.01
_STEP_DB = 0.02
_LOWEST_DB, _HIGHEST_DB = -160.0, 100.0
_BINS = round((_HIGHEST_DB - _LOWEST_DB) / _STEP_DB) + 1
_BIN_GAINS = np.r_[0.0, 10 ** (np.linspace(_LOWEST_DB, _HIGHEST_DB, _BINS)[1:] / 10)]


def gain_histogram(gain: Floats, weight: Floats | float = 1.0) -> Floats:
    """Weighted counts of gains. Each is split between its two nearest bins, which keeps its mean.

    Bins are 0.02 dB apart, and move the margin by under 1e-4 dB. Below −160 dB a gain counts as 0.
    """
    position = (10 * np.log10(np.maximum(gain, 1e-30)) - _LOWEST_DB) / _STEP_DB
    position = np.clip(position, 0, _BINS - 1 - 1e-9)
    below = position.astype(np.intp)
    upper = (position - below) * weight
    lower = np.bincount(below.ravel(), (weight - upper).ravel(), _BINS)
    return np.add(lower, np.bincount(below.ravel() + 1, upper.ravel(), _BINS), dtype=float)


def occupied(histogram: Floats) -> tuple[Floats, Floats]:
    """The gains of the bins in use, and their probabilities."""
    used = histogram > 0
    return _BIN_GAINS[used], histogram[used] / histogram.sum()


def quantiles(histogram: Floats, levels: ArrayLike) -> Floats:
    """The gains below which these shares of the histogram lie: NaN if it is empty."""
    gain, probability = occupied(histogram)
    if not len(gain):
        return np.full(np.shape(levels), np.nan)
    return gain[np.searchsorted(np.cumsum(probability), levels).clip(max=len(gain) - 1)]


def rayleigh_outage(snr_db: float | Floats, gain: Floats) -> Floats:
    """1 − exp(−1 / (P g))."""
    return -np.expm1(-1 / np.maximum(10 ** (snr_db / 10) * gain, 1e-100))


def least_snr_db(outage_at: Callable[[float], float]) -> float:
    """Where a decreasing function of SNR in dB reaches 1%, or ∞ if it never does."""
    low, high = -100.0, 180.0
    if outage_at(high) > MARGIN_OUTAGE:
        return np.inf
    for _ in range(28):
        middle = (low + high) / 2
        low, high = (middle, high) if outage_at(middle) > MARGIN_OUTAGE else (low, middle)
    return (low + high) / 2


def margin_db(histogram: Floats) -> float:
    """The margin of a `gain_histogram`.

    >>> round(margin_db(gain_histogram(np.array([64.0]))), 2)
    1.92
    """
    if not histogram.any():
        return np.nan
    gain, probability = occupied(histogram)
    return least_snr_db(lambda snr_db: float(probability @ rayleigh_outage(snr_db, gain)))
