"""The entry of the clustered channel."""

import math

from beamlink.channels import AnglePrior, ClusteredChannel
from beamlink.channels.budget import from_db
from beamlink.experiments.builtin.channels.flat import K_FACTOR
from beamlink.experiments.kinds.channel import ChannelContext, ChannelKind
from beamlink.experiments.kinds.keys import Key, Need
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.fields import Angles, radians

DELAY_SPREAD = Key(
    "delay_spread_ns",
    30.0,
    "Clustered and CDL: scale of the delays.",
    at_least=0,
    at_most=1e5,
    needs=(Need("channel.wideband = true", lambda keys: keys["channel.wideband"]),),
)
_KEYS = (
    K_FACTOR,
    DELAY_SPREAD,
    Key("clusters", 4, "Clustered: number of clusters.", at_least=1, at_most=64),
    Key("rays_per_cluster", 5, "Clustered: rays in each.", at_least=1, at_most=64),
    Key("angle_spread_deg", 5.0, "Clustered: RMS spread within a cluster.", at_least=0, at_most=90),
    Key(
        "elevation_spread_deg",
        None,
        "Clustered: the same in elevation. Default: angle_spread_deg.",
        type=float,
        at_least=0,
        at_most=90,
    ),
    Key(
        "cluster_elevation_deg",
        None,
        "Clustered: where the other clusters leave the base station. Default: as users.",
        type=Angles,
    ),
)


def _build(keys: Settings, link: ChannelContext) -> ClusteredChannel:
    at_bs = link.population.angle.elevation or AnglePrior(0, 0)
    at_ue = link.population.ue_angle.elevation or AnglePrior(0, 0)
    if keys["cluster_elevation_deg"] is not None:
        at_bs = AnglePrior(*radians(keys["cluster_elevation_deg"]))
    elevation_spread_deg = keys["elevation_spread_deg"]
    if elevation_spread_deg is None:
        elevation_spread_deg = keys["angle_spread_deg"]
    return ClusteredChannel(
        clusters=keys["clusters"],
        rays_per_cluster=keys["rays_per_cluster"],
        angle_spread_rad=math.radians(keys["angle_spread_deg"]),
        elevation_spread_rad=math.radians(elevation_spread_deg),
        elevations=(at_bs, at_ue),
        delay_spread_s=keys["delay_spread_ns"] * 1e-9,
        k_factor=0.0 if keys["line_of_sight"] is False else from_db(keys["k_factor_db"]),
        max_doppler_hz=link.max_doppler_hz,
    )


CLUSTERED = ChannelKind(
    name="clustered",
    description="A line of sight, and clusters of rays with their own angles and delays.",
    keys=_KEYS,
    reads=("channel.line_of_sight",),
    build=_build,
    has_many_paths=True,
    has_doppler=True,
    has_wavefronts=True,
    line_of_sight="by default",
    elevation_keys=("channel.elevation_spread_deg", "channel.cluster_elevation_deg"),
    paths=lambda keys: keys["clusters"] * keys["rays_per_cluster"],
    has_cheap_frames=True,
)
