"""What a receiver knows of its channel: statistics, and never the draw.

A frame is of one of V kinds. In each, a leading plane wave holds its gain through the slots, and
the rest of the power is scattered: it lies at some distance in u and v from that wave, and adds to
each slot on its own. The columns of `heard` and `served` are those distances:

    0: none, as for a path that fades anew in each slot
    1 to 4: up to 0.05, 0.15 and 0.4, and beyond
    5: anywhere, as for element errors
"""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._types import Floats
from beamlink.channels import FlatFading

RINGS = (0.0, 0.05, 0.15, 0.4, 1.0)
PLACES = len(RINGS) + 1
_STEEPEST = 4.0
# Under block fading, kinds of frame end at these shares of all. Deep fades are 3 dB apart.
_FADE_SHARES = (0.002, 0.004, 0.008, 0.016, 0.035, 0.1, 0.35)


@dataclass(frozen=True, eq=False)
class Statistics:
    """Powers by kind of frame, (V,) or (V, 6).

    steady, coherent: the leading wave's gain is CN(sqrt(steady), coherent), with any phase.
    heard: the scattered power in the alignment slots.
    served: all the power in the data slot, the taps that alignment does not hear included.
    slope: outage falls as SNR to this power. It is 1 under Rayleigh fading.
    noise: the mean statistic without a signal.
    terms: how many correlations the statistic averages, without their phases.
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
        """Flat fading. Without `phases`, the steady part counts as if it faded."""
        steady = (1 - 1 / (1 + k_factor)) * phases
        own = np.eye(1, PLACES)
        # Nakagami's m for this K: the same mean and variance of the power.
        slope = min(1 / max(1 - (1 - 1 / (1 + k_factor)) ** 2, 1e-9), _STEEPEST)
        fading = 1 - steady
        return cls(
            np.ones(1),
            np.array([steady]),
            np.array([fading * held]),
            own * fading * (not held),
            own,
            slope,
        )

    def with_errors(self, share: float) -> "Statistics":
        """With this share of the power scattered in all directions by element errors.

        Where a path fades too, its error term is a product of two normal numbers, with heavier
        tails than one has. So a slot is taken to hear twice its power, and the data slot to get
        a third of it. At 15°, that was measured to save about 1 dB.
        """
        anywhere, kept = share * np.eye(PLACES)[-1], 1 - share
        total = self.steady + 2 * (self.coherent + self.heard.sum(axis=1))
        return replace(
            self,
            steady=kept * self.steady,
            coherent=kept * self.coherent,
            heard=kept * self.heard + np.outer(total, anywhere),
            served=kept * self.served + np.outer(self.served.sum(axis=1) / 3, anywhere),
        )

    def blocked(self, probability: float, kept: float) -> "Statistics":
        """With as many kinds again, in which only the share `kept` of all power arrives."""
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
        """One path whose gain holds through the data slot, with a kind for each range of that gain.

        The pilots then tell which kind a frame is, and so how narrow a data beam it needs. Without
        `phases`, the slots vary about the kind's level as if they faded.
        """
        level = np.geomspace(1e-7, 30, 20_001)
        below = fading.cdf(level)
        kind = np.searchsorted(_FADE_SHARES, below[1:])
        mass, level = np.diff(below), np.sqrt(level[1:] * level[:-1])
        members = kind == np.unique(kind[mass > 0])[:, None]
        prior = members @ mass
        power, magnitude = (members @ (mass * each) / prior for each in (level, np.sqrt(level)))
        # A complex gain's magnitude takes only half of its variance.
        coherent = np.clip(2 * (power - magnitude**2), 0, power)
        own, none = np.outer(power, np.eye(1, PLACES)), np.zeros(len(power))
        if not phases:
            return cls(prior, none, none, own, own, _STEEPEST)
        return cls(prior, power - coherent, coherent, 0 * own, own, _STEEPEST)

    @property
    def uses_phases(self) -> bool:
        return bool(self.steady.any() or self.coherent.any())

    def outage(self, gain_snr: Floats) -> Floats:
        """The chance that a data slot fails at this mean SNR, by Weibull's law."""
        return -np.expm1(-(np.maximum(gain_snr, 1e-9) ** -self.slope))


def scattered_share(gain_error_db: float, phase_error_rad: float) -> float:
    """The share of an array's power that normal errors take out of its designed pattern."""
    return float(-np.expm1(-(phase_error_rad**2) - (gain_error_db * np.log(10) / 20) ** 2))


def sine_grid(aperture_wavelengths: float) -> Floats:
    """Centres of equal cells in sin θ, four to a lobe."""
    cells = max(256, 8 * int(np.ceil(aperture_wavelengths)))
    return (2 * np.arange(cells) + 1) / cells - 1


def ring_means(values: Floats, sine: Floats) -> Floats:
    """Means of values on a `sine_grid`, (G, B), at the places 1 to 5 around each sine: (5, H, B).

    The two endfires count as neighbours, as they are at half-wavelength spacing.
    """
    cells = len(values)
    running = np.cumsum(np.vstack([0 * values[:1], *[values] * 3]), axis=0) * 2 / cells

    def below(edge: Floats) -> Floats:
        position = (edge + 3) * cells / 2
        index = np.minimum(position.astype(int), 3 * cells - 1)
        return running[index] + (running[index + 1] - running[index]) * (position - index)[:, None]

    within = np.array([below(sine + reach) - below(sine - reach) for reach in RINGS])
    rings = np.diff(within, axis=0) / (2 * np.diff(RINGS))[:, None, None]
    return np.maximum(np.concatenate([rings, within[-1:] / 2]), 0)
