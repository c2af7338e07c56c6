"""A beamformed channel as taps on the sample grid."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import legendre

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs, Beams, LinearArray
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction, DirectionLike, takes_direction
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.squint import detuned
from beamlink.channels import ChannelDraw
from beamlink.channels.profile import profile
from beamlink.phy.samples.tap_kernel import power_spectrum, summed_power

_FREQUENCIES = (61, 251, 1021)  # Primes, so that no spacing of taps falls in step with them.
_NEWTON_STEPS = 30


@dataclass(frozen=True, eq=False)
class Taps:
    """The channels of F users through their beams in S slots, as P paths on whole samples.

    H(f) = Σ_p Σ_m amplitude[..., p, m] P_m(2f) exp(−j 2π f delay[p]), for |f| ≤ 1/2.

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
        """Return the taps of only these users."""
        return Taps(self.amplitude[users], self.delay[users])

    def scaled(self, factor: Floats) -> "Taps":
        """Return the taps with their amplitudes multiplied by an (F, S) factor."""
        return Taps(self.amplitude * factor[:, :, None, None], self.delay)

    def response(self, points: int) -> Complexes:
        """Return H at the frequencies of a DFT, in its order: (F, S, points)."""
        users, slots, paths, orders = self.amplitude.shape
        impulse = np.zeros((users, points, slots, orders), dtype=complex)
        for path in range(paths):
            impulse[np.arange(users), self.delay[:, path] % points] += self.amplitude[:, :, path]
        spectrum = np.fft.fft(impulse, axis=1) * band_shapes(points, orders).T[:, None]
        return spectrum.sum(axis=3).transpose(0, 2, 1)

    def gains(self) -> Iterator[tuple[slice | Bools, Floats]]:
        """Yield groups of users, each with its |H|² across the band in the first slot.

        A group gets more frequencies than the span of its taps in samples, up to 1,021. Only taps
        within 30 dB of the strongest count for that span.
        """
        if self.flat:
            yield slice(None), power(self.amplitude[:, 0, :, 0].sum(axis=1, keepdims=True))
            return
        strength = power(self.amplitude[:, 0]).sum(axis=2)
        delay = np.where(strength >= strength.max(axis=1, keepdims=True) / 1000, self.delay, np.nan)
        span = np.nanmax(delay, axis=1) - np.nanmin(delay, axis=1)
        needed = np.searchsorted(_FREQUENCIES[:-1], span, side="right")
        for index in np.unique(needed):
            users, points = needed == index, _FREQUENCIES[index]
            if self.amplitude.shape[3] == 1:
                yield (
                    users,
                    power_spectrum(self.amplitude[users, 0, :, 0], self.delay[users], points),
                )
            else:
                yield users, power(self.take(users).response(points)[:, 0])

    def merged(self) -> Complexes:
        """Return the amplitudes with each tap's paths added up in its first path: (F, S, P, M)."""
        if self.delay.shape[1] == 1:
            return self.amplitude
        same = self.delay[:, :, None] == self.delay[:, None]
        first = same.argmax(axis=2) == np.arange(same.shape[1])
        by_path = self.amplitude.transpose(0, 2, 1, 3)
        total = (same & first[:, :, None]).astype(complex) @ by_path.reshape(*same.shape[:2], -1)
        return total.reshape(by_path.shape).transpose(0, 2, 1, 3)

    def band_gain(self) -> Floats:
        """Return the mean of |H|² across the band: (F, S)."""
        orders = self.amplitude.shape[3]
        if self.delay.shape[1] == 1:
            return self.path_power[:, :, 0]
        if orders > 1:  # Squinted taps overlap.
            gain = np.empty(self.amplitude.shape[:2])
            for slot in range(self.amplitude.shape[1]):
                for users, each in Taps(self.amplitude[:, [slot]], self.delay).gains():
                    gain[users, slot] = each.mean(axis=1)
            return gain
        return summed_power(
            np.ascontiguousarray(self.amplitude[..., 0], complex), self.delay.copy()
        )

    def capacity(self) -> Floats:
        """Return log2(1 + |H|²) of the first slot, averaged across the band: (F,)."""
        capacity = np.empty(len(self.delay))
        for users, gain in self.gains():
            capacity[users] = np.log1p(gain).mean(axis=1)
        return capacity / np.log(2)

    @property
    def path_power(self) -> Floats:
        """Each path's gain in each slot, as a mean across the band: (F, S, P)."""
        if self.amplitude.shape[3] == 1:
            return power(self.amplitude[..., 0])
        return power(self.amplitude) @ (1 / (2 * np.arange(self.amplitude.shape[3]) + 1))

    def on_tap(self, delay: int = 0) -> Complexes:
        """Return the part of the response that is one flat tap at this delay: (F, S)."""
        return np.where((self.delay == delay)[:, None], self.amplitude[..., 0], 0).sum(axis=2)


