"""Decoders that need only the codewords. Each asks for its decoded sector's data beam."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.phy.codes.code import distances
from beamlink.phy.receivers.search import Decision, Reception


def random_argmax(score: Floats, rng: np.random.Generator) -> Ints:
    """Return the best column of each row, with ties broken uniformly at random: (F, K) -> (F,)."""
    tied = np.cumsum(score == score.max(axis=1, keepdims=True), axis=1, dtype=np.int32)
    return (tied > (rng.random(len(score)) * tied[:, -1])[:, None]).argmax(axis=1)


@dataclass(frozen=True, eq=False)
class HardDecoder:
    """A `Decoder` that picks the word nearest to the detected bits in Hamming distance.

    Attributes:
        codewords: The word of each sector, (K, L).

    >>> decode = HardDecoder(np.array([[0, 0, 0], [1, 1, 1]]))
    >>> decode(Reception(np.array([[3, 0, 3]]), np.ones(3)), np.random.default_rng(0)).sector
    array([1])
    """

    codewords: Ints

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Return each user's sector, and that sector's data beam. `rng` breaks ties."""
        sector = random_argmax(-distances(reception.bits.view(np.uint8), self.codewords), rng)
        return Decision(sector, sector)


@dataclass(frozen=True, eq=False)
class StrongestSlotDecoder:
    """A `Decoder` that picks the sector of the slot with the largest statistic.

    Attributes:
        codewords: The word of each sector, (K, L). Each must have exactly one 1.

    >>> decode = StrongestSlotDecoder(np.eye(3, dtype=int))
    >>> decode(Reception(np.array([[1, 2, 3j]]), np.ones(3)), np.random.default_rng(0)).sector
    array([2])
    """

    codewords: Ints

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Return each user's sector, and that sector's data beam. `rng` breaks ties."""
        score = reception.statistic[:, self.codewords.argmax(axis=1)]
        sector = random_argmax(score, rng)
        return Decision(sector, sector, score=score)
