"""Blockage of the leading path, on top of any channel."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.channels.layered import Layer, LayerDraw
from beamlink.channels.profile import Profile, leading_cluster, profile
from beamlink.channels.users import Placement


@dataclass(frozen=True, eq=False)
class Blockage(Layer):
    """A channel whose leading path is blocked in some frames, together with its cluster.

    A blocked path 0 still defines the user's sector.

    Attributes:
        channel: The channel without blockage.
        probability: The probability that a frame is blocked, from its start to its end.
        loss_db: The power that the blocked paths lose.

    >>> from beamlink.arrays import ArrayBeams, LinearArray
    >>> from beamlink.channels import FlatFading, Population
    >>> rng = np.random.default_rng(0)
    >>> channel = Blockage(FlatFading(), probability=1.0, loss_db=20.0)
    >>> draw = channel.draw(Population().draw(1, rng), np.zeros(1), rng)
    >>> element = ArrayBeams(LinearArray(1), np.ones((1, 1)))
    >>> draw.mean_gain(BeamPairs(element, element), np.zeros((1, 1), int))
    array([[[0.01]]])
    """

    probability: float
    loss_db: float

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> "_Blocked":
        """Return the inner channel's draw with some users blocked, as `Channel.draw` describes."""
        clear = self.channel.draw(users, times_s, rng)
        hit = leading_cluster(clear) & (rng.random((len(clear.delay_s), 1)) < self.probability)
        return _Blocked(clear, np.where(hit, 10 ** (-self.loss_db / 20), 1.0)[:, None])


@dataclass(frozen=True, eq=False)
class _Blocked(LayerDraw):
    factor: Floats

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        return self.inner.amplitude(beams, pair, slots) * self.factor

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        return self.inner.mean_gain(beams, pair) * self.factor**2

    def profile(self, probe: BeamPairs) -> Profile:
        clear, left = profile(self.inner, probe), self.factor[:, 0] ** 2
        return Profile(clear.power * left, clear.mean_power * left)
