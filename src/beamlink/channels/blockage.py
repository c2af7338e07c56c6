"""Blockage of the leading path, on top of any channel."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.channels.base import Channel, ChannelDraw
from beamlink.channels.users import Placement


@dataclass(frozen=True, eq=False)
class Blockage:
    """With `probability`, path 0 loses `loss_db` for a whole frame. It still defines the sector."""

    channel: Channel
    probability: float
    loss_db: float

    @property
    def draws(self) -> int | None:
        return getattr(self.channel, "draws", None)

    @property
    def paths(self) -> int:
        return getattr(self.channel, "paths", 1)

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> "_Blocked":
        clear = self.channel.draw(users, times_s, rng)
        factor = np.ones(clear.delay_s.shape)
        factor[rng.random(len(factor)) < self.probability, 0] = 10 ** (-self.loss_db / 20)
        return _Blocked(clear, factor[:, None])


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