def effective_gain(gain: Floats, share: Floats | None = None) -> Floats:
    """Return 1 / P, for the P at which each row's mean of log2(1 + P gain) is 1: (F, n) -> (F,).

    The frequencies stand for equal shares of the band, or for `share`, (n,).

    >>> effective_gain(np.array([[4.0, 4.0], [6.0, 0.0]])).round(4)
    array([4., 2.])
    """
    if gain.shape[1] == 1:
        return gain[:, 0]
    share = np.full(gain.shape[1], 1 / gain.shape[1]) if share is None else share
    effective, share = gain @ share, share.astype(np.float32)
    has_gain = effective > 0
    received = (gain[has_gain] / effective[has_gain, None]).astype(np.float32)
    for _ in range(_NEWTON_STEPS):  # The capacity is concave in P, so the steps rise to the root.
        missing = np.log(2, dtype=np.float32) - np.log(1 + received) @ share
        step = 1 + missing / (received / (1 + received) @ share)
        received *= step[:, None]
        effective[has_gain] /= step
        if not (step > 1.003).any():
            break
    return effective


def band_shapes(points: int, orders: int) -> Floats:
    """Return the first Legendre polynomials at a DFT's frequencies: (orders, points)."""
    return legendre.legvander(2 * np.fft.fftfreq(points), orders - 1).T


def squint_orders(aperture_wavelengths: float, relative_bandwidth: float) -> int:
    """Return how many polynomials follow the phase of the outermost element to about 1e-3."""
    return 3 + int(np.ceil(1.2 * np.pi * aperture_wavelengths * relative_bandwidth / 2))


@dataclass(frozen=True, kw_only=True)
class Band:
    """How paths become taps: each on its nearest sample, or all on one if the rate is 0.

    With `orders` > 1, the beams squint across a band of this width relative to the carrier.
    """

    sample_rate_hz: float
    relative_bandwidth: float = 0.0
    orders: int = 1

    def samples(self, delay_s: Floats) -> Ints:
        """Return each delay as the nearest whole number of samples."""
        return np.round(delay_s * self.sample_rate_hz).astype(np.int64)

    def taps(
        self, draw: ChannelDraw, delay: Ints, beams: BeamPairs, pair: Ints, slots: Ints
    ) -> Taps:
        """Return the draw's paths through `pair`, (F, S), at their `delay` in samples, (F, P)."""
        if self.orders == 1:
            amplitude = draw.amplitude(beams, pair, slots)[..., None]
        else:
            nodes, weights = legendre.leggauss(self.orders)
            at_nodes = [draw.amplitude(each, pair, slots) for each in self._detuned(beams, nodes)]
            shapes = legendre.legvander(nodes, self.orders - 1) * (np.arange(self.orders) + 0.5)
            amplitude = np.stack(at_nodes, axis=-1) @ (shapes * weights[:, None])
        if delay.shape[1] > 1 and not delay.any():
            return Taps(amplitude.sum(axis=2, keepdims=True), delay[:, :1])
        return Taps(amplitude, delay)

    def mean_gain(self, draw: ChannelDraw, beams: BeamPairs, pair: Ints) -> Floats:
        """Return the gain without fast fading, summed over paths: (F, S).

        With squint, it is the `effective_gain` across the band.
        """
        if self.orders == 1:
            return draw.mean_gain(beams, pair).sum(axis=2)
        nodes, weights = legendre.leggauss(2 * self.orders)
        gains = [draw.mean_gain(each, pair).sum(axis=2) for each in self._detuned(beams, nodes)]
        return effective_gain(np.reshape(gains, (len(nodes), -1)).T, weights / 2).reshape(
            pair.shape
        )

    def _detuned(self, beams: BeamPairs, nodes: Floats) -> Iterator[BeamPairs]:
        for ratio in 1 + nodes * self.relative_bandwidth / 2:
            yield BeamPairs(detuned(beams.bs, ratio), detuned(beams.ue, ratio))


