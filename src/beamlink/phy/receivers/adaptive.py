"""Adaptive searches over a binary tree of beams, in which node i of level l is beam 2^l − 2 + i."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays.beams import power
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Evidence
from beamlink.phy.receivers.search import Decision, Sounder


@dataclass(frozen=True, eq=False)
class Bisection:
    """At each level, sound both halves `repeats` times and keep the one with more energy.

    The last half kept is the sector, unless a `decoder` weighs all the outputs at the end.
    """

    levels: int
    repeats: int = 1
    decoder: PosteriorDecoder | None = None

    def __call__(self, sound: Sounder, users: int, rng: np.random.Generator) -> Decision:
        node, width = np.zeros(users, dtype=int), 2 * self.repeats
        outputs, beams = [], []
        for level in range(1, self.levels + 1):
            beams.append(2**level - 2 + 2 * node[:, None] + np.arange(width) % 2)
            outputs.append(sound((level - 1) * width + np.arange(width), beams[-1]))
            node = 2 * node + random_argmax(
                power(outputs[-1]).reshape(users, -1, 2).sum(axis=1), rng
            )
        if self.decoder is None:
            return Decision(node, node)
        return self.decoder.decide(np.hstack(outputs), np.hstack(beams), rng)


@dataclass(frozen=True, eq=False)
class PosteriorMatching:
    """Hierarchical posterior matching (hiePM), after Chiu, Ronquillo and Javidi.

    In each slot, follow the likelier half down the tree until the posterior of a node is at most
    1/2, and sound that node or its parent, whichever is nearer to 1/2.
    """

    levels: int
    slots: int
    decoder: PosteriorDecoder

    def __call__(self, sound: Sounder, users: int, rng: np.random.Generator) -> Decision:
        model = self.decoder.hypotheses
        output = np.zeros((users, self.slots), dtype=complex)
        beam = np.zeros((users, self.slots), dtype=int)
        evidence = Evidence(model, users)
        for slot in range(self.slots):
            beam[:, slot] = nearest_half(
                model.posterior(evidence.log_likelihood()) @ self.decoder.membership, rng
            )
            output[:, slot] = sound(np.array([slot]), beam[:, [slot]])[:, 0]
            evidence.add(slot, output[:, slot], beam[:, slot])
        return self.decoder.decide(output, beam, rng)


def nearest_half(leaves: Floats, rng: np.random.Generator) -> Ints:
    """The node that hiePM sounds next, from each user's posterior over the leaves: (F, 2^n)."""
    users = np.arange(len(leaves))
    node = np.zeros(len(leaves), dtype=int)
    best, best_gap = node, np.full(len(leaves), np.inf)
    for level in range(1, leaves.shape[1].bit_length()):
        halves = leaves.reshape(len(leaves), 2 ** (level - 1), 2, -1)[users, node].sum(axis=2)
        side = random_argmax(halves, rng)
        node = 2 * node + side
        gap = np.abs(halves[users, side] - 0.5)  # Mass only falls on the way down.
        best = np.where(gap < best_gap, 2**level - 2 + node, best)
        best_gap = np.minimum(gap, best_gap)
    return best
