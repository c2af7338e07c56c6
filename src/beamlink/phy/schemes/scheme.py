"""The public form of a scheme, and all that it is shown."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamlink._errors import InputError
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Complexes, Floats
from beamlink.arrays import Array
from beamlink.phy.schemes.truth import Truth


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation:
    """What a scheme knows of F users after l of its L slots.

    output: the matched filter's, (F, l), with noise of power 1. On one path it is
        sqrt(slot_snr) · gain · (array.response(angle) @ weights).
    weights: the pilots as the hardware set them: (L, N) if they are fixed, and else (F, l, N).
    codebook: the data beams as the hardware sets them, (D, N), or `None`.
    slot_snr: each slot's SNR at the cell edge for gain 1, (L,).
    array: as designed, without its errors.
    rng: the source of any randomness, so that a seed repeats.
    memory: yours to fill. It lasts through these users' frame.
    """

    output: Complexes
    weights: Complexes
    codebook: Complexes | None
    slot_snr: Floats
    array: Array
    rng: np.random.Generator
    memory: dict[str, Any]
    _truth: Truth | None = field(default=None, repr=False)

    @property
    def truth(self) -> Truth:
        """The users' angles and channels, for a genie only."""
        if self._truth is None:
            raise InputError("Only a genie sees the truth. Declare it: Scheme(..., genie=True).")
        return self._truth


Step = Callable[[Observation], Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme:
    """A way to align: L pilots from N elements, and a function that picks the data beam.

    pilots: fixed weights, (L, N). Or a function from an `Observation` to each user's next weights,
        (F, N), which is called `slots` times. `None` sends no pilots.
    codebook: the data beams' weights, (D, N), if there is a fixed set.
    decide: a function of the last `Observation`. With a codebook it returns each user's beam, as
        (F,) integers, or (F, D) real scores, the highest first. Without one it returns weights,
        (F, N). Only `dataset` can do without it.
    energies: the slots' shares of the alignment energy, (L,), at any scale. Default: equal.
    feedback_bits: what a user sends back in a frame. Default: those that name one beam, for fixed
        pilots and a codebook, and otherwise unknown.
    genie: whether it may read `Observation.truth`. Results say so.

    A beam's amplitude is response @ weights, with no conjugate. All weights are moved to the
    nearest that the hardware can set, and to unit norm. Several threads call the functions at once.

    >>> Scheme(name="two", pilots=np.eye(2, 64), codebook=np.eye(64)).slots
    2
    """

    name: str
    pilots: ArrayLike | Step | None
    decide: Step | None = None
    codebook: ArrayLike | None = None
    slots: int | None = None
    energies: ArrayLike | None = None
    feedback_bits: int | None = None
    genie: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"Scheme.name must be some text, not {self.name!r}.")
        if not (self.decide is None or callable(self.decide)):
            raise InputError(f"{self.part('decide')} must be a function of an Observation.")
        if not isinstance(self.genie, bool):
            raise InputError(f"{self.part('genie')} must be True or False.")
        for name, most in (("pilots", MAX_SLOTS), ("codebook", MAX_CODEWORDS)):
            given = getattr(self, name)
            if not (given is None or (name == "pilots" and callable(given))):
                weights = as_weights(given, self.part(name))
                if len(weights) > most:
                    raise InputError(f"{self.part(name)} may have at most {most:,} rows.")
                object.__setattr__(self, name, weights)
        object.__setattr__(self, "slots", self._counted_slots())
        if self.feedback_bits is not None and not _is_count(self.feedback_bits, 0, np.inf):
            raise InputError(f"{self.part('feedback_bits')} must be a whole number, 0 or more.")
        if self.energies is not None:
            shares = as_numbers(self.energies, self.part("energies"))
            real = shares.dtype.kind != "c" and shares.shape == (self.slots,)
            if not (real and np.isfinite(shares).all() and (shares >= 0).all() and shares.any()):
                raise InputError(
                    f"{self.part('energies')} must be {self.slots} real numbers, one a slot: none "
                    "negative, and not all 0."
                )
            object.__setattr__(self, "energies", shares.astype(float))

    def part(self, name: str) -> str:
        """How a message names one of its fields."""
        return f'Scheme "{self.name}": {name}'

    def _counted_slots(self) -> int:
        if callable(self.pilots):
            if not _is_count(self.slots, 1, MAX_SLOTS):
                raise InputError(
                    f"{self.part('slots')} must say how often to call pilots: 1 to {MAX_SLOTS:,}."
                )
            return int(self.slots or 0)
        rows = 0 if self.pilots is None else np.shape(self.pilots)[0]
        if self.slots not in (None, rows):
            raise InputError(
                f"{self.part('slots')} is not the {rows} rows of pilots. Leave it None."
            )
        return rows


def _is_count(value: Any, least: float, most: float) -> bool:
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    return whole and least <= value <= most


def as_numbers(value: Any, subject: str) -> np.ndarray:
    """An array of numbers, from anything that converts to one, such as a tensor."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{subject} must be an array of numbers ({error}).") from None
    if array.dtype.kind not in "iufc":
        found = array.dtype if isinstance(value, np.ndarray) else type(value).__name__
        raise InputError(f"{subject} must be an array of numbers, not {found}.")
    return array


def as_weights(value: Any, subject: str) -> Complexes:
    """A read-only copy with one beam a row, each with its largest part at 1."""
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
    """A view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view
