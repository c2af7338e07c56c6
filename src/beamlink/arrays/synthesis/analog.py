"""Weights that phase shifters and RF chains can set, searched within those limits."""

from dataclasses import replace

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.beams import power
from beamlink.arrays.hardware import Hardware
from beamlink.arrays.synthesis.fitting import PatternFit

_ROTATIONS = 8
_REVISITS = 2


def realise(weights: Complexes, hardware: Hardware) -> Complexes:
    """Return the nearest weights that the hardware can set, up to a scale: (B, N) -> (B, N).

    A common phase does not change a beam, so quantisation tries several and keeps the best.
    """
    window = hardware.window(weights.shape[-1])
    if not hardware.restricts_weights:
        return weights * (window > 0)
    if (hardware.rf_chains or 1) > 1:
        analog, digital = pursue(weights, hardware)
        return (analog @ digital)[..., 0]
    return _best_rotation(weights, hardware, window)


def pursue(weights: Complexes, hardware: Hardware) -> tuple[Complexes, Complexes]:
    """Approximate each row of (B, N) by analog @ digital: (B, N, R) and (B, R, 1).

    Orthogonal matching pursuit: each chain takes the analog beam most like the residual, then all
    chains' digital gains are refitted. Later passes choose each chain's beam again.
    """
    if hardware.fine_phases:
        analog, digital = pursue(weights, replace(hardware, phase_bits=None))
        return np.abs(analog) * hardware.nearest_phasor(analog), digital
    beams, elements = weights.shape
    chains = min(hardware.rf_chains or 1, elements)
    window = hardware.window(elements)
    analog = np.zeros((beams, elements, chains), dtype=complex)
    digital = np.zeros((beams, chains, 1), dtype=complex)
    for chain in list(range(chains)) * (1 + _REVISITS):
        digital[:, chain] = 0
        residual = weights - (analog @ digital)[..., 0]
        analog[:, :, chain] = _best_rotation(residual, hardware, window)
        adjoint = analog.conj().transpose(0, 2, 1)
        gram = adjoint @ analog + 1e-9 * np.eye(chains)
        digital = np.linalg.solve(gram, adjoint @ weights[..., None])
    return analog, digital


def _best_rotation(weights: Complexes, hardware: Hardware, window: Floats) -> Complexes:
    if hardware.phase_bits is None:
        return hardware.nearest(weights, window)
    turns = np.exp(2j * np.pi * np.arange(_ROTATIONS) / (_ROTATIONS * 2**hardware.phase_bits))
    options = hardware.nearest(turns[:, None, None] * weights, window)
    match = power((options.conj() * weights).sum(axis=-1)) / (power(options).sum(axis=-1) + 1e-300)
    return options[match.argmax(axis=0), np.arange(len(weights))]


def descend(
    fit: PatternFit,
    weights: Complexes,
    target: Complexes | Floats,
    *,
    free_phase: bool,
    sweeps: int,
) -> Complexes:
    """Lower the pattern error of single-chain beams one element at a time: (B, N), (B, G).

    Each element in turn takes the best value that the hardware allows, given all the others.
    With `free_phase`, only the target's magnitude counts.
    """
    weights = weights.copy()
    diagonal = fit.gram.diagonal().real
    for _ in range(sweeps):
        pattern = fit.pattern(weights)
        wanted = np.abs(target) * np.exp(1j * np.angle(pattern)) if free_phase else target
        # Scale the target to the pattern, so that the weights keep their allowed values.
        overlap = (wanted.conj() * pattern).sum(axis=-1)
        scale = power(pattern).sum(axis=-1) * overlap / (power(overlap) + 1e-300)
        slack = fit.correlate(scale[:, None] * wanted) - weights @ fit.gram
        for element in np.flatnonzero(fit.window):
            ideal = weights[:, element] + slack[:, element] / diagonal[element]
            change = fit.hardware.nearest(ideal, fit.window[element]) - weights[:, element]
            weights[:, element] += change
            slack -= change[:, None] * fit.gram[element]
    return weights
