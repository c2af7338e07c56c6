"""A compiled Gibbs sampler of the angles of P paths, whose gains are integrated out.

With b(g) the pilots' response at angle g, the outputs are y = Σ_p α_p b(g_p) + n, for
α_p ~ CN(0, 1 / P) and n ~ CN(0, I). Given the other paths, one path is the leading wave of
`phy.receivers.likelihood`, and the others and the noise have a covariance C. So the path is at g
with a probability in proportion to prior[g] · v · exp(v |bᴴ C⁻¹ y|²), where v = 1 / (P + bᴴ C⁻¹ b)
is the variance of its gain.

Complex values over the G angles are kept as two real rows, so that the loops over angles vectorise.
"""

from typing import Any

import numpy as np
from numba import complex64, float32

from beamlink._compiling import compiled, decay, inlined
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.receivers.likelihood import rayleigh_evidence_kernel

# The rows of `sums`: the two parts of the match bᴴ C⁻¹ y, and the precision 1 / v.
_REAL, _IMAGINARY, _PRECISION = range(3)
# The rows of `weighed`: each angle's odds, the exponent v |bᴴ C⁻¹ y|² in them, and v.
_ODDS, _EXPONENT, _VARIANCE = range(3)


@compiled
def sweep(
    response: Floats, output: Complexes, prior: Floats, state: Ints, uniform: Floats
) -> tuple[Floats, Complexes, Ints]:
    """Draw the angle of each of P paths anew, S times over, in C chains for each of F users.

    Args:
        response: The real and imaginary parts of b, (F or 1, slots, 2, G). Only the first L slots
            are used.
        output: The outputs of the L slots so far, (F, L).
        prior: The probability of each angle, (G,).
        state: The index of each path's angle, (F, C, P). It is updated in place.
        uniform: Random numbers between 0 and 1, (F, C, S, P).

    Returns:
        The mean power that comes from each angle, (F, G). Then each path's mean gain at each angle
        in the last sweep, times that angle's probability, (F, C, P, G). Then the state after each
        sweep, (F, C, S, P).
    """
    users, chains, sweeps, paths = uniform.shape
    slots, angles, prior_precision = output.shape[1], len(prior), np.float32(paths)
    spectrum = np.zeros((users, angles), np.float32)
    mean = np.zeros((users, chains, paths, angles), np.complex64)
    visited = np.empty(uniform.shape, np.int64)
    in_noise, sums = np.empty((3, angles), np.float32), np.empty((3, angles), np.float32)
    weighed, scratch = np.empty((3, angles), np.float32), np.empty((2, angles), np.float32)
    basis = np.empty((paths, slots), np.complex64)
    for user in range(users):
        own = response[user % len(response)]
        _sums_in_noise(own, output[user], prior_precision, in_noise)
        for chain in range(chains):
            at = state[user, chain]
            for turn in range(sweeps):
                for path in range(paths):
                    _copy_rows(in_noise, sums)
                    for other in range(paths - 1):
                        _add_path(own, at[(path + 1 + other) % paths], other, basis, sums, scratch)
                    total = _weigh(sums, prior, prior_precision, weighed)
                    _add_power(weighed, float32(1 / (chains * sweeps)) / total, spectrum[user])
                    if turn == sweeps - 1:
                        _mean_gain(sums, weighed, total, mean[user, chain, path])
                    at[path] = _draw(weighed[_ODDS], uniform[user, chain, turn, path] * total)
                visited[user, chain, turn] = at
    return spectrum, mean, visited


@inlined
def _sums_in_noise(response: Floats, output: Complexes, prior_precision: Any, sums: Floats) -> None:
    """Fill `sums` for a path that has only noise beside it, so that C = I."""
    _correlate(response, output, sums)
    sums[_PRECISION] = prior_precision
    for slot in range(len(output)):
        for g in range(response.shape[2]):
            sums[_PRECISION, g] += (
                response[slot, _REAL, g] ** 2 + response[slot, _IMAGINARY, g] ** 2
            )


@inlined
def _copy_rows(source: Floats, target: Floats) -> None:
    """Copy `source` into `target`. In Numba, a loop is quicker than assigning to a slice."""
    for row in range(len(source)):
        for g in range(source.shape[1]):
            target[row, g] = source[row, g]


