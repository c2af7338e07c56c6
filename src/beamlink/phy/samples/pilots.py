"""Pilot sequences of unit modulus and any length."""

import itertools
import math
from typing import Literal

import numpy as np

from beamlink._types import Complexes, Floats

PilotKind = Literal["zadoff-chu", "golay", "m-sequence"]


def pilot(kind: PilotKind, length: int, *, other: bool = False) -> Complexes:
    """Return a pilot, (length,). Golay and m-sequences are cut from the next natural length.

    With `other`, it is a neighbouring cell's pilot: the next Zadoff-Chu root, the other half of the
    Golay pair, or the m-sequence reversed.
    """
    if kind == "zadoff-chu":
        coprime = (root for root in itertools.count(2) if math.gcd(root, length) == 1)
        return zadoff_chu(length, next(coprime) if other else 1)
    if kind == "golay":
        first, second = golay_pair((length - 1).bit_length())
        sequence = second if other else first
    else:
        forward = m_sequence(max(2, length.bit_length()))
        sequence = forward[::-1] if other else forward
    return sequence[:length].astype(complex)


def zadoff_chu(length: int, root: int = 1) -> Complexes:
    """Return a Zadoff-Chu sequence, (length,), whose periodic autocorrelation has no sidelobes.

    Sample n is exp(−jπ root n (n + length mod 2) / length).

    Args:
        length: The number of samples.
        root: The sequence's index, which must be coprime to the length.

    >>> sequence = zadoff_chu(6)
    >>> bool(abs(np.vdot(sequence, np.roll(sequence, 1))) < 1e-12)
    True
    """
    index = np.arange(length, dtype=np.int64)
    half_turns = (index * (index + length % 2) % (2 * length)) * root % (2 * length)
    return np.exp(-1j * np.pi * half_turns / length)


def golay_pair(order: int) -> tuple[Floats, Floats]:
    """Return two ±1 sequences whose aperiodic autocorrelations cancel off the peak.

    Args:
        order: Each sequence has 2^order samples.

    >>> golay_pair(2)
    (array([ 1.,  1.,  1., -1.]), array([ 1.,  1., -1.,  1.]))
    """
    first = second = np.ones(1)
    for _ in range(order):
        first, second = np.r_[first, second], np.r_[first, -second]
    return first, second


def m_sequence(order: int) -> Floats:
    """Return a ±1 maximal-length sequence, whose periodic sidelobes are all −1.

    Args:
        order: The length of the shift register, at least 2. The sequence has 2^order − 1 samples.

    >>> sequence = m_sequence(3)
    >>> len(sequence), float(sequence @ np.roll(sequence, 1))
    (7, -1.0)
    """
    from scipy.signal import max_len_seq

    return 1.0 - 2.0 * max_len_seq(order)[0]
