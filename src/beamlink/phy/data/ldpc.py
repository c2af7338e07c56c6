"""A compiled sum-product decoder, on the flooding schedule as Sionna's is.

Messages are likelihood ratios P(0) / P(1), so it needs no logarithm and no tanh. Code blocks lie
across the vector lanes. One leaves when its checks hold, and the next takes its lane.
"""

import numpy as np
from numba import uint64

from beamlink._compiling import compiled, inlined
from beamlink._types import Bools, Floats, Ints

ITERATIONS = 20
_LANES = 64
_ONE = np.float32(1)
_MAX_TANH = np.float32(1 - 2**-23)  # A check passes on at most a ratio of 2²⁴.
_MIN_RATIO, _MAX_RATIO = np.float32(1e-30), np.float32(1e30)


@inlined
def _load_block(ratio: Floats, lane: int, channel: Floats, belief: Floats) -> None:
    """Put one code block's ratios, (n,), into a lane of `channel` and `belief`, (n, lanes)."""
    for bit in range(len(ratio)):
        channel[bit, lane] = belief[bit, lane] = ratio[bit]


@inlined
def _copy(source: Floats, target: Floats) -> None:
    """Copy an (n, lanes) array, in a loop that vectorises."""
    for bit in range(len(source)):
        for lane in range(_LANES):
            target[bit, lane] = source[bit, lane]


@inlined
def _gather(
    edges: tuple[int, int],
    columns: Ints,
    belief: Floats,
    message: Floats,
    continuing: Floats,
    scratch: tuple[Floats, Floats, Floats, Floats],
    unsatisfied: Floats,
) -> None:
    """Collect what the bits tell one check, whose `edges` are given by the first and their count.

    This fills `tanh`, each bit's P(0) − P(1) without this check's own last message, and `before`,
    the product of those of the earlier bits. It adds to `unsatisfied` in lanes whose hard
    decisions fail the check. `continuing` is 0 in a lane whose messages are another block's.
    """
    first, count = edges
    tanh, before, running, parity = scratch
    for lane in range(_LANES):
        running[lane] = parity[lane] = _ONE
    for place in range(count):
        edge, bit, at = uint64(first + place), uint64(columns[first + place]), uint64(place)
        for lane in range(_LANES):
            total = belief[bit, lane]
            sent = message[edge, lane] * continuing[lane] + (_ONE - continuing[lane])
            tanh[at, lane] = (total - sent) / (total + sent)
        for lane in range(_LANES):
            before[at, lane] = running[lane]
            running[lane] *= tanh[at, lane]
        for lane in range(_LANES):
            parity[lane] *= -_ONE if belief[bit, lane] < _ONE else _ONE
    for lane in range(_LANES):
        unsatisfied[lane] += _ONE - parity[lane]


@inlined
def _scatter(
    edges: tuple[int, int],
    columns: Ints,
    scratch: tuple[Floats, Floats, Floats, Floats],
    message: Floats,
    next_belief: Floats,
) -> None:
    """Send each bit of one check the product of the others' `tanh`, as a likelihood ratio."""
    first, count = edges
    tanh, before, after, _ = scratch
    for lane in range(_LANES):
        after[lane] = _MAX_TANH
    for place in range(count - 1, -1, -1):
        edge, bit, at = uint64(first + place), uint64(columns[first + place]), uint64(place)
        for lane in range(_LANES):
            others = min(max(before[at, lane] * after[lane], -_MAX_TANH), _MAX_TANH)
            message[edge, lane] = (_ONE + others) / (_ONE - others)
        for lane in range(_LANES):
            after[lane] *= tanh[at, lane]
        for lane in range(_LANES):
            total = next_belief[bit, lane] * message[edge, lane]
            next_belief[bit, lane] = min(max(total, _MIN_RATIO), _MAX_RATIO)


@compiled
def decode(ratio: Floats, starts: Ints, columns: Ints, kept: int) -> Bools:
    """Return the first `kept` bits of each block, from its channel's ratios: (B, n) -> (B, kept).

    Check c holds the bits `columns[starts[c] : starts[c + 1]]`.
    """
    blocks, bits = ratio.shape
    decided = np.empty((blocks, kept), np.bool_)
    channel = np.ones((bits, _LANES), np.float32)
    belief, next_belief = np.ones_like(channel), np.ones_like(channel)
    message = np.ones((len(columns), _LANES), np.float32)
    by_edge = np.empty((np.diff(starts).max(), _LANES), np.float32)
    by_lane = np.empty(_LANES, np.float32)
    scratch = by_edge, np.empty_like(by_edge), by_lane, np.empty_like(by_lane)
    unsatisfied, continuing = np.zeros(_LANES, np.float32), np.ones(_LANES, np.float32)
    block, iterations = np.full(_LANES, -1), np.zeros(_LANES, np.int64)  # A free lane holds −1.
    taken = done = 0
    while done < blocks:
        for lane in range(_LANES):
            continuing[lane], unsatisfied[lane] = 1, 0
            if block[lane] < 0 and taken < blocks:
                _load_block(ratio[taken], lane, channel, belief)
                block[lane], iterations[lane], continuing[lane] = taken, 0, 0
                taken += 1
        _copy(channel, next_belief)
        for check in range(len(starts) - 1):
            edges = starts[check], starts[check + 1] - starts[check]
            _gather(edges, columns, belief, message, continuing, scratch, unsatisfied)
            _scatter(edges, columns, scratch, message, next_belief)
        for lane in range(_LANES):
            iterations[lane] += 1
            if block[lane] >= 0 and (unsatisfied[lane] == 0 or iterations[lane] == ITERATIONS):
                final = next_belief if unsatisfied[lane] else belief
                for bit in range(kept):
                    decided[block[lane], bit] = final[bit, lane] < _ONE
                block[lane] = -1
                done += 1
        belief, next_belief = next_belief, belief
    return decided