@inlined
def _correlate(response: Floats, vector: Complexes, match: Floats) -> None:
    """Put the two parts of bᴴ · `vector`, for every angle, in the first two rows of `match`."""
    match[:2] = 0
    for slot in range(len(vector)):
        x, y = vector[slot].real, vector[slot].imag
        for g in range(response.shape[2]):
            match[_REAL, g] += response[slot, _REAL, g] * x + response[slot, _IMAGINARY, g] * y
            match[_IMAGINARY, g] += response[slot, _REAL, g] * y - response[slot, _IMAGINARY, g] * x


@inlined
def _add_path(
    response: Floats, angle: int, known: int, basis: Complexes, sums: Floats, scratch: Floats
) -> None:
    """Add a path at this `angle` to C, and update the `sums` to match.

    C⁻¹ = I − Σ u uᴴ over the first `known` rows u of the `basis`. The new path adds one more row.
    """
    slots, new = basis.shape[1], basis[known]
    for slot in range(slots):
        new[slot] = complex(response[slot, _REAL, angle], response[slot, _IMAGINARY, angle])
    for row in range(known):
        overlap = complex64(0)
        for slot in range(slots):
            wave = complex(response[slot, _REAL, angle], response[slot, _IMAGINARY, angle])
            overlap += basis[row, slot].conjugate() * complex64(wave)
        for slot in range(slots):
            new[slot] -= basis[row, slot] * overlap
    scale = float32(1) / np.sqrt(max(sums[_PRECISION, angle], float32(1)))
    for slot in range(slots):
        new[slot] *= scale
    x, y = sums[_REAL, angle] * scale, sums[_IMAGINARY, angle] * scale
    _correlate(response, new, scratch)
    for g in range(response.shape[2]):
        sums[_REAL, g] -= scratch[_REAL, g] * x - scratch[_IMAGINARY, g] * y
        sums[_IMAGINARY, g] -= scratch[_REAL, g] * y + scratch[_IMAGINARY, g] * x
        sums[_PRECISION, g] -= scratch[_REAL, g] ** 2 + scratch[_IMAGINARY, g] ** 2


@inlined
def _weigh(sums: Floats, prior: Floats, prior_precision: Any, weighed: Floats) -> Any:
    """Fill the rows of `weighed` from the `sums`, and return the total of the odds."""
    top = total = float32(0)
    for g in range(len(prior)):
        match_power = sums[_REAL, g] ** 2 + sums[_IMAGINARY, g] ** 2
        precision = max(sums[_PRECISION, g], prior_precision)  # Rounding may have left it lower.
        exponent, variance = rayleigh_evidence_kernel(match_power, precision)
        weighed[_EXPONENT, g], weighed[_VARIANCE, g] = exponent, variance
    for g in range(len(prior)):
        top = max(top, weighed[_EXPONENT, g])
    for g in range(len(prior)):
        weighed[_ODDS, g] = decay(weighed[_EXPONENT, g] - top) * weighed[_VARIANCE, g] * prior[g]
        total += weighed[_ODDS, g]
    return total


@inlined
def _add_power(weighed: Floats, share: Any, spectrum: Floats) -> None:
    """Add `share` times each angle's odds times the mean of |α|² there to the `spectrum`."""
    for g in range(len(spectrum)):
        spectrum[g] += (
            share * weighed[_ODDS, g] * (weighed[_EXPONENT, g] + 1) * weighed[_VARIANCE, g]
        )


@inlined
def _mean_gain(sums: Floats, weighed: Floats, total: Any, mean: Complexes) -> None:
    """Put each angle's probability times the mean of α there in `mean`."""
    for g in range(len(mean)):
        scale = weighed[_ODDS, g] * weighed[_VARIANCE, g] / total
        mean[g] = complex(scale * sums[_REAL, g], scale * sums[_IMAGINARY, g])


@inlined
def _draw(odds: Floats, target: Any) -> int:
    """Return the first angle at which the running sum of the `odds` reaches the `target`."""
    left, angle = target, 0
    while angle < len(odds) - 1 and left > odds[angle]:
        left, angle = left - odds[angle], angle + 1
    return angle
