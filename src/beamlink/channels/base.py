"""What the link needs of a channel. Implement these two protocols to plug in your own."""

from typing import Protocol, runtime_checkable

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.channels.users import Placement


class ChannelDraw(Protocol):
    """The channels of F users over one frame each, as P paths, without path loss.

    Path 0 is the line of sight, or the strongest path if there is none.
    """

    @property
    def users(self) -> Placement:
        """The users, with the angles of path 0. These define their true sectors."""

    @property
    def delay_s(self) -> Floats:
        """Each path's delay after path 0: (F, P)."""

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        """User f's faded paths through `pair[f, s]` in `slots[s]`: (F, S), (S,) -> (F, S, P)."""

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        """Each path's gain through `pair[f, s]`, without fast fading: (F, S) -> (F, S, P)."""


class Channel(Protocol):
    """A source of channel draws. It may also be a `ReusesDraws` or a `ManyPaths`."""

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> ChannelDraw:
        """Channels for the slots that start at `times_s`. The last is the data slot."""


@runtime_checkable
class ReusesDraws(Protocol):
    """A channel that gives user i draw i mod `draws`. Intervals then count draws, not frames."""

    draws: int | None


@runtime_checkable
class ManyPaths(Protocol):
    """A channel that gives its number of `paths`, so that blocks of users are kept small."""

    paths: int


def draws_of(channel: Channel) -> int | None:
    return channel.draws if isinstance(channel, ReusesDraws) else None


def paths_of(channel: Channel) -> int:
    return channel.paths if isinstance(channel, ManyPaths) else 1
