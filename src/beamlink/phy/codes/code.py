"""Binary codes as lists of words: one word a sector, one bit a slot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._errors import InputError
from beamlink._limits import MAX_CODEWORDS
from beamlink._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Code:
    """A binary code of K words of L bits. Each sector gets a word, and each slot is a bit.

    Attributes:
        words: One word a row, (K, L), in zeros and ones.

    >>> Code(np.array([[0, 0, 0], [1, 1, 1]])).correctable_errors
    1
    """

    words: Ints

    def __len__(self) -> int:
        return len(self.words)

    @property
    def length(self) -> int:
        """The number of bits in a word, L."""
        return self.words.shape[1]

    @property
    def weights(self) -> Ints:
        """The number of ones in each word: (K,)."""
        return self.words.sum(axis=1, dtype=int)

    @cached_property
    def minimum_distance(self) -> int:
        """The least Hamming distance between two words, or 2L + 1 for a code of one word."""
        least = 2 * self.length + 1
        for start in range(0, len(self) - 1, 256):
            distance = distances(self.words[start : start + 256], self.words[start:])
            np.fill_diagonal(distance, np.inf)
            least = min(least, int(distance.min()))
        return least

    @property
    def correctable_errors(self) -> int:
        """The largest number ε of bit errors that are always corrected."""
        return max(self.minimum_distance - 1, 0) // 2

    def subcode(self, size: int) -> "Code":
        """Return the code of `size` of the words, picked greedily to lie far apart, in order."""
        if size > len(self):
            raise InputError(f"code.size is {size}, but the code has only {len(self)} words.")
        nearest = np.full(len(self), np.inf)
        chosen = np.zeros(len(self), dtype=bool)
        signs = (1 - 2 * self.words.astype(np.float32)) / 2
        for _ in range(size):
            word = nearest.argmax()
            chosen[word] = True
            nearest = np.minimum(nearest, self.length / 2 - 2 * signs @ signs[word])
        return Code(self.words[chosen])

    def coset(self, offset: Ints) -> "Code":
        """Return the code with an (L,) offset added to each word modulo 2. Distances are kept."""
        return Code(self.words ^ offset.astype(self.words.dtype))


def distances(first: Ints, second: Ints) -> Floats:
    """Return the Hamming distances between two lists of words: (A, L), (B, L) -> (A, B)."""
    first_bits, second_bits = first.astype(np.float32), second.astype(np.float32)
    return first_bits @ (1 - 2 * second_bits).T + second_bits.sum(axis=1)


def binary_words(values: Ints, length: int) -> Ints:
    """Return integers as rows of bits, the most significant first: (K,) -> (K, length)."""
    return ((values[:, None] >> np.arange(length - 1, -1, -1)) & 1).astype(np.uint8)


def linear_code(generator: Ints, size: int | None = None) -> Code:
    """Return the code that a generator spans, with its words in the order of their messages.

    Args:
        generator: Independent rows of zeros and ones, (k, L).
        size: If given, only a subcode of this many words is returned. A code that is too large to
            list is first cut to 2^14 words, by adding up every 14th row, so that every slot stays
            in use.

    >>> linear_code(np.array([[1, 1, 0], [0, 1, 1]])).words.tolist()
    [[0, 0, 0], [0, 1, 1], [1, 1, 0], [1, 0, 1]]
    """
    if size is None:
        require_listable(2 ** len(generator))
    dimension = min(len(generator), MAX_CODEWORDS.bit_length() - 1)
    rows = np.zeros((dimension, generator.shape[1]), dtype=np.uint8)
    for row in range(dimension):
        rows[row] = generator[row::dimension].sum(axis=0) % 2
    code = Code(binary_words(np.arange(2**dimension), dimension) @ rows % 2)
    return code if size is None else code.subcode(size)


def row_reduce(matrix: Ints) -> tuple[Ints, list[int]]:
    """Return the non-zero rows of the reduced echelon form over GF(2), and their pivot columns."""
    rows = matrix.astype(np.uint8)
    pivots: list[int] = []
    for column in range(rows.shape[1]):
        done = len(pivots)
        if (below := np.flatnonzero(rows[done:, column])).size:
            rows[[done, done + below[0]]] = rows[[done + below[0], done]]
            others = (rows[:, column] == 1) & (np.arange(len(rows)) != done)
            rows[others] ^= rows[done]
            pivots.append(column)
    return rows[: len(pivots)], pivots


def null_space(parity_check: Ints) -> Ints:
    """Return a generator of the words that pass every check. Checks may be redundant."""
    reduced, pivots = row_reduce(parity_check)
    free = np.setdiff1d(np.arange(parity_check.shape[1]), pivots)
    generator = np.eye(parity_check.shape[1], dtype=np.uint8)[free]
    generator[:, pivots] = reduced[:, free].T
    return generator


def require_listable(words: int) -> None:
    """Refuse a code with more words than there can be sectors."""
    if words > MAX_CODEWORDS:
        shown = f"{words:,}" if words < 10**9 else f"about 2^{words.bit_length() - 1}"
        raise InputError(
            f"the code has {shown} words, and the limit is {MAX_CODEWORDS:,}. "
            "Set code.size to use a subcode, for example code.size = 64."
        )
