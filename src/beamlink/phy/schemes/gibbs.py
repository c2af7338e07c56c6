"""A compiled Gibbs sampler of the angles of P paths, whose gains are integrated out.

With `seen[l, g]` the amplitude of pilot l at angle g, the outputs are y = Σ_p α_p seen[:, g_p] + n,
for α_p ~ CN(0, 1 / P) and n ~ CN(0, I). Given the other paths, y is Gaussian with a covariance C,
and path p is at g with a probability in proportion to prior[g] · v · exp(v |bᴴ C⁻¹ y|²). There,
b = seen[:, g], and v = 1 / (P + bᴴ C⁻¹ b) is the variance of its gain.
"""

from typing import Any

import numpy as np
from numba import complex64, float32

from beamlink._compiling import compiled, decay, inlined
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.receivers.likelihood import rayleigh_evidence_kernel


@compiled
def sweep(
    seen: Floats, output: Complexes, prior: Floats, state: Ints, uniform: Floats
) -> tuple[Floats, Complexes, Ints]:
    """Move each path of C chains S times. `state`, (F, C, P), holds their angles, and is updated.

    `seen` is (F or 1, slots, 2, G), as real and imaginary parts, of which `output`, (F, L), has the
    first L slots. `uniform` is (F, C, S, P). It returns the mean power at each angle, (F, G), each
    path's last mean gain at each angle, (F, C, P, G), and the states after each sweep.
    """
    users, chains, sweeps, paths = uniform.shape
    slots, cells, least = output.shape[1], len(prior), np.float32(paths)
    spectrum = np.zeros((users, cells), np.float32)
    mean = np.zeros((users, chains, paths, cells), np.complex64)
    visited = np.empty(uniform.shape, np.int64)
    alone, given = np.empty((3, cells), np.float32), np.empty((3, cells), np.float32)
    work, basis = np.empty((2, cells), np.float32), np.empty((paths, slots), np.complex64)
    for user in range(users):
        own = seen[user % len(seen)]
        _correlate(own, output[user], alone)
        alone[2] = least
        for slot in range(slots):
            for g in range(cells):
                alone[2, g] += own[slot, 0, g] ** 2 + own[slot, 1, g] ** 2
        for chain in range(chains):
            at = state[user, chain]
            for turn in range(sweeps):
                for path in range(paths):
                    for row in range(3):
                        for g in range(cells):
                            given[row, g] = alone[row, g]
                    for other in range(paths - 1):
                        _explain(own, at[(path + 1 + other) % paths], other, basis, given, work)
                    total = _weigh(given, prior, least, work)
                    share = float32(1 / (chains * sweeps)) / total
                    for g in range(cells):
                        spectrum[user, g] += share * work[0, g] * (work[1, g] + 1) * given[2, g]
                    for g in range(cells if turn == sweeps - 1 else 0):
                        scale = work[0, g] * given[2, g] / total
                        mean[user, chain, path, g] = complex(
                            scale * given[0, g], scale * given[1, g]
                        )
                    left, cell = uniform[user, chain, turn, path] * total, 0
                    while cell < cells - 1 and left > work[0, cell]:
                        left, cell = left - work[0, cell], cell + 1
                    at[path] = cell
                visited[user, chain, turn] = at
    return spectrum, mean, visited


@inlined
def _correlate(seen: Floats, vector: Complexes, match: Floats) -> None:
    """The first two rows of `match` become seenᴴ vector."""
    match[:2] = 0
    for slot in range(len(vector)):
        real, imaginary = vector[slot].real, vector[slot].imag
        for g in range(seen.shape[2]):
            match[0, g] += seen[slot, 0, g] * real + seen[slot, 1, g] * imaginary
            match[1, g] += seen[slot, 0, g] * imaginary - seen[slot, 1, g] * real


@inlined
def _explain(
    seen: Floats, cell: int, known: int, basis: Complexes, given: Floats, work: Floats
) -> None:
    """Add a path at `cell` to C, where C⁻¹ = I − Σ u uᴴ over the `known` rows u of the basis.

    The rows of `given` are bᴴ C⁻¹ y, in two parts, and 1 / v.
    """
    slots, new = basis.shape[1], basis[known]
    for slot in range(slots):
        new[slot] = complex(seen[slot, 0, cell], seen[slot, 1, cell])
    for row in range(known):
        overlap = complex64(0)
        for slot in range(slots):
            wave = complex64(complex(seen[slot, 0, cell], seen[slot, 1, cell]))
            overlap += basis[row, slot].conjugate() * wave
        for slot in range(slots):
            new[slot] -= basis[row, slot] * overlap
    scale = float32(1) / np.sqrt(max(given[2, cell], float32(1)))
    for slot in range(slots):
        new[slot] *= scale
    real, imaginary = given[0, cell] * scale, given[1, cell] * scale
    _correlate(seen, new, work)
    for g in range(seen.shape[2]):
        given[0, g] -= work[0, g] * real - work[1, g] * imaginary
        given[1, g] -= work[0, g] * imaginary + work[1, g] * real
        given[2, g] -= work[0, g] ** 2 + work[1, g] ** 2


@inlined
def _weigh(given: Floats, prior: Floats, least: Any, work: Floats) -> Any:
    """Put each angle's odds and exponent in `work`, and v in `given`. Return the odds' sum."""
    top = total = float32(0)
    for g in range(len(prior)):
        match_power = given[0, g] ** 2 + given[1, g] ** 2
        work[1, g], given[2, g] = rayleigh_evidence_kernel(match_power, max(given[2, g], least))
    for g in range(len(prior)):
        top = max(top, work[1, g])
    for g in range(len(prior)):
        work[0, g] = decay(work[1, g] - top) * given[2, g] * prior[g]
        total += work[0, g]
    return total
