"""Run a `Scheme` as a search: send its pilots as the hardware can, and check its answer."""

from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats
from beamlink.arrays import Array, Hardware
from beamlink.arrays.transmitter import settable
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.search import Decision, Sounder
from beamlink.phy.schemes.scheme import Observation, Scheme, as_numbers, as_weights, frozen
from beamlink.phy.schemes.truth import Truth


class WeightSounder(Sounder, Protocol):
    """A sounder that also takes any weights. It has the `truth` only for a genie."""

    truth: Truth | None

    def with_weights(self, slot: int, weights: Complexes) -> Complexes:
        """Each user's output with its own weights: (F, N) -> (F,)."""


@dataclass(frozen=True, eq=False)
class SchemeSearch:
    """`pilots`, if they are fixed, and `codebook` are the scheme's as the hardware sets them."""

    scheme: Scheme
    array: Array
    hardware: Hardware
    slot_snr: Floats
    pilots: Complexes
    codebook: Complexes | None

    def __call__(self, sound: Sounder, users: int, rng: np.random.Generator) -> Decision:
        sounder, scheme = cast(WeightSounder, sound), self.scheme
        memory: dict[str, Any] = {}

        def observed(output: Complexes, weights: Complexes) -> Observation:
            return Observation(
                output=output.copy(),
                weights=frozen(weights),
                codebook=None if self.codebook is None else frozen(self.codebook),
                slot_snr=frozen(self.slot_snr),
                array=self.array,
                rng=rng,
                memory=memory,
                _truth=sounder.truth,
            )

        slots, sent = np.arange(len(self.slot_snr)), self.pilots
        output = np.zeros((users, len(slots)), dtype=complex)
        if callable(scheme.pilots):
            sent = np.zeros((users, len(slots), self.array.elements), dtype=complex)
            for slot in range(len(slots)):
                asked = scheme.pilots(observed(output[:, :slot], sent[:, :slot]))
                sent[:, slot] = weights = self._weights(asked, users, "pilots")
                output[:, slot] = sounder.with_weights(slot, weights)
        elif len(slots):
            output[:] = sounder(slots, np.tile(slots, (users, 1)))
        if scheme.decide is None:  # The frames of a dataset need no decision.
            anything = np.zeros(users, dtype=int) if self.codebook is not None else self._flat()
            return self._decision(anything, users, rng)
        return self._decision(scheme.decide(observed(output, sent)), users, rng)

    def _flat(self) -> Floats:
        return np.ones(self.array.elements)

    def _weights(self, value: Any, users: int, function: str) -> Complexes:
        subject, shape = self.scheme.part(f"what {function} returns"), (users, self.array.elements)
        array = as_numbers(value, subject)
        # One row would be taken for users' beam numbers if there were as many users as elements.
        shared = array.shape == shape[1:] and (function == "pilots" or array.dtype.kind in "fc")
        if array.shape != shape and not shared:
            hint = " To return beams' numbers or scores, give a codebook." * (function == "decide")
            raise InputError(
                f"{subject} must be weights of shape (users, elements) = {shape}, not "
                f"{array.shape}.{hint}"
            )
        weights = settable(as_weights(np.atleast_2d(array), subject), self.hardware)
        if not weights.any(axis=1).all():
            raise InputError(f"{subject} must not lie on array.dead_elements alone.")
        return np.broadcast_to(weights, shape)

    def _decision(self, value: Any, users: int, rng: np.random.Generator) -> Decision:
        if self.codebook is None:
            own = np.arange(users)
            return Decision(own, own, weights=self._weights(value, users, "decide"))
        if isinstance(value, Decision):
            return Decision(value.sector, value.data_beam, score=value.score)
        subject, beams = self.scheme.part("what decide returns"), len(self.codebook)
        array = as_numbers(value, subject)
        if array.shape == (users,) and array.dtype.kind in "iu":
            if array.min() < 0 or array.max() >= beams:
                raise InputError(f"{subject} must be beams from 0 to {beams - 1} of its codebook.")
            return Decision(*[array.astype(int)] * 2)
        if array.shape != (users, beams) or array.dtype.kind == "c":
            raise InputError(
                f"{subject} must be ({users},) integers, one beam a user, or ({users}, {beams}) "
                f"real scores, not {array.dtype} of shape {array.shape}. To return weights, give "
                "no codebook."
            )
        if np.isnan(array).any():
            raise InputError(f"{subject} must have no NaN among its scores.")
        chosen = random_argmax(array, rng)
        return Decision(chosen, chosen, score=array.astype(float))
