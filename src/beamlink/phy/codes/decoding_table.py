"""The hard decoder's exact output distribution, summed over every pattern of bits."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from beamlink._compiling import compiled_exactly
from beamlink._errors import InputError
from beamlink._types import Floats, Ints
from beamlink.phy.codes.code import binary_words, distances

MAX_TABLE_SLOTS = 20
_MAX_DISTANCES = 2**28
_LANES = 64


@dataclass(frozen=True, eq=False)
class DecodingTable:
    """The words that are nearest to every pattern of bits, for a code of so many `words`.

    For pattern u, they are `nearest[starts[u]:starts[u + 1]]`.
    """

    words: int
    starts: Ints
    nearest: Ints

    @staticmethod
    def feasible(words: int, length: int) -> bool:
        """Return whether a code of this size can be tabulated."""
        return length <= MAX_TABLE_SLOTS and words * 2**length <= _MAX_DISTANCES

    @classmethod
    def of(cls, words: Ints) -> "DecodingTable":
        """Return the table of (K, L) words. The latest tables are kept for reuse."""
        return cls._build(words.astype(np.uint8).tobytes(), *words.shape)

    @classmethod
    @lru_cache(maxsize=2)
    def _build(cls, packed: bytes, count: int, length: int) -> "DecodingTable":
        words = np.frombuffer(packed, np.uint8).reshape(count, length)
        if not cls.feasible(count, length):
            raise InputError(f"{count:,} words of {length} bits are too many to tabulate.")
        batch = max(1, 2**20 // count)
        ties, nearest = [], []
        for start in range(0, 2**length, batch):
            patterns = binary_words(np.arange(start, min(start + batch, 2**length)), length)
            distance = distances(patterns, words)
            tied = distance == distance.min(axis=1, keepdims=True)
            ties.append(tied.sum(axis=1))
            nearest.append(np.nonzero(tied)[1].astype(np.int32))
        return cls(count, np.r_[0, np.cumsum(np.concatenate(ties))], np.concatenate(nearest))

    def decoded_probability(self, ones: Floats, zeros: Floats) -> Floats:
        """Return the probability that each word is decoded, in each of A cases: (A, K).

        `ones` and `zeros`, (A, L), are the probabilities that each independent bit reads 1 and 0.
        Tied words share a pattern equally. Only positive terms are added, so tiny probabilities
        keep their relative precision.
        """
        cases = len(ones)
        lanes = min(_LANES, cases)
        bits = np.zeros((math.ceil(cases / lanes) * lanes, ones.shape[1], 2))
        bits[:cases, :, 0], bits[:cases, :, 1] = zeros, ones
        batches = np.ascontiguousarray(
            bits.reshape(-1, lanes, *bits.shape[1:]).transpose(0, 2, 3, 1)
        )
        decoded = _sum_patterns(batches, self.starts, self.nearest, self.words)
        return decoded.transpose(0, 2, 1).reshape(-1, self.words)[:cases]


@compiled_exactly
def _sum_patterns(bits: Floats, starts: Ints, nearest: Ints, words: int) -> Floats:
    """Return each word's total over all patterns: (batches, L, 2, lanes) -> (batches, K, lanes).

    Patterns that start with the same bits share the product of those bits' probabilities.
    """
    batches, length, _, lanes = bits.shape
    decoded = np.zeros((batches, words, lanes))
    prefix = np.ones((length + 1, lanes))
    for batch in range(batches):
        for pattern in range(2**length):
            first_changed = length - 1
            while first_changed > 0 and (pattern >> (length - 1 - first_changed)) & 1 == 0:
                first_changed -= 1
            for slot in range(first_changed, length):
                factor = bits[batch, slot, (pattern >> (length - 1 - slot)) & 1]
                before, after = prefix[slot], prefix[slot + 1]
                for lane in range(lanes):
                    after[lane] = before[lane] * factor[lane]
            share = 1.0 / (starts[pattern + 1] - starts[pattern])
            probability = prefix[length]
            for entry in range(starts[pattern], starts[pattern + 1]):
                total = decoded[batch, nearest[entry]]
                for lane in range(lanes):
                    total[lane] += share * probability[lane]
    return decoded
