"""A ray-traced site as a scenario sees it: all of its users, or a part."""

import math
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import AngleArray, Bools
from beamlink.channels import Rays
from beamlink.channels.budget import from_db
from beamlink.channels.sites import Site
from beamlink.experiments.assembly import inputs
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import has_two_angles, ue_has_two_angles
from beamlink.formats import RaysFile
from beamlink.formats.rays.array_orientation import Mounting, place_site

_LISTED_LOSSES = 1000
_SLANT_RAD = math.radians(10)


def site_for(scenario: Scenario, *, to_learn: bool = False) -> tuple[Rays, Site]:
    """The users who are served. Those `to_learn` from are never the held-out ones."""
    rays, site = _whole(scenario)
    part = scenario.channel.part
    if part == "all":
        return rays, site
    held = held_out(scenario)[1]
    kept = np.flatnonzero(held if part == "held-out" and not to_learn else ~held)
    return rays.take(kept), site.take(kept)


def has_positions(scenario: Scenario) -> bool:
    return scenario.channel.model == "rays" and _whole(scenario)[1].position_m is not None


def held_out(scenario: Scenario) -> tuple[tuple[float, ...], Bools]:
    """The box around the held-out users, and which of the whole site's users are in it."""
    site = _whole(scenario)[1]
    if site.position_m is None:
        raise InputError(
            'channel.part needs each user\'s position. Add the columns "x_m" and "y_m" to '
            "channel.file."
        )
    box = tuple(scenario.channel.held_out_m or site.middle_third())
    held = site.within(box)
    if held.all() or not held.any():
        (west, south), (east, north) = site.position_m[:, :2].min(0), site.position_m[:, :2].max(0)
        raise InputError(
            f"{'All' if held.all() else 'None'} of the site's users would be held out. They stand "
            f"within [{west:g}, {east:g}, {south:g}, {north:g}]: set channel.held_out_m to a part "
            "of that."
        )
    return box, held


def leading_directions(scenario: Scenario) -> tuple[AngleArray, AngleArray]:
    """At each end, of the users that may be learnt from."""
    rays = site_for(scenario, to_learn=True)[0]
    return rays.angle_rad[:, 0], rays.ue_angle_rad[:, 0]


def losses_db(scenario: Scenario) -> tuple[float, ...]:
    """Those of the users to learn from, in order, between the whole site's least and most."""
    if not (scenario.channel.model == "rays" and scenario.channel.path_gains):
        return ()
    whole, known = (
        10 * np.log10(np.asarray(site.path_loss))
        for _, site in (_whole(scenario), site_for(scenario, to_learn=True))
    )
    listed = np.quantile(
        known, (np.arange(_LISTED_LOSSES) + 0.5) / _LISTED_LOSSES, method="inverted_cdf"
    )
    return float(whole.min()), *listed.tolist(), float(whole.max())


def _whole(scenario: Scenario) -> tuple[Rays, Site]:
    section, array = scenario.channel, scenario.array
    tilt = math.radians(array.downtilt_deg or 0.0) if has_two_angles(scenario) else None
    bs, ue = Mounting(facing_rad=math.radians(section.facing_deg), downtilt_rad=tilt), None
    if scenario.ue_array.directional:
        upright = 0.0 if ue_has_two_angles(scenario) else None
        ue = Mounting(facing_rad=math.radians(section.ue_facing_deg), downtilt_rad=upright)
    with blamed_on("channel.file"):
        file = inputs.rays_in(Path(section.file or ""), scenario)
        if scenario.users.speed_m_per_s and file.arrival_rad is None:
            raise InputError('users.speed_m_per_s needs arrival angles. Add a column "aoa_deg".')
        slant = np.abs(file.departure_rad[1] - np.pi / 2)
        if tilt is None and array.element_pattern != "isotropic" and (slant > _SLANT_RAD).any():
            warn(
                "A line takes only the horizontal cut of array.element_pattern, but the rays "
                "slant. Set array.downtilt_deg, even to 0, for the whole pattern."
            )
        nodes, carrier_hz = (section.transmitter, section.receiver), scenario.link.carrier_ghz * 1e9
        return _placed(
            file, carrier_hz, bs, ue, section.behind, nodes, _source_gain(scenario, file)
        )


def _source_gain(scenario: Scenario, file: RaysFile) -> float | None:
    section = scenario.channel
    if not section.path_gains:
        return None
    if file.in_dbm != (section.source_dbm is not None):
        raise InputError(
            "it holds received powers, so channel.path_gains needs the tracer's transmit power. "
            "Set channel.source_dbm."
            if file.in_dbm
            else "it holds path gains, not powers in dBm. Remove channel.source_dbm."
        )
    return from_db(section.source_dbm or 0.0)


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
