"""A data burst: pilots and symbols through the channel, then estimation and equalisation."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.pilots import zadoff_chu
from beamlink.phy.taps import Taps

_EARLY_TAPS = 4  # Squint spreads a path to both sides.


@dataclass(frozen=True, kw_only=True)
class Burst:
    """`symbols` data symbols on one carrier after `pilots` pilots, or as one OFDM symbol after one
    OFDM symbol of pilots. With `known_channel`, the receiver does not have to estimate it.
    """

    symbols: int
    ofdm: bool
    pilots: int = 32
    cyclic_prefix: int = 64
    known_channel: bool = False

    @property
    def samples(self) -> int:
        """The burst's length, with its overhead."""
        return 2 * (self.symbols + self.cyclic_prefix) if self.ofdm else self.symbols + self.pilots

    def send(
        self, symbols: Complexes, taps: Taps, rng: np.random.Generator
    ) -> tuple[Complexes, Floats]:
        """Equalised symbols and their noise variance, (B, symbols), under noise of power 1."""
        received, channel, doubt = (self._ofdm if self.ofdm else self._one_carrier)(
            symbols, taps, rng
        )
        gain = np.maximum(power(channel), 1e-12)
        return received * channel.conj() / gain, np.broadcast_to((1 + doubt) / gain, symbols.shape)

    def _one_carrier(
        self, symbols: Complexes, taps: Taps, rng: np.random.Generator
    ) -> tuple[Complexes, Complexes, float]:
        channel, pilot = taps.response(1)[:, 0], zadoff_chu(self.pilots)
        sent = np.hstack([np.tile(pilot, (len(symbols), 1)), symbols])
        heard, received = np.hsplit(channel * sent + complex_normal(sent.shape, rng), [self.pilots])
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
        # Bursts follow one another, so taps beyond the prefix bring in the neighbouring symbol.
        heard = np.fft.ifft(np.fft.fft(sent) * taps.response(self.samples)[:, 0])
        heard = (heard + complex_normal(heard.shape, rng)).reshape(len(symbols), 2, -1)
        spectrum = np.fft.fft(heard[:, :, prefix:], norm="ortho")
        if self.known_channel:
            return spectrum[:, 1], taps.response(count)[:, 0], 0.0
        # Least squares on each subcarrier, then only the taps that the prefix allows are kept.
        kept = (np.arange(count) + _EARLY_TAPS) % count <= prefix + _EARLY_TAPS
        return (
            spectrum[:, 1],
            np.fft.fft(np.fft.ifft(spectrum[:, 0] * pilot.conj()) * kept),
            float(kept.mean()),
        )

    def _timed(self, taps: Taps) -> Taps:
        """Time the receiver to the earliest path within 20 dB of the strongest."""
        strength = power(taps.amplitude[:, 0, :, 0])
        counts = strength >= strength.max(axis=1, keepdims=True) / 100
        earliest = np.where(counts, taps.delay, taps.delay.max()).min(axis=1, keepdims=True)
        return Taps(
            taps.amplitude, taps.delay - earliest + min(_EARLY_TAPS, self.cyclic_prefix // 8)
        )
