"""The sample kernel: noise, signal and correlation fused in one loop that stores no sample."""

import math

import numpy as np
from numba import uint64

from beamlink._compiling import compiled
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.samples.noise import LANES, next_sample, start_stream

_ROWS_PER_SUM = 64  # Single precision is for short sums.


def matched_filter(
    amplitude: Complexes, pilot: Complexes, key: np.uint64, first_frame: int, slots: Ints
) -> Complexes:
    """Return the matched filter's output for each frame and slot, simulated sample by sample.

    For the pilot s, the samples are y[i] = amplitude · s[i] / ‖s‖ + n[i], with CN(0, 1) noise n.
    The output is z = sᴴy / ‖s‖. The call releases the interpreter lock, so run it in threads to
    use every core.

    Args:
        amplitude: The signal's complex amplitude, (F, S). |amplitude|² is the output's linear SNR.
        pilot: The pilot's samples s, (n,), on any scale.
        key: The seed of the noise. The same key, frame and slot always give the same noise.
        first_frame: The number of the frame in row 0. Later rows count on from it.
        slots: The number of the slot in each column, (S,).

    Returns:
        The outputs z, (F, S). |z|² is the detector's statistic.

    >>> z = matched_filter(np.full((1, 1), 1000j), np.ones(5000), np.uint64(1), 0, np.arange(1))
    >>> bool(abs(z[0, 0] - 1000j) < 5)
    True
    """
    real, imaginary = _in_lanes(pilot / np.linalg.norm(pilot))
    amplitude = np.ascontiguousarray(amplitude, dtype=np.complex64)
    return _sound(amplitude, real, imaginary, np.uint64(key), first_frame, slots.astype(np.int64))


def _in_lanes(samples: Complexes) -> Floats:
    """Return real and imaginary parts in zero-padded rows of LANES: (n,) -> (2, rows, LANES)."""
    parts = np.zeros((2, math.ceil(len(samples) / LANES) * LANES), dtype=np.float32)
    parts[:, : len(samples)] = samples.real, samples.imag
    return parts.reshape(2, -1, LANES)


@compiled
def _sound(
    amplitude: Complexes,
    real: Floats,
    imaginary: Floats,
    key: np.uint64,
    first_frame: int,
    slots: Ints,
) -> Complexes:
    state, sums = np.empty(4 * LANES, np.uint32), np.empty(2 * LANES, np.float32)
    output = np.zeros(amplitude.shape, np.complex128)
    for frame in range(amplitude.shape[0]):
        for column in range(amplitude.shape[1]):
            start_stream(state, key, first_frame + frame, slots[column])
            a_real, a_imaginary = amplitude[frame, column].real, amplitude[frame, column].imag
            for first_row in range(0, len(real), _ROWS_PER_SUM):
                sums[:] = 0
                for row in range(first_row, min(first_row + _ROWS_PER_SUM, len(real))):
                    for lane in range(LANES):
                        s_real, s_imaginary = real[uint64(row), lane], imaginary[uint64(row), lane]
                        n_real, n_imaginary = next_sample(state, lane)
                        y_real = a_real * s_real - a_imaginary * s_imaginary + n_real
                        y_imaginary = a_real * s_imaginary + a_imaginary * s_real + n_imaginary
                        sums[lane] += s_real * y_real + s_imaginary * y_imaginary
                        sums[LANES + lane] += s_real * y_imaginary - s_imaginary * y_real
                total_real = total_imaginary = np.float32(0)
                for lane in range(LANES):
                    total_real += sums[lane]
                    total_imaginary += sums[LANES + lane]
                output[frame, column] += complex(total_real, total_imaginary)
    return output
