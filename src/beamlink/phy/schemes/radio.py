"""One end of the link as a scheme knows it, and the checks on weights that a scheme gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes
from beamlink.arrays import Array, ArrayBeams, Beams, Hardware
from beamlink.arrays.transmitter import settable


@dataclass(frozen=True, eq=False)
class Radio:
    """The base station or the user, as designed: without the errors of its elements.

    Attributes:
        array: Its array of N elements. A beam's amplitude is `array.response(angle) @ weights`.
        hardware: The limits on the weights that it can set.
        pilots: The beams that a scheme can send, or listen through, by number.
        codebook: The data beams that a scheme can choose by number.

    >>> from beamlink.arrays import LinearArray
    >>> beams = ArrayBeams(LinearArray(4), np.eye(2, 4) + 0j)
    >>> Radio(beams.array, Hardware(), beams, beams).pilot_weights.shape
    (2, 4)
    """

    array: Array
    hardware: Hardware
    pilots: Beams
    codebook: Beams

    @property
    def pilot_weights(self) -> Complexes | None:
        """The pilots as the hardware sets them, one a row, or `None` if they have no weights."""
        return frozen(self.pilots.weights) if isinstance(self.pilots, ArrayBeams) else None

    @property
    def data_weights(self) -> Complexes | None:
        """The codebook as the hardware sets it, or `None` if it is empty or has no weights."""
        if isinstance(self.codebook, ArrayBeams) and len(self.codebook):
            return frozen(self.codebook.weights)
        return None

    def nearest(self, weights: Any, subject: str = "weights") -> Complexes:
        """Return the unit-norm rows nearest to (B, N) `weights` that the hardware can set.

        `subject` is what a message calls the weights if they are not valid.
        """
        nearest = settable(as_weights(weights, subject), self.hardware)
        if not nearest.any(axis=1).all():
            raise InputError(f"{subject} must not lie on array.dead_elements alone.")
        return nearest


def as_numbers(value: Any, subject: str) -> np.ndarray:
    """Return an array of numbers, from anything that converts to one, such as a tensor."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{subject} must be an array of numbers ({error}).") from None
    if array.dtype.kind not in "iufc":
        found = array.dtype if isinstance(value, np.ndarray) else type(value).__name__
        raise InputError(f"{subject} must be an array of numbers, not {found}.")
    return array


def as_weights(value: Any, subject: str) -> Complexes:
    """Return a read-only copy with one beam a row, each with its largest part at 1."""
    array = as_numbers(value, subject)
    if array.ndim != 2 or not array.size:
        raise InputError(f"{subject} must be (beams, elements), not of shape {array.shape}.")
    weights = np.array(array, dtype=complex, order="C")
    peak = np.abs(weights.view(float)).max(axis=1, keepdims=True)
    if not np.isfinite(peak).all():
        raise InputError(f"{subject} must be finite, and has NaN or ∞.")
    if not peak.all():
        raise InputError(f"{subject} must have no row of zeros, which cannot have unit norm.")
    weights.view(float)[:] /= peak
    return frozen(weights)


def frozen(array: np.ndarray) -> np.ndarray:
    """Return a view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view
