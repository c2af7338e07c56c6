"""Sector widths that minimise a bound on average power (Hussain and Michelusi, section III).

Widths are given as shares of the covered area, x_d = ω_d / π². Powers are in units of
π² M φ_d / T_frame, and `energy_ratio` is φ_s / (M φ_d).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from beamlink._types import Floats, Ints
from beamlink.phy.codes.code import Code
from beamlink.phy.codes.decoding_table import DecodingTable


@dataclass(frozen=True, eq=False)
class WaterFilling:
    """The result of `water_filling`.

    Attributes:
        shares: Each word's share of the covered area, (K,). They sum to 1, and some may be 0.
        level: The water level λ. Only words of a lower weight get a share.
        level_bounds: The lower and the upper bound on λ that Hussain and Michelusi give.

    >>> result = water_filling(np.array([0, 1]), energy_ratio=1.0, corrected=1.0)
    >>> result.shares, result.level
    (array([0.75, 0.25]), 1.5)
    """

    shares: Floats
    level: float
    level_bounds: tuple[float, float]


def misalignment_bound(code: Code, error_probability: float) -> float:
    """Return the probability that more bits are wrong than the code always corrects.

    It is an upper bound on the misalignment, and equals it for a perfect code.

    Args:
        code: The code, whose words have L bits.
        error_probability: The probability that each bit is wrong, independently of the others.

    >>> from beamlink.phy import named_code
    >>> round(misalignment_bound(named_code("repetition(3)"), 0.1), 9)
    0.028
    """
    if code.correctable_errors >= code.length:
        return 0.0
    return float(special.bdtrc(code.correctable_errors, code.length, error_probability))


def correction_probability(code: Code, error_probability: float) -> float:
    """Return the probability that no more bits are wrong than the code always corrects.

    It is 1 − `misalignment_bound`, computed directly so that it stays precise when it is tiny.

    Args:
        code: The code, whose words have L bits.
        error_probability: The probability that each bit is wrong, independently of the others.

    >>> from beamlink.phy import named_code
    >>> round(correction_probability(named_code("repetition(3)"), 0.1), 9)
    0.972
    """
    correctable = min(code.correctable_errors, code.length)
    return max(float(special.bdtr(correctable, code.length, error_probability)), 1e-250)


def water_filling(weights: Ints, energy_ratio: float, corrected: float) -> WaterFilling:
    """Return the sectors' shares of the covered area that minimise `power_bound`.

    Word d gets x_d = energy_ratio / (2 `corrected`) · [λ − W(d)]⁺, where λ makes the shares sum
    to 1. The sum is piecewise linear in λ, so λ has a closed form once the heaviest word that gets
    a share is known.

    Args:
        weights: The number of ones W(d) in each word, (K,).
        energy_ratio: φ_s / (M φ_d): a pilot's energy density over that of the data of M users.
        corrected: The probability that the bit errors are corrected: `correction_probability`.

    >>> from beamlink.phy import named_code
    >>> code = named_code("hamming(7,4)")
    >>> round(water_filling(code.weights, 0.1, correction_probability(code, 0.1)).level, 6)
    4.400407
    """
    slope = energy_ratio / (2 * corrected)
    for heaviest in np.unique(weights)[::-1]:
        kept = weights <= heaviest
        mean_weight, count = float(weights[kept].mean()), int(kept.sum())
        if slope * (heaviest - mean_weight) < 1 / count:
            break
    shares = np.where(kept, 1 / count + slope * (mean_weight - weights), 0.0)
    depth = 1 / slope if slope > 0 else math.inf
    lowest = depth / len(weights)
    return WaterFilling(
        shares, mean_weight + depth / count, (lowest, lowest + float(weights.mean()))
    )


def power_bound(code: Code, shares: Floats, energy_ratio: float, error_probability: float) -> float:
    """Return the convex upper bound on the average power that `water_filling` minimises.

    The bound charges a failed decoding for the widest beam. Its unit is π² M φ_d / T_frame.

    Args:
        code: The code, of K words.
        shares: Each word's share of the covered area, (K,).
        energy_ratio: φ_s / (M φ_d): a pilot's energy density over that of the data of M users.
        error_probability: The probability that each bit is wrong, independently of the others.

    >>> from beamlink.phy import named_code
    >>> round(power_bound(named_code("repetition(3)"), np.array([0.5, 0.5]), 0.1, 0.1), 9)
    0.664
    """
    corrected = correction_probability(code, error_probability)
    data = corrected * (shares**2 - shares).sum() + shares.sum()
    return float(energy_ratio * (code.weights @ shares) + data)


def exact_power(code: Code, shares: Floats, energy_ratio: float, error_probability: float) -> float:
    """Return the average power under independent bit errors and minimum-distance decoding.

    Its unit is π² M φ_d / T_frame, as for `power_bound`.

    Args:
        code: The code, of K words.
        shares: Each word's share of the covered area, (K,). A word with a share of 0 has left the
            code, so the decoder never picks it.
        energy_ratio: φ_s / (M φ_d): a pilot's energy density over that of the data of M users.
        error_probability: The probability that each bit is wrong.

    >>> from beamlink.phy import named_code
    >>> round(exact_power(named_code("repetition(3)"), np.array([0.5, 0.5]), 0.1, 0.1), 9)
    0.65
    """
    words, kept = code.words[shares > 0], shares[shares > 0]
    return float(
        energy_ratio * (code.weights @ shares) + kept @ confusion(words, error_probability) @ kept
    )


def confusion(words: Ints, error_probability: float) -> Floats:
    """Return P(decoded word | true word) under independent bit errors: (K, L) -> (K, K)."""
    ones = np.where(words, 1 - error_probability, error_probability)
    zeros = np.where(words, error_probability, 1 - error_probability)
    return DecodingTable.of(words).decoded_probability(ones, zeros)
