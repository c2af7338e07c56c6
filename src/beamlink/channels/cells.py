"""The outdoor cells of 3GPP TR 38.901: path loss (table 7.4.1-1) and line of sight (7.4.2-1)."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
USER_HEIGHT_M = 1.5
VALID_M = (10.0, 5000.0)


@dataclass(frozen=True, kw_only=True)
class OutdoorCell:
    """Distances are along the ground. Pairs are with and without a line of sight."""

    height_m: float
    clear_m: float  # The distance in which the chance of a line of sight fades.
    intercept_db: tuple[float, float]
    distance_slope: tuple[float, float]
    hidden_frequency_slope: float
    shadowing_db: tuple[float, float]

    def line_of_sight_probability(self, distance_m: Floats) -> Floats:
        near = np.minimum(18 / distance_m, 1)
        return near + np.exp(-distance_m / self.clear_m) * (1 - near)

    def loss_db(self, distance_m: Floats, carrier_hz: float, *, line_of_sight: bool) -> Floats:
        rise, ghz = self.height_m - USER_HEIGHT_M, np.log10(carrier_hz / 1e9)
        slant = np.log10(np.hypot(distance_m, rise))
        bend_m = 4 * (self.height_m - 1) * (USER_HEIGHT_M - 1) * carrier_hz / SPEED_OF_LIGHT_M_PER_S
        beyond = np.maximum(slant - np.log10(np.hypot(bend_m, rise)), 0)
        slope = self.distance_slope[0]
        clear = self.intercept_db[0] + slope * slant + (40 - slope) * beyond + 20 * ghz
        if line_of_sight:
            return clear
        hidden = self.intercept_db[1] + self.distance_slope[1] * slant
        return np.maximum(clear, hidden + self.hidden_frequency_slope * ghz)


CELLS = {
    "umi": OutdoorCell(
        height_m=10.0,
        clear_m=36.0,
        intercept_db=(32.4, 22.4),
        distance_slope=(21.0, 35.3),
        hidden_frequency_slope=21.3,
        shadowing_db=(4.0, 7.82),
    ),
    "uma": OutdoorCell(
        height_m=25.0,
        clear_m=63.0,
        intercept_db=(28.0, 13.54),
        distance_slope=(22.0, 39.08),
        hidden_frequency_slope=20.0,
        shadowing_db=(4.0, 6.0),
    ),
}
