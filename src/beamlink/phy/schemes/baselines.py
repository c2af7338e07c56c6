"""Three schemes from the literature that look for one path among H angles, and name its sector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.link import Link
from beamlink.phy.receivers.adaptive import nearest_half
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.receivers.cells import angle_cells
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Evidence
from beamlink.phy.receivers.search import Decision
from beamlink.phy.schemes.scheme import Observation


@dataclass(frozen=True, eq=False)
class Angles:
    """H directions: their `response`, (H, N), and their `prior` and `sector`, (H,)."""

    response: Complexes
    prior: Floats
    sector: Ints
    sectors: int

    @classmethod
    def of(cls, link: Link, beams: ArrayBeams, per_lobe: int) -> "Angles":
        cells = angle_cells(link.bs, link.population.angle, per_lobe)
        sector = link.bs.sectors.locate(cells.angle_rad)
        response = beams.array.response(cells.angle_rad).astype(np.complex64)
        return cls(response, cells.mass, sector, link.sector_count)

    @cached_property
    def _runs(self) -> Ints:
        return np.flatnonzero(np.diff(self.sector, prepend=-2))

    def by_sector(self, values: Floats, combine: np.ufunc) -> Floats:
        """The sum or the largest of values, none negative, in each sector: (F, H) -> (F, K)."""
        runs, owner = combine.reduceat(values, self._runs, axis=1), self.sector[self._runs]
        total = np.zeros((len(values), self.sectors + 1), values.dtype)
        _, first = np.unique(owner, return_index=True)
        total[:, owner[first]] = runs[:, first]
        for run in np.setdiff1d(np.arange(len(owner)), first):  # A sector may wrap around.
            total[:, owner[run]] = combine(total[:, owner[run]], runs[:, run])
        return total[:, :-1]


def _best(score: Floats, rng: np.random.Generator) -> Decision:
    sector = random_argmax(score, rng)
    return Decision(sector, sector, score=score)


@dataclass(frozen=True, eq=False)
class MatchingPursuit:
    """Orthogonal matching pursuit for one path: the angle that best fits the outputs."""

    angles: Angles

    def decide(self, heard: Observation) -> Decision:
        expected = self.angles.response @ heard.weights.T * np.sqrt(heard.slot_snr)
        expected /= np.linalg.norm(expected, axis=1, keepdims=True) + 1e-300
        match = power(heard.output.astype(np.complex64) @ expected.conj().T.astype(np.complex64))
        return _best(self.angles.by_sector(match, np.maximum), heard.rng)


@dataclass(frozen=True, eq=False)
class KnownGainMatching:
    """hiePM over a `tree` of beams, (2K − 2, N), for a genie that knows the path's complex gain."""

    angles: Angles
    tree: Complexes

    def pilots(self, heard: Observation) -> Complexes:
        return self.tree[nearest_half(self._leaves(heard), heard.rng)]

    def decide(self, heard: Observation) -> Decision:
        return _best(self._leaves(heard), heard.rng)

    def _leaves(self, heard: Observation) -> Floats:
        users, done = heard.output.shape
        if not done:
            heard.memory["belief"] = np.tile(np.log(self.angles.prior), (users, 1))
        else:
            level = np.sqrt(heard.slot_snr[done - 1]) * heard.truth.gain[:, [done - 1]]
            sent = (heard.weights[:, -1] * level).astype(np.complex64)
            output = heard.output[:, -1:].astype(np.complex64)
            heard.memory["belief"] -= power(sent @ self.angles.response.T - output)
        belief = heard.memory["belief"]
        odds = np.exp(np.maximum(belief - belief.max(axis=1, keepdims=True), -60), dtype=np.float32)
        leaves = self.angles.by_sector(odds, np.add)
        return leaves / leaves.sum(axis=1, keepdims=True).clip(1e-30)


@dataclass(frozen=True, eq=False)
class PosteriorSampling:
    """Sound w ∝ conj(A) diag(p) Aᵀ z, for the posterior p over angles and a fresh Gaussian z.

    The columns of A are the steering vectors, the rows of `response`, (H, N). The posterior is the
    decoder's, which integrates the gain out.
    """

    link: Link
    decoder: PosteriorDecoder
    response: Complexes

    def pilots(self, heard: Observation) -> Complexes:
        users, (angles, elements) = len(heard.output), self.response.shape
        posterior = self._posterior(heard).reshape(users, -1, angles).sum(axis=1)
        probe = complex_normal((users, elements), heard.rng).astype(np.complex64)
        return (probe @ self.response.T * (posterior + np.float32(1e-12))) @ self.response.conj()

    def decide(self, heard: Observation) -> Decision:
        return self.decoder.conclude(self._posterior(heard), heard.output, heard.rng)

    def _posterior(self, heard: Observation) -> Floats:
        model, (users, done) = self.decoder.hypotheses, heard.output.shape
        evidence = heard.memory["evidence"] = heard.memory.get("evidence") or Evidence(model, users)
        if done:
            beams = BeamPairs(ArrayBeams(heard.array, heard.weights[:, -1]), self.link.ue.beams)
            terms = model.terms_of(heard.slot_snr[done - 1], beams)
            evidence.add_terms(heard.output[:, -1], terms, slice(None))
        return model.posterior(evidence.log_likelihood())
