"""Turn the rays of `channel.file` into the frames of the two arrays."""

import math
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink.channels import Rays
from beamlink.channels.budget import from_db
from beamlink.channels.sites import Site
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.assembly.sites import TracedSite
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import (
    has_two_angles,
    ue_has_two_angles,
    ue_is_directional,
)
from beamlink.formats import RaysFile
from beamlink.formats.rays.array_orientation import Mounting, place_site

_SLANT_RAD = math.radians(10)


def read_site(keys: Settings) -> TracedSite:
    """Return the site in `channel.file`, as the scenario's arrays see it."""
    tilt = math.radians(keys["array.downtilt_deg"] or 0.0) if has_two_angles(keys) else None
    bs, ue = Mounting(facing_rad=math.radians(keys["channel.facing_deg"]), downtilt_rad=tilt), None
    if ue_is_directional(keys):
        upright = 0.0 if ue_has_two_angles(keys) else None
        ue = Mounting(facing_rad=math.radians(keys["channel.ue_facing_deg"]), downtilt_rad=upright)
    with blamed_on("channel.file"):
        file = inputs.rays_in(Path(keys["channel.file"]), keys)
        if keys["users.speed_m_per_s"] and file.arrival_rad is None:
            raise InputError('users.speed_m_per_s needs arrival angles. Add a column "aoa_deg".')
        slants = (np.abs(file.departure_rad[1] - np.pi / 2) > _SLANT_RAD).any()
        if tilt is None and keys["array.element_pattern"] != "isotropic" and slants:
            warn(
                "A line takes only the horizontal cut of array.element_pattern, but the rays "
                "slant. Set array.downtilt_deg, even to 0, for the whole pattern."
            )
        nodes = keys["channel.transmitter"], keys["channel.receiver"]
        carrier_hz, source_gain = keys["link.carrier_ghz"] * 1e9, _source_gain(keys, file)
        rays, site = _placed(file, carrier_hz, bs, ue, keys["channel.behind"], nodes, source_gain)
    return TracedSite(rays, site, keys["channel.part"], keys["channel.held_out_m"])


def _source_gain(keys: Settings, file: RaysFile) -> float | None:
    if not keys["channel.path_gains"]:
        return None
    if file.in_dbm != (keys["channel.source_dbm"] is not None):
        raise InputError(
            "it holds received powers, so channel.path_gains needs the tracer's transmit power. "
            "Set channel.source_dbm."
            if file.in_dbm
            else "it holds path gains, not powers in dBm. Remove channel.source_dbm."
        )
    return from_db(keys["channel.source_dbm"] or 0.0)


@lru_cache(maxsize=2)
def _placed(
    file: RaysFile,
    carrier_hz: float,
    bs: Mounting,
    ue: Mounting | None,
    behind: Literal["drop", "mirror"],
    nodes: tuple[int | None, int | None],
    source_gain: float | None,
) -> tuple[Rays, Site]:
    if file.carrier_hz and not math.isclose(file.carrier_hz, carrier_hz, rel_tol=1e-6):
        warn(
            f"The rays were traced at {file.carrier_hz / 1e9:g} GHz, and link.carrier_ghz is "
            f"{carrier_hz / 1e9:g}. Set it to match."
        )
    rays, site = place_site(file, carrier_hz, bs, ue, behind, *nodes, source_gain)
    if site.path_loss is not None and not ((site.path_loss > 1) & (site.path_loss < 1e40)).all():
        raise InputError(
            "a user's path loss is not between 0 and 400 dB, so its gains are not true ones. "
            "Remove channel.path_gains."
        )
    return rays, site
