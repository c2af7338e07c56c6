"""What the link needs of a channel. Implement these two protocols to plug in your own."""

from typing import Protocol, runtime_checkable

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.channels.users import Placement


class ChannelDraw(Protocol):
    """The channels of F users over one frame each, as P paths, without path loss.

    Path 0 is the line of sight, or the strongest path if there is none. A `Channel` returns a
    draw, and any class with `users`, `delay_s`, `amplitude` and `mean_gain` can serve as one.

    >>> from beamlink.arrays import ArrayBeams, LinearArray
    >>> from beamlink.channels import Population, SparseChannel
    >>> rng, population = np.random.default_rng(0), Population()
    >>> channel = SparseChannel(population=population, paths=3)
    >>> draw = channel.draw(population.draw(5, rng), np.zeros(2), rng)
    >>> element = ArrayBeams(LinearArray(1), np.ones((1, 1)))
    >>> pair = np.zeros((5, 2), int)
    >>> draw.amplitude(BeamPairs(element, element), pair, np.arange(2)).shape
    (5, 2, 3)
    """

    @property
    def users(self) -> Placement:
        """The users, with the angles of path 0. These define their true sectors."""

    @property
    def delay_s(self) -> Floats:
        """Each path's delay after path 0: (F, P)."""

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        """Return each path's complex amplitude, with its fading and both beams: (F, S, P).

        Args:
            beams: The pairs of beams to choose from.
            pair: The number of the pair that each user has in each of S slots, (F, S).
            slots: The numbers of those slots, (S,), which index the draw's `times_s`.
        """

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        """Return each path's linear power gain without fast fading: (F, S, P).

        Args:
            beams: The pairs of beams to choose from.
            pair: The numbers of S pairs for each user, (F, S).
        """


class Channel(Protocol):
    """A source of channel draws. Pass one as `Parts.channel`.

    Any class with a `draw` method can serve as one. It may also have the attribute `draws`, as
    `ReusesDraws` describes, or `paths`, as `ManyPaths` does.

    >>> from beamlink.channels import FlatDraw, Population
    >>> class NoFading:
    ...     def draw(self, users, times_s, rng):
    ...         return FlatDraw(users, np.ones((len(users.index), len(times_s)), complex))
    >>> rng = np.random.default_rng(0)
    >>> NoFading().draw(Population().draw(5, rng), np.zeros(8), rng).delay_s.shape
    (5, 1)
    """

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> ChannelDraw:
        """Return the channels of F users over one frame each.

        Args:
            users: Where the users are.
            times_s: The start of each slot, (T,). The last is the data slot.
            rng: The source of all random numbers.
        """


@runtime_checkable
class ReusesDraws(Protocol):
    """A channel that gives user i draw i mod `draws`. Intervals then count draws, not frames."""

    draws: int | None


@runtime_checkable
class ManyPaths(Protocol):
    """A channel that gives its number of `paths`, so that blocks of users are kept small."""

    paths: int


def draws_of(channel: Channel) -> int | None:
    """Return how many draws the channel reuses, or `None` if every frame has its own."""
    return channel.draws if isinstance(channel, ReusesDraws) else None


def paths_of(channel: Channel) -> int:
    """Return the channel's number of paths, or 1 if it does not say."""
    return channel.paths if isinstance(channel, ManyPaths) else 1
