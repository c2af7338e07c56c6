"""One path with flat fading: AWGN, Rayleigh and Rician."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import BeamPairs, pair_amplitude_of, power
from beamlink.channels.users import Placement


def complex_normal(shape: tuple[int, ...], rng: np.random.Generator) -> Complexes:
    """Return independent CN(0, 1) draws in this shape."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(0.5)


@dataclass(frozen=True, kw_only=True)
class FlatFading:
    """A channel of one path, with Rayleigh or Rician fading, or none.

    The path's gain is h = sqrt(K / (K + 1)) exp(jφ) + sqrt(1 / (K + 1)) CN(0, 1), so that
    E|h|² = 1. The phase φ is uniform, and fixed for a frame.

    Attributes:
        k_factor: The linear ratio K of steady to scattered power. K = 0 is Rayleigh fading, and K =
            ∞ is AWGN.
        held: Whether the scattered part is drawn once a frame, which is block fading. Otherwise it
            is drawn anew in each slot.

    >>> FlatFading(k_factor=np.inf).scattered_share
    0.0
    """

    k_factor: float = 0.0
    held: bool = False

    @property
    def scattered_share(self) -> float:
        """The share of the power that fades."""
        return 1 / (1 + self.k_factor)

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> "FlatDraw":
        """Return each user's fading in each slot, as `Channel.draw` describes."""
        count, slots = len(users.index), len(times_s)
        fading = np.sqrt(self.scattered_share) * complex_normal(
            (count, 1 if self.held else slots), rng
        )
        if self.k_factor > 0:
            fading += np.sqrt(1 - self.scattered_share) * np.exp(
                2j * np.pi * rng.random((count, 1))
            )
        return FlatDraw(users, np.broadcast_to(fading, (count, slots)))

    def cdf(self, level: Floats) -> Floats:
        """Return P(|h|² < level), for linear power levels in any shape."""
        if self.k_factor == np.inf:
            return (level > 1).astype(float)
        return rice_tail(level, 1 - self.scattered_share, self.scattered_share, upper=False)


def rice_tail(
    level: Floats | float, steady: Floats | float, scattered: Floats | float, *, upper: bool
) -> Floats:
    """Return P(|x|² > level) if `upper`, else P(|x|² ≤ level), for x ~ CN(√steady, scattered).

    Each tail is computed directly, so it keeps its relative precision when it is tiny.
    """
    ratio = np.divide(level, scattered)
    if not np.any(steady):
        return np.exp(-ratio) if upper else -np.expm1(-ratio)
    from scipy import stats

    ratio, centre = np.broadcast_arrays(ratio, np.divide(steady, scattered))
    distance = np.sqrt(ratio) - np.sqrt(centre)
    result = np.array((distance < 0) == upper, dtype=float)
    # Beyond 15 the small tail is under 1e-97. The series is slow to sum for a huge centre, where
    # the magnitude is normal to a part in 1e6.
    near = np.abs(distance) < 15
    series = near & (centre < 1e7)
    normal = near & ~series
    tail, normal_tail = (
        (stats.ncx2.sf, stats.norm.sf) if upper else (stats.ncx2.cdf, stats.norm.cdf)
    )
    result[series] = tail(2 * ratio[series], 2, np.where(centre < 1e-30, 0, 2 * centre)[series])
    if normal.any():
        result[normal] = normal_tail(
            np.sqrt(2) * (distance[normal] - 0.25 / np.sqrt(centre[normal]))
        )
    return result


@dataclass(frozen=True, eq=False)
class FlatDraw:
    """The `ChannelDraw` of F users who have one path each.

    Attributes:
        users: The users, whose angles are those of their paths.
        fading: Each user's complex gain in each of the frame's T slots, (F, T).

    >>> from beamlink.arrays import ArrayBeams, LinearArray
    >>> from beamlink.channels import Population
    >>> draw = FlatDraw(Population().draw(1, np.random.default_rng(0)), np.array([[1.0, 0.5j]]))
    >>> element = ArrayBeams(LinearArray(1), np.ones((1, 1)))
    >>> draw.amplitude(BeamPairs(element, element), np.zeros((1, 1), int), slots=np.array([1]))
    array([[[0.+0.5j]]])
    """

    users: Placement
    fading: Complexes

    @property
    def delay_s(self) -> Floats:
        """The delay of each user's only path, which is 0: (F, 1)."""
        return np.zeros((len(self.fading), 1))

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        """Return the path's amplitude, (F, S, 1), as `ChannelDraw.amplitude` describes."""
        return self._through(beams, pair) * self.fading[:, slots, None]

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        """Return the path's gain without fading, (F, S, 1), as `ChannelDraw.mean_gain` does."""
        return power(self._through(beams, pair))

    def _through(self, beams: BeamPairs, pair: Ints) -> Complexes:
        users = self.users
        return pair_amplitude_of(beams, users.direction, users.ue_direction, pair)[:, :, None]
