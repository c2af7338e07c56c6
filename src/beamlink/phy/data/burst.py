"""A data burst: pilots and symbols through the channel, then estimation and equalisation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.samples.pilots import zadoff_chu
from beamlink.phy.samples.taps import Taps

_EARLY_TAPS = 4  # Squint spreads a path to both sides.
_POOLED_BLOCKS = 16  # About an NR slot of OFDM symbols.


@dataclass(frozen=True, kw_only=True)
class Burst:
    """A block of `symbols` data symbols that pays for `pilots` pilots, on one carrier or as OFDM.

    On one carrier the pilots come first. Under OFDM a block is one symbol, and 16 blocks pool their
    pilots on an even comb of subcarriers. With `known_channel`, nothing has to be estimated.
    """

    symbols: int
    ofdm: bool
    pilots: int = 32
    cyclic_prefix: int = 64
    known_channel: bool = False

    @property
    def samples(self) -> float:
        """A block's length, with its overhead."""
        prefix_share = self.cyclic_prefix / self.symbols if self.ofdm else 0.0
        return (self.symbols + self.pilots) * (1 + prefix_share)

    @property
    def estimated_taps(self) -> int:
        """How many taps an OFDM receiver fits: those of the prefix, if it has as many pilots."""
        return min(self.cyclic_prefix + _EARLY_TAPS + 1, self.symbols, self._comb)

    @property
    def least_pilots(self) -> int:
        """The fewest `pilots` that resolve the whole prefix."""
        return math.ceil(min(self.cyclic_prefix + _EARLY_TAPS + 1, self.symbols) / _POOLED_BLOCKS)

    @property
    def _comb(self) -> int:
        return _POOLED_BLOCKS * self.pilots

    def beyond_prefix(self, taps: Taps) -> Floats:
        """Return the share of each frame's power that arrives outside the OFDM prefix: (F,)."""
        strength, delay = taps.path_power[:, 0], self._timed(taps).delay
        outside = (delay < 0) | (delay > self.cyclic_prefix)
        return np.where(outside, strength, 0).sum(axis=1) / np.maximum(strength.sum(axis=1), 1e-300)

    def send(
        self, symbols: Complexes, taps: Taps, rng: np.random.Generator
    ) -> tuple[Complexes, Floats]:
        """Send symbols in unit noise. Return them equalised, and their noise: each (B, symbols)."""
        receive = self._ofdm if self.ofdm else self._one_carrier
        received, channel, estimation_error = receive(symbols, taps, rng)
        gain = np.maximum(power(channel), 1e-12)
        noise_variance = np.broadcast_to((1 + estimation_error) / gain, symbols.shape)
        return received * channel.conj() / gain, noise_variance

    def _one_carrier(
        self, symbols: Complexes, taps: Taps, rng: np.random.Generator
    ) -> tuple[Complexes, Complexes, float]:
        channel, pilot = taps.on_tap(), zadoff_chu(self.pilots)
        sent = np.hstack([np.tile(pilot, (len(symbols), 1)), symbols])
        faded = channel * sent if taps.flat else _convolved(sent, taps)  # It has no equaliser.
        heard, received = np.hsplit(faded + complex_normal(sent.shape, rng), [self.pilots])
        if self.known_channel:
            return received, channel, 0.0
        return received, (heard * pilot.conj()).mean(axis=1, keepdims=True), 1 / self.pilots

    def _ofdm(
        self, symbols: Complexes, taps: Taps, rng: np.random.Generator
    ) -> tuple[Complexes, Complexes, float]:
        count, prefix, pilot = self.symbols, self.cyclic_prefix, zadoff_chu(self.symbols)
        taps = self._timed(taps)
        time = np.fft.ifft(
            np.stack([np.broadcast_to(pilot, symbols.shape), symbols], axis=1), norm="ortho"
        )
        sent = np.concatenate([time[:, :, count - prefix :], time], axis=2).reshape(
            len(symbols), -1
        )
        # Symbols follow one another, so taps beyond the prefix bring in the neighbouring one.
        heard = _convolved(sent, taps).reshape(len(symbols), 2, -1)
        repeats = max(self._comb / count, 1)  # Pilots that fill several symbols are averaged.
        noise = complex_normal(heard.shape, rng) / np.sqrt([[repeats], [1.0]])
        spectrum = np.fft.fft((heard + noise)[:, :, prefix:], norm="ortho")
        if self.known_channel:
            return spectrum[:, 1], taps.response(count)[:, 0], 0.0
        estimate = _fitted(spectrum[:, 0] * pilot.conj(), self._comb, self.estimated_taps)
        return spectrum[:, 1], estimate, self.estimated_taps / self._comb

    def _timed(self, taps: Taps) -> Taps:
        """Time the receiver to the earliest path within 20 dB of the strongest."""
        strength = taps.path_power[:, 0]
        counts = strength >= strength.max(axis=1, keepdims=True) / 100
        earliest = np.where(counts, taps.delay, taps.delay.max()).min(axis=1, keepdims=True)
        return Taps(
            taps.amplitude, taps.delay - earliest + min(_EARLY_TAPS, self.cyclic_prefix // 8)
        )


def _convolved(sent: Complexes, taps: Taps) -> Complexes:
    return np.fft.ifft(np.fft.fft(sent) * taps.response(sent.shape[1])[:, 0])


def _fitted(measured: Complexes, pilots: int, taps: int) -> Complexes:
    """Return the response of so many taps that best fits an even comb of subcarriers: (B, n)."""
    count = measured.shape[1]
    delays, impulse = (np.arange(taps) - _EARLY_TAPS) % count, np.zeros(measured.shape, complex)
    if pilots >= count:
        impulse[:, delays] = np.fft.ifft(measured)[:, delays]
    else:
        comb, solver = _least_squares(count, pilots, taps)
        impulse[:, delays] = measured[:, comb] @ solver
    return np.fft.fft(impulse)


@lru_cache(maxsize=4)
def _least_squares(count: int, pilots: int, taps: int) -> tuple[Ints, Complexes]:
    comb = np.arange(pilots) * count // pilots
    response = np.exp(-2j * np.pi * np.outer(np.arange(taps) - _EARLY_TAPS, comb) / count)
    return comb, np.linalg.pinv(response).astype(complex)
