"""Simulated annealing of data beams over the few phases that coarse phase shifters can set."""

import numpy as np

from beamlink._compiling import compiled
from beamlink._types import Complexes, Floats, Ints

_SUPPORT = 192


def anneal(
    response: Complexes,
    served: Floats,
    states: Ints,
    levels: int,
    *,
    sweeps: int,
    heat: float,
    rng: np.random.Generator,
) -> Ints:
    """Phase states, (D, N), with less Σ_h served[d, h] / (1 + |amplitude[d, h]|²) for each beam d.

    That sum is close to the beam's outage, and quicker. `response`, (H, N), includes the elements'
    magnitudes and the data SNR. At first, a move that adds `heat` of a beam's cost is likely taken.
    """
    states = states.copy()
    turns = np.exp(2j * np.pi * np.arange(levels) / levels).astype(np.complex64)
    for beam, weight in enumerate(served):
        angles = np.argsort(weight)[-_SUPPORT:]
        part = np.ascontiguousarray(response[angles].T)
        parts = part.real.astype(np.float32), part.imag.astype(np.float32)
        chances = rng.random((sweeps, states.shape[1], 2), dtype=np.float32)
        _anneal(*parts, weight[angles].astype(np.float32), states[beam], turns, chances, heat)
    return states


@compiled
def _anneal(
    real: Floats,
    imaginary: Floats,
    weight: Floats,
    best: Ints,
    turns: Complexes,
    chances: Floats,
    heat: float,
) -> None:
    elements, angles = real.shape
    state = best.copy()
    sum_real, sum_imaginary = np.zeros(angles, np.float32), np.zeros(angles, np.float32)
    for n in range(elements):
        turn = turns[state[n]]
        sum_real += turn.real * real[n] - turn.imag * imaginary[n]
        sum_imaginary += turn.real * imaginary[n] + turn.imag * real[n]
    cost = least = (weight / (1 + sum_real**2 + sum_imaginary**2)).sum()
    for sweep in range(len(chances)):
        temperature = heat * (1 - sweep / len(chances)) ** 2
        for n in range(elements):
            trial = (state[n] + (1 if chances[sweep, n, 0] < 0.5 else len(turns) - 1)) % len(turns)
            change = turns[trial] - turns[state[n]]
            tried = np.float32(0)
            for h in range(angles):
                x = sum_real[h] + change.real * real[n, h] - change.imag * imaginary[n, h]
                y = sum_imaginary[h] + change.real * imaginary[n, h] + change.imag * real[n, h]
                tried += weight[h] / (np.float32(1) + x * x + y * y)
            if tried < cost * (1 - temperature * np.log(chances[sweep, n, 1] + np.float32(1e-12))):
                for h in range(angles):
                    sum_real[h] += change.real * real[n, h] - change.imag * imaginary[n, h]
                    sum_imaginary[h] += change.real * imaginary[n, h] + change.imag * real[n, h]
                state[n], cost = trial, tried
                if cost < least:
                    best[:], least = state, cost
