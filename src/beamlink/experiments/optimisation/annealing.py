"""Simulated annealing of data beams over the few phases that coarse phase shifters can set."""

import numpy as np

from beamlink._compiling import compiled
from beamlink._types import Complexes, Floats, Ints

_ANGLES_WEIGHED = 192  # Only the angles that a beam serves most count towards its cost.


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
    """Return phase states, (D, N), that give each data beam no more outage than `states` do.

    The cost of beam d is Σ_h served[d, h] / (1 + |amplitude[d, h]|²). This is close to the beam's
    outage, and quicker to find.

    Args:
        response: The array's response at H angles, (H, N), including the elements' magnitudes and
            the root of the data SNR.
        served: How many users at each angle ask for each beam, (D, H).
        states: The starting phases, in steps of 2π / `levels`, (D, N).
        levels: The number of phases that a shifter can set.
        sweeps: How many times to try a move at each element.
        heat: The first temperature. A move that adds this share of the cost is then taken with a
            probability of 1/e.
        rng: The source of the moves.
    """
    states = states.copy()
    phasors = np.exp(2j * np.pi * np.arange(levels) / levels).astype(np.complex64)
    for beam, weight in enumerate(served):
        angles = np.argsort(weight)[-_ANGLES_WEIGHED:]
        part = np.ascontiguousarray(response[angles].T)
        parts = part.real.astype(np.float32), part.imag.astype(np.float32)
        uniform = rng.random((sweeps, states.shape[1], 2), dtype=np.float32)
        _anneal(*parts, weight[angles].astype(np.float32), states[beam], phasors, uniform, heat)
    return states


@compiled
def _anneal(
    real: Floats,
    imaginary: Floats,
    weight: Floats,
    best: Ints,
    phasors: Complexes,
    uniform: Floats,
    heat: float,
) -> None:
    """Anneal one beam, and leave the states of least cost in `best`, (N,).

    `real` and `imaginary`, (N, H), are the parts of the response. `uniform`, (sweeps, N, 2), holds
    the random numbers that choose each move's direction and whether to take it.
    """
    elements, angles = real.shape
    state = best.copy()
    sum_real, sum_imaginary = np.zeros(angles, np.float32), np.zeros(angles, np.float32)
    for n in range(elements):
        phasor = phasors[state[n]]
        sum_real += phasor.real * real[n] - phasor.imag * imaginary[n]
        sum_imaginary += phasor.real * imaginary[n] + phasor.imag * real[n]
    cost = least = (weight / (1 + sum_real**2 + sum_imaginary**2)).sum()
    for sweep in range(len(uniform)):
        temperature = heat * (1 - sweep / len(uniform)) ** 2
        for n in range(elements):
            trial = (state[n] + (1 if uniform[sweep, n, 0] < 0.5 else len(phasors) - 1)) % len(
                phasors
            )
            change = phasors[trial] - phasors[state[n]]
            tried = np.float32(0)
            for h in range(angles):
                x = sum_real[h] + change.real * real[n, h] - change.imag * imaginary[n, h]
                y = sum_imaginary[h] + change.real * imaginary[n, h] + change.imag * real[n, h]
                tried += weight[h] / (np.float32(1) + x * x + y * y)
            if tried < cost * (1 - temperature * np.log(uniform[sweep, n, 1] + np.float32(1e-12))):
                for h in range(angles):
                    sum_real[h] += change.real * real[n, h] - change.imag * imaginary[n, h]
                    sum_imaginary[h] += change.real * imaginary[n, h] + change.imag * real[n, h]
                state[n], cost = trial, tried
                if cost < least:
                    best[:], least = state, cost
