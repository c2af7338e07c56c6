"""The two sampling engines: how a slot's matched-filter output comes about."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.arrays.beams import power
from beamlink.arrays.transmitter import Transmitter
from beamlink.channels.fading import complex_normal
from beamlink.phy.samples import pilots
from beamlink.phy.samples.front_end import Arrivals, FrontEnd
from beamlink.phy.samples.front_end_kernel import detect
from beamlink.phy.samples.kernel import matched_filter
from beamlink.phy.samples.noise import noise_key
from beamlink.phy.samples.taps import Arrival, Band, Taps, band_shapes
from beamlink.phy.schemes.truth import Truth

_NEGLIGIBLE = 1e-3  # In turns of phase, in full scales of the ADC, or over the noise.
_LATE_POWER = 0.01
_ENTRIES = 2**22  # Of the taps of one piece of the slots.


@dataclass(frozen=True, kw_only=True)
class Sounding:
    """How pilots are sent and heard: as `samples`, or as the matched filter's output alone.

    `interference` is a second base station's mean energy over the noise density.
    """

    samples: bool
    pilot: tuple[pilots.PilotKind, int]
    slot_samples: float
    band: Band
    front_end: FrontEnd
    timing_samples: int
    interference: float | None
    same_pilot: bool

    @property
    def ideal(self) -> bool:
        """Whether one plain matched filter sees the pilots as the channel delivers them."""
        spoilt = self.timing_samples or self.interference is not None or self.band.orders > 1
        return not spoilt and self.front_end == FrontEnd()

    def without_negligible_impairments(self, slots: int) -> "Sounding":
        """Return the same, less the impairments too slight to show in so many slots' outputs."""
        front_end, samples = self.front_end, slots * self.slot_samples
        if abs(front_end.offset_turns) * samples < _NEGLIGIBLE:
            front_end = replace(front_end, offset_turns=0.0)
        if front_end.walk_turns * samples**0.5 < _NEGLIGIBLE:
            front_end = replace(front_end, walk_turns=0.0)
        if front_end.adc_bits and 2.0**-front_end.adc_bits < _NEGLIGIBLE:
            front_end = replace(front_end, adc_bits=None)
        interference = None if (self.interference or 0) < _NEGLIGIBLE else self.interference
        return replace(self, front_end=front_end, interference=interference)


@dataclass(frozen=True, eq=False)
class Pilots:
    """What can be sent in L slots: `beams` as radiated, at each slot's SNR at gain 1, (L,).

    With a `transmitter`, so can any weights. Only a `genie` is shown the channel.
    """

    beams: BeamPairs
    slot_snr: Floats
    transmitter: Transmitter | None = None
    genie: bool = False

    @property
    def slots(self) -> int:
        return len(self.slot_snr)


