"""Decoders that weigh the evidence of the slots, in place of reading each as a bit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.data.margin import MARGIN_OUTAGE
from beamlink.phy.link import Link
from beamlink.phy.receivers.beam_rules import BeamPicker, BeamRules, Heard, rule_snrs
from beamlink.phy.receivers.cells import angle_cells
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Hypotheses, distance_levels, faded_levels
from beamlink.phy.receivers.likelihood import rayleigh_log_ratio, steady_log_ratio
from beamlink.phy.receivers.search import Decision, Reception

_MODEL_FRAMES = 4096  # So many are drawn from the model, to find the SNR that it expects to need.
_DEEP_FADE_MARGIN = 10**0.15


@dataclass(frozen=True, eq=False)
class SoftDecoder:
    """A decoder that names the likeliest sector under the sectored model of the beams.

    In that model, a slot has its full SNR inside its beam, and only noise outside. With `held`,
    the fading lasts for the frame. The model gives beams no phase, so the decoder then weighs the
    fade's magnitude as it weighs a distance, and takes each slot's phase to be unknown.
    """

    link: Link
    held: bool = False

    @cached_property
    def _log_prior(self) -> Floats:
        link = self.link.idealised()
        priors = []
        for end, prior in ((link.bs, link.population.angle), (link.ue, link.population.ue_angle)):
            cells = angle_cells(end, prior, 1)
            sector = end.sectors.locate(cells.angle_rad)
            inside = sector >= 0
            priors.append(np.bincount(sector[inside], cells.mass[inside], len(end.sectors)))
        return np.log(np.kron(*priors).round(12) + 1e-300)

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Decide each frame's sector, and ask for that sector's beam. `rng` breaks ties."""
        levels, probability = distance_levels(self.link)
        if self.held:
            levels, probability = faded_levels(levels, probability, 2)
        log_ratio = steady_log_ratio if self.held else rayleigh_log_ratio
        statistic, words = reception.statistic, self.link.codewords.T.astype(float)
        score = np.full((len(statistic), words.shape[1]), -np.inf)
        for level, share in zip(levels, probability, strict=True):
            evidence = log_ratio(statistic, level * self.link.ideal_snr)
            score = np.logaddexp(score, evidence @ words + np.log(share))
        score += self._log_prior
        sector = random_argmax(score, rng)
        return Decision(sector, sector, score=score)


@dataclass(frozen=True, eq=False)
class PosteriorDecoder:
    """A decoder that names the sector of most posterior probability, given the real patterns.

    Attributes:
        hypotheses: The receiver's model of the link.
        sectors: The number of sectors, K.
        outage: The outage of each of D data beams under each hypothesis, at the SNR of each of R
            rules, (R, V · H, D). Without it, the decoder asks for its sector's beam.
        picker: The way to choose a data beam from the expected outages.
    """

    hypotheses: Hypotheses
    sectors: int
    outage: Floats | None = None
    picker: BeamPicker = field(default_factory=BeamRules)

    @classmethod
    def least_outage(cls, link: Link, hypotheses: Hypotheses, rules: int) -> "PosteriorDecoder":
        """Return a decoder that weighs outage at the SNRs of the first so many `rules`."""
        gain, statistics = hypotheses.data_gain(link), hypotheses.statistics
        expected = _expected_snr(hypotheses, gain, adaptive=not link.codewords.size)
        outage = np.empty((rules, *gain.shape), np.float32)
        for rule, snr in enumerate(rule_snrs(expected, narrow_gain(hypotheses, gain))[:rules]):
            outage[rule] = np.maximum(statistics.outage(snr * gain), 1e-15)
        return cls(hypotheses, link.sector_count, outage)

    def picking_by(self, picker: BeamPicker) -> "PosteriorDecoder":
        """Return the same decoder with another way to pick its data beam."""
        return replace(self, picker=picker)

    @cached_property
    def membership(self) -> Floats:
        """A matrix with a 1 where a hypothesis lies in a sector: (V · H, K)."""
        return (self.hypotheses.sector[:, None] == np.arange(self.sectors)).astype(np.float32)

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Decide each frame's sector and data beam, for beam k in slot k. `rng` breaks ties."""
        return self.decide(reception.output, None, rng)

    def decide(self, output: Complexes, beam: Ints | None, rng: np.random.Generator) -> Decision:
        """Decide from outputs, (F, L), heard through `beam`, (F, L), or beam k in slot k."""
        model, decisions = self.hypotheses, []
        for start in range(0, len(output), model.batch):
            part = slice(start, start + model.batch)
            evidence = model.log_likelihood(output[part], None if beam is None else beam[part])
            decisions.append(self.conclude(model.posterior(evidence), output[part], rng))
        return joined(decisions)

    def conclude(self, posterior: Floats, output: Complexes, rng: np.random.Generator) -> Decision:
        """Decide from the posterior, (F, V · H), and the outputs that gave it, (F, L)."""
        score: Floats = posterior @ self.membership
        sector = random_argmax(score, rng)
        if (tables := self.outage) is None:
            return Decision(sector, sector, score=score)
        heard = Heard(output, sector, lambda rule, frames: posterior[frames] @ tables[rule])
        beam, score = self.picker(heard, rng)
        return Decision(sector, beam, score=score)


