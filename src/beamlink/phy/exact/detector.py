"""The threshold detector: a slot reads 1 if its statistic |z|² exceeds the threshold τ."""

import math
from functools import lru_cache

from beamlink._types import Floats
from beamlink.channels.fading import FlatFading, rice_tail


def sectored_snr(error_probability: float) -> float:
    """The SNR at which p_md = p_fa = p under Rayleigh fading: ln p / ln(1 − p) − 1."""
    return math.log(error_probability) / math.log1p(-error_probability) - 1


@lru_cache(maxsize=64)
def sectored_threshold(snr: float) -> float:
    """τ = −ln p, for the p that the sectored model gives at this linear SNR.

    >>> round(sectored_threshold(100), 6)
    3.406307
    """
    low, high = math.log(2), 700.0
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if sectored_snr(math.exp(-middle)) < snr else (low, middle)
    return low


def sectored_error_probability(snr: float) -> float:
    """The p_e of the sectored model: the inverse of `sectored_snr`."""
    return math.exp(-sectored_threshold(snr))


def reading_probability(
    snr: Floats, threshold: Floats | float, fading: FlatFading, *, one: bool
) -> Floats:
    """P(a slot reads 1), or P(it reads 0), at a mean matched-filter SNR that includes the gain.

    Under Rayleigh fading P(1) = exp(−τ / (1 + snr)). Otherwise it is a Marcum Q function.

    >>> import numpy as np
    >>> reading_probability(np.zeros(1), 1.0, FlatFading(), one=True).round(4)
    array([0.3679])
    """
    scattered = fading.scattered_share
    return rice_tail(threshold, (1 - scattered) * snr, 1 + scattered * snr, upper=one)
