"""The two sampling engines: how a slot's matched-filter output comes about."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.alignment import Alignment
from beamlink.phy.samples import pilots
from beamlink.phy.samples.front_end import Arrivals, FrontEnd
from beamlink.phy.samples.front_end_kernel import detect
from beamlink.phy.samples.kernel import matched_filter
from beamlink.phy.samples.noise import noise_key
from beamlink.phy.samples.taps import Arrival, Band, Taps, band_shapes, one_element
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


class SlotSounder:
    """Carries a scheme's pilots to one block of F users, and remembers what was sent and heard.

    Args:
        sent: The scheme, whose beams and energies are sent.
        how: The engine and the receiver's front end.
        arrival: The users' channels.
        nearness: Each user's SNR over that at the cell edge, (F,).
        rng: The source of the statistic engine's noise, and of impairments.
        seed: The seed that, with the users' indices, gives the samples' noise.
        data_slot: The data phase's place among the channel's slots.

    Attributes:
        beams: The pair of beams in each slot, (F, L). It is −1 in a slot that got weights, or that
            was not sounded.
        outputs: The matched filter's outputs, (F, L).
        weights: The base station's weights, (F, N), in each slot that got any.
        ue_weights: The user's weights, (F, M), in each slot that got any.
    """

    def __init__(
        self,
        sent: Alignment,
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
        self.ue_weights: dict[int, Complexes] = {}
        self.users, self._data_slot = len(nearness), data_slot
        self._lateness = np.zeros((shape[0], 1), dtype=int)
        self._phase_turns: Floats = np.zeros(shape)
        self._interference = None
        if not self._how.ideal:
            self._draw_impairments(shape)

    def __call__(self, slots: Ints, beam: Ints) -> Complexes:
        """Return user f's output with the pair `beam[f, s]` in `slots[s]`: (F, S)."""
        self._claim(slots, beam)
        each = self._arrival.delay.size * self._how.band.orders
        step, beams = max(1, _ENTRIES // each), self._sent.beams
        parts = (slice(first, first + step) for first in range(0, len(slots), step))
        heard = [self._hear(self._taps(beams, slots[at], beam[:, at]), slots[at]) for at in parts]
        return self._kept(np.hstack(heard), slots)

    def with_weights(
        self, slot: int, weights: Complexes, ue_weights: Complexes | None = None
    ) -> Complexes:
        """Return each user's output with its own weights at each end: (F, N), (F, M) -> (F,)."""
        if slot in self.weights or self.beams[0, slot] >= 0:
            raise InputError(
                f"A search may sound each of the slots 0 to {self._sent.slots - 1} once."
            )
        self.weights[slot] = weights
        if ue_weights is not None:
            self.ue_weights[slot] = ue_weights
        slots = np.array([slot])
        return self._kept(self._hear(self._own_taps(slot), slots), slots)[:, 0]

    def weights_of_every_slot(self, *, ue: bool = False) -> Complexes:
        """Return one end's weights as they were set, (F, L, N), with zeros where none were sent."""
        end, given = (self._sent.ue, self.ue_weights) if ue else (self._sent.bs, self.weights)
        weights = np.zeros((*self.beams.shape, end.array.elements), dtype=complex)
        bs_beam, ue_beam = np.divmod(self.beams, len(self._sent.ue.pilots))
        if end.pilot_weights is not None:
            numbered = self.beams >= 0
            weights[numbered] = end.pilot_weights[(ue_beam if ue else bs_beam)[numbered]]
            if ue:  # Where only the base station got weights, the user has its one beam.
                weights[:, list(self.weights)] = end.pilot_weights[0]
        for slot, each in given.items():
            weights[:, slot] = each
        return weights

    def reveal(self) -> Truth:
        """Return the users' real positions and channels."""
        ue = self._sent.beams.ue
        return Truth(
            self._arrival,
            self._sent.require_transmitter(),
            ue if len(ue) == 1 and not self._sent.ue_transmitter else one_element(ue),
            self._nearness,
            self._sent.slots,
            self._data_slot,
        )

    def _own_taps(self, slot: int) -> Taps:
        bs = self._sent.require_transmitter().radiated(self.weights[slot])
        ue, own = self._sent.beams.ue, np.arange(self.users)
        if slot in self.ue_weights:
            ue = ArrayBeams(self._sent.ue.array, self.ue_weights[slot])
        pair = own * len(ue) + own % len(ue)
        return self._taps(BeamPairs(bs, ue), np.array([slot]), pair[:, None])

    def _sent_taps(self) -> Taps:
        """Return the taps of every slot, whether it got numbered beams, weights or nothing."""
        if not self.weights:
            return self._numbered_taps(np.arange(self._sent.slots))
        by_slot = {slot: self._own_taps(slot) for slot in self.weights}
        silence = next(iter(by_slot.values())).scaled(np.zeros((self.users, 1)))
        for slot in np.flatnonzero(self.beams[0] >= 0).tolist():
            by_slot[slot] = self._numbered_taps(np.array([slot]))
        amplitudes = [by_slot.get(slot, silence).amplitude for slot in range(self._sent.slots)]
        return Taps(np.concatenate(amplitudes, axis=1), silence.delay)

    def _numbered_taps(self, slots: Ints) -> Taps:
        beams = self.beams[:, slots]
        taps = self._taps(self._sent.beams, slots, beams.clip(0))
        return taps.scaled(np.where(beams >= 0, 1.0, 0.0))

    def _hear(self, taps: Taps, slots: Ints) -> Complexes:
        """Return the outputs, which on the statistic engine still lack their noise."""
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
        """Return each user's channel power, before any beam, in the receiver's window: (F,)."""
        lag = self._arrival.delay + self._lateness
        return (self._arrival.path_power * ((lag >= 0) & (lag < self._how.front_end.window))).sum(
            axis=1
        )

    def samples(self, user: int) -> Complexes:
        """Return the samples that the `samples` engine formed for a user: (L, pilot length)."""
        slots, taps = np.arange(self._sent.slots), self._sent_taps()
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
        free = set(np.flatnonzero(self.beams[0] < 0).tolist()) - self.weights.keys()
        if len(free & set(slots.tolist())) < len(slots):
            raise InputError(f"A search may sound each of the slots 0 to {count - 1} once.")
        beams = len(self._sent.beams)
        if beam.shape != (users, len(slots)) or beam.min() < 0 or beam.max() >= beams:
            raise InputError(f"A search must give each user and slot a beam from 0 to {beams - 1}.")
        self.beams[:, slots] = beam


@lru_cache(maxsize=2)
def _waveforms(kind: pilots.PilotKind, length: int, orders: int) -> Complexes:
    """Return the unit-norm pilot, and its shapes across the band for squint: (orders, length)."""
    pilot = pilots.pilot(kind, length)[None] / length**0.5
    return pilot if orders == 1 else np.fft.ifft(np.fft.fft(pilot) * band_shapes(length, orders))


@lru_cache(maxsize=2)
def _autocorrelation(kind: pilots.PilotKind, length: int) -> Complexes:
    return np.fft.ifft(power(np.fft.fft(_waveforms(kind, length, 1)[0])))
