"""Where users are, under the names that datasets and replays give it."""

import numpy as np

from beamlink.channels import Placement
from beamlink.channels.layered import site_of
from beamlink.experiments.assembly.setup import Setup


def position_columns(setup: Setup, users: Placement, *, ue: bool) -> dict[str, np.ndarray]:
    """Return the users' angles, distances and any positions, by name, with a row for each user.

    With `ue`, the angles at each user's own array are included.
    """
    rows = {}
    ends = {"": users.direction, "ue_": users.ue_direction} if ue else {"": users.direction}
    for prefix, direction in ends.items():
        rows[f"{prefix}angle_deg"] = np.degrees(direction.azimuth_rad)
        if direction.has_elevation:
            rows[f"{prefix}elevation_deg"] = np.degrees(direction.elevation_rad)
    site = site_of(setup.channel)
    if site and site.position_m is not None:
        rows["position_m"] = site.position_m[users.snapshot]
    return rows | {"distance_m": users.distance_m}
