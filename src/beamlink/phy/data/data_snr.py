"""The exact distribution of the data slot's SNR, for one path that fades on its own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats
from beamlink.channels import FlatFading
from beamlink.phy.data import margin

_DEEPEST_FADE_DB, _HIGHEST_FADE_DB = -70.0, 15.0


@dataclass(frozen=True, eq=False)
class SnrDistribution:
    """The `probability` of each of the evenly spaced `levels_db`, and that of `no_signal`."""

    levels_db: Floats
    probability: Floats
    no_signal: float

    @classmethod
    def of(cls, mean_snrs: Floats, reference: float, fading: FlatFading) -> "SnrDistribution":
        """Let mean SNRs fade. They come as a `margin.gain_histogram`, relative to `reference`.

        A fade adds to the SNR in dB, so the two distributions are convolved.
        """
        total, step_db = mean_snrs.sum(), margin.STEP_DB
        fades_db = np.arange(_DEEPEST_FADE_DB, _HIGHEST_FADE_DB, step_db)
        below = fading.cdf(10 ** ((fades_db[:-1] + step_db / 2) / 10))
        fade = np.diff(below, prepend=0.0, append=1.0)
        with_gain = mean_snrs[1:] / total  # The first bin holds the frames without any gain.
        size = len(with_gain) + len(fade) - 1
        padded = 2 ** size.bit_length()
        both = np.fft.irfft(np.fft.rfft(with_gain, padded) * np.fft.rfft(fade, padded))[:size]
        lowest_db = 10 * np.log10(reference) + margin.LOWEST_DB + step_db + _DEEPEST_FADE_DB
        levels_db = lowest_db + step_db * np.arange(size)
        return cls(levels_db, np.maximum(both, 0), float(mean_snrs[0] / total))

    def mean_capacity(self) -> float:
        """Return the mean of log2(1 + SNR), in bit/s/Hz."""
        return float(self.probability @ np.logaddexp2(0, self.levels_db * np.log2(10) / 10))

    def quantiles_db(self, shares: ArrayLike) -> Floats:
        """Return the SNR in dB below which each share of the frames lies: −∞ without a signal."""
        left = np.asarray(shares) - self.no_signal
        at = np.searchsorted(np.cumsum(self.probability), left).clip(max=len(self.levels_db) - 1)
        return np.where(left > 0, self.levels_db[at], -np.inf)
