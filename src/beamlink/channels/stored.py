"""Channels known element by element, drawn once and reused."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import ArrayBeams, BeamPairs, Beams, power
from beamlink.arrays.physical import currents_of
from beamlink.channels.profile import Profile
from beamlink.channels.users import Placement


@dataclass(frozen=True, eq=False)
class StoredChannel:
    """D draws of P paths between N base-station and M user elements. User i gets draw i mod D.

    `coefficients` is (D, T, P, M, N), with one time for each slot, or T = 1 if nothing moves.
    `delay_s` is (D, P), and so is `leading`, which marks the cluster of path 0. `users` are those
    of the draws, and take the place of the users passed in.
    """

    coefficients: Complexes
    delay_s: Floats
    leading: Bools
    users: Placement

    @cached_property
    def path_power(self) -> Floats:
        """Each path's power at the frame's start, as a mean over the elements: (D, P)."""
        return np.array([power(each[0]).mean(axis=(1, 2)) for each in self.coefficients])

    @property
    def draws(self) -> int:
        """The number of stored draws, D."""
        return len(self.coefficients)

    @property
    def paths(self) -> int:
        """The number of paths in each draw, P."""
        return self.delay_s.shape[1]

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> "_StoredDraw":
        """Return the stored draw of each user's index, as `Channel.draw` describes."""
        rows, own = users.index % self.draws, self.users
        has_los = None if own.line_of_sight is None else own.line_of_sight[rows]
        placed = Placement(
            own.angle_rad[rows], own.ue_angle_rad[rows], own.distance_m[rows], users.index, has_los
        )
        return _StoredDraw(placed, self.delay_s[rows], self, rows)


@dataclass(frozen=True, eq=False)
class _StoredDraw:
    users: Placement
    delay_s: Floats
    channel: StoredChannel
    rows: Ints

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        if self.channel.coefficients.shape[1] == 1:
            return self._through(beams, pair, 0)
        if len(set(slots.tolist())) == 1:
            return self._through(beams, pair, slots[0])
        return np.concatenate(
            [self._through(beams, pair[:, [i]], t) for i, t in enumerate(slots)], axis=1
        )

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        return power(self._through(beams, pair, -1))

    def profile(self, probe: BeamPairs) -> Profile:
        path_power = self.channel.path_power[self.rows]
        return Profile(power=path_power, mean_power=path_power)

    def leading_cluster(self) -> Bools:
        return self.channel.leading[self.rows]

    def _through(self, beams: BeamPairs, pair: Ints, time: int) -> Complexes:
        channel = self.channel.coefficients[self.rows, time]
        users, paths, ue_elements, elements = channel.shape
        bs, ue = np.divmod(pair, len(beams.ue))
        sent = _weights(beams.bs, elements)[bs] @ channel.reshape(users, -1, elements).transpose(
            0, 2, 1
        )
        combining = _weights(beams.ue, ue_elements)[ue][:, :, None]
        return (sent.reshape(users, -1, paths, ue_elements) * combining).sum(axis=3).astype(complex)


def _weights(beams: Beams, elements: int) -> Complexes:
    if isinstance(beams, ArrayBeams) and beams.array.elements == elements:
        return currents_of(beams.array, beams.weights).astype(np.complex64)
    if elements == 1 and len(beams) == 1:
        return np.ones((1, 1), np.complex64)
    raise InputError(
        f"This channel is known element by element, so it needs beams of {elements} weights."
    )
