"""Spherical waves at an array's elements, in a loop that the compiler can vectorise."""

import math

import numpy as np

from beamlink._compiling import compiled
from beamlink._types import Complexes, Floats

# Taylor's series from the highest power down. Within ±π/2, they err by under 1e-13.
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1))
_CACHED = 2**15  # As many numbers as stay in the processor's cache.


def spherical_waves(towards: Floats, curvature: Floats, positions: Floats) -> Complexes:
    """Return (r / rₙ) exp(−j 2π (rₙ − r)) for A sources and N elements: (A, N).

    Args:
        towards: The unit vectors from the array's centre to the sources, (A, 3).
        curvature: Each source's 1 / r in wavelengths, (A,). It is 0 for a plane wave.
        positions: The elements' positions from the centre, in wavelengths, (3, N).
    """
    parts = np.empty((len(towards), 2, positions.shape[1]))
    _fill(np.ascontiguousarray(towards), np.ascontiguousarray(curvature), positions, parts)
    return parts[:, 0] + 1j * parts[:, 1]


def spherical_patterns(
    towards: Floats, curvature: Floats, positions: Floats, weights: Complexes
) -> Complexes:
    """Return `spherical_waves` @ `weights`ᵀ, (A, B), without holding all the waves at once."""
    towards, curvature = np.ascontiguousarray(towards), np.ascontiguousarray(curvature)
    elements = positions.shape[1]
    # The waves' real and imaginary parts stand side by side, so one real product serves.
    stacked = np.ascontiguousarray(np.vstack([weights.T, 1j * weights.T]), dtype=complex)
    patterns = np.empty((len(towards), len(weights)), complex)
    size = max(16, _CACHED // elements)
    parts = np.empty((min(size, len(towards)), 2, elements))
    for start in range(0, len(towards), size):
        some = slice(start, start + size)
        filled = parts[: len(towards[some])]
        _fill(towards[some], curvature[some], positions, filled)
        np.matmul(
            filled.reshape(len(filled), -1), stacked.view(float), out=patterns[some].view(float)
        )
    return patterns


@compiled
def _fill(towards: Floats, curvature: Floats, positions: Floats, parts: Floats) -> None:
    """Fill `parts`, (A, 2, N), with the waves' real and imaginary parts."""
    x, y, z = positions[0], positions[1], positions[2]
    squared = x * x + y * y + z * z
    for source in range(len(towards)):
        forward, u, v = towards[source, 0], towards[source, 1], towards[source, 2]
        bend, real, imaginary = curvature[source], parts[source, 0], parts[source, 1]
        for n in range(len(x)):
            # This is (rₙ² − r²) / r. Dividing it by 1 + rₙ / r gives rₙ − r without cancellation.
            excess = bend * squared[n] - 2 * (forward * x[n] + u * y[n] + v * z[n])
            ratio = math.sqrt(1 + bend * excess)
            reciprocal = 1 / (ratio * (1 + ratio))
            turns = -excess * ratio * reciprocal
            half = math.pi * (turns - np.floor(turns + 0.5))
            sine, cosine = 0.0, 0.0
            for term in _SINE:
                sine = sine * (half * half) + term
            for term in _COSINE:
                cosine = cosine * (half * half) + term
            sine *= half
            level = (1 + ratio) * reciprocal
            real[n] = level * (cosine * cosine - sine * sine)
            imaginary[n] = level * 2 * sine * cosine
