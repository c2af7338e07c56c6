"""The entry of the clustered channel."""

from beamlink.experiments.builtin.channels.flat import K_FACTOR
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.keys import Key, Need
from beamlink.experiments.scenario.fields import Angles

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

CLUSTERED = ChannelKind(
    name="clustered",
    description="A line of sight, and clusters of rays with their own angles and delays.",
    keys=_KEYS,
    reads=("channel.line_of_sight",),
    has_many_paths=True,
    has_doppler=True,
    line_of_sight="by default",
    elevation_keys=("channel.elevation_spread_deg", "channel.cluster_elevation_deg"),
    paths=lambda keys: keys["clusters"] * keys["rays_per_cluster"],
    has_cheap_frames=True,
)
