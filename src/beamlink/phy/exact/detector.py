"""The threshold detector: a slot reads 1 if its statistic |z|² exceeds the threshold τ."""

import math
from functools import lru_cache

from beamlink._types import Floats
from beamlink.channels.fading import FlatFading, rice_tail


def sectored_snr(error_probability: float) -> float:
    """Return the linear SNR at which the sectored model has this probability of a bit error.

    Under Rayleigh fading, with a threshold that makes missed detections and false alarms equally
    likely, the SNR is ln p / ln(1 − p) − 1.

    Args:
        error_probability: The probability p of either error, between 0 and 1/2.

    >>> round(sectored_snr(0.1), 3)
    20.854
    """
    return math.log(error_probability) / math.log1p(-error_probability) - 1


@lru_cache(maxsize=64)
def sectored_threshold(snr: float) -> float:
    """Return the threshold τ at which the sectored model's two errors are equally likely.

    It is τ = −ln p, for the p of `sectored_error_probability`, in units of the noise power.

    Args:
        snr: The linear mean SNR of the matched filter inside the beam, under Rayleigh fading.

    >>> round(sectored_threshold(100), 6)
    3.406307
    """
    low, high = math.log(2), 700.0
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if sectored_snr(math.exp(-middle)) < snr else (low, middle)
    return low


def sectored_error_probability(snr: float) -> float:
    """Return the sectored model's probability of a bit error: the inverse of `sectored_snr`.

    Args:
        snr: The linear mean SNR of the matched filter inside the beam, under Rayleigh fading.

    >>> round(sectored_error_probability(100), 4)
    0.0332
    """
    return math.exp(-sectored_threshold(snr))


def reading_probability(
    snr: Floats, threshold: Floats | float, fading: FlatFading, *, one: bool
) -> Floats:
    """Return the probability that a slot reads 1, or that it reads 0, in the shape of `snr`.

    Under Rayleigh fading P(1) = exp(−τ / (1 + snr)). Otherwise it is a Marcum Q function.

    Args:
        snr: The linear mean SNRs of the matched filter, which include the beams' gain.
        threshold: The threshold τ, in units of the noise power. It broadcasts against `snr`.
        fading: The fading of the path.
        one: Whether to return P(1), or else P(0). Each stays precise when it is tiny.

    >>> import numpy as np
    >>> reading_probability(np.zeros(1), 1.0, FlatFading(), one=True).round(4)
    array([0.3679])
    """
    scattered = fading.scattered_share
    return rice_tail(threshold, (1 - scattered) * snr, 1 + scattered * snr, upper=one)
