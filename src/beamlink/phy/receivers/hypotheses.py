"""A receiver's model of the link: where it might be, and what it would then hear.

It holds the beams as designed and the channel's `Statistics`, and no fact about a frame. Given
a position and a kind of frame, the outputs are α a + CN(0, diag(variance)), where a holds the
leading wave's amplitudes and α is its gain.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

from beamlink._errors import InputError
from beamlink._types import Complexes, Directions, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.arrays.angles import Aperture
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.link import Link
from beamlink.phy.receivers.angular_spread import AngularSpread, Positions, scatter_grid
from beamlink.phy.receivers.cells import Cells, angle_cells
from beamlink.phy.receivers.fitting import PER_LOBE
from beamlink.phy.receivers.statistics import Statistics

# A gain that is new in each slot, one complex gain for the frame, or only one magnitude.
FadingModel = Literal["slot", "frame", "magnitude"]

_MAX_ENTRIES = 2**25
_POSTERIOR_WORK = 100  # Exponentials and roots take as long as so many multiplications.
_SINGLE_PRECISION_SNR = 1e4


def distance_levels(link: Link, step_db: float = 4.0) -> tuple[Floats, Floats]:
    """SNRs relative to the cell edge's, at most `step_db` apart, and their probabilities."""
    loss, probability = link.data.budget.loss_rule(link.population, 1, step_db)
    return link.nearness(loss), probability


def faded_levels(levels: Floats, probability: Floats, step_db: int) -> tuple[Floats, Floats]:
    """The levels times an exponential |h|², in cells from −40 dB to 12 dB."""
    edges = np.r_[0, 10 ** (np.arange(12, -41, -step_db)[::-1] / 10)]
    cells = -np.diff(np.exp(-edges))
    return (
        np.outer(levels, (edges[1:] + edges[:-1]) / 2).ravel(),
        np.outer(probability, cells / cells.sum()).ravel(),
    )


def uncertain_levels(
    levels: Floats, probability: Floats, deviation_db: float
) -> tuple[Floats, Floats]:
    """The levels, each spread by a normal error in dB. It takes nodes at most 4 dB apart."""
    if not deviation_db:
        return levels, probability
    steps = np.linspace(-2, 2, 2 * int(np.ceil(deviation_db / 2)) + 1)
    weight = np.exp(-(steps**2) / 2)
    spread = 10 ** (steps * deviation_db / 10)
    return np.outer(levels, spread).ravel(), np.outer(probability, weight / weight.sum()).ravel()


def gain_evidence(match: Floats, energy: Floats, steady: Floats, coherent: Floats) -> Floats:
    """What a gain α ~ CN(sqrt(steady), coherent), of any phase, adds to a log-likelihood.

    With the variances D, `match` is |aᴴ D⁻¹ y|² and `energy` is aᴴ D⁻¹ a. In place of ln I₀(x) it
    takes sqrt(4 + x²) − 2, which has the same start and the same slope at infinity.
    """
    shrink = 1 / (1 + coherent * energy)
    evidence = match * (coherent * shrink)
    evidence += np.log(shrink) - steady * energy * shrink
    if steady.any():
        evidence += 2 * np.sqrt(1 + match * (steady * shrink**2))
    return evidence


def can_weigh(link: Link, statistics: Statistics) -> bool:
    """Whether the hypotheses of these statistics on this link are few enough to hold in memory."""
    return _fit(link, len(statistics.prior), *_cells(link, statistics, 16)[:2])


def _fit(link: Link, kinds: int, bs_cells: Cells, ue_cells: Cells) -> bool:
    width = max(len(link.beams), len(link.data_beams), link.sector_count)
    entries = kinds * len(bs_cells.mass) * len(ue_cells.mass) * width
    return entries <= (2 * _MAX_ENTRIES if kinds > 1 else _MAX_ENTRIES)


