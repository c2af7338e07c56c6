"""What a receiver knows of its channel: the statistics, and never the draw.

A frame is of one of V kinds, such as blocked and not blocked. In each kind, a leading plane wave
keeps its gain through the slots. The rest of the power is scattered: it comes from some distance
from that wave, in direction cosines, and adds to each slot on its own. The six columns of `heard`
and `served` are the places that power can come from:

    0: the leading wave's own direction, as for a path that fades anew in each slot
    1 to 4: rings around it, out to distances of 0.05, 0.15 and 0.4, and beyond
    5: all directions alike, as for element errors
"""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._types import Floats
from beamlink.channels import FlatFading

RINGS = (0.0, 0.05, 0.15, 0.4, 1.0)
PLACES = len(RINGS) + 1
# Indices of the places, as the columns of `heard` and `served`.
OWN_DIRECTION, IN_RINGS, ALL_DIRECTIONS = 0, slice(1, PLACES - 1), PLACES - 1
OTHER_DIRECTIONS = slice(1, PLACES)

_STEEPEST_SLOPE = 4.0
# Under block fading, kinds of frame end at these shares of all. Deep fades are 3 dB apart.
_FADE_SHARES = (0.002, 0.004, 0.008, 0.016, 0.035, 0.1, 0.35)


@dataclass(frozen=True, eq=False)
class Statistics:
    """The channel's mean powers in each of V kinds of frame. All powers are linear.

    Attributes:
        prior: The probability of each kind, (V,).
        steady: The power of the leading wave's part of fixed magnitude, (V,). See `PathGain`.
        coherent: The power of its Gaussian part, which is drawn once a frame, (V,).
        heard: The scattered power at each place in the alignment slots, (V, 6).
        served: All the power at each place in the data slot, (V, 6). It includes the leading wave,
            and the taps that alignment does not hear.
        slope: The diversity order: outage falls as the SNR to this power. It is 1 under Rayleigh
            fading.
        noise: The mean of the statistic |y|² without a signal.
        terms: How many correlations the statistic averages, without their phases.
    """

    prior: Floats
    steady: Floats
    coherent: Floats
    heard: Floats
    served: Floats
    slope: float = 1.0
    noise: float = 1.0
    terms: int = 1

    @classmethod
    def one_path(cls, *, held: bool, k_factor: float = 0.0, phases: bool = True) -> "Statistics":
        """Return the statistics of flat Rician fading, with one kind of frame.

        Args:
            held: Whether the fading is drawn once a frame (block fading), or anew in each slot.
            k_factor: The steady power over the fading power, linear.
            phases: Whether the receiver can use phases. If not, the steady part counts as fading.
        """
        steady_share = 1 - 1 / (1 + k_factor)
        steady = steady_share if phases else 0.0
        coherent, fading_by_slot = (1 - steady, 0.0) if held else (0.0, 1 - steady)
        # Nakagami's m for this K gives the power the same mean and variance.
        nakagami_m = 1 / max(1 - steady_share**2, 1e-9)
        own_direction = _all_power_at(OWN_DIRECTION)[None]
        return cls(
            prior=np.ones(1),
            steady=np.array([steady]),
            coherent=np.array([coherent]),
            heard=own_direction * fading_by_slot,
            served=own_direction,
            slope=min(nakagami_m, _STEEPEST_SLOPE),
        )

    def with_errors(self, share: float) -> "Statistics":
        """Return the statistics when element errors scatter this share of the power everywhere.

        Where a path fades too, its error term is a product of two normal numbers, with heavier
        tails than one has. So a slot is taken to hear twice its power, and the data slot to get
        a third of it. At 15°, that was measured to save about 1 dB.
        """
        everywhere, kept = share * _all_power_at(ALL_DIRECTIONS), 1 - share
        total = self.steady + 2 * (self.coherent + self.heard.sum(axis=1))
        return replace(
            self,
            steady=kept * self.steady,
            coherent=kept * self.coherent,
            heard=kept * self.heard + np.outer(total, everywhere),
            served=kept * self.served + np.outer(self.served.sum(axis=1) / 3, everywhere),
        )

    def blocked(self, probability: float, kept: float) -> "Statistics":
        """Return the statistics with a blocked copy of each kind of frame.

        A frame is blocked with this `probability`, and then only the share `kept` of all its power
        arrives.
        """
        scale = np.array([1, kept])
        return replace(
            self,
            prior=np.kron([1 - probability, probability], self.prior),
            steady=np.kron(scale, self.steady),
            coherent=np.kron(scale, self.coherent),
            heard=np.kron(scale[:, None], self.heard),
            served=np.kron(scale[:, None], self.served),
        )

    @classmethod
    def block_fading(cls, fading: FlatFading, *, phases: bool) -> "Statistics":
        """Return the statistics of one path whose gain lasts from the pilots to the data slot.

        Each range of that gain is a kind of frame. The pilots then tell which kind a frame is, and
        so how narrow a data beam it needs. Without `phases`, the slots vary about the kind's level
        as if they faded.
        """
        edges = np.geomspace(1e-7, 30, 20_001)
        below = fading.cdf(edges)
        kind = np.searchsorted(_FADE_SHARES, below[1:])
        mass, level = np.diff(below), np.sqrt(edges[1:] * edges[:-1])
        members = kind == np.unique(kind[mass > 0])[:, None]
        prior = members @ mass
        mean_power = members @ (mass * level) / prior
        mean_magnitude = members @ (mass * np.sqrt(level)) / prior
        served = np.outer(mean_power, _all_power_at(OWN_DIRECTION))
        if phases:
            # A complex gain's magnitude takes only half of its variance.
            coherent = np.clip(2 * (mean_power - mean_magnitude**2), 0, mean_power)
            steady, heard = mean_power - coherent, np.zeros_like(served)
        else:
            steady, coherent, heard = np.zeros_like(prior), np.zeros_like(prior), served
        return cls(prior, steady, coherent, heard, served, slope=_STEEPEST_SLOPE)

    @property
    def uses_phases(self) -> bool:
        """Whether a leading wave keeps its gain through the slots, so that phases tell of it."""
        return bool(self.steady.any() or self.coherent.any())

    @property
    def hears_angular_spread(self) -> bool:
        """Whether the alignment slots hear power from the rings around the leading wave."""
        return bool(self.heard[:, IN_RINGS].any())

    def outage(self, gain_snr: Floats) -> Floats:
        """Return the probability that a data slot fails, by Weibull's law.

        `gain_snr` is the slot's mean SNR over the SNR that it needs, linear, in any shape.
        """
        return -np.expm1(-(np.maximum(gain_snr, 1e-9) ** -self.slope))


