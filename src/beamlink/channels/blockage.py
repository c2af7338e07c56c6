"""Blockage of the leading path, on top of any channel."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.channels.base import Channel, ChannelDraw, draws_of, paths_of
from beamlink.channels.profile import Profile, leading_cluster, profile
from beamlink.channels.users import Placement


@dataclass(frozen=True, eq=False)
class Blockage:
    """With `probability`, path 0 and its cluster lose `loss_db` for a whole frame.

    Path 0 still defines the sector.
    """

    channel: Channel
    probability: float
    loss_db: float

    @property
    def draws(self) -> int | None:
        return draws_of(self.channel)

    @property
    def paths(self) -> int:
        return paths_of(self.channel)

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> "_Blocked":
        clear = self.channel.draw(users, times_s, rng)
        hit = leading_cluster(clear) & (rng.random((len(clear.delay_s), 1)) < self.probability)
        return _Blocked(clear, np.where(hit, 10 ** (-self.loss_db / 20), 1.0)[:, None])


@dataclass(frozen=True, eq=False)
class _Blocked:
    clear: ChannelDraw
    factor: Floats

    @property
    def users(self) -> Placement:
        return self.clear.users

    @property
    def delay_s(self) -> Floats:
        return self.clear.delay_s

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        return self.clear.amplitude(beams, pair, slots) * self.factor

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        return self.clear.mean_gain(beams, pair) * self.factor**2

    def profile(self, probe: BeamPairs) -> Profile:
        clear, left = profile(self.clear, probe), self.factor[:, 0] ** 2
        return Profile(clear.power * left, clear.mean_power * left)

    def leading_cluster(self) -> Bools:
        return leading_cluster(self.clear)
