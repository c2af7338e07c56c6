"""Decoders that weigh the evidence of the slots, in place of reading each as a bit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.data.margin import MARGIN_OUTAGE
from beamlink.phy.link import Link
from beamlink.phy.receivers.cells import angle_cells
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Hypotheses, distance_levels, faded_levels
from beamlink.phy.receivers.search import Decision, Reception

_REHEARSED_FRAMES = 4096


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

    With `outage`, (H, D), it asks for the data beam of least expected outage, else its sector's.
    """

    hypotheses: Hypotheses
    sectors: int
    outage: Floats | None = None

    @classmethod
    def least_outage(cls, link: Link, hypotheses: Hypotheses) -> "PosteriorDecoder":
        """Weigh outage at the SNR where the receiver expects its 1% to fall."""
        gain = hypotheses.data_gain(link)
        snr = _expected_snr(hypotheses, gain, adaptive=not link.codewords.size)
        outage = hypotheses.statistics.outage(snr * gain)
        return cls(hypotheses, link.sector_count, np.maximum(outage, 1e-15).astype(np.float32))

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
            decisions.append(self.conclude(model.posterior(evidence), rng))
        return joined(decisions)

    def conclude(self, posterior: Floats, rng: np.random.Generator) -> Decision:
        """Decide from the hypotheses' posterior, (F, H)."""
        score = posterior @ self.membership
        sector = random_argmax(score, rng)
        if self.outage is None:
            return Decision(sector, sector, score=score)
        score = -(posterior @ self.outage)
        return Decision(sector, random_argmax(score, rng), score=score)


def joined(batches: list[Decision]) -> Decision:
    """One decision from the scored ones of several batches of users."""
    columns = zip(*((each.sector, each.data_beam, each.score) for each in batches), strict=True)
    sector, beam, score = map(np.concatenate, columns)
    return Decision(sector, beam, score=score)


def snr_for_outage(outage_at: Callable[[float], float]) -> float:
    """The linear SNR at which a receiver's expected outage falls to 1%, to 0.3 dB."""
    low, high = -20.0, 60.0
    for _ in range(8):
        middle = (low + high) / 2
        above = outage_at(10 ** (middle / 10)) > MARGIN_OUTAGE
        low, high = (middle, high) if above else (low, middle)
    return 10 ** ((low + high) / 20)


def _expected_snr(model: Hypotheses, gain: Floats, *, adaptive: bool) -> float:
    """Rehearse frames drawn from the receiver's own model, always with the same random numbers."""
    statistics = model.statistics
    if adaptive:  # Its beams depend on the frame. It ends near one narrow beam.
        best = np.median(gain.max(axis=1).reshape(len(statistics.prior), -1), axis=1)
        odds = statistics.prior @ np.maximum(best, 1e-9) ** -statistics.slope
        astray = 8 if statistics.heard[:, 1:-1].any() else 1  # Clusters mislead it more often.
        return float(astray * (2 * odds / MARGIN_OUTAGE) ** (1 / statistics.slope))
    frames = min(_REHEARSED_FRAMES, 2**22 // len(model.prior))
    output = model.rehearse(frames, np.random.default_rng(0))
    parts = np.split(output, range(model.batch, frames, model.batch))
    posterior = np.concatenate([model.posterior(model.log_likelihood(part)) for part in parts])

    def risk(snr: float) -> float:
        outage = np.maximum(statistics.outage(snr * gain), 1e-15)
        return (posterior @ outage.astype(np.float32)).min(axis=1).mean()

    return snr_for_outage(risk)
