"""The margin: the least data SNR P, at gain 1, with E[1 − exp(−1 / (P g))] ≤ 1%.

The distribution of the data beam's gain g is kept as a histogram in decibels, so that it merges
and takes the same memory for any number of frames.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats

MARGIN_OUTAGE = 0.01
STEP_DB = 0.02
LOWEST_DB, HIGHEST_DB = -160.0, 100.0
_BINS = round((HIGHEST_DB - LOWEST_DB) / STEP_DB) + 1
_BIN_GAINS = np.r_[0.0, 10 ** (np.linspace(LOWEST_DB, HIGHEST_DB, _BINS)[1:] / 10)]


def gain_histogram(gain: Floats, weight: Floats | float = 1.0) -> Floats:
    """Return the weighted counts of linear gains, in bins that are even in dB.

    Each gain is split between its two nearest bins, which keeps its mean.
    Bins are 0.02 dB apart, and move the margin by under 1e-4 dB. Below −160 dB a gain counts as 0.
    """
    position = (10 * np.log10(np.maximum(gain, 1e-30)) - LOWEST_DB) / STEP_DB
    position = np.clip(position, 0, _BINS - 1 - 1e-9)
    below = position.astype(np.intp)
    upper = (position - below) * weight
    lower = np.bincount(below.ravel(), (weight - upper).ravel(), _BINS)
    return np.add(lower, np.bincount(below.ravel() + 1, upper.ravel(), _BINS), dtype=float)


def occupied(histogram: Floats) -> tuple[Floats, Floats]:
    """Return the linear gains of the bins in use, and their probabilities."""
    used = histogram > 0
    return _BIN_GAINS[used], histogram[used] / histogram.sum()


def quantiles(histogram: Floats, levels: ArrayLike) -> Floats:
    """Return the gains below which these shares of the histogram lie, or NaN if it is empty."""
    gain, probability = occupied(histogram)
    if not len(gain):
        return np.full(np.shape(levels), np.nan)
    return gain[np.searchsorted(np.cumsum(probability), levels).clip(max=len(gain) - 1)]


def rayleigh_outage(snr_db: float | Floats, gain: Floats) -> Floats:
    """Return the outage 1 − exp(−1 / (P g)) at the SNR P and each linear gain g."""
    return -np.expm1(-1 / np.maximum(10 ** (snr_db / 10) * gain, 1e-100))


def least_snr_db(outage_at: Callable[[float], float]) -> float:
    """Return the SNR in dB at which a falling `outage_at(snr_db)` is 1%, or ∞ if it never is."""

    def excess(snr_db: float) -> float:
        return math.log(max(outage_at(snr_db), 1e-300) / MARGIN_OUTAGE)

    # Regula falsi, in its Illinois form. Written out, as SciPy's optimisers are slow to import.
    low, high = -100.0, 180.0
    above, below = excess(low), excess(high)
    if below > 0 or above <= 0:
        return np.inf if below > 0 else low
    for _ in range(200):
        middle = (low * below - high * above) / (below - above)
        found = excess(middle)
        if abs(found) < 1e-9:
            break
        if found * below < 0:
            low, above = high, below
        else:
            above /= 2
        high, below = middle, found
    return middle


def margin_db(histogram: Floats) -> float:
    """Return the margin of a `gain_histogram`, or NaN if it is empty.

    >>> round(margin_db(gain_histogram(np.array([64.0]))), 2)
    1.92
    """
    if not histogram.any():
        return np.nan
    gain, probability = occupied(histogram)
    return least_snr_db(lambda snr_db: float(probability @ rayleigh_outage(snr_db, gain)))
