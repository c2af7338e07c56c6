"""What a genie may see."""

from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import ArrayBeams, BeamPairs, Beams
from beamlink.arrays.beams import power
from beamlink.arrays.geometry import response_of
from beamlink.arrays.transmitter import Transmitter
from beamlink.phy.samples.taps import Arrival

_ENTRIES = 2**21


class Truth:
    """The real positions and channels of F users, which only a genie's scheme sees.

    The base station has N elements, and the user M. `gain` and `channel` are those at the user's
    first element.

    Attributes:
        angle_rad: Each user's direction, (F,). In two angles, it has the fields "azimuth" and
            "elevation".
        distance_m: Each user's distance, (F,).

    >>> import beamlink
    >>> def steer(heard):
    ...     return heard.array.response(heard.truth.angle_rad).conj()
    >>> genie = beamlink.Scheme(name="steered", pilots=None, decide=steer, genie=True)
    >>> keys = {"run.engine": "statistic", "run.frames": 100}
    >>> round(beamlink.run(keys, scheme=genie).metrics["mean_gain_db"].value, 2)
    18.06
    """

    def __init__(
        self,
        arrival: Arrival,
        transmitter: Transmitter,
        ue: Beams,
        nearness: Floats,
        slots: int,
        data_slot: int,
    ) -> None:
        self._arrival, self._transmitter, self._ue = arrival, transmitter, ue
        self._nearness, self._slots, self._data_slot = nearness, slots, data_slot
        self.angle_rad = arrival.draw.users.angle_rad.copy()
        self.distance_m = arrival.draw.users.distance_m.copy()

    @cached_property
    def gain(self) -> Complexes:
        """The complex gain along the user's angle in each slot, against the cell edge: (F, L).

        With one path, an output is sqrt(slot_snr) · gain · (response @ weights), plus noise.
        """
        response = response_of(self._transmitter.radiating, self._arrival.draw.users.direction)
        steered = response.conj() / np.maximum(power(response).sum(axis=1, keepdims=True), 1e-30)
        beams = BeamPairs(self._transmitter.radiated(steered), self._ue)
        own = np.repeat(np.arange(len(steered))[:, None], self._slots, axis=1)
        taps = self._arrival.taps(beams, own, np.arange(self._slots))
        return taps.on_tap() * np.sqrt(self._nearness)[:, None]

    @cached_property
    def channel(self) -> Complexes:
        """Each tap's channel from each element in the data slot, without path loss: (F, T, N).

        Weights w get the mean gain Σ_t |channel[f, t] @ w|². Squint adds rows to each tap.
        """
        return self._channel_through(self._ue)

    @cached_property
    def channel_matrix(self) -> Complexes:
        """The same at each of the user's elements: (F, T, M, N).

        The weights u at the user and w at the base station get Σ_t |u @ channel_matrix[f, t] @ w|².
        """
        if not isinstance(self._ue, ArrayBeams) or self._ue.array.elements == 1:
            return self.channel[:, :, None]
        array = self._ue.array
        elements = (ArrayBeams(array, each[None]) for each in np.eye(array.elements, dtype=complex))
        return np.stack([self._channel_through(each) for each in elements], axis=2)

    def _channel_through(self, ue: Beams) -> Complexes:
        users, elements = len(self.angle_rad), self._transmitter.array.elements
        step, parts = max(1, _ENTRIES // (users * elements)), []
        for first in range(0, elements, step):
            some = np.eye(min(step, elements - first), elements, first)
            beams = BeamPairs(self._transmitter.radiated(some + 0j), ue)
            pair = np.tile(np.arange(len(some)), (users, 1))
            taps = self._arrival.taps(beams, pair, np.full(len(some), self._data_slot)).merged()
            taps = taps / np.sqrt(2 * np.arange(taps.shape[3]) + 1)
            parts.append(taps.reshape(users, len(some), -1))
        return np.concatenate(parts, axis=1).transpose(0, 2, 1)
