"""Adaptive searches over a binary tree of beams, in which node i of level l is beam 2^l − 2 + i."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.phy.receivers.bayesian import PosteriorDecoder, joined
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hiepm_kernel import Tracker, descend
from beamlink.phy.receivers.hypotheses import Evidence
from beamlink.phy.receivers.search import Decision, Reception
from beamlink.phy.schemes.frame import Frame


@dataclass(frozen=True, eq=False)
class Bisection:
    """A search that sounds both halves at each level, and keeps the one with more energy.

    Each half is sounded `repeats` times.
    The last half kept is the sector, unless a `decoder` weighs all the outputs at the end.
    """

    levels: int
    repeats: int = 1
    decoder: PosteriorDecoder | None = None

    def __call__(self, frame: Frame) -> Decision:
        """Align a frame's users, with one stage a level."""
        node, width, rng = np.zeros(frame.users, dtype=int), 2 * self.repeats, frame.rng
        outputs, beams = [], []
        for level in range(1, self.levels + 1):
            beams.append(2**level - 2 + 2 * node[:, None] + np.arange(width) % 2)
            outputs.append(frame.send(beams[-1]))
            node = 2 * node + _stronger_half(outputs[-1], rng)
        if self.decoder is None:
            return Decision(node, node)
        return self.decoder.decide(np.hstack(outputs), np.hstack(beams), rng)

    def last_half(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Retrace a search from its outputs, as a `Decoder`, and return the last half kept."""
        node = np.zeros(len(reception.output), dtype=int)
        for output in np.hsplit(reception.output, self.levels):
            node = 2 * node + _stronger_half(output, rng)
        return Decision(node, node)


def _stronger_half(output: Complexes, rng: np.random.Generator) -> Ints:
    """Return 0 or 1 from one level's outputs, in which the halves take turns: (F, 2 · repeats)."""
    return random_argmax(power(output).reshape(len(output), -1, 2).sum(axis=1), rng)


@dataclass(frozen=True, eq=False)
class PosteriorMatching:
    """Hierarchical posterior matching (hiePM), after Chiu, Ronquillo and Javidi.

    In each slot, follow the likelier half down the tree until the posterior of a node is at most
    1/2, and sound that node or its parent, whichever is nearer to 1/2.
    """

    levels: int
    slots: int
    decoder: PosteriorDecoder

    def __call__(self, frame: Frame) -> Decision:
        """Align a frame's users, with one stage a slot."""
        model, users, rng = self.decoder.hypotheses, frame.users, frame.rng
        output = np.zeros((users, self.slots), dtype=complex)
        beam = np.zeros((users, self.slots), dtype=int)
        evidence, terms, tracker = Evidence(model, users), model.of_every_beam, None
        if terms and terms.by_logarithm is None:
            tracker = Tracker(model, terms, self.decoder.sectors, users)
        leaves: Floats = model.posterior(evidence.log_likelihood()) @ self.decoder.membership
        for slot in range(self.slots):
            beam[:, slot] = nearest_half(leaves, rng)
            output[:, slot] = frame.send(beam[:, [slot]])[:, 0]
            if tracker:
                leaves = tracker.add(output[:, slot].copy(), beam[:, slot].copy())
            else:
                evidence.add(slot, output[:, slot], beam[:, slot])
                leaves = model.posterior(evidence.log_likelihood()) @ self.decoder.membership
        final = (tracker or evidence).log_likelihood()
        parts = (slice(first, first + model.batch) for first in range(0, users, model.batch))
        return joined(
            [self.decoder.conclude(model.posterior(final[:, at]), output[at], rng) for at in parts]
        )


def nearest_half(leaves: Floats, rng: np.random.Generator) -> Ints:
    """Return the node that hiePM sounds next, from each user's posterior over leaves, (F, 2^n)."""
    uniform = rng.random((leaves.shape[1].bit_length() - 1, len(leaves)))
    return descend(np.ascontiguousarray(leaves, np.float32), uniform)