class SlotSounder:
    """A `Sounder` for one block of users. It remembers each slot's beams and outputs, (F, L).

    A slot that got each user's own `weights`, (F, N), has the beam −1, as has one not sounded.
    `nearness`, (F,), is each user's SNR over that at the cell edge. The samples' noise follows from
    the `seed` and the users' indices.
    """

    def __init__(
        self,
        sent: Pilots,
        how: Sounding,
        arrival: Arrival,
        nearness: Floats,
        rng: np.random.Generator,
        *,
        seed: int,
        data_slot: int,
    ) -> None:
        self._sent, self._how, self._arrival, self._rng = sent, how, arrival, rng
        self._keys = noise_key(seed, purpose=1), noise_key(seed, purpose=3)
        self._users, self._nearness = arrival.draw.users, nearness
        shape = (len(nearness), sent.slots)
        self.beams = np.full(shape, -1)
        self.outputs = np.zeros(shape, dtype=complex)
        self.weights: dict[int, Complexes] = {}
        self._data_slot = data_slot
        self.truth = self.reveal() if sent.genie else None
        self._lateness = np.zeros((shape[0], 1), dtype=int)
        self._phase_turns: Floats = np.zeros(shape)
        self._interference = None
        if not self._how.ideal:
            self._draw_impairments(shape)

    def __call__(self, slots: Ints, beam: Ints) -> Complexes:
        self._claim(slots, beam)
        each = self._arrival.delay.size * self._how.band.orders
        step, beams = max(1, _ENTRIES // each), self._sent.beams
        parts = (slice(first, first + step) for first in range(0, len(slots), step))
        heard = [self._hear(self._taps(beams, slots[at], beam[:, at]), slots[at]) for at in parts]
        return self._kept(np.hstack(heard), slots)

    def with_weights(self, slot: int, weights: Complexes) -> Complexes:
        self.weights[slot] = weights
        slots = np.array([slot])
        return self._kept(self._hear(self._own_taps(slot), slots), slots)[:, 0]

    def reveal(self) -> Truth:
        sender, ue = self._sent.transmitter, self._sent.beams.ue
        assert sender is not None
        return Truth(self._arrival, sender, ue, self._nearness, self._sent.slots, self._data_slot)

    def _own_taps(self, slot: int) -> Taps:
        assert self._sent.transmitter is not None
        sent = self._sent.transmitter.radiated(self.weights[slot])
        own = np.arange(len(sent))[:, None]
        return self._taps(BeamPairs(sent, self._sent.beams.ue), np.array([slot]), own)

    def _hear(self, taps: Taps, slots: Ints) -> Complexes:
        """The outputs. Those of the statistic engine still lack their noise."""
        first = int(self._users.index[0])
        if not self._how.samples:
            # The matched filter is linear, so a tap counts by the pilot's correlation there.
            seen = (
                1
                if taps.flat
                else _autocorrelation(*self._how.pilot)[-taps.delay % self._how.pilot[1]][:, None]
            )
            output = (taps.amplitude[..., 0] * seen).sum(axis=2)
        elif taps.flat and self._how.ideal:
            pilot = _waveforms(*self._how.pilot, 1)[0]
            output = matched_filter(taps.amplitude[:, :, 0, 0], pilot, self._keys[0], first, slots)
        else:
            arrivals = self._arrivals(taps, slots, slice(None))
            output = detect(arrivals, self._how.front_end, self._keys, first, slots)
        return output

    def _kept(self, output: Complexes, slots: Ints) -> Complexes:
        if not self._how.samples:
            output = output + complex_normal(output.shape, self._rng)
        self.outputs[:, slots] = output
        return output

    def heard_power(self) -> Floats:
        """Each user's channel power, before any beam, that falls in the receiver's window: (F,)."""
        lag = self._arrival.delay + self._lateness
        return (self._arrival.path_power * ((lag >= 0) & (lag < self._how.front_end.window))).sum(
            axis=1
        )

    def samples(self, user: int) -> Complexes:
        """The samples that the `samples` engine formed for one user: (L, pilot length)."""
        slots = np.arange(self._sent.slots)
        if self.weights:
            each = [self._own_taps(slot) for slot in self.weights]
            taps = Taps(np.concatenate([one.amplitude for one in each], axis=1), each[0].delay)
        else:
            taps = self._taps(self._sent.beams, slots, self.beams.clip(0))
            taps = taps.scaled(1.0 * (self.beams >= 0))
        samples = np.empty((1, len(slots), self._how.pilot[1]), np.complex64)
        arrivals = self._arrivals(taps, slots, slice(user, user + 1))
        detect(
            arrivals, self._how.front_end, self._keys, int(self._users.index[user]), slots, samples
        )
        return samples[0]

    def _draw_impairments(self, shape: tuple[int, int]) -> None:
        how, rng = self._how, self._rng
        self._lateness = rng.integers(how.timing_samples + 1, size=(shape[0], 1))
        self._phase_turns = how.front_end.slot_phase_turns(how.slot_samples, shape, rng)
        if how.interference is not None:
            self._interference = how.interference**0.5 * complex_normal(shape, rng)

    def _taps(self, beams: BeamPairs, slots: Ints, beam: Ints) -> Taps:
        snr = self._nearness[:, None] * self._sent.slot_snr[slots]
        taps = self._arrival.taps(beams, beam, slots)
        late = np.abs(taps.delay) >= self._how.pilot[1]
        if late.any():  # Such a path misses the slot. 3GPP's models have a few, all very weak.
            strength = power(taps.amplitude).sum(axis=(1, 3))
            if strength[late].sum() > _LATE_POWER * strength.sum():
                raise InputError(
                    "Over 1% of the power arrives later than the pilot is long. Raise "
                    "alignment.pilot_length, or set channel.wideband = false."
                )
            taps = Taps(taps.amplitude * ~late[:, None, :, None], taps.delay)
        return taps.scaled(np.sqrt(snr))

    def _arrivals(self, taps: Taps, slots: Ints, users: slice) -> Arrivals:
        taps = taps.take(users)
        count, _, paths, orders = taps.amplitude.shape
        waveforms, waveform = (
            _waveforms(*self._how.pilot, orders),
            np.tile(np.arange(orders), paths),
        )
        amplitude = taps.amplitude.reshape(count, len(slots), -1)
        delay = np.repeat(taps.delay, orders, axis=1) + self._lateness[users]
        if self._interference is not None:  # The two base stations are synchronised.
            other = (
                pilots.pilot(*self._how.pilot, other=not self._how.same_pilot)
                / self._how.pilot[1] ** 0.5
            )
            waveforms, waveform = np.vstack([waveforms, other]), np.r_[waveform, orders]
            amplitude = np.dstack([amplitude, self._interference[users][:, slots]])
            delay = np.hstack([delay, self._lateness[users]])
        return Arrivals(waveforms, waveform, amplitude, delay, self._phase_turns[users][:, slots])

    def _claim(self, slots: Ints, beam: Ints) -> None:
        users, count = self.beams.shape
        free = set(np.flatnonzero(self.beams[0] < 0).tolist())
        if len(free & set(slots.tolist())) < len(slots):
            raise InputError(f"A search may sound each of the slots 0 to {count - 1} once.")
        beams = len(self._sent.beams)
        if beam.shape != (users, len(slots)) or beam.min() < 0 or beam.max() >= beams:
            raise InputError(f"A search must give each user and slot a beam from 0 to {beams - 1}.")
        self.beams[:, slots] = beam


@lru_cache(maxsize=2)
def _waveforms(kind: pilots.PilotKind, length: int, orders: int) -> Complexes:
    """The pilot at unit norm, then the same shaped across the band for squint: (orders, length)."""
    pilot = pilots.pilot(kind, length)[None] / length**0.5
    return pilot if orders == 1 else np.fft.ifft(np.fft.fft(pilot) * band_shapes(length, orders))


@lru_cache(maxsize=2)
def _autocorrelation(kind: pilots.PilotKind, length: int) -> Complexes:
    return np.fft.ifft(power(np.fft.fft(_waveforms(kind, length, 1)[0])))
