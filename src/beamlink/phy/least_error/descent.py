"""Descend on each beam's error probability, with free weights or within the hardware's limits."""

from dataclasses import replace

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import Hardware, unit_norm
from beamlink.arrays.synthesis.variables import BeamVariables
from beamlink.channels.fading import complex_normal
from beamlink.phy.least_error.objective import SlotErrors

_LEAST_FREE_STEPS, _MOST_FREE_STEPS, _REMEMBERED_STEPS = 100, 800, 30
_FREE_WORK = 3e8  # Cells times elements times steps. Large arrays gain least from the last steps.
_LIMITED_STEPS, _FIRST_STEP, _LAST_STEP = 500, 0.3, 0.004
# Quantised phases are fixed a few at a time. Steps stay long, so that the rest can make up for it.
_FREEZING_STEPS, _LAST_QUANTISED_STEP = range(100, 480, 6), 0.08
_FINE_BITS = 6
_STARTS = 3


def descend(objective: SlotErrors, weights: Complexes, hardware: Hardware) -> Complexes:
    """Return settable weights of less error than the settable `weights`: (B, N) -> (B, N)."""
    elements = weights.shape[1]
    if (hardware.rf_chains or 0) >= max(elements, 2):  # Such an array can set any weights.
        hardware = replace(hardware, rf_chains=None, phase_bits=None, constant_modulus=False)
    if not hardware.restricts_weights:
        return _free_descent(objective, weights, hardware.live(elements))
    # Limits leave many local minima, so some starts are disturbed. They are the same in every run.
    beams = np.tile(np.arange(len(weights)), _STARTS)
    noise = unit_norm(complex_normal((len(beams), elements), np.random.default_rng(0)))
    noise[: len(weights)] = 0
    found, errors = _limited_descent(objective.only(beams), weights[beams] + noise, hardware)
    best = errors.reshape(_STARTS, -1).argmin(axis=0)
    return found.reshape(_STARTS, -1, elements)[best, np.arange(len(weights))]


def _free_descent(objective: SlotErrors, weights: Complexes, live: Floats) -> Complexes:
    """Run L-BFGS on the sum of the logarithms of the beams' errors, so that all count alike."""
    from scipy.optimize import minimize

    def value_and_gradient(parts: Floats) -> tuple[float, Floats]:
        unscaled = parts.view(complex).reshape(weights.shape)
        norm = np.linalg.norm(unscaled, axis=1, keepdims=True)
        scaled = unscaled / norm
        log_errors, gradient = objective.evaluate(scaled)
        radial = (scaled.conj() * gradient).real.sum(axis=1, keepdims=True)
        gradient = 2 * live * (gradient - radial * scaled) / norm
        return float(log_errors.sum()), gradient.ravel().view(float)

    steps = int(np.clip(_FREE_WORK / objective.response.size, _LEAST_FREE_STEPS, _MOST_FREE_STEPS))
    options = {"maxiter": steps, "maxfun": 2 * steps, "maxcor": _REMEMBERED_STEPS}
    start = weights.flatten().view(float)
    found = minimize(value_and_gradient, start, jac=True, method="L-BFGS-B", options=options)
    return unit_norm(found.x.view(complex).reshape(weights.shape))


def _limited_descent(
    objective: SlotErrors, weights: Complexes, hardware: Hardware
) -> tuple[Complexes, Floats]:
    """Return the best settable weights along shrinking steps, and their errors' logarithms."""
    variables = BeamVariables(weights, hardware)
    best, least = np.zeros_like(weights), np.full(len(weights), np.inf)
    is_coarse = hardware.phase_bits is not None and hardware.phase_bits < _FINE_BITS
    last_step = _LAST_QUANTISED_STEP if is_coarse else _LAST_STEP
    for step, size in enumerate(np.geomspace(_FIRST_STEP, last_step, _LIMITED_STEPS)):
        if step in _FREEZING_STEPS:
            variables.freeze((_FREEZING_STEPS.index(step) + 1) / len(_FREEZING_STEPS))
        weights = variables.weights
        log_errors, gradient = objective.evaluate(weights)
        if hardware.phase_bits is None or step >= _FREEZING_STEPS[-1]:
            better = (log_errors < least) & weights.any(axis=1)
            best[better], least[better] = weights[better], log_errors[better]
        variables.step(gradient, size)
    return best, least
