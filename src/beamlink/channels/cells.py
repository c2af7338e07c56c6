"""The outdoor cells of 3GPP TR 38.901: path loss (table 7.4.1-1) and line of sight (7.4.2-1)."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
USER_HEIGHT_M = 1.5
VALID_M = (10.0, 5000.0)


@dataclass(frozen=True, kw_only=True)
class OutdoorCell:
    """The constants of one cell's model. Distances are along the ground.

    Each pair holds the value with a line of sight, and then the value without.
    """

    height_m: float
    los_decay_m: float
    intercept_db: tuple[float, float]
    distance_slope: tuple[float, float]
    nlos_frequency_slope: float
    shadowing_db: tuple[float, float]

    def line_of_sight_probability(self, distance_m: Floats) -> Floats:
        """Return the probability that a user at each ground distance has a line of sight."""
        near = np.minimum(18 / distance_m, 1)
        return near + np.exp(-distance_m / self.los_decay_m) * (1 - near)

    def loss_db(self, distance_m: Floats, carrier_hz: float, *, line_of_sight: bool) -> Floats:
        """Return the path loss at each ground distance, without shadowing."""
        rise, log_ghz = self.height_m - USER_HEIGHT_M, np.log10(carrier_hz / 1e9)
        log_distance = np.log10(np.hypot(distance_m, rise))
        breakpoint_m = (
            4 * (self.height_m - 1) * (USER_HEIGHT_M - 1) * carrier_hz / SPEED_OF_LIGHT_M_PER_S
        )
        beyond = np.maximum(log_distance - np.log10(np.hypot(breakpoint_m, rise)), 0)
        slope = self.distance_slope[0]
        los_db = self.intercept_db[0] + slope * log_distance + (40 - slope) * beyond + 20 * log_ghz
        if line_of_sight:
            return los_db
        nlos_db = self.intercept_db[1] + self.distance_slope[1] * log_distance
        return np.maximum(los_db, nlos_db + self.nlos_frequency_slope * log_ghz)


CELLS = {
    "umi": OutdoorCell(
        height_m=10.0,
        los_decay_m=36.0,
        intercept_db=(32.4, 22.4),
        distance_slope=(21.0, 35.3),
        nlos_frequency_slope=21.3,
        shadowing_db=(4.0, 7.82),
    ),
    "uma": OutdoorCell(
        height_m=25.0,
        los_decay_m=63.0,
        intercept_db=(28.0, 13.54),
        distance_slope=(22.0, 39.08),
        nlos_frequency_slope=20.0,
        shadowing_db=(4.0, 6.0),
    ),
}
