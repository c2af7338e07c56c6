"""A beamformed channel as taps on the sample grid."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.arrays.beams import power
from beamlink.arrays.squint import detuned
from beamlink.channels import ChannelDraw

_FREQUENCIES = (61, 251, 1021)  # Primes, so that no spacing of taps falls in step with them.


@dataclass(frozen=True, eq=False)
class Taps:
    """H(f) = Σ_p Σ_m amplitude[..., p, m] P_m(2f) exp(−j 2π f delay[p]), for |f| ≤ 1/2.

    `amplitude` is (F, S, P, M) and `delay`, in samples, is (F, P). The Legendre polynomials P_m
    describe squint across the band. Without squint, M = 1.
    """

    amplitude: Complexes
    delay: Ints

    @property
    def flat(self) -> bool:
        """Whether the response is the same at every frequency."""
        return self.amplitude.shape[3] == 1 and not self.delay.any()

    def take(self, users: slice | Bools) -> "Taps":
        return Taps(self.amplitude[users], self.delay[users])

    def scaled(self, factor: Floats) -> "Taps":
        """Amplitudes times an (F, S) factor."""
        return Taps(self.amplitude * factor[:, :, None, None], self.delay)

    def response(self, points: int) -> Complexes:
        """H at the frequencies of a DFT, in its order: (F, S, points)."""
        users, slots, paths, orders = self.amplitude.shape
        impulse = np.zeros((users, points, slots, orders), dtype=complex)
        for path in range(paths):
            impulse[np.arange(users), self.delay[:, path] % points] += self.amplitude[:, :, path]
        spectrum = np.fft.fft(impulse, axis=1) * band_shapes(points, orders).T[:, None]
        return spectrum.sum(axis=3).transpose(0, 2, 1)

    def capacity(self) -> Floats:
        """log2(1 + |H|²) of the first slot, averaged across the band: (F,).

        It takes more frequencies than the taps within 30 dB of the strongest span, up to 1,021.
        """
        if self.flat:
            return np.log1p(power(self.amplitude[:, 0, :, 0].sum(axis=1))) / np.log(2)
        strength = power(self.amplitude[:, 0]).sum(axis=2)
        delay = np.where(strength >= strength.max(axis=1, keepdims=True) / 1000, self.delay, np.nan)
        span = np.nanmax(delay, axis=1) - np.nanmin(delay, axis=1)
        needed = np.searchsorted(_FREQUENCIES[:-1], span, side="right")
        capacity = np.empty(len(span))
        for index in np.unique(needed):
            response = self.take(needed == index).response(_FREQUENCIES[index])[:, 0]
            capacity[needed == index] = np.log1p(power(response)).mean(axis=1)
        return capacity / np.log(2)


def band_shapes(points: int, orders: int) -> Floats:
    """The first Legendre polynomials across the band, at a DFT's frequencies: (orders, points)."""
    return legendre.legvander(2 * np.fft.fftfreq(points), orders - 1).T


def squint_orders(aperture_wavelengths: float, relative_bandwidth: float) -> int:
    """How many polynomials follow the phase of the outermost element to about 1e-3."""
    return 3 + int(np.ceil(1.2 * np.pi * aperture_wavelengths * relative_bandwidth / 2))


def beamformed_taps(
    draw: ChannelDraw,
    beams: BeamPairs,
    pair: Ints,
    slots: Ints,
    *,
    sample_rate_hz: float,
    relative_bandwidth: float = 0.0,
    orders: int = 1,
) -> Taps:
    """Each path on its nearest sample. A rate of 0 puts them all on one tap.

    With `orders` > 1, the beams squint across a band of this width relative to the carrier.
    """
    delay = np.round(draw.delay_s * sample_rate_hz).astype(np.int64)
    if orders == 1:
        amplitude = draw.amplitude(beams, pair, slots)[..., None]
    else:
        nodes, weights = legendre.leggauss(orders)
        at_nodes = [
            draw.amplitude(
                BeamPairs(detuned(beams.bs, ratio), detuned(beams.ue, ratio)), pair, slots
            )
            for ratio in 1 + nodes * relative_bandwidth / 2
        ]
        transform = (
            legendre.legvander(nodes, orders - 1) * weights[:, None] * (np.arange(orders) + 0.5)
        )
        amplitude = np.stack(at_nodes, axis=-1) @ transform
    if delay.shape[1] > 1 and not delay.any():
        return Taps(amplitude.sum(axis=2, keepdims=True), delay[:, :1])
    return Taps(amplitude, delay)
