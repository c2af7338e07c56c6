"""A receiver's model of the link: where it might be, and what it would then hear.

The model is one Rayleigh path with the beams as designed. It holds no fact about any one frame.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.channels import AnglePrior
from beamlink.phy.exact.quadrature import AngleRule
from beamlink.phy.link import End, Link

# A gain that is new in each slot, one complex gain for the frame, or only one magnitude.
FadingModel = Literal["slot", "frame", "magnitude"]

_MAX_ENTRIES = 2**25


def angle_cells(end: End, prior: AnglePrior, per_lobe: int) -> AngleRule:
    """Cells equal in sin θ, cut at sector edges, over the angles that the prior allows."""
    cells = int(np.ceil(2 * end.aperture_wavelengths * per_lobe))
    breaks = np.r_[np.arcsin(np.linspace(-1, 1, cells + 1)), end.sectors.edges_rad]
    return AngleRule.covering(prior, np.r_[breaks, end.data_regions.edges_rad * (cells == 0)], 1)


def distance_levels(link: Link, step_db: float = 4.0) -> tuple[Floats, Floats]:
    """SNRs relative to the cell edge's, at most `step_db` apart, and their probabilities."""
    ratio = 10 ** (step_db / 10 / link.data.budget.path_loss_exponent)
    distance_m, probability = link.population.distance_rule(order=1, ratio=ratio)
    return link.nearness(distance_m), probability


def faded_levels(levels: Floats, probability: Floats, step_db: int) -> tuple[Floats, Floats]:
    """The levels times an exponential |h|², in cells from −40 dB to 12 dB."""
    edges = np.r_[0, 10 ** (np.arange(12, -41, -step_db)[::-1] / 10)]
    cells = -np.diff(np.exp(-edges))
    return (
        np.outer(levels, (edges[1:] + edges[:-1]) / 2).ravel(),
        np.outer(probability, cells / cells.sum()).ravel(),
    )


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """H positions, each at V distances that the receiver cannot know.

    `prior` and `sector` are (H,); `amplitude`, (H, B), is that of each alignment beam; `levels` and
    `level_prior` are (V,).
    """

    angle_rad: Floats
    ue_angle_rad: Floats
    prior: Floats
    sector: Ints
    amplitude: Complexes
    levels: Floats
    level_prior: Floats
    slot_snr: Floats
    held: bool

    @classmethod
    def of(cls, link: Link, fading: FadingModel) -> "Hypotheses":
        per_lobe = 16 if len(link.ue.sectors) == 1 and link.bs.aperture_wavelengths <= 64 else 6
        bs = angle_cells(link.bs, link.population.angle, per_lobe)
        ue = angle_cells(link.ue, link.population.ue_angle, 4)
        width = max(len(link.beams), len(link.data_beams), link.sector_count)
        if len(bs.mass) * len(ue.mass) * width > _MAX_ENTRIES:
            raise InputError(
                "receiver.decoder would have to weigh too many angles and beams for these arrays "
                'and this code. Use "soft" or "hard", or fewer sectors.'
            )
        angle, ue_angle = np.repeat(bs.angle_rad, len(ue.mass)), np.tile(ue.angle_rad, len(bs.mass))
        prior, sector = np.kron(bs.mass, ue.mass), link.locate(angle, ue_angle)
        amplitude = link.beams.amplitude(angle, ue_angle)
        levels = distance_levels(link)
        if fading == "magnitude":  # Slots share a level, and vary about it as if they faded.
            levels = faded_levels(*levels, 6)
        return cls(
            angle, ue_angle, prior, sector, amplitude, *levels, link.slot_snr, fading == "frame"
        )

    @cached_property
    def _gain_by_beam(self) -> Floats:
        return np.ascontiguousarray(power(self.amplitude).T)

    def log_likelihood(self, output: Complexes, beam: Ints | None = None) -> Floats:
        """Of the first S slots' outputs, (F, S), under each level and position: (V, F, H).

        `beam`, (F, S), names each user's beams if they are not beam k in slot k.
        """
        return np.array([self._at_level(level, output, beam) for level in self.levels])

    def slot_log_likelihood(self, level: float, output: Complexes, beam: Ints, slot: int) -> Floats:
        """One slot's term under fading that is new in each slot: (F,), (F,) -> (F, H)."""
        used, which = np.unique(beam, return_inverse=True)
        variance = 1 + level * self.slot_snr[slot] * self._gain_by_beam[used]
        return -power(output)[:, None] * (1 / variance)[which] - np.log(variance)[which]

    def _at_level(self, level: float, output: Complexes, beam: Ints | None) -> Floats:
        slots = range(output.shape[1])
        scale = np.sqrt(level * self.slot_snr[: len(slots)])
        if not self.held:  # Each output is CN(0, 1 + |a_k|²).
            if beam is not None:
                return np.sum(
                    [self.slot_log_likelihood(level, output[:, k], beam[:, k], k) for k in slots],
                    axis=0,
                )
            variance = 1 + power(self.amplitude * scale)
            return power(output) @ (-1 / variance.T) - np.log(variance).sum(axis=1)
        # The outputs together are CN(0, I + a aᴴ), so their phases count too.
        if beam is None:
            match, energy = (
                (output * scale) @ self.amplitude.conj().T,
                scale**2 @ self._gain_by_beam,
            )
        else:
            match = sum(
                (output[:, [k]] * scale[k]) * self.amplitude.T[beam[:, k]].conj() for k in slots
            )
            energy = sum(scale[k] ** 2 * self._gain_by_beam[beam[:, k]] for k in slots)
        return power(np.asarray(match)) / (1 + energy) - np.log1p(energy)

    def posterior(self, log_likelihood: Floats) -> Floats:
        """P(position | outputs), over all distances: (V, F, H) -> (F, H), in single precision."""
        relative = log_likelihood - log_likelihood.max(axis=(0, 2), keepdims=True)
        # The floor keeps products clear of denormal numbers, which are very slow.
        joint = np.exp(np.maximum(relative, -40, dtype=np.float32, casting="same_kind"))
        joint = np.einsum("v,vfh->fh", self.level_prior.astype(np.float32), joint)
        joint *= self.prior.astype(np.float32)
        return joint / joint.sum(axis=1, keepdims=True)

    @property
    def batch(self) -> int:
        """How many users to weigh at a time, for their posteriors to stay in cache."""
        return max(1, 2**18 // (len(self.levels) * len(self.prior)))
