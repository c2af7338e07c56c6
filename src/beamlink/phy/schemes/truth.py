"""What a genie may see."""

from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import BeamPairs, Beams
from beamlink.arrays.beams import power
from beamlink.arrays.transmitter import Transmitter
from beamlink.phy.samples.taps import Arrival

_ENTRIES = 2**21


class Truth:
    """The real positions and channels of F users. `angle_rad` and `distance_m` are (F,).

    In two angles, `angle_rad` has the fields "azimuth" and "elevation".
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
        response = self._transmitter.array.response(self.angle_rad)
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
        users, elements = len(self.angle_rad), self._transmitter.array.elements
        step, parts = max(1, _ENTRIES // (users * elements)), []
        for first in range(0, elements, step):
            some = np.eye(min(step, elements - first), elements, first)
            beams = BeamPairs(self._transmitter.radiated(some + 0j), self._ue)
            pair = np.tile(np.arange(len(some)), (users, 1))
            taps = self._arrival.taps(beams, pair, np.full(len(some), self._data_slot)).merged()
            taps = taps / np.sqrt(2 * np.arange(taps.shape[3]) + 1)
            parts.append(taps.reshape(users, len(some), -1))
        return np.concatenate(parts, axis=1).transpose(0, 2, 1)
