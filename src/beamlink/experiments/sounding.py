"""The two sampling engines: how a slot's matched-filter output comes about."""

from functools import lru_cache

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Ints
from beamlink.channels import ChannelDraw
from beamlink.channels.fading import complex_normal
from beamlink.experiments.designs import Design
from beamlink.experiments.scenario.model import pilot_length
from beamlink.phy import matched_filter, pilots
from beamlink.phy.noise import noise, noise_key

_pilot = lru_cache(maxsize=2)(pilots.pilot)


class SlotSounder:
    """A `Sounder` for one block of users. It remembers each slot's beams and outputs, (F, L)."""

    def __init__(self, design: Design, draw: ChannelDraw, rng: np.random.Generator) -> None:
        self._scenario, self._link, self._draw, self._rng = design.scenario, design._link, draw, rng
        self._key = noise_key(self._scenario.run.seed, purpose=1)
        self._pilot = _pilot(self._scenario.alignment.pilot, pilot_length(self._scenario))
        shape = (len(draw.users.index), self._link.slots)
        self.beams = np.full(shape, -1)
        self.outputs = np.zeros(shape, dtype=complex)

    def __call__(self, slots: Ints, beam: Ints) -> Complexes:
        self._claim(slots, beam)
        amplitude = self._amplitude(slots, beam)
        if self._scenario.run.engine == "samples":
            first = int(self._draw.users.index[0])
            output = matched_filter(amplitude, self._pilot, self._key, first, slots)
        else:
            output = amplitude + complex_normal(amplitude.shape, self._rng)
        self.outputs[:, slots] = output
        return output

    def samples(self, user: int) -> Complexes:
        """The samples that the `samples` engine formed for one user: (L, pilot length)."""
        slots = np.arange(self._link.slots)
        amplitude = self._amplitude(slots, self.beams.clip(0))[user] * (self.beams[user] >= 0)
        index, length = int(self._draw.users.index[user]), len(self._pilot)
        noises = np.array([noise(self._key, index, slot, length) for slot in slots])
        return amplitude[:, None] * self._pilot / np.sqrt(length) + noises

    def _amplitude(self, slots: Ints, beam: Ints) -> Complexes:
        snr = self._link.nearness(self._draw.users.distance_m)[:, None] * self._link.slot_snr[slots]
        return np.sqrt(snr) * self._draw.amplitude(self._link.beams, beam, slots).sum(axis=2)

    def _claim(self, slots: Ints, beam: Ints) -> None:
        users, count = self.beams.shape
        free = set(np.flatnonzero(self.beams[0] < 0).tolist())
        if len(free & set(slots.tolist())) < len(slots):
            raise InputError(f"A search may sound each of the slots 0 to {count - 1} once.")
        beams = len(self._link.beams)
        if beam.shape != (users, len(slots)) or beam.min() < 0 or beam.max() >= beams:
            raise InputError(f"A search must give each user and slot a beam from 0 to {beams - 1}.")
        self.beams[:, slots] = beam
