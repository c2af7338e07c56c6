"""The link budget: path loss, noise and decibels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0


def from_db(value_db: float) -> float:
    """A power ratio from decibels."""
    return 10 ** (value_db / 10)


def to_db(ratio: float) -> float:
    """A power ratio in decibels; 0 gives −∞."""
    return float(10 * np.log10(ratio)) if ratio != 0 else -np.inf


@dataclass(frozen=True, kw_only=True)
class LinkBudget:
    """Path loss ℓ(d) = (4π f / c)² dⁿ with d in metres: free space for n = 2.

    >>> budget = LinkBudget(carrier_hz=30e9, bandwidth_hz=500e6, noise_w_per_hz=5e-21)
    >>> round(to_db(budget.path_loss(10)), 3)
    81.99
    """

    carrier_hz: float
    bandwidth_hz: float
    noise_w_per_hz: float
    path_loss_exponent: float = 2.0

    def path_loss(self, distance_m: ArrayLike) -> Floats:
        """ℓ(d) as a power ratio, in the shape of the distances."""
        at_one_metre = (4 * np.pi * self.carrier_hz / SPEED_OF_LIGHT_M_PER_S) ** 2
        return at_one_metre * np.asarray(distance_m, dtype=float) ** self.path_loss_exponent
