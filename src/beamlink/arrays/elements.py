"""Power patterns of one antenna element."""

from typing import Literal

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.direction import Direction, DirectionLike, argument_for
from beamlink.arrays.maps import PatternMaps

ElementPattern = Literal["isotropic", "cosine", "3gpp"]
Element = ElementPattern | PatternMaps


def element_gain(pattern: Element, angle_rad: DirectionLike) -> Floats:
    """Return the linear power gain of one element, in the shape of the directions.

    For the azimuth θ and the elevation ε, the named patterns are these:

    - "isotropic" is 1 everywhere.
    - "cosine" is (π/2) cos θ cos ε in front and 0 behind. Its mean over the front horizon is 1.
    - "3gpp" is 3GPP TR 38.901, table 7.3-1: 8 − min(12 (θ/65°)² + 12 (ε/65°)², 30) dBi.

    Args:
        pattern: One of those names, or `PatternMaps` whose first beam is the element's pattern.
        angle_rad: Directions from the element's broadside, in any shape, as azimuths or as
            `directions` makes them.

    >>> round(float(10 * np.log10(element_gain("3gpp", np.radians(32.5)))), 9)
    5.0
    """
    direction = Direction.of(angle_rad)
    if isinstance(pattern, PatternMaps):
        return pattern.magnitudes_at(argument_for(pattern, direction))[..., 0] ** 2
    if pattern == "isotropic":
        return np.ones(direction.shape)
    azimuth, elevation = direction.azimuth_rad, direction.elevation_rad
    if pattern == "cosine":
        return np.pi / 2 * np.maximum(np.cos(azimuth), 0.0) * np.cos(elevation)
    if pattern == "3gpp":
        azimuth_deg = (np.degrees(azimuth) + 180) % 360 - 180
        loss_db = 12 * (azimuth_deg / 65) ** 2 + 12 * (np.degrees(elevation) / 65) ** 2
        return 10 ** ((8 - np.minimum(loss_db, 30)) / 10)
    raise ValueError(f"unknown element pattern {pattern!r}")


def element_amplitude(pattern: Element, direction: Direction, downtilt_rad: float) -> Floats:
    """Return the amplitude of an element that is tilted down, in the shape of the directions."""
    if pattern == "isotropic":
        return np.ones(direction.shape)
    return np.sqrt(element_gain(pattern, direction.untilted(downtilt_rad)), dtype=float)
