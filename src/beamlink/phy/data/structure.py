"""A transport block's code as plain arrays, read from Sionna's blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.phy.data import ldpc

_MAX_RATIO = np.float32(np.exp(20))  # Sionna's limit, which its filler bits also get.


def _sparse_product(starts: Ints, columns: Ints, rows: np.ndarray) -> np.ndarray:
    """Return a sparse binary matrix, which has no empty row, times rows of packed bits."""
    return np.bitwise_xor.reduceat(rows[columns], starts[:-1], axis=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Structure:
    """The code of a transport block. Each sparse matrix is its rows' starts and its columns.

    Attributes:
        payload: The number of bits in a transport block.
        tb_crc: Each bit's share of the transport block's CRC.
        cb_crc: Each bit's share of its code block's CRC. Without such a CRC it has no columns.
        code_blocks: The number of code blocks.
        filler: Where a code block's zeros begin and end. Its parity bits follow them.
        check_starts, check_columns: The parity checks that bear on the bits sent.
        solve_starts, solve_columns: The matrix that turns the first `len(solve_starts) − 1` checks
            into as many parity bits. Each later check gives one more.
        places: Which of the code blocks' bits each sent bit is.
        scrambling: What is added to each sent bit.
    """

    payload: Ints
    tb_crc: Bools
    cb_crc: Bools
    code_blocks: Ints
    filler: Ints
    check_starts: Ints
    check_columns: Ints
    solve_starts: Ints
    solve_columns: Ints
    places: Ints
    scrambling: Bools

    @property
    def _length(self) -> int:
        return int(self.filler[1]) + len(self.check_starts) - 1

    def encode(self, bits: Bools) -> Bools:
        """Return the bits that are sent for each payload: (B, payload) -> (B, sent bits)."""
        parts = _with_crc(
            _with_crc(bits, self.tb_crc).reshape(len(bits) * self.code_blocks, -1), self.cb_crc
        )
        packed, (_, first) = np.packbits(parts.T, axis=1), self.filler
        word = np.zeros((self._length, packed.shape[1]), np.uint8)
        word[: len(packed)], core = packed, len(self.solve_starts) - 1
        starts = self.check_starts
        syndrome = _sparse_product(starts[: core + 1], self.check_columns[: starts[core]], word)
        word[first : first + core] = _sparse_product(
            self.solve_starts, self.solve_columns, syndrome
        )
        word[first + core :] = _sparse_product(starts, self.check_columns, word)[core:]
        words = np.unpackbits(word.T, axis=0, count=len(parts)).view(bool).reshape(len(bits), -1)
        return np.take(words, self.places, axis=1) ^ self.scrambling

    def decode(self, ratio: Floats) -> Bools:
        """Return the payloads, from each sent bit's P(0) / P(1): (B, sent bits) -> (B, payload)."""
        ratio = np.where(self.scrambling, 1 / ratio, ratio).clip(1 / _MAX_RATIO, _MAX_RATIO)
        source = np.full((self.code_blocks, self._length), len(self.places))
        source[:, slice(*self.filler)] += 1
        source.ravel()[self.places] = np.arange(len(self.places))
        others = np.broadcast_to(np.array([1, _MAX_RATIO], np.float32), (len(ratio), 2))
        blocks = np.take(np.hstack([ratio, others]), source.ravel(), axis=1).reshape(
            -1, self._length
        )
        kept = int(self.filler[0]) - self.cb_crc.shape[1]
        decided = ldpc.decode(blocks, self.check_starts, self.check_columns, kept)
        return decided.reshape(len(ratio), -1)[:, : self.payload]


def _with_crc(bits: Bools, shares: Bools) -> Bools:
    if not shares.shape[1]:
        return bits
    return np.hstack([bits, bits.astype(np.float32) @ shares.astype(np.float32) % 2 > 0])


def code_arrays(encoder: Any, numpy: Any, scrambling: Bools) -> dict[str, np.ndarray]:
    """Return the fields of a `Structure`, from Sionna's `TBEncoder`. `numpy` converts tensors."""
    code, blocks, lift = encoder.ldpc_encoder, int(encoder.num_cbs), int(encoder.ldpc_encoder.z)
    size, padded, sent = int(code.k), int(code.k_ldpc), int(code.n)
    block, place = np.divmod(np.argsort(numpy(encoder.output_perm_inv))[: len(scrambling)], sent)
    place += 2 * lift  # The first two columns of the base graph are not sent, nor are the zeros.
    place[place >= size] += padded - size
    checks = max(4 * lift, int(place.max()) + 1 - padded)
    matrix = code.pcm.tocsr()[:checks, : padded + checks]
    matrix.eliminate_zeros()
    row, column = np.nonzero(_inverse(matrix[: 4 * lift, padded : padded + 4 * lift].toarray() > 0))
    tb_crc = _crc_shares(encoder.tb_crc_encoder, int(encoder.k))
    return {
        "tb_crc": tb_crc,
        "cb_crc": _crc_shares(encoder.cb_crc_encoder, (len(tb_crc) + tb_crc.shape[1]) // blocks),
        "code_blocks": np.array(blocks),
        "filler": np.array([size, padded]),
        "check_starts": matrix.indptr.astype(np.int64),
        "check_columns": matrix.indices.astype(np.int64),
        "solve_starts": np.searchsorted(row, np.arange(4 * lift + 1)),
        "solve_columns": column,
        "places": block * (padded + checks) + place,
        "scrambling": scrambling,
    }


def _crc_shares(encoder: Any, bits: int) -> Bools:
    """Return each bit's share of the CRC, which is its power of x modulo the polynomial."""
    if encoder is None:
        return np.zeros((bits, 0), bool)
    length, polynomial = (
        int(encoder.crc_length),
        int("".join(str(int(c)) for c in encoder.crc_pol), 2),
    )
    remainder, shares = 1 << (length - 1), []
    for _ in range(bits):
        remainder <<= 1
        if remainder >> length:
            remainder ^= polynomial
        shares.append(remainder)
    return (np.array(shares[::-1])[:, None] >> np.arange(length)[::-1]) % 2 > 0


def _inverse(matrix: Bools) -> Bools:
    """Return the inverse of a square matrix over GF(2)."""
    count = len(matrix)
    rows = np.hstack([matrix, np.eye(count, dtype=bool)])
    for column in range(count):
        pivot = column + int(rows[column:, column].argmax())
        rows[[column, pivot]] = rows[[pivot, column]]
        others = np.flatnonzero(rows[:, column])
        rows[others[others != column]] ^= rows[column]
    return rows[:, count:]
