"""Square QAM whose even bits set the real part, and whose odd bits the imaginary, as in 5G NR."""

import numpy as np

from beamlink._compiling import compiled, decay
from beamlink._types import Bools, Complexes, Floats


def modulate(bits: Bools, points: Complexes) -> Complexes:
    """Return the symbols of rows of bits: (B, symbols · order) -> (B, symbols).

    A symbol's bits, the most significant first, are its index in `points`.
    """
    order = len(points).bit_length() - 1
    grouped = bits.reshape(len(bits), -1, order).view(np.uint8)
    number = grouped[:, :, 0]
    for bit in range(1, order):
        number = number * 2 + grouped[:, :, bit]
    return points[number]


def bit_ratios(symbols: Complexes, noise_variance: Floats, points: Complexes) -> Floats:
    """Return each bit's P(0) / P(1), over all points: (B, symbols) -> (B, symbols · order)."""
    half = (len(points).bit_length() - 1) // 2
    on_axis = [
        sum((level >> bit & 1) << (2 * bit + 1) for bit in range(half)) for level in range(2**half)
    ]
    values = np.ascontiguousarray(symbols, np.complex64).view(np.float32)
    precision = np.repeat(1 / np.maximum(noise_variance, 1e-6).astype(np.float32), 2, axis=1)
    ratios = _ratios(values, precision, points[on_axis].real.astype(np.float32), half)
    return ratios.reshape(len(symbols), -1)


@compiled
def _ratios(values: Floats, precision: Floats, levels: Floats, half: int) -> Floats:
    blocks, count = values.shape
    ratios = np.empty((blocks, count // 2, half, 2), np.float32)
    nearest, likelihood = np.empty(count, np.float32), np.empty(count, np.float32)
    sums = np.empty((half, 2, count), np.float32)
    for block in range(blocks):
        value, inverse_noise = values[block], precision[block]
        nearest[:], sums[:] = 1e30, 0
        for level in levels:  # Squared distances, less the value's own square, which cancels.
            for i in range(count):
                nearest[i] = min(nearest[i], level * (level - value[i] - value[i]))
        for number in range(len(levels)):
            level = levels[number]
            for i in range(count):
                closer = nearest[i] - level * (level - value[i] - value[i])
                likelihood[i] = decay(min(closer * inverse_noise[i], np.float32(0)))
            for bit in range(half):
                total = sums[bit, number >> (half - 1 - bit) & 1]
                for i in range(count):
                    total[i] += likelihood[i]
        for bit in range(half):
            for i in range(count):
                ratios[block, i // 2, bit, i % 2] = sums[bit, 0, i] / sums[bit, 1, i]
    return ratios