def joined(batches: list[Decision]) -> Decision:
    """Return the decisions of several batches of users as one. Each must have a score."""
    columns = zip(*((each.sector, each.data_beam, each.score) for each in batches), strict=True)
    sector, beam, score = map(np.concatenate, columns)
    return Decision(sector, beam, score=score)


def narrow_gain(model: Hypotheses, gain: Floats) -> float:
    """Return the best data beam's gain in the weakest 1% of frames. `gain` is (V · H, D)."""
    kinds, best = model.statistics.prior, _best_gain_by_kind(model, gain)
    order = np.argsort(best)
    weakest = order[np.searchsorted(np.cumsum(kinds[order]), MARGIN_OUTAGE)]
    return max(float(best[weakest]), 1e-9)


def _best_gain_by_kind(model: Hypotheses, gain: Floats) -> Floats:
    """Return the median over positions of the best data beam's gain: (V · H, D) -> (V,)."""
    return np.median(gain.max(axis=1).reshape(len(model.statistics.prior), -1), axis=1)


def snr_for_outage(outage_at: Callable[[float], float]) -> float:
    """Return the linear SNR at which `outage_at(snr)` falls to 1%, to within 0.3 dB."""
    low, high = -20.0, 60.0
    for _ in range(8):
        middle = (low + high) / 2
        above = outage_at(10 ** (middle / 10)) > MARGIN_OUTAGE
        low, high = (middle, high) if above else (low, middle)
    return 10 ** ((low + high) / 20)


def _expected_snr(model: Hypotheses, gain: Floats, *, adaptive: bool) -> float:
    """Return the linear SNR at which the model expects 1% outage, from draws with a fixed seed."""
    statistics = model.statistics
    if adaptive:  # Its beams depend on the frame. It ends near one narrow beam.
        best = _best_gain_by_kind(model, gain)
        margin = 8 if statistics.hears_angular_spread else 1  # Clusters mislead it more often.
        # Half of the outage is left for the frames that end elsewhere.
        return margin * snr_for_outage(
            lambda snr: 2 * float(statistics.prior @ statistics.outage(snr * best))
        )
    frames = min(_MODEL_FRAMES, 2**23 // len(model.prior))
    output, weight = model.draw_outputs(frames, np.random.default_rng(0))
    parts = np.split(output, range(model.batch, frames, model.batch))
    posterior = np.concatenate([model.posterior(model.log_likelihood(part)) for part in parts])

    def risk(snr: float) -> float:
        outage = np.maximum(statistics.outage(snr * gain), 1e-15)
        return float(weight @ (posterior @ outage.astype(np.float32)).min(axis=1))

    # Where deep fades set the outage, too low an SNR costs several dB, and too high a one little.
    return snr_for_outage(risk) * (_DEEP_FADE_MARGIN if len(statistics.prior) > 1 else 1)
