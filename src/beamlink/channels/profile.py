"""What a draw's paths are before any beam: their powers, their clusters, and which is strongest."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from beamlink._types import Bools, Floats
from beamlink.arrays.beams import BeamPairs, power
from beamlink.channels.base import ChannelDraw


@dataclass(frozen=True, eq=False)
class Profile:
    """Each path's power in this frame, and without fast fading: both (F, P)."""

    power: Floats
    mean_power: Floats

    def after_strongest(self, delay_s: Floats) -> Floats:
        """Return the delays, (F, P), counted from the strongest path.

        Path 0 counts as the strongest if it leads in either power. So a receiver does not leave a
        line of sight for a ray that happens to fade upwards.
        """
        first_leads_on_average = self.mean_power.argmax(axis=1) == 0
        strongest = np.where(first_leads_on_average, 0, self.power.argmax(axis=1))
        return delay_s - np.take_along_axis(delay_s, strongest[:, None], axis=1)


@runtime_checkable
class Profiled(Protocol):
    """What a `ChannelDraw` may add, if it knows more of its paths than their gains by beam."""

    def profile(self, probe: BeamPairs) -> Profile:
        """Return the paths' powers. `probe` is one element at each end, if the draw needs it."""

    def leading_cluster(self) -> Bools:
        """Return which paths one obstacle blocks together with path 0: (F, P)."""


def profile(draw: ChannelDraw, probe: BeamPairs) -> Profile:
    """Return the powers of any draw's paths. A draw that does not know them is probed.

    `probe` is a pair of beams with one element at each end.
    """
    if isinstance(draw, Profiled):
        return draw.profile(probe)
    pair = np.zeros((len(draw.delay_s), 1), dtype=int)
    heard = draw.amplitude(probe, pair, np.zeros(1, dtype=int))
    return Profile(power(heard[:, 0]), draw.mean_gain(probe, pair)[:, 0])


def leading_cluster(draw: ChannelDraw) -> Bools:
    """Return which paths are blocked together with path 0, (F, P): by default, no others."""
    if isinstance(draw, Profiled):
        return draw.leading_cluster()
    return np.broadcast_to(np.arange(draw.delay_s.shape[1]) == 0, draw.delay_s.shape)
