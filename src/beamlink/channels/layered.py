"""Channels that change another channel, and pass on all that they leave as it is."""

from dataclasses import dataclass

from beamlink._types import Bools, Floats
from beamlink.arrays import BeamPairs
from beamlink.channels.base import Channel, ChannelDraw, draws_of, paths_of
from beamlink.channels.profile import Profile, leading_cluster, profile
from beamlink.channels.rays import RayChannel
from beamlink.channels.sites import Site
from beamlink.channels.users import Placement


@dataclass(frozen=True, eq=False)
class Layer:
    channel: Channel

    @property
    def draws(self) -> int | None:
        return draws_of(self.channel)

    @property
    def paths(self) -> int:
        return paths_of(self.channel)


def innermost(channel: Channel) -> Channel:
    return innermost(channel.channel) if isinstance(channel, Layer) else channel


def site_of(channel: Channel) -> Site | None:
    inner = innermost(channel)
    return inner.site if isinstance(inner, RayChannel) else None


@dataclass(frozen=True, eq=False)
class LayerDraw:
    inner: ChannelDraw

    @property
    def users(self) -> Placement:
        return self.inner.users

    @property
    def delay_s(self) -> Floats:
        return self.inner.delay_s

    def profile(self, probe: BeamPairs) -> Profile:
        return profile(self.inner, probe)

    def leading_cluster(self) -> Bools:
        return leading_cluster(self.inner)
