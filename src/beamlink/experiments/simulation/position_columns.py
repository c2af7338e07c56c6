"""Where users are, under the names that datasets and replays give it."""

import numpy as np

from beamlink.arrays.angles import azimuth_of, elevation_of, has_elevation
from beamlink.channels import Placement
from beamlink.channels.layered import site_of
from beamlink.experiments.assembly.setup import Setup


def position_columns(setup: Setup, users: Placement, *, ue: bool) -> dict[str, np.ndarray]:
    """One row a user. The angles at its own array are given if `ue`."""
    rows = {}
    for prefix, angle in [("", users.angle_rad)] + [("ue_", users.ue_angle_rad)] * ue:
        rows[f"{prefix}angle_deg"] = np.degrees(azimuth_of(angle))
        if has_elevation(angle):
            rows[f"{prefix}elevation_deg"] = np.degrees(elevation_of(angle))
    site = site_of(setup.channel)
    if site and site.position_m is not None:
        rows["position_m"] = site.position_m[users.snapshot]
    return rows | {"distance_m": users.distance_m}
