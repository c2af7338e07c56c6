"""Check that a file's beams point where the file says they do."""

import math
from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np

from beamlink._errors import warn
from beamlink._types import Complexes, Floats
from beamlink.arrays import Array, directions
from beamlink.arrays.beams import power
from beamlink.arrays.measured import MeasuredArray
from beamlink.arrays.panels import aperture_of
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import (
    shape_of,
)
from beamlink.formats import WeightsFile
from beamlink.formats.weights.element_order import ElementOrder, reordered
from beamlink.formats.weights.steering import Steering

_MOST_BEAMS = 32
_ANY_ANGLE = np.radians(np.linspace(-90, 90, 181))
# A relative gain is a beam's gain in its stated direction, divided by its peak gain.
_ON_TARGET_RELATIVE_GAIN = 0.9  # If every beam has this, no other convention is tried.
_LEAST_RELATIVE_GAIN = 0.25  # A beam with less always gets a warning.
_GOOD_RELATIVE_GAIN = 0.7  # Another convention is advised only if it gives every beam this,
_CLEARLY_BETTER = 0.15  # and raises the mean by this much.


def check_steering(name: str, file: WeightsFile, array: Array, keys: Settings) -> None:
    """Warn if the beams miss their stated angles, and name the keys with which they would not."""
    if not file.steering:
        return
    nonzero = np.flatnonzero(file.weights.any(axis=1))
    if not len(nonzero):
        return
    tried = nonzero[np.unique(np.linspace(0, len(nonzero) - 1, _MOST_BEAMS).round().astype(int))]
    targets = _targets(file.steering, tried, array, math.radians(keys["array.downtilt_deg"] or 0))
    if not targets:
        return
    plain_array, weights = _array_factor_only(array), file.weights[tried]
    as_read = _relative_gains(weights, plain_array, targets)
    if as_read.min() >= _ON_TARGET_RELATIVE_GAIN:
        return
    alternatives = {
        key: _relative_gains(each, plain_array, targets)
        for key, each in _variants(weights, keys).items()
    }
    best = max(alternatives, key=lambda key: round(alternatives[key].mean(), 2))
    helps = (
        alternatives[best].min() >= _GOOD_RELATIVE_GAIN
        and alternatives[best].mean() > as_read.mean() + _CLEARLY_BETTER
    )
    if as_read.min() >= _LEAST_RELATIVE_GAIN and not helps:
        return
    remedy = (
        f"They do with other conventions. To use those, set {best}"
        if helps
        else "Check beams.conjugate, beams.element_order and the array's shape and spacing."
    )
    warn(
        f"The beams in {name} do not peak at the angles that the file states: one is "
        f"{-10 * np.log10(max(as_read.min(), 1e-6)):.0f} dB down there. {remedy}"
    )


def _array_factor_only(array: Array) -> Array:
    """Return the array without element pattern or downtilt, as a codebook's angles assume it."""
    if isinstance(array, MeasuredArray):
        return array
    return replace(array, element_pattern="isotropic", downtilt_rad=0.0)  # type: ignore[type-var]


def _targets(
    readings: tuple[Steering, ...], beams: np.ndarray, array: Array, downtilt_rad: float
) -> list[np.ndarray]:
    """For each reading, the directions at which each beam may peak: (B, D).

    An angle that the file does not state may be anything. An elevation may include the downtilt.
    """
    is_panel, targets = bool(aperture_of(array).height), []
    for reading, tilt in product(readings, {0.0, downtilt_rad}):
        if reading.azimuth_rad is None and not is_panel:
            continue
        across = _ANY_ANGLE if reading.azimuth_rad is None else reading.azimuth_rad[beams, None]
        if reading.elevation_rad is not None:
            up = reading.elevation_rad[beams, None] + tilt
            angle = directions(across, up)
            targets.append(angle if is_panel else np.arcsin(np.sin(across) * np.cos(up)))
        else:
            targets.append(directions(across, _ANY_ANGLE) if is_panel else across)
    return targets


def _relative_gains(weights: Complexes, array: Array, targets: list[np.ndarray]) -> Floats:
    """Each beam's gain at its target over its peak gain, under the reading that fits best."""
    aperture = aperture_of(array)
    everywhere = aperture.scan(np.linspace(-1, 1, 64 + round(8 * aperture.width)), 2, 16).as_array()
    pieces = np.array_split(everywhere, 1 + len(everywhere) * array.elements // 2**21)
    peak = np.max([power(array.response(each) @ weights.T).max(axis=0) for each in pieces], axis=0)
    gains = [
        [
            power(array.response(angle) @ beam).max()
            for angle, beam in zip(target, weights, strict=True)
        ]
        for target in targets
    ]
    return max(
        (np.minimum(np.array(each) / np.maximum(peak, 1e-300), 1) for each in gains), key=np.mean
    )


def _variants(weights: Complexes, keys: Settings) -> dict[str, Complexes]:
    """Return the weights as other keys would read them, by those keys, fewest changes first."""
    shape = shape_of(keys["array.elements"])
    conjugate = f"beams.conjugate = {str(not keys['beams.conjugate']).lower()}"
    variants = {conjugate: weights.conj()}
    if shape[0] > 1:
        numbers = np.arange(weights.shape[1])[None]
        current: ElementOrder = keys["beams.element_order"] or "rows"
        stored = weights[:, np.argsort(reordered(numbers, shape, current)[0])]
        orders = {
            f'beams.element_order = "{order}"': reordered(stored, shape, order)
            for order in get_args(ElementOrder)
            if order != current
        }
        variants |= orders | {f"{key} and {conjugate}": each.conj() for key, each in orders.items()}
    return variants