def _all_power_at(place: int) -> Floats:
    return np.eye(PLACES)[place]


def scattered_share(gain_error_db: float, phase_error_rad: float) -> float:
    """Return the share of an array's power that normal errors take out of its designed pattern."""
    return float(-np.expm1(-(phase_error_rad**2) - (gain_error_db * np.log(10) / 20) ** 2))


def sine_grid(aperture_wavelengths: float) -> Floats:
    """Return the centres of equal cells in sin θ, with at least four to a lobe."""
    cells = max(256, 8 * int(np.ceil(aperture_wavelengths)))
    return (2 * np.arange(cells) + 1) / cells - 1


def ring_means(values: Floats, sine: Floats) -> Floats:
    """Return the means of `values` at the places 1 to 5 around each of H sines: (5, H, B).

    `values`, (G, B), lie on a `sine_grid`. The two endfires count as neighbours, as they are at
    half-wavelength spacing.
    """
    cells = len(values)
    # The integral of three periods of the values, from a sine of −3.
    periods = np.vstack([np.zeros_like(values[:1]), values, values, values])
    running = np.cumsum(periods, axis=0) * 2 / cells

    def integral_to(edge: Floats) -> Floats:
        position = (edge + 3) * cells / 2
        index = np.minimum(position.astype(int), 3 * cells - 1)
        return running[index] + (running[index + 1] - running[index]) * (position - index)[:, None]

    within = np.array([integral_to(sine + reach) - integral_to(sine - reach) for reach in RINGS])
    rings = np.diff(within, axis=0) / (2 * np.diff(RINGS))[:, None, None]
    return np.maximum(np.concatenate([rings, within[-1:] / 2]), 0)
