"""The entries of the channels that have one path, with flat fading."""

import math
from functools import partial

from beamlink.channels import FlatFading
from beamlink.channels.budget import from_db
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.keys import Key, Need
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import channel_kind
from beamlink.experiments.scenario.fields import Decibels


def _has_steady_path(keys: Settings) -> bool:
    always = channel_kind(keys).line_of_sight == "always"
    return always or keys["channel.line_of_sight"] is not False


K_FACTOR = Key(
    "k_factor_db",
    10.0,
    "Rician and clustered: steady over scattered power.",
    type=Decibels,
    needs=(Need("a line of sight", _has_steady_path),),
)

_flat = partial(ChannelKind, has_delays=False, keeps_user_angles=True)

ENTRIES = (
    _flat(
        name="rayleigh",
        description="One path with Rayleigh fading, as in the paper.",
        keys=("fading",),
        fading=lambda keys: FlatFading(held=keys["fading"] == "frame"),
    ),
    _flat(
        name="awgn",
        description="One path that does not fade.",
        keys=("fading",),
        fading=lambda keys: FlatFading(k_factor=math.inf),
        line_of_sight="always",
    ),
    _flat(
        name="rician",
        description="One path with Rician fading.",
        keys=("fading", K_FACTOR),
        fading=lambda keys: FlatFading(
            k_factor=from_db(keys["k_factor_db"]), held=keys["fading"] == "frame"
        ),
        line_of_sight="always",
    ),
)
