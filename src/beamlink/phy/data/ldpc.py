"""A compiled sum-product decoder, on the flooding schedule as Sionna's is.

Messages are likelihood ratios P(0) / P(1), so it needs no logarithm and no tanh. Code blocks lie
across the vector lanes. One leaves when its checks hold, and the next takes its lane.
"""

import numpy as np
from numba import uint64

from beamlink._compiling import compiled
from beamlink._types import Bools, Floats, Ints

ITERATIONS = 20
_LANES = 64
_SURE = np.float32(1 - 2**-23)  # A check passes on at most a ratio of 2²⁴.
_LEAST, _MOST = np.float32(1e-30), np.float32(1e30)


@compiled
def decode(ratio: Floats, starts: Ints, columns: Ints, kept: int) -> Bools:
    """The first `kept` bits of each block, from its channel's ratios: (B, n) -> (B, kept).

    Check c holds the bits `columns[starts[c] : starts[c + 1]]`.
    """
    (blocks, bits), one = ratio.shape, np.float32(1)
    decided = np.empty((blocks, kept), np.bool_)
    channel, belief = np.ones((bits, _LANES), np.float32), np.ones((bits, _LANES), np.float32)
    fresh, message = (
        np.ones((bits, _LANES), np.float32),
        np.ones((len(columns), _LANES), np.float32),
    )
    degree = np.diff(starts).max()
    sign, before = np.empty((degree, _LANES), np.float32), np.empty((degree, _LANES), np.float32)
    running, parity = np.empty(_LANES, np.float32), np.empty(_LANES, np.float32)
    broken, old = np.zeros(_LANES, np.float32), np.ones(_LANES, np.float32)
    block, age = np.full(_LANES, -1), np.zeros(_LANES, np.int64)
    taken = done = 0
    while done < blocks:
        for lane in range(_LANES):
            old[lane] = 1
            if block[lane] < 0 and taken < blocks:
                block[lane], age[lane], old[lane], taken = taken, 0, 0, taken + 1
                for bit in range(bits):
                    channel[bit, lane] = belief[bit, lane] = ratio[taken - 1, bit]
            broken[lane] = 0
        for bit in range(bits):
            for lane in range(_LANES):
                fresh[bit, lane] = channel[bit, lane]
        for check in range(len(starts) - 1):
            first, count = starts[check], starts[check + 1] - starts[check]
            for lane in range(_LANES):
                running[lane] = parity[lane] = one
            for place in range(count):
                edge, node, at = (
                    uint64(first + place),
                    uint64(columns[first + place]),
                    uint64(place),
                )
                for lane in range(_LANES):
                    total, sent = (
                        belief[node, lane],
                        message[edge, lane] * old[lane] + (one - old[lane]),
                    )
                    sign[at, lane] = (total - sent) / (total + sent)
                for lane in range(_LANES):
                    before[at, lane] = running[lane]
                    running[lane] *= sign[at, lane]
                for lane in range(_LANES):
                    parity[lane] *= -one if belief[node, lane] < one else one
            for lane in range(_LANES):
                broken[lane] += one - parity[lane]
                running[lane] = _SURE
            for place in range(count - 1, -1, -1):
                edge, node, at = (
                    uint64(first + place),
                    uint64(columns[first + place]),
                    uint64(place),
                )
                for lane in range(_LANES):
                    others = min(max(before[at, lane] * running[lane], -_SURE), _SURE)
                    message[edge, lane] = (one + others) / (one - others)
                for lane in range(_LANES):
                    running[lane] *= sign[at, lane]
                for lane in range(_LANES):
                    total = fresh[node, lane] * message[edge, lane]
                    fresh[node, lane] = min(max(total, _LEAST), _MOST)
        for lane in range(_LANES):
            age[lane] += 1
            if block[lane] >= 0 and (broken[lane] == 0 or age[lane] == ITERATIONS):
                final = fresh if broken[lane] else belief
                for bit in range(kept):
                    decided[block[lane], bit] = final[bit, lane] < one
                block[lane], done = -1, done + 1
        belief, fresh = fresh, belief
    return decided