@dataclass(frozen=True, eq=False)
class Arrival:
    """A draw as receivers meet it: timed to its strongest path, on the sample grid.

    `delay`, in samples, and `path_power`, before any beam, are (F, P).
    """

    draw: ChannelDraw
    band: Band
    delay: Ints
    path_power: Floats

    @classmethod
    def of(cls, draw: ChannelDraw, band: Band, beams: BeamPairs) -> "Arrival":
        """Return the draw on the band's sample grid. `beams` only supplies the two arrays."""
        if draw.delay_s.shape[1] == 1:
            return cls(draw, band, band.samples(draw.delay_s), np.ones(draw.delay_s.shape))
        paths = profile(draw, single_elements(beams))
        return cls(draw, band, band.samples(paths.after_strongest(draw.delay_s)), paths.power)

    def taps(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Taps:
        """Return the taps through `pair`, (F, S), in the (S,) `slots`."""
        return self.band.taps(self.draw, self.delay, beams, pair, slots)

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        """Return the gain through `pair` without fast fading, summed over paths: (F, S)."""
        return self.band.mean_gain(self.draw, beams, pair)

    def strongest_path_gain(self, beams: BeamPairs) -> Floats:
        """Return the strongest path's unfaded gain, through one element at each end: (F,)."""
        first = np.zeros((len(self.delay), 1), dtype=int)
        return self.draw.mean_gain(single_elements(beams), first)[:, 0].max(axis=1)


@dataclass(frozen=True, eq=False)
class _Evaluation:
    """The arguments and the result of one call of `BeamPairs.amplitude`."""

    direction: Direction
    ue_direction: Direction
    pair: Ints | None
    amplitude: Complexes

    def has_arguments(
        self, direction: Direction, ue_direction: Direction, pair: Ints | None
    ) -> bool:
        if pair is None or self.pair is None:
            same_pairs = pair is self.pair
        else:
            same_pairs = np.array_equal(pair, self.pair)
        return (
            same_pairs
            and direction.equals(self.direction)
            and ue_direction.equals(self.ue_direction)
        )


@takes_direction
@dataclass(frozen=True, eq=False)
class Remembered(BeamPairs):
    """Pairs of beams that cache their latest result, which a draw's taps and mean gain share."""

    _latest: list[_Evaluation] = field(default_factory=list)

    def amplitude(
        self, angle_rad: DirectionLike, ue_angle_rad: DirectionLike, pair: Ints | None = None
    ) -> Complexes:
        """Return `BeamPairs.amplitude`, from the cache if the arguments are the latest ones."""
        asked = Direction.of(angle_rad), Direction.of(ue_angle_rad), pair
        if not any(each.has_arguments(*asked) for each in self._latest):
            self._latest[:] = [_Evaluation(*asked, super().amplitude(*asked))]
        return self._latest[0].amplitude.copy()


def single_elements(beams: BeamPairs) -> BeamPairs:
    """Return the pair of beams that uses one element of each end's array."""
    return BeamPairs(one_element(beams.bs), one_element(beams.ue))


def one_element(beams: Beams) -> Beams:
    """Return the beam of element 0 alone. Beams without an array give an isotropic antenna."""
    array = ideal_of(beams.array) if isinstance(beams, ArrayBeams) else LinearArray(1)
    return ArrayBeams(array, np.eye(1, array.elements, dtype=complex))
