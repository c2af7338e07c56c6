"""Power patterns of one antenna element, in the plane of the array."""

from typing import Literal

import numpy as np

from beamlink._types import Floats

ElementPattern = Literal["isotropic", "cosine", "3gpp"]


def element_gain(pattern: ElementPattern, angle_rad: Floats) -> Floats:
    """Linear gain of one element at angles from broadside; the result has their shape.

    ``"cosine"`` is (π/2) cos θ in front and 0 behind, so its mean over the front half-plane is 1.
    ``"3gpp"`` is the horizontal cut of 3GPP TR 38.901, table 7.3-1: 8 − min(12 (θ/65°)², 30) dBi.

    >>> round(float(10 * np.log10(element_gain("3gpp", np.radians(32.5)))), 9)
    5.0
    """
    if pattern == "isotropic":
        return np.ones(np.shape(angle_rad))
    if pattern == "cosine":
        return np.pi / 2 * np.maximum(np.cos(angle_rad), 0.0)
    if pattern == "3gpp":
        angle_deg = (np.degrees(angle_rad) + 180) % 360 - 180
        return 10 ** ((8 - np.minimum(12 * (angle_deg / 65) ** 2, 30)) / 10)
    raise ValueError(f"unknown element pattern {pattern!r}")
