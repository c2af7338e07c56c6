"""The hypotheses that a Bayesian receiver weighs, and what it would hear under each.

A hypothesis is one of U levels of SNR, one of V kinds of frame, and one of H positions, which are
pairs of directions at the two ends. The receiver knows the beams as designed and the channel's
`Statistics`, and no fact about a frame. This module turns those into the terms of `likelihood`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beamlink._errors import InputError
from beamlink._types import AngleArray, Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.arrays.angles import Aperture
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.link import Link
from beamlink.phy.receivers.angular_spread import AngularSpread, Positions, scatter_grid
from beamlink.phy.receivers.cells import Cells, angle_cells
from beamlink.phy.receivers.fitting import PER_LOBE
from beamlink.phy.receivers.likelihood import PathGain, RunningLikelihood, SlotTerms, relative_odds
from beamlink.phy.receivers.statistics import Statistics

_MAX_ENTRIES = 2**25
_POSTERIOR_WORK = 100  # Exponentials and roots take as long as so many multiplications.
_SINGLE_PRECISION_SNR = 1e4


def distance_levels(link: Link, step_db: float = 4.0) -> tuple[Floats, Floats]:
    """Return the users' linear SNRs relative to the cell edge's, and their probabilities.

    The levels are at most `step_db` apart.
    """
    loss, probability = link.data.budget.loss_rule(link.population, 1, step_db)
    return link.nearness(loss), probability


def faded_levels(levels: Floats, probability: Floats, step_db: int) -> tuple[Floats, Floats]:
    """Return the levels of SNR after Rayleigh block fading, and their probabilities.

    The exponential |h|² is cut into cells of `step_db`, from −40 dB to 12 dB.
    """
    edges = np.r_[0, 10 ** (np.arange(12, -41, -step_db)[::-1] / 10)]
    cells = -np.diff(np.exp(-edges))
    return (
        np.outer(levels, (edges[1:] + edges[:-1]) / 2).ravel(),
        np.outer(probability, cells / cells.sum()).ravel(),
    )


def uncertain_levels(
    levels: Floats, probability: Floats, deviation_db: float
) -> tuple[Floats, Floats]:
    """Return the levels of SNR after a normal error in dB, and their probabilities.

    The error takes values at most 4 dB apart, out to two standard deviations.
    """
    if not deviation_db:
        return levels, probability
    steps = np.linspace(-2, 2, 2 * int(np.ceil(deviation_db / 2)) + 1)
    weight = np.exp(-(steps**2) / 2)
    spread = 10 ** (steps * deviation_db / 10)
    return np.outer(levels, spread).ravel(), np.outer(probability, weight / weight.sum()).ravel()


def can_weigh(link: Link, statistics: Statistics) -> bool:
    """Return whether the hypotheses of these statistics on this link fit in memory."""
    return _fits_in_memory(link, len(statistics.prior), _directions_to_weigh(link, statistics, 16))


@dataclass(frozen=True, eq=False)
class _DirectionCells:
    """The cells of direction at each end, and the aperture that resolves the scattered power."""

    bs: Cells
    ue: Cells
    scatter_aperture: Aperture


def _fits_in_memory(link: Link, kinds: int, cells: _DirectionCells) -> bool:
    width = max(len(link.beams), len(link.data_beams), link.sector_count)
    entries = kinds * len(cells.bs.mass) * len(cells.ue.mass) * width
    return entries <= (2 * _MAX_ENTRIES if kinds > 1 else _MAX_ENTRIES)


def _directions_to_weigh(link: Link, statistics: Statistics, most_per_lobe: int) -> _DirectionCells:
    per_lobe = 16 if len(link.ue.sectors) == 1 and link.bs.aperture.width <= 64 else 6
    per_lobe = min(per_lobe, most_per_lobe)
    if statistics.hears_angular_spread or len(statistics.prior) > 1:
        # An adaptive search, which has no codewords, weighs them again after every slot.
        per_lobe = min(per_lobe, PER_LOBE if link.codewords.size else PER_LOBE // 2)
    # Ideal sectors are flat, but what is scattered across their edges is not.
    blurred = statistics.hears_angular_spread and not link.bs.aperture.width
    coarse = Aperture(8) if link.bs.sectors.span.elevation_rad is None else Aperture(4, 4)
    bs = replace(link.bs, aperture=coarse) if blurred else link.bs
    return _DirectionCells(
        bs=angle_cells(bs, link.population.angle, per_lobe),
        ue=angle_cells(link.ue, link.population.ue_angle, 4),
        scatter_aperture=coarse if blurred and coarse.height else link.bs.aperture,
    )


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """V kinds of frame at each of H positions, and U levels of SNR that the receiver cannot know.

    Attributes:
        positions: The H pairs of directions.
        prior: The probability of each kind and position, (V · H,).
        sector: The sector of each, or −1 outside all sectors, (V · H,).
        amplitude: The amplitude of each of B alignment beams at each position, (H, B).
        scattered: Each alignment beam's gain for the scattered power, (V · H, B).
        levels: The linear SNRs relative to the cell edge's, (U,).
        level_prior: The probability of each level, (U,).
        slot_snr: The linear SNR of each slot at the cell edge, for a gain of 1, (L,).
        statistics: The channel's powers in each kind of frame.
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
        """Lay out the hypotheses of a link, with at most `most_per_lobe` directions to a lobe.

        `levels` holds the levels of SNR and their probabilities, as `distance_levels` gives them.
        """
        kinds = len(statistics.prior)
        cells = _directions_to_weigh(link, statistics, most_per_lobe)
        if not _fits_in_memory(link, kinds, cells):
            raise InputError(
                "receiver.decoder would have to weigh too many angles and beams for these arrays "
                'and this code. Use "soft" or "hard", receiver.model = "one-path", '
                "or fewer sectors."
            )
        angle = np.repeat(cells.bs.angle_rad, len(cells.ue.mass))
        ue_angle = np.tile(cells.ue.angle_rad, len(cells.bs.mass))
        spread = AngularSpread(cells.scatter_aperture, angle, scatter_grid(cells.scatter_aperture))
        positions = Positions(spread, ue_angle, link.ue.aperture)
        snr_levels, level_prior = levels
        return cls(
            positions=positions,
            prior=np.kron(statistics.prior, np.kron(cells.bs.mass, cells.ue.mass)),
            sector=np.tile(link.locate(angle, ue_angle), kinds),
            amplitude=link.beams.amplitude(angle, ue_angle),
            scattered=positions.spread_gain(link.beams, statistics.heard, 1),
            levels=snr_levels,
            level_prior=level_prior,
            slot_snr=link.slot_snr,
            statistics=statistics,
        )

    @property
    def angle_rad(self) -> AngleArray:
        """The direction of each position at the base station: (H,)."""
        return self.positions.around.centre_rad

    @cached_property
    def precision(self) -> type:
        """The floating-point type in which frames are weighed.

        Large terms nearly cancel at a high SNR, which takes double precision.
        """
        modest = self.slot_snr.sum() * self.levels.max() < _SINGLE_PRECISION_SNR
        return np.float32 if modest and len(self.statistics.prior) > 1 else np.float64

    @cached_property
    def path_gain(self) -> PathGain:
        """The prior of the leading wave's gain for each kind and position: (V · H,)."""
        kind = np.repeat(np.arange(len(self.statistics.prior)), len(self.amplitude))
        by_kind = PathGain(self.statistics.steady, self.statistics.coherent)
        return by_kind.take(kind).astype(self.precision)

    @property
    def batch(self) -> int:
        """The number of users to weigh at a time, for their posteriors to stay in cache."""
        return max(1, 2**18 // (len(self.levels) * len(self.prior)))

    def work(self, data_beams: int) -> int:
        """Return about how many multiplications it takes to weigh one frame, and so many beams."""
        per_level = len(self.slot_snr) + _POSTERIOR_WORK
        return len(self.prior) * (data_beams + len(self.levels) * per_level)

    def data_gain(self, link: Link) -> Floats:
        """Return the mean gain of each of D data beams for each kind and position: (V · H, D).

        Scattered power comes in a few clusters, which a narrow beam mostly misses. So it counts by
        the beam's mean amplitude, not its mean gain. Only element errors scatter truly everywhere.
        """
        return self.positions.spread_gain(link.data_beams, self.statistics.served, 0.5)

    def log_likelihood(self, output: Complexes, beam: Ints | None = None) -> Floats:
        """Return the log-likelihood of the outputs, (F, L), under each hypothesis: (U, F, V · H).

        `beam`, (F, L), names each user's beams if they are not beam k in slot k.
        """
        if beam is None:
            return self._fixed_terms.log_likelihood(output, self.path_gain).transpose(1, 0, 2)
        evidence = Evidence(self, len(output))
        for slot in range(output.shape[1]):
            evidence.add(slot, output[:, slot], beam[:, slot])
        return evidence.log_likelihood()

    def posterior(self, log_likelihood: Floats) -> Floats:
        """Return the posterior of each kind and position, (F, V · H), summed over the levels.

        `log_likelihood` is (U, F, V · H).
        """
        odds = relative_odds(log_likelihood, axis=(0, 2), floor=-40)
        joint = np.einsum("u,ufh->fh", self.level_prior.astype(np.float32), odds)
        joint *= self.prior.astype(np.float32)
        return joint / joint.sum(axis=1, keepdims=True)

    def terms_in_slot(self, slot: int, beam: Ints) -> tuple[SlotTerms, Ints]:
        """Return the terms of the users' alignment beams, (F,), in a slot, and each user's row."""
        if self.of_every_beam:
            return self.of_every_beam, beam
        used, rows = np.unique(beam, return_inverse=True)
        return self._alignment_terms(np.full(len(used), self.slot_snr[slot]), used), rows

    def terms_of_beams(self, snr: float, beams: BeamPairs) -> SlotTerms:
        """Return the terms of any S beams of the same array, at one linear SNR: (S, U, V · H)."""
        scattered: Floats = np.zeros((1, len(beams)))
        if self.statistics.heard.any():
            scattered = self.positions.spread_gain(beams, self.statistics.heard, 1)
        amplitude = beams.amplitude(self.angle_rad, self.positions.ue_angle_rad)
        return self._terms(np.full(len(beams), snr), amplitude.T.copy(), scattered.T)

    @cached_property
    def of_every_beam(self) -> SlotTerms | None:
        """The terms of all B alignment beams, or None if they differ by slot or are too large."""
        beams = np.arange(self.amplitude.shape[1])
        if np.ptp(self.slot_snr) or self.scattered.size * len(self.levels) > _MAX_ENTRIES // 16:
            return None
        return self._alignment_terms(np.full(len(beams), self.slot_snr[0]), beams)

    @cached_property
    def _fixed_terms(self) -> SlotTerms:
        """The terms of beam k in slot k."""
        return self._alignment_terms(self.slot_snr, np.arange(len(self.slot_snr)))

    def _alignment_terms(self, snr: Floats, beam: Ints) -> SlotTerms:
        return self._terms(snr, self.amplitude.T[beam], self.scattered.T[beam])

    def _terms(self, snr: Floats, amplitude: Complexes, scattered: Floats) -> SlotTerms:
        """Return the terms of S beams, from their SNRs, (S,), amplitudes and scattered gains."""
        statistics = self.statistics
        snr_by_level = snr[:, None, None] * self.levels[:, None]
        signal: Floats = (snr_by_level * scattered[:, None]).astype(self.precision)
        if statistics.terms > 1:
            return SlotTerms.averaged(statistics.noise, signal, statistics.terms)
        if not statistics.uses_phases:
            return SlotTerms.gaussian(statistics.noise + signal)
        response = np.sqrt(snr_by_level) * np.tile(amplitude, len(statistics.prior))[:, None]
        response = response.astype(np.result_type(self.precision, np.complex64))
        return SlotTerms.gaussian(statistics.noise + signal, response)

    def draw_outputs(self, frames: int, rng: np.random.Generator) -> tuple[Complexes, Floats]:
        """Draw outputs of the fixed beams from the model, (F, L), with a weight for each frame.

        Rare kinds of frame can decide the outage, so all kinds are drawn equally often. The
        weights, (F,), make up for that, and sum to 1.
        """
        statistics, positions = self.statistics, len(self.amplitude)
        evened = self.prior / np.repeat(statistics.prior, positions)
        drawn = rng.choice(len(self.prior), frames, p=evened / evened.sum())
        kind, position = np.divmod(drawn, positions)
        weight = statistics.prior[kind] / np.bincount(kind)[kind]
        snr = rng.choice(self.levels, (frames, 1), p=self.level_prior) * self.slot_snr
        response = self.amplitude[position] * np.sqrt(snr)
        signal = np.zeros_like(response)
        if statistics.uses_phases:
            signal = response * self.path_gain.take(drawn[:, None]).astype(float).draw(rng)
        if statistics.heard.any():
            scattered = np.sqrt(snr * self.scattered[drawn]) * np.exp(1j * np.angle(response))
            signal = signal + scattered * complex_normal(snr.shape, rng)
        noise, count = statistics.noise, statistics.terms
        output = signal * count**0.5 + noise**0.5 * complex_normal(snr.shape, rng)
        if count > 1:  # The other correlations hold only noise.
            total = power(output) + noise * rng.standard_gamma(count - 1, snr.shape)
            output = np.sqrt(total / count) + 0j
        return output, weight / weight.sum()


class Evidence:
    """The log-likelihood of a model's hypotheses so far, for F users who each have their beams."""

    def __init__(self, model: Hypotheses, users: int) -> None:
        self._model = model
        shape = (users, len(model.levels), len(model.prior))
        self._running = RunningLikelihood(model.path_gain, shape)

    def add(self, slot: int, output: Complexes, beam: Ints) -> None:
        """Take in one slot's outputs, (F,), heard through the alignment beams `beam`, (F,)."""
        self._running.add(output, *self._model.terms_in_slot(slot, beam))

    def add_own_beams(self, snr: float, output: Complexes, beams: BeamPairs) -> None:
        """Take in one slot's outputs, (F,), where user f heard beam f of any F `beams`.

        `snr` is the slot's linear SNR at the cell edge, for a gain of 1.
        """
        self._running.add(output, self._model.terms_of_beams(snr, beams), slice(None))

    def log_likelihood(self) -> Floats:
        """Return the log-likelihood of the slots so far: (U, F, V · H)."""
        return self._running.log_likelihood().transpose(1, 0, 2)
