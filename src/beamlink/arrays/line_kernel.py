"""A uniform line's patterns, Σ_n w_n exp(j n φ), without forming its responses."""

import numpy as np

from beamlink._compiling import compiled
from beamlink._types import Complexes, Floats, Ints

_CACHED = 2**15  # As many numbers as stay in the processor's cache.


def every_pattern(step_rad: Floats, scale: Floats, weights: Complexes) -> Complexes:
    """Return the amplitudes of (B, N) weights in A directions: (A, B).

    `step_rad`, (A,), is the phase step φ between elements, and `scale`, (A,), multiplies the
    result.
    Elements on either side of the centre pair up into a cosine and a sine, which halves the work.
    """
    elements, half = weights.shape[1], (weights.shape[1] + 1) // 2
    upper, lower = weights[:, -half:].T, weights[:, half - 1 :: -1].T
    folded = np.ascontiguousarray(np.vstack([upper + lower, 1j * (upper - lower)]), dtype=complex)
    if elements % 2:  # The middle element was paired with itself.
        folded[0] /= 2
    patterns, size = np.empty((len(step_rad), len(weights)), complex), max(64, _CACHED // elements)
    waves = np.empty((2 * half, min(size, len(step_rad))), float)
    for start in range(0, len(step_rad), size):
        part = slice(start, start + size)
        if len(step_rad[part]) < waves.shape[1]:
            waves = np.empty((2 * half, len(step_rad[part])), float)
        _waves(step_rad[part], elements, waves)
        np.matmul(waves.T, folded.view(float), out=patterns[part].view(float))
        _scale_rows(patterns[part], waves[half - 1], waves[-1], scale[part])
    return patterns


@compiled
def _waves(step_rad: Floats, elements: int, waves: Floats) -> None:
    """Fill `waves`, (2 ⌈N/2⌉, A), with cos kφ and then sin kφ, for distances k from the centre."""
    half, count = (elements + 1) // 2, len(step_rad)
    turn = np.empty((2, count))
    for a in range(count):
        cosine, sine = np.cos(step_rad[a] / 2), np.sin(step_rad[a] / 2)
        turn[0, a], turn[1, a] = cosine * cosine - sine * sine, 2 * cosine * sine
        waves[0, a], waves[half, a] = (1.0, 0.0) if elements % 2 else (cosine, sine)
    for k in range(1, half):
        real, imaginary, last_real, last_imaginary = (
            waves[k],
            waves[half + k],
            waves[k - 1],
            waves[half + k - 1],
        )
        for a in range(count):
            real[a] = last_real[a] * turn[0, a] - last_imaginary[a] * turn[1, a]
        for a in range(count):
            imaginary[a] = last_real[a] * turn[1, a] + last_imaginary[a] * turn[0, a]


@compiled
def _scale_rows(patterns: Complexes, real: Floats, imaginary: Floats, scale: Floats) -> None:
    """Multiply each row of `patterns` in place by its scale and by the phasor of the centre."""
    for a in range(len(patterns)):
        factor = complex(real[a] * scale[a], imaginary[a] * scale[a])
        for beam in range(patterns.shape[1]):
            patterns[a, beam] *= factor


def chosen_patterns(step_rad: Floats, scale: Floats, weights: Complexes, beam: Ints) -> Complexes:
    """Return only the entries `beam[a, s]` of `every_pattern`: (A, S)."""
    if beam.size and not -len(weights) <= beam.min() <= beam.max() < len(weights):
        raise IndexError(f"there are {len(weights)} beams")
    rows = np.require(weights, complex, ["C", "W"])
    return _horner(step_rad, scale, rows, np.require(beam, np.int64, ["C", "W"]))


@compiled
def _horner(step_rad: Floats, scale: Floats, weights: Complexes, beam: Ints) -> Complexes:
    """Evaluate each chosen pattern by Horner's rule, on four interleaved sums."""
    patterns, elements = np.empty(beam.shape, np.complex128), weights.shape[1]
    whole = elements - elements % 4
    for a in range(len(beam)):
        turn = complex(np.cos(step_rad[a]), np.sin(step_rad[a]))
        stride = (turn * turn) * (turn * turn)
        for column in range(beam.shape[1]):
            row, first, second, third, fourth = weights[beam[a, column]], 0j, 0j, 0j, 0j
            for n in range(elements - 1, whole - 1, -1):
                first = first * turn + row[n]
            for n in range(whole - 4, -1, -4):
                first, second = first * stride + row[n], second * stride + row[n + 1]
                third, fourth = third * stride + row[n + 2], fourth * stride + row[n + 3]
            patterns[a, column] = scale[a] * (
                first + turn * (second + turn * (third + turn * fourth))
            )
    return patterns
