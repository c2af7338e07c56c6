"""Where a file of weights says that its beams point."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.direction import Direction
from beamlink.formats.tables.names import UPWARDS
from beamlink.formats.tables.sheet import Column
from beamlink.formats.tables.units import could_be_either, named_angle_unit


@dataclass(frozen=True, eq=False)
class Steering:
    """Each beam's direction, (B,). An angle that the file does not state is `None`."""

    azimuth_rad: Floats | None
    elevation_rad: Floats | None


def steering_readings(labels: list[Column], beams: int) -> tuple[Steering, ...]:
    """Return each way to read these columns of angles, which have one value a beam.

    They only serve as a check, so any doubt about their convention gives one more reading.
    """
    angles: dict[str, Column] = {}
    for column in labels:
        if column.text or column.values.shape != (beams,) or np.iscomplex(column.values).any():
            continue
        if np.isfinite(column.values).all() and "tilt" not in column.name.words:
            angles.setdefault(_plane(column), column)
    bare = [each.real for each in angles.values() if not named_angle_unit(each.meaning)]
    readings = []
    for unit in ["degrees", "radians"] if bare and could_be_either(np.array(bare)) else ["degrees"]:
        radians = {
            plane: each.real
            if (named_angle_unit(each.meaning) or unit) == "radians"
            else np.radians(each.real)
            for plane, each in angles.items()
        }
        readings += _conventions(radians)
    return tuple(readings)


def _plane(column: Column) -> str:
    words = column.name.words
    return "elevation" if words & UPWARDS else "theta" if words & {"theta", "zenith"} else "azimuth"


def _conventions(angles: dict[str, Floats]) -> list[Steering]:
    azimuth, elevation, theta = (angles.get(name) for name in ("azimuth", "elevation", "theta"))
    if azimuth is not None and theta is not None:
        # θ may count from straight up, from the horizon, or from the broadside of a panel.
        across, up = np.sin(theta) * np.cos(azimuth), np.sin(theta) * np.sin(azimuth)
        normal = Direction.from_cosines(across, up)
        return [
            Steering(azimuth, np.pi / 2 - theta),
            Steering(azimuth, theta),
            Steering(theta, azimuth),
            Steering(normal.azimuth_rad, normal.elevation_rad),
        ]
    azimuth = theta if azimuth is None else azimuth
    if azimuth is None:
        return [Steering(None, elevation)] if elevation is not None else []
    readings = [Steering(azimuth, elevation)]
    if azimuth.min() >= 0 and np.pi / 2 < azimuth.max() <= np.pi:  # It may count from the axis.
        readings.append(Steering(np.pi / 2 - azimuth, elevation))
    if elevation is not None and elevation.max() > np.pi / 2:  # It is a zenith.
        readings.append(Steering(azimuth, np.pi / 2 - elevation))
    return readings
