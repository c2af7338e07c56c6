"""Beam synthesis: from the regions that beams should cover to unit-norm weights."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power, unit_norm
from beamlink.arrays.geometry import Array, ideal_of
from beamlink.arrays.hardware import Hardware
from beamlink.arrays.panels import LinearArray, PlanarArray, aperture_of
from beamlink.arrays.regions.tiles import AnyRegions
from beamlink.arrays.synthesis.analog import descend, realise
from beamlink.arrays.synthesis.fitting import PatternFit, TransformFit
from beamlink.arrays.synthesis.plane_fitting import PanelFit, PlaneFit

Method = Literal["least-squares", "gerchberg-saxton", "song", "dft"]

_ITERATIONS = 30
_MATRIX_ELEMENTS = 256
_UNLIMITED = Hardware()


def synthesise(
    array: Array,
    regions: AnyRegions,
    method: Method = "gerchberg-saxton",
    hardware: Hardware = _UNLIMITED,
) -> Complexes:
    """Return unit-norm weights whose patterns approximate 1 on each region and 0 elsewhere.

    The result involves no randomness. The methods are these:

    - "least-squares" fits the real target, with the phase referred to the array's centre.
    - "gerchberg-saxton" fits the magnitude alone. From several starts, it alternates between the
      weights and the target's phase.
    - "song" fits a family of target phase profiles and keeps the least pattern error, in the style
      of Song, Choi and Love. With RF chains, each fit is an orthogonal matching pursuit.
    - "dft" adds up the DFT beams that point into the region, or takes the nearest one.

    Args:
        array: The array, of N elements.
        regions: The directions that each of B beams should cover. `PlaneRegions` need an array that
            has a height.
        method: One of the methods above.
        hardware: The limits that the weights must keep to. By default there are none.

    Returns:
        One beam a row, (B, N). An empty region gets a row of zeros.

    >>> from beamlink.arrays import LinearArray, Sectors
    >>> synthesise(LinearArray(64), Sectors.from_widths([1] * 16).regions).shape
    (16, 64)
    """
    if (hardware.rf_chains or 0) >= max(array.elements, 2):  # Such an array can set any weights.
        hardware = replace(hardware, rf_chains=None, phase_bits=None, constant_modulus=False)
    if isinstance(ideal := ideal_of(array), PlanarArray):
        hardware = replace(hardware, rows=ideal.rows)
    fit = pattern_fit(array, hardware)
    only_phases = hardware.restricts_weights and not hardware.fixed_magnitudes
    if only_phases and (hardware.fine_phases or hardware.taper != "none"):
        return _with_free_magnitudes(fit, regions, method)
    weights = np.zeros((len(regions), array.elements), dtype=complex)
    for beams, target in _targets(fit, regions):
        weights[beams] = _METHODS[method](fit, target)
    return unit_norm(weights)


def _targets(fit: PatternFit, regions: AnyRegions) -> Iterator[tuple[Ints, Floats]]:
    """Yield the regions that are not empty, a batch at a time, with targets that peak at 1."""
    for start in range(0, len(regions), fit.batch):
        which = range(start, min(start + fit.batch, len(regions)))
        target = fit.targets(regions, which)
        peak = target.max(axis=1)
        covered = peak > 0
        if covered.any():
            yield np.array(which)[covered], target[covered] / peak[covered, None]


def _with_free_magnitudes(fit: PatternFit, regions: AnyRegions, method: Method) -> Complexes:
    """Return weights whose phases are quantised, and whose magnitudes follow any taper.

    The taper can come before the quantisation or after it, since a window changes no phase.
    Coarse phases usually do better with it after. Each beam takes the order of less error.
    """
    hardware = fit.hardware
    free = synthesise(fit.array, regions, method, replace(hardware, phase_bits=None))
    weights = _quantised(fit, free)
    if hardware.fine_phases:
        return weights
    untapered = synthesise(fit.array, regions, method, replace(hardware, taper="none"))
    candidates = np.array([weights, unit_norm(untapered * fit.window)])
    for beams, target in _targets(fit, regions):
        weights[beams] = _least_error(fit, candidates[:, beams], target)
    return weights


def pattern_fit(array: Array, hardware: Hardware) -> PatternFit:
    """Return the kind of `PatternFit` that is quickest for this array."""
    if aperture_of(array).height:
        if isinstance(array, PlanarArray):
            return PanelFit(array, hardware)
        return PlaneFit(array, hardware)
    if isinstance(array, LinearArray) and array.elements > _MATRIX_ELEMENTS:
        return TransformFit(array, hardware)
    return PatternFit(array, hardware)


def _quantised(fit: PatternFit, free: Complexes) -> Complexes:
    """Return weights that the hardware can set, with the pattern of the `free` ones.

    Fitting the regions again, with magnitudes free to move, would undo a taper.
    """
    weights = realise(free, fit.hardware)
    if not fit.hardware.fine_phases:
        weights = descend(fit, weights, fit.pattern(free), free_phase=False, sweeps=12)
    return unit_norm(weights)


def _least_squares(fit: PatternFit, target: Floats) -> Complexes:
    return _fit_within_limits(fit, target, free_phase=False)


def _gerchberg_saxton(fit: PatternFit, target: Floats) -> Complexes:
    # A real target is a fixed point of the iteration, so the other starts carry a chirp.
    spreads = (
        (0.0, 0.25, 0.5, 0.75, 1.0, -0.5, -1.0) if fit.hardware.fixed_magnitudes else (0, 0.1, 0.5)
    )
    candidates = []
    for spread in spreads:
        wanted = target * fit.chirp(target, spread)
        for _ in range(_ITERATIONS):
            weights = fit.solve(wanted)
            if fit.hardware.fixed_magnitudes and (fit.hardware.rf_chains or 1) == 1:
                weights = fit.window * np.exp(1j * np.angle(weights))
            pattern = fit.pattern(weights)
            wanted = pattern * (target / np.sqrt(power(pattern) + 1e-300))
        candidates.append(_fit_within_limits(fit, wanted, free_phase=True))
    return _least_error(fit, np.array(candidates), target)


def _song(fit: PatternFit, target: Floats) -> Complexes:
    candidates = [
        realise(fit.solve(target * fit.chirp(target, spread) * shift), fit.hardware)
        for spread in np.linspace(-1, 1, 17)
        for shift in fit.shifts
    ]
    return _least_error(fit, np.array(candidates), target)


def _dft(fit: PatternFit, target: Floats) -> Complexes:
    steering, nearest = fit.dft()
    cells = np.maximum(np.bincount(nearest, minlength=len(steering)), 1)
    share = np.array([np.bincount(nearest, each, len(steering)) for each in target]) / cells
    chosen = share > 0.5 + 1e-6
    chosen[np.arange(len(target)), share.round(9).argmax(axis=1)] = True
    weights = (chosen @ steering) * fit.window
    if not fit.hardware.restricts_weights:
        return weights
    if fit.hardware.taper != "none" and (fit.hardware.rf_chains or 1) > 1:
        return realise(weights, fit.hardware)  # Another fit would apply the taper twice.
    return _fit_within_limits(fit, fit.pattern(weights), free_phase=False)


def _fit_within_limits(
    fit: PatternFit, wanted: Complexes | Floats, *, free_phase: bool
) -> Complexes:
    weights = realise(fit.solve(wanted), fit.hardware)
    if not fit.hardware.restricts_weights:
        return weights
    if (fit.hardware.rf_chains or 1) == 1:
        return descend(fit, weights, wanted, free_phase=free_phase, sweeps=12)
    candidates = [weights]
    for _ in range(4 if free_phase else 0):
        wanted = np.abs(wanted) * np.exp(1j * np.angle(fit.pattern(candidates[-1])))
        candidates.append(realise(fit.solve(wanted), fit.hardware))
    return _least_error(fit, np.array(candidates), np.abs(wanted))


def _least_error(fit: PatternFit, candidates: Complexes, target: Floats) -> Complexes:
    """Return each beam's best of C candidates: (C, B, N) -> (B, N). Near-ties go to the first."""
    errors = np.array([fit.error(weights, target) for weights in candidates])
    best = (errors <= errors.min(axis=0) + 1e-9).argmax(axis=0)
    return candidates[best, np.arange(len(target))]


_METHODS = {
    "least-squares": _least_squares,
    "gerchberg-saxton": _gerchberg_saxton,
    "song": _song,
    "dft": _dft,
}
