"""Run a `Decoder`, a `Search` or a `Scheme` as the `align` of a `Procedure`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats
from beamlink.phy.receivers.search import Decision, Decoder, Reception, Search
from beamlink.phy.schemes.frame import Frame
from beamlink.phy.schemes.procedure import Procedure
from beamlink.phy.schemes.radio import as_numbers, as_weights, frozen
from beamlink.phy.schemes.scheme import Observation, Scheme


@dataclass(frozen=True, eq=False)
class DecoderAdapter:
    """The paper's protocol: one stage with pair k of the beams in slot k, and then one decoding."""

    decoder: Decoder
    thresholds: Floats

    def __call__(self, frame: Frame) -> Decision:
        """Send every pilot, and decode."""
        beam, ue_beam = np.divmod(np.arange(len(self.thresholds)), len(frame.ue.pilots))
        reception = Reception(frame.send(beam, ue_beam), self.thresholds)
        decision = self.decoder(reception, frame.rng)
        if not isinstance(decision, Decision):
            raise InputError(f"A decoder must return a Decision, not {type(decision).__name__}.")
        return Decision(decision.sector, decision.data_beam, reception.bits, decision.score)


@dataclass(frozen=True, eq=False)
class SearchAdapter:
    """A `Search`, which sounds the slots as it likes."""

    search: Search

    def __call__(self, frame: Frame) -> Decision:
        """Run the search."""
        return self.search(frame.sounder, frame.users, frame.rng)


@dataclass(frozen=True, eq=False)
class SchemeAdapter:
    """A `Scheme`, whose functions are shown an `Observation`, and whose answers are checked."""

    scheme: Scheme

    def __call__(self, frame: Frame) -> Decision:
        """Send the scheme's pilots, and ask it to decide."""
        slots = len(frame.slot_snr)
        output = np.zeros((frame.users, slots), dtype=complex)
        if callable(self.scheme.pilots):
            sent = self._send_stages(frame, output)
        else:
            sent = np.asarray(frame.bs.pilot_weights)
            if slots:
                output[:] = frame.send(np.arange(slots))
        if self.scheme.decide is not None:
            return self._decision(frame, self.scheme.decide(_observed(frame, output, sent)))
        # The frames of a dataset need no decision, so any beam will do.
        if len(frame.bs.codebook):
            return frame.choose(0)
        return frame.choose(weights=np.ones(frame.bs.array.elements))

    def _send_stages(self, frame: Frame, output: Complexes) -> Complexes:
        """Fill in `output`, (F, L), and return the weights that were sent, (F, L, N)."""
        assert callable(self.scheme.pilots)
        sent, done = np.zeros((*output.shape, frame.bs.array.elements), dtype=complex), 0
        for count in frame.stages:
            asked = self.scheme.pilots(_observed(frame, output[:, :done], sent[:, :done]))
            weights = self._stage_weights(frame, asked, count)
            output[:, done : done + count] = frame.send(weights=weights)
            for slot in range(done, done + count):
                sent[:, slot] = frame.sent_weights(slot)
            done += count
        return sent

    def _stage_weights(self, frame: Frame, value: Any, slots: int) -> Complexes:
        """Return what `pilots` gave for a stage, as (S, N) or (F, S, N)."""
        subject = self.scheme.part("what pilots returns")
        array, shape = as_numbers(value, subject), (frame.users, slots, frame.bs.array.elements)
        if self.scheme.stages and array.shape in (shape, shape[1:]):
            return array
        if slots > 1:
            raise InputError(
                f"{subject} must be weights of shape (users, slots, elements) = {shape}, not "
                f"{array.shape}."
            )
        return self._one_beam_each(frame, array, "pilots")[..., None, :]

    def _one_beam_each(self, frame: Frame, array: np.ndarray, function: str) -> Complexes:
        """Return weights for each user, (F, N), or for all, (N,), after checking them."""
        subject = self.scheme.part(f"what {function} returns")
        shape = frame.users, frame.bs.array.elements
        # One row would be taken for users' beam numbers if there were as many users as elements.
        shared = array.shape == shape[1:] and (function == "pilots" or array.dtype.kind in "fc")
        if array.shape != shape and not shared:
            hint = ""
            if function == "decide":
                hint = " To return beams' numbers or scores, give a codebook."
            raise InputError(
                f"{subject} must be weights of shape (users, elements) = {shape}, not "
                f"{array.shape}.{hint}"
            )
        if not (np.isfinite(array).all() and array.any(axis=-1).all()):
            as_weights(np.atleast_2d(array), subject)  # It names the fault.
        return array

    def _decision(self, frame: Frame, value: Any) -> Decision:
        subject, beams = self.scheme.part("what decide returns"), len(frame.bs.codebook)
        if beams and isinstance(value, Decision):
            return Decision(value.sector, value.data_beam, score=value.score)
        array, users = as_numbers(value, subject), frame.users
        if not beams:
            return frame.choose(weights=self._one_beam_each(frame, array, "decide"))
        if array.shape == (users,) and array.dtype.kind in "iu":
            if array.min() < 0 or array.max() >= beams:
                raise InputError(f"{subject} must be beams from 0 to {beams - 1} of its codebook.")
            return frame.choose(array)
        if array.shape != (users, beams) or array.dtype.kind == "c":
            raise InputError(
                f"{subject} must be ({users},) integers, one beam a user, or ({users}, {beams}) "
                f"real scores, not {array.dtype} of shape {array.shape}. To return weights, give "
                "no codebook."
            )
        if np.isnan(array).any():
            raise InputError(f"{subject} must have no NaN among its scores.")
        return frame.choose(scores=array)


def _observed(frame: Frame, output: Complexes, weights: Complexes) -> Observation:
    return Observation(
        output=output.copy(),
        weights=frozen(weights),
        codebook=frame.bs.data_weights,
        slot_snr=frame.slot_snr,
        array=frame.bs.array,
        rng=frame.rng,
        memory=frame.memory,
        _truth=frame.truth if frame.genie else None,
    )


def procedure_of(scheme: Scheme) -> Procedure:
    """Return the procedure that runs a `Scheme`."""
    slots, adaptive = scheme.slots or 0, callable(scheme.pilots)
    one_by_one_or_at_once = [1] * slots if adaptive or not slots else [slots]
    fixed: Any = None if adaptive else scheme.pilots
    return Procedure(
        name=scheme.name,
        align=SchemeAdapter(scheme),
        stages=scheme.stages or one_by_one_or_at_once,
        pilots=fixed,
        codebook=scheme.codebook,
        energies=scheme.energies,
        feedback_bits=scheme.feedback_bits,
        genie=scheme.genie,
    )
