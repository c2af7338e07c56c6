"""Decoders that weigh the evidence of the slots, in place of reading each as a bit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.data.margin import MARGIN_OUTAGE
from beamlink.phy.link import Link
from beamlink.phy.receivers.beam_rules import BeamPicker, BeamRules, Heard, rule_snrs
from beamlink.phy.receivers.cells import angle_cells
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Hypotheses, distance_levels, faded_levels
from beamlink.phy.receivers.search import Decision, Reception

_IMAGINED_FRAMES = 4096
_CAUTION = 10**0.15


@dataclass(frozen=True, eq=False)
class SoftDecoder:
    """The likeliest sector under the sectored model: its SNR inside a beam, and noise outside.

    The model gives beams no phase, so a held fade is averaged over using magnitudes alone.
    """

    link: Link
    held: bool = False

    @cached_property
    def _log_prior(self) -> Floats:
        link = self.link.idealised()
        priors = []
        for end, prior in ((link.bs, link.population.angle), (link.ue, link.population.ue_angle)):
            cells = angle_cells(end, prior, 1)
            priors.append(
                np.bincount(
                    end.sectors.locate(cells.angle_rad) + 1, cells.mass, len(end.sectors) + 1
                )[1:]
            )
        return np.log(np.kron(*priors).round(12) + 1e-300)

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        levels, probability = distance_levels(self.link)
        if self.held:
            levels, probability = faded_levels(levels, probability, 2)
        statistic, words = reception.statistic, self.link.codewords.T.astype(float)
        score = np.full((len(statistic), words.shape[1]), -np.inf)
        for level, share in zip(levels, probability, strict=True):
            snr = level * self.link.ideal_snr
            if self.held:
                match = 2 * np.sqrt(snr * statistic)
                evidence = np.log(special.i0e(match)) + match - snr
            else:
                evidence = statistic * snr / (1 + snr) - np.log1p(snr)
            score = np.logaddexp(score, evidence @ words + np.log(share))
        score += self._log_prior
        sector = random_argmax(score, rng)
        return Decision(sector, sector, score=score)


@dataclass(frozen=True, eq=False)
class PosteriorDecoder:
    """The sector with the most posterior probability, given the real patterns.

    With `outage`, (R, H, D), that of each data beam at each rule's SNR, its `picker` chooses the
    data beam. Otherwise it asks for its sector's.
    """

    hypotheses: Hypotheses
    sectors: int
    outage: Floats | None = None
    picker: BeamPicker = field(default_factory=BeamRules)

    @classmethod
    def least_outage(cls, link: Link, hypotheses: Hypotheses, rules: int) -> "PosteriorDecoder":
        """Weigh outage at the SNRs of the first so many `rules`."""
        gain, statistics = hypotheses.data_gain(link), hypotheses.statistics
        expected = _expected_snr(hypotheses, gain, adaptive=not link.codewords.size)
        outage = np.empty((rules, *gain.shape), np.float32)
        for table, snr in zip(
            outage, rule_snrs(expected, narrow_gain(hypotheses, gain)), strict=False
        ):
            table[:] = np.maximum(statistics.outage(snr * gain), 1e-15)
        return cls(hypotheses, link.sector_count, outage)

    def picking_by(self, picker: BeamPicker) -> "PosteriorDecoder":
        """Return the same decoder with another way to pick its data beam."""
        return replace(self, picker=picker)

    @cached_property
    def membership(self) -> Floats:
        """1 where a position lies in a sector: (H, K)."""
        return (self.hypotheses.sector[:, None] == np.arange(self.sectors)).astype(np.float32)

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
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
        """Decide from the hypotheses' posterior, (F, H), and the outputs that gave it, (F, L)."""
        score: Floats = posterior @ self.membership
        sector = random_argmax(score, rng)
        if (tables := self.outage) is None:
            return Decision(sector, sector, score=score)
        heard = Heard(output, sector, lambda rule, frames: posterior[frames] @ tables[rule])
        beam, score = self.picker(heard, rng)
        return Decision(sector, beam, score=score)


def joined(batches: list[Decision]) -> Decision:
    """One decision from the scored ones of several batches of users."""
    columns = zip(*((each.sector, each.data_beam, each.score) for each in batches), strict=True)
    sector, beam, score = map(np.concatenate, columns)
    return Decision(sector, beam, score=score)


def narrow_gain(model: Hypotheses, gain: Floats) -> float:
    """Return what the best data beam gives the weakest 1% of frames. `gain` is (V · H, D)."""
    kinds = model.statistics.prior
    best = np.median(gain.max(axis=1).reshape(len(kinds), -1), axis=1)
    order = np.argsort(best)
    weakest = order[np.searchsorted(np.cumsum(kinds[order]), MARGIN_OUTAGE)]
    return max(float(best[weakest]), 1e-9)


def snr_for_outage(outage_at: Callable[[float], float]) -> float:
    """The linear SNR at which a receiver's expected outage falls to 1%, to 0.3 dB."""
    low, high = -20.0, 60.0
    for _ in range(8):
        middle = (low + high) / 2
        above = outage_at(10 ** (middle / 10)) > MARGIN_OUTAGE
        low, high = (middle, high) if above else (low, middle)
    return 10 ** ((low + high) / 20)


def _expected_snr(model: Hypotheses, gain: Floats, *, adaptive: bool) -> float:
    """Return the SNR at which the model expects 1% outage. It imagines frames with a fixed seed."""
    statistics = model.statistics
    if adaptive:  # Its beams depend on the frame. It ends near one narrow beam.
        best = np.median(gain.max(axis=1).reshape(len(statistics.prior), -1), axis=1)
        astray = 8 if statistics.heard[:, 1:-1].any() else 1  # Clusters mislead it more often.
        # Half of the outage is left for the frames that end elsewhere.
        return astray * snr_for_outage(
            lambda snr: 2 * float(statistics.prior @ statistics.outage(snr * best))
        )
    frames = min(_IMAGINED_FRAMES, 2**23 // len(model.prior))
    output, weight = model.imagine(frames, np.random.default_rng(0))
    parts = np.split(output, range(model.batch, frames, model.batch))
    posterior = np.concatenate([model.posterior(model.log_likelihood(part)) for part in parts])

    def risk(snr: float) -> float:
        outage = np.maximum(statistics.outage(snr * gain), 1e-15)
        return float(weight @ (posterior @ outage.astype(np.float32)).min(axis=1))

    # Where deep fades set the outage, too low an SNR costs several dB, and too high a one little.
    return snr_for_outage(risk) * (_CAUTION if len(statistics.prior) > 1 else 1)
