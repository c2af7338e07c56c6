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
    """The base class of a channel that wraps another `channel` and changes its draws."""

    channel: Channel

    @property
    def draws(self) -> int | None:
        """How many draws the wrapped channel reuses, or `None` if every frame has its own."""
        return draws_of(self.channel)

    @property
    def paths(self) -> int:
        """The wrapped channel's number of paths."""
        return paths_of(self.channel)


def innermost(channel: Channel) -> Channel:
    """Return the channel that is left when all layers are taken off."""
    return innermost(channel.channel) if isinstance(channel, Layer) else channel


def site_of(channel: Channel) -> Site | None:
    """Return the ray-traced site under a channel's layers, or `None` if there is none."""
    inner = innermost(channel)
    return inner.site if isinstance(inner, RayChannel) else None


@dataclass(frozen=True, eq=False)
class LayerDraw:
    """The base class of a layer's draw. It passes on what a subclass does not override."""

    inner: ChannelDraw

    @property
    def users(self) -> Placement:
        """The users of the inner draw."""
        return self.inner.users

    @property
    def delay_s(self) -> Floats:
        """Each path's delay after path 0: (F, P)."""
        return self.inner.delay_s

    def profile(self, probe: BeamPairs) -> Profile:
        """Return the powers of the inner draw's paths, before any beam."""
        return profile(self.inner, probe)

    def leading_cluster(self) -> Bools:
        """Return which paths one obstacle blocks together with path 0: (F, P)."""
        return leading_cluster(self.inner)