def _cells(link: Link, statistics: Statistics, most_per_lobe: int) -> tuple[Cells, Cells, Aperture]:
    """Return the directions to weigh at each end, and the aperture for what is scattered."""
    per_lobe = 16 if len(link.ue.sectors) == 1 and link.bs.aperture.width <= 64 else 6
    per_lobe = min(per_lobe, most_per_lobe)
    scatters = statistics.heard[:, 1:-1].any()
    if scatters or len(statistics.prior) > 1:  # An adaptive search weighs them after every slot.
        per_lobe = min(per_lobe, PER_LOBE if link.codewords.size else PER_LOBE // 2)
    # Ideal sectors are flat, but what is scattered across their edges is not.
    blurred = scatters and not link.bs.aperture.width
    coarse = Aperture(8) if link.bs.sectors.span.elevation_rad is None else Aperture(4, 4)
    bs = replace(link.bs, aperture=coarse) if blurred else link.bs
    return (
        angle_cells(bs, link.population.angle, per_lobe),
        angle_cells(link.ue, link.population.ue_angle, 4),
        coarse if blurred and coarse.height else link.bs.aperture,
    )


@dataclass(frozen=True, eq=False)
class Terms:
    """A slot's log-likelihood is linear in these features of its output. Each is (S, U, V · H)."""

    by_statistic: Floats
    by_logarithm: Floats | None
    constant: Floats
    by_output: Complexes | None
    energy: Floats

    @cached_property
    def packed(self) -> Floats:
        """All but the logarithm's, as real rows: (S, 2 or 5, U · V · H)."""
        rows = [self.by_statistic, self.constant]
        if self.by_output is not None:
            rows += [self.by_output.real, self.by_output.imag, self.energy]
        return np.stack(rows, axis=1).reshape(len(self.constant), len(rows), -1)


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """V kinds of frame at each of H positions, and U levels of SNR that the receiver cannot know.

    `prior` and `sector` are (V · H,). `amplitude`, (H, B), is that of each alignment beam, and
    `scattered`, (V · H, B), its gain for the scattered power. `levels` and `level_prior` are (U,).
    """

    positions: Positions
    prior: Floats
    sector: Ints
    amplitude: Complexes
    scattered: Floats
    levels: Floats
    level_prior: Floats
    slot_snr: Floats
    statistics: Statistics

    @classmethod
    def of(
        cls,
        link: Link,
        statistics: Statistics,
        levels: tuple[Floats, Floats],
        most_per_lobe: int = 16,
    ) -> "Hypotheses":
        kinds = len(statistics.prior)
        bs_cells, ue_cells, size = _cells(link, statistics, most_per_lobe)
        if not _fit(link, kinds, bs_cells, ue_cells):
            raise InputError(
                "receiver.decoder would have to weigh too many angles and beams for these arrays "
                'and this code. Use "soft" or "hard", receiver.model = "one-path", '
                "or fewer sectors."
            )
        angle = np.repeat(bs_cells.angle_rad, len(ue_cells.mass))
        ue_angle = np.tile(ue_cells.angle_rad, len(bs_cells.mass))
        positions = Positions(
            AngularSpread(size, angle, scatter_grid(size)), ue_angle, link.ue.aperture
        )
        return cls(
            positions,
            np.kron(statistics.prior, np.kron(bs_cells.mass, ue_cells.mass)),
            np.tile(link.locate(angle, ue_angle), kinds),
            link.beams.amplitude(angle, ue_angle),
            positions.spread_gain(link.beams, statistics.heard, 1),
            *levels,
            link.slot_snr,
            statistics,
        )

    @property
    def angle_rad(self) -> Directions:
        return self.positions.around.centre_rad

    def data_gain(self, link: Link) -> Floats:
        """Each data beam's mean gain: (V · H, D).

        Scattered power comes in a few clusters, which a narrow beam mostly misses. So it counts by
        the beam's mean amplitude, not its mean gain. That of element errors is truly everywhere.
        """
        return self.positions.spread_gain(link.data_beams, self.statistics.served, 0.5)

    def log_likelihood(self, output: Complexes, beam: Ints | None = None) -> Floats:
        """Of the slots' outputs, (F, L), under each level and hypothesis: (U, F, V · H).

        `beam`, (F, L), names each user's beams if they are not beam k in slot k.
        """
        if beam is not None:
            evidence = Evidence(self, len(output))
            for slot in range(output.shape[1]):
                evidence.add(slot, output[:, slot], beam[:, slot])
            return evidence.log_likelihood()
        terms = self._fixed
        statistic: Floats = power(output).astype(self.real)
        total = np.tensordot(statistic, terms.by_statistic, 1) + terms.constant
        if terms.by_logarithm is not None:
            total += np.tensordot(np.log(statistic + 1e-30), terms.by_logarithm, 1)
        if terms.by_output is not None:
            match = np.tensordot(output.astype(terms.by_output.dtype), terms.by_output, 1)
            total += gain_evidence(power(match), terms.energy, *self.gains)
        return total.transpose(1, 0, 2)

    def terms(self, snr: Floats, beam: Ints) -> Terms:
        """For S of the alignment beams, at their SNRs."""
        return self._terms(snr, self.amplitude.T[beam], self.scattered.T[beam])

    def terms_of(self, snr: float, beams: BeamPairs) -> Terms:
        """For S other beams of the same array."""
        where, heard = (self.angle_rad, self.positions.ue_angle_rad), self.statistics.heard
        scattered: Floats = np.zeros((1, len(beams)))
        if heard.any():
            scattered = self.positions.spread_gain(beams, heard, 1)
        return self._terms(np.full(len(beams), snr), beams.amplitude(*where).T.copy(), scattered.T)

    def _terms(self, snr: Floats, amplitude: Complexes, scattered: Floats) -> Terms:
        statistics, kinds = self.statistics, len(self.statistics.prior)
        scale = snr[:, None, None] * self.levels[:, None]
        signal: Floats = (scale * scattered[:, None]).astype(self.real)
        mean, count = statistics.noise + signal, statistics.terms
        if count > 1:  # A gamma density with the mean and the variance of so many terms.
            shape = (count * mean) ** 2 / (
                (statistics.noise + count * signal) ** 2 + (count - 1) * statistics.noise**2
            )
            constant = shape * np.log(shape / mean) - special.gammaln(shape)
            return Terms(-shape / mean, shape - 1, constant, None, mean[:, :, :0])
        if not statistics.uses_phases:
            return Terms(-1 / mean, None, -np.log(mean), None, mean[:, :, :0])
        wave = np.sqrt(scale) * np.tile(amplitude, kinds)[:, None]
        wave = wave.astype(np.result_type(self.real, np.complex64))
        return Terms(-1 / mean, None, -np.log(mean), wave.conj() / mean, power(wave) / mean)

    def terms_in(self, slot: int, beam: Ints) -> tuple[Terms, Ints]:
        """Those of some beams in one slot, and each beam's row in them."""
        if self.of_every_beam:
            return self.of_every_beam, beam
        used, which = np.unique(beam, return_inverse=True)
        return self.terms(np.full(len(used), self.slot_snr[slot]), used), which

    @cached_property
    def of_every_beam(self) -> Terms | None:
        """Kept if all slots have one SNR, and they fit."""
        beams = np.arange(self.amplitude.shape[1])
        if np.ptp(self.slot_snr) or self.scattered.size * len(self.levels) > _MAX_ENTRIES // 16:
            return None
        return self.terms(np.full(len(beams), self.slot_snr[0]), beams)

    @cached_property
    def _fixed(self) -> Terms:
        terms = self.terms(self.slot_snr, np.arange(len(self.slot_snr)))
        return replace(terms, constant=terms.constant.sum(axis=0), energy=terms.energy.sum(axis=0))

    @cached_property
    def real(self) -> type:
        """Large terms nearly cancel at a high SNR, which takes double precision."""
        modest = self.slot_snr.sum() * self.levels.max() < _SINGLE_PRECISION_SNR
        return np.float32 if modest and len(self.statistics.prior) > 1 else np.float64

    @cached_property
    def gains(self) -> tuple[Floats, Floats]:
        """The leading wave's steady and coherent power: each (V · H,)."""
        both = self.statistics.steady, self.statistics.coherent
        steady, coherent = np.repeat(both, len(self.amplitude), axis=1).astype(self.real)
        return steady, coherent

    def posterior(self, log_likelihood: Floats) -> Floats:
        """P(hypothesis | outputs), over all levels: (U, F, V · H) -> (F, V · H)."""
        relative = log_likelihood - log_likelihood.max(axis=(0, 2), keepdims=True)
        # The floor keeps products clear of denormal numbers, which are very slow.
        joint = np.exp(np.maximum(relative, -40, dtype=np.float32, casting="same_kind"))
        joint = np.einsum("v,vfh->fh", self.level_prior.astype(np.float32), joint)
        joint *= self.prior.astype(np.float32)
        return joint / joint.sum(axis=1, keepdims=True)

    def imagine(self, frames: int, rng: np.random.Generator) -> tuple[Complexes, Floats]:
        """Return outputs of fixed beams as the model would give them, (F, L), and their weights.

        Rare kinds of frame can decide the outage, so all kinds are drawn equally often. The
        weights, (F,), make up for that.
        """
        statistics, positions = self.statistics, len(self.amplitude)
        evened = self.prior / np.repeat(statistics.prior, positions)
        case = rng.choice(len(self.prior), frames, p=evened / evened.sum())
        kind = case // positions
        weight = statistics.prior[kind] / np.bincount(kind)[kind]
        snr = rng.choice(self.levels, (frames, 1), p=self.level_prior) * self.slot_snr
        steady, coherent = (each[case, None].astype(float) for each in self.gains)
        wave, signal = self.amplitude[case % len(self.amplitude)] * np.sqrt(snr), 0j
        if statistics.uses_phases:
            signal = wave * (np.sqrt(steady) + np.sqrt(coherent) * complex_normal((frames, 1), rng))
        if statistics.heard.any():
            scattered = np.sqrt(snr * self.scattered[case]) * np.exp(1j * np.angle(wave))
            signal = signal + scattered * complex_normal(snr.shape, rng)
        noise, count = statistics.noise, statistics.terms
        output = signal * count**0.5 + noise**0.5 * complex_normal(snr.shape, rng)
        if count > 1:
            total = power(output) + noise * rng.standard_gamma(count - 1, snr.shape)
            output = np.sqrt(total / count) + 0j
        return output, weight / weight.sum()

    def work(self, data_beams: int) -> int:
        """Return about how many multiplications it takes to weigh one frame, and so many beams."""
        per_level = len(self.slot_snr) + _POSTERIOR_WORK
        return len(self.prior) * (data_beams + len(self.levels) * per_level)

    @property
    def batch(self) -> int:
        """How many users to weigh at a time, for their posteriors to stay in cache."""
        return max(1, 2**18 // (len(self.levels) * len(self.prior)))


class Evidence:
    """The sums over the slots so far, for F users who each have their own beams."""

    def __init__(self, model: Hypotheses, users: int) -> None:
        self._model = model
        self._total: Floats = np.zeros((users, len(model.levels), len(model.prior)), model.real)
        self._match: Any = 0
        self._energy: Any = 0

    def add(self, slot: int, output: Complexes, beam: Ints) -> None:
        """One slot's outputs and beams, each (F,)."""
        self.add_terms(output, *self._model.terms_in(slot, beam))

    def add_terms(self, output: Complexes, terms: Terms, which: Ints | slice) -> None:
        """One slot's outputs, (F,), with each user's row of the terms."""
        statistic: Floats = power(output).astype(self._model.real)[:, None, None]
        self._total += statistic * terms.by_statistic[which] + terms.constant[which]
        if terms.by_logarithm is not None:
            self._total += np.log(statistic + 1e-30) * terms.by_logarithm[which]
        if terms.by_output is not None:
            self._match += (
                output.astype(terms.by_output.dtype)[:, None, None] * terms.by_output[which]
            )
            self._energy += terms.energy[which]

    def log_likelihood(self) -> Floats:
        total = self._total
        if np.ndim(self._match):
            total = total + gain_evidence(power(self._match), self._energy, *self._model.gains)
        return total.transpose(1, 0, 2)
