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
    """The optimal shares, (K,), their water level λ, and the paper's two bounds on λ."""

    shares: Floats
    level: float
    level_bounds: tuple[float, float]


def misalignment_bound(code: Code, error_probability: float) -> float:
    """P(more than ε of the L bits are wrong). It is the misalignment itself for a perfect code."""
    if code.correctable_errors >= code.length:
        return 0.0
    return float(special.bdtrc(code.correctable_errors, code.length, error_probability))


def correction_probability(code: Code, error_probability: float) -> float:
    """P(at most ε bits are wrong), computed directly so that it stays precise when tiny."""
    correctable = min(code.correctable_errors, code.length)
    return max(float(special.bdtr(correctable, code.length, error_probability)), 1e-250)


def water_filling(weights: Ints, energy_ratio: float, corrected: float) -> WaterFilling:
    """x_d = energy_ratio / (2 `corrected`) · [λ − W(d)]⁺, with λ set so that they sum to 1.

    `weights` holds each word's W(d), (K,), and `corrected` is P(W(e) ≤ ε). The sum is piecewise
    linear in λ, so λ has a closed form once the heaviest word under water is known.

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
    """The convex bound that water-filling minimises: a failed decoding costs the widest beam."""
    corrected = correction_probability(code, error_probability)
    data = corrected * (shares**2 - shares).sum() + shares.sum()
    return float(energy_ratio * (code.weights @ shares) + data)


def exact_power(code: Code, shares: Floats, energy_ratio: float, error_probability: float) -> float:
    """The true average power under independent bit errors and minimum-distance decoding.

    Words of zero width have left the code, so the decoder never picks them.
    """
    words, kept = code.words[shares > 0], shares[shares > 0]
    return float(
        energy_ratio * (code.weights @ shares) + kept @ confusion(words, error_probability) @ kept
    )


def confusion(words: Ints, error_probability: float) -> Floats:
    """P(decoded word | true word) under independent bit errors: (K, L) -> (K, K)."""
    ones = np.where(words, 1 - error_probability, error_probability)
    zeros = np.where(words, error_probability, 1 - error_probability)
    return DecodingTable.of(words).decoded_probability(ones, zeros)
