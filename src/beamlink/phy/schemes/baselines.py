"""Three schemes from the literature that look for one path among H angles, and name its sector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.link import Link
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.receivers.cells import angle_cells
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Evidence
from beamlink.phy.receivers.likelihood import known_gain_log_likelihood, relative_odds
from beamlink.phy.receivers.search import Decision
from beamlink.phy.schemes.scheme import Observation
from beamlink.phy.schemes.tree_searches import nearest_half


@dataclass(frozen=True, eq=False)
class Angles:
    """The H directions among which a scheme looks for the path.

    Attributes:
        response: The array's response in each direction, (H, N).
        prior: The probability of each direction, (H,).
        sector: The sector of each direction, or −1 outside all sectors, (H,).
        sectors: The number of sectors, K.
    """

    response: Complexes
    prior: Floats
    sector: Ints
    sectors: int

    @classmethod
    def of(cls, link: Link, beams: ArrayBeams, per_lobe: int) -> "Angles":
        """Lay `per_lobe` directions to a lobe over the link's users, for the array of `beams`."""
        cells = angle_cells(link.bs, link.population.angle, per_lobe)
        sector = link.bs.sectors.locate(cells.angle_rad)
        response = beams.array.response(cells.angle_rad).astype(np.complex64)
        return cls(response, cells.mass, sector, link.sector_count)

    @cached_property
    def _run_starts(self) -> Ints:
        """The first direction of each run of neighbours that share a sector."""
        return np.flatnonzero(np.diff(self.sector, prepend=-2))

    def by_sector(self, values: Floats, combine: np.ufunc) -> Floats:
        """Combine the values in each sector by `np.add` or `np.maximum`: (F, H) -> (F, K).

        No value may be negative.
        """
        runs = combine.reduceat(values, self._run_starts, axis=1)
        owner = self.sector[self._run_starts]
        # An extra column, the last, takes the directions that are in no sector.
        total = np.zeros((len(values), self.sectors + 1), values.dtype)
        _, first = np.unique(owner, return_index=True)
        total[:, owner[first]] = runs[:, first]
        for run in np.setdiff1d(np.arange(len(owner)), first):  # A sector may wrap around.
            total[:, owner[run]] = combine(total[:, owner[run]], runs[:, run])
        return total[:, :-1]


def _best_sector(score: Floats, rng: np.random.Generator) -> Decision:
    sector = random_argmax(score, rng)
    return Decision(sector, sector, score=score)


@dataclass(frozen=True, eq=False)
class MatchingPursuit:
    """Orthogonal matching pursuit for one path. It fits by least squares, and needs no prior."""

    angles: Angles

    def decide(self, heard: Observation) -> Decision:
        """Name the sector of the direction whose response best fits the outputs."""
        expected = self.angles.response @ heard.weights.T * np.sqrt(heard.slot_snr)
        expected /= np.linalg.norm(expected, axis=1, keepdims=True) + 1e-300
        match = power(heard.output.astype(np.complex64) @ expected.conj().T.astype(np.complex64))
        return _best_sector(self.angles.by_sector(match, np.maximum), heard.rng)


@dataclass(frozen=True, eq=False)
class KnownGainMatching:
    """A genie's hiePM, which knows the path's complex gain, over a `tree` of beams, (2K − 2, N)."""

    angles: Angles
    tree: Complexes

    def pilots(self, heard: Observation) -> Complexes:
        """Return each user's weights for the next slot, (F, N): the node nearest to a half."""
        return self.tree[nearest_half(self._sector_posterior(heard), heard.rng)]

    def decide(self, heard: Observation) -> Decision:
        """Name the sector of most posterior probability."""
        return _best_sector(self._sector_posterior(heard), heard.rng)

    def _sector_posterior(self, heard: Observation) -> Floats:
        """Take in the latest slot, and return the sectors' posterior: (F, K)."""
        users, done = heard.output.shape
        if not done:
            heard.memory["log_posterior"] = np.tile(np.log(self.angles.prior), (users, 1))
        else:
            level = np.sqrt(heard.slot_snr[done - 1]) * heard.truth.gain[:, [done - 1]]
            sent = (heard.weights[:, -1] * level).astype(np.complex64)
            output = heard.output[:, -1:].astype(np.complex64)
            expected = sent @ self.angles.response.T
            heard.memory["log_posterior"] += known_gain_log_likelihood(output, expected)
        odds = relative_odds(heard.memory["log_posterior"], axis=1, floor=-60)
        leaves = self.angles.by_sector(odds, np.add)
        return leaves / leaves.sum(axis=1, keepdims=True).clip(1e-30)


@dataclass(frozen=True, eq=False)
class PosteriorSampling:
    """An adaptive scheme whose pilots are random beams in the shape of the posterior.

    It sounds w ∝ conj(A) diag(p) Aᵀ z, for the posterior p over angles and a fresh Gaussian z. The
    columns of A are the steering vectors, the rows of `response`, (H, N). The posterior is the
    decoder's, which integrates the gain out.
    """

    link: Link
    decoder: PosteriorDecoder
    response: Complexes

    def pilots(self, heard: Observation) -> Complexes:
        """Return each user's weights for the next slot: (F, N)."""
        users = len(heard.output)
        angles, elements = self.response.shape
        posterior = self._posterior(heard).reshape(users, -1, angles).sum(axis=1)
        probe = complex_normal((users, elements), heard.rng).astype(np.complex64)
        return (probe @ self.response.T * (posterior + np.float32(1e-12))) @ self.response.conj()

    def decide(self, heard: Observation) -> Decision:
        """Let the decoder decide from the posterior after the last slot."""
        return self.decoder.conclude(self._posterior(heard), heard.output, heard.rng)

    def _posterior(self, heard: Observation) -> Floats:
        """Take in the latest slot, and return the hypotheses' posterior: (F, V · H)."""
        model = self.decoder.hypotheses
        users, done = heard.output.shape
        if "evidence" not in heard.memory:
            heard.memory["evidence"] = Evidence(model, users)
        evidence = heard.memory["evidence"]
        if done:
            beams = BeamPairs(ArrayBeams(heard.array, heard.weights[:, -1]), self.link.ue.beams)
            evidence.add_own_beams(heard.slot_snr[done - 1], heard.output[:, -1], beams)
        return model.posterior(evidence.log_likelihood())
