"""The frame in which a scheme aligns a block of users: it sends pilots, and takes the choice."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.search import Decision, Sounder
from beamlink.phy.schemes.radio import Radio, as_numbers, frozen
from beamlink.phy.schemes.truth import Truth

NOT_A_GENIE = "Only a genie sees the truth. Declare it: Scheme(..., genie=True)."


class Air(Sounder, Protocol):
    """What carries pilots to F `users`: through numbered pairs of beams, or with any weights."""

    users: int
    weights: dict[int, Complexes]

    def with_weights(
        self, slot: int, weights: Complexes, ue_weights: Complexes | None = None
    ) -> Complexes:
        """Return each user's output with its own weights at each end: (F, N), (F, M) -> (F,)."""

    def reveal(self) -> Truth:
        """Return the users' real positions and channels."""


class Frame:
    """The alignment phase of one frame, for a block of F users. A `Procedure`'s `align` gets it.

    Call `send` once for each of the procedure's stages, and return what `choose` gives.

    Attributes:
        users: The number of users, F.
        bs: The base station, with N elements.
        ue: The user's array, with M elements.
        stages: The number of slots in each stage.
        slot_snr: Each slot's SNR at the cell edge for gain 1, as a power ratio, (L,).
        rng: The source of any randomness, so that a seed repeats.
        memory: Yours to fill. It lasts as long as these users are followed, which is one frame.
        sounder: Sends numbered pairs of beams in any slots, without regard to the stages. It is
            what a `Search` gets. Pair p is `divmod(p, len(ue.pilots))`.

    >>> import beamlink
    >>> def align(frame):
    ...     output = frame.send(np.arange(16))
    ...     return frame.choose(scores=abs(output))
    >>> beams = np.fft.fft(np.eye(16))
    >>> sweep = beamlink.Procedure(
    ...     name="mine", align=align, stages=[16], pilots=beams, codebook=beams
    ... )
    >>> keys = {"array.elements": 16, "channel.model": "awgn", "run.engine": "statistic"}
    >>> beamlink.run(keys, {"run.frames": 500}, scheme=sweep).metrics["top3_accuracy"].value
    1.0
    """

    def __init__(
        self,
        sounder: Air,
        *,
        name: str,
        bs: Radio,
        ue: Radio,
        stages: tuple[int, ...],
        slot_snr: Floats,
        rng: np.random.Generator,
        genie: bool = False,
    ) -> None:
        self.sounder, self.users = sounder, sounder.users
        self.bs, self.ue = bs, ue
        self.stages, self.slot_snr = stages, frozen(slot_snr)
        self.rng = rng
        self.memory: dict[str, Any] = {}
        self._name = name
        self._truth = sounder.reveal() if genie else None
        self._stages_sent, self._next_slot = 0, 0

    @property
    def genie(self) -> bool:
        """Whether the scheme may read `truth`."""
        return self._truth is not None

    @property
    def truth(self) -> Truth:
        """The users' angles and channels, for a genie only."""
        if self._truth is None:
            raise InputError(NOT_A_GENIE)
        return self._truth

    def send(
        self,
        beam: ArrayLike | None = None,
        ue_beam: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        ue_weights: ArrayLike | None = None,
    ) -> Complexes:
        """Send the S pilots of the next stage, and return the matched filter's outputs, (F, S).

        The outputs have noise of power 1. Give each end either beam numbers or weights. The user's
        end needs neither if it has only one beam to listen through.

        Args:
            beam: Numbers in `bs.pilots`: (S,) for all users, or (F, S) for each its own.
            ue_beam: Numbers in `ue.pilots`, in the same shapes.
            weights: The base station's weights, (S, N) or (F, S, N). They are moved to the
                nearest that the hardware can set, and to unit norm.
            ue_weights: The user's weights, (S, M) or (F, S, M), likewise.
        """
        slots = self._begin_stage()
        shape = self.users, len(slots)
        self._require_one("send", beam=beam, weights=weights)
        if ue_beam is None and ue_weights is None and len(self.ue.pilots) == 1:
            if weights is not None:
                return self._send_weights(slots, self._weights("weights", weights, self.bs, shape))
            return self.sounder(slots, self._numbers("beam", beam, len(self.bs.pilots), shape))
        self._require_one("send", ue_beam=ue_beam, ue_weights=ue_weights)
        if weights is None and ue_weights is None:
            at_bs = self._numbers("beam", beam, len(self.bs.pilots), shape)
            at_ue = self._numbers("ue_beam", ue_beam, len(self.ue.pilots), shape)
            return self.sounder(slots, at_bs * len(self.ue.pilots) + at_ue)
        return self._send_weights(
            slots,
            self._weights_or_pilots("", beam, weights, self.bs, shape),
            self._weights_or_pilots("ue_", ue_beam, ue_weights, self.ue, shape),
        )

    def sent_weights(self, slot: int) -> Complexes:
        """Return the base station's weights in a slot that was sent by weights, as set: (F, N)."""
        return frozen(self.sounder.weights[slot])

    def choose(
        self,
        beam: ArrayLike | None = None,
        ue_beam: ArrayLike | None = None,
        *,
        scores: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        ue_weights: ArrayLike | None = None,
    ) -> Decision:
        """Return the decision that serves each user through these data beams.

        A procedure with a codebook gives beam numbers or scores. One without gives weights.

        Args:
            beam: Numbers in `bs.codebook`, (F,).
            ue_beam: Numbers in `ue.codebook`, (F,), if that has more than one beam.
            scores: A real score for each data beam, (F, D), or for each pair of them, (F, D, E).
                The highest wins, and the others give the top-3 and top-5 accuracies.
            weights: The base station's weights, (F, N).
            ue_weights: The user's weights, (F, M), if the procedure sets the user's beams.
        """
        shape = (self.users,)
        if not len(self.bs.codebook):
            self._require_one("choose, without a codebook,", weights=weights)
            own, at_ue = np.arange(self.users), None
            if ue_weights is not None:
                at_ue = self._weights("ue_weights", ue_weights, self.ue, shape)
            at_bs = self._weights("weights", weights, self.bs, shape)
            return Decision(own, own, weights=at_bs, ue_weights=at_ue)
        self._require_one("choose, with a codebook,", beam=beam, scores=scores)
        if weights is not None or ue_weights is not None:
            raise InputError(f"{self._part('choose')} takes no weights, as there is a codebook.")
        if scores is not None:
            return self._best_of(scores)
        pair = self._numbers("beam", beam, len(self.bs.codebook), shape) * len(self.ue.codebook)
        if ue_beam is not None or len(self.ue.codebook) > 1:
            pair += self._numbers("ue_beam", ue_beam, len(self.ue.codebook), shape)
        return Decision(pair, pair)

    def _part(self, name: str) -> str:
        return f'Scheme "{self._name}": {name}'

    def _begin_stage(self) -> Ints:
        """Return the slots of the next stage."""
        if self._stages_sent == len(self.stages):
            raise InputError(
                f"{self._part('send')} was called more often than its {len(self.stages)} stages. "
                "List every stage in `stages`, as each costs a round of feedback."
            )
        slots = self._next_slot + np.arange(self.stages[self._stages_sent])
        self._stages_sent, self._next_slot = self._stages_sent + 1, self._next_slot + len(slots)
        return slots

    def _require_one(self, method: str, **arguments: Any) -> None:
        if sum(value is not None for value in arguments.values()) != 1:
            either = "either " if len(arguments) > 1 else ""
            raise InputError(f"{self._part(method)} needs {either}{' or '.join(arguments)}.")

    def _numbers(self, name: str, value: Any, count: int, shape: tuple[int, ...]) -> Ints:
        """Return beam numbers for every user, from those for each user or for all."""
        numbers = as_numbers(value, self._part(name))
        if numbers.dtype.kind not in "iu" or numbers.shape not in (shape, shape[1:]):
            raise InputError(
                f"{self._part(name)} must be integers of shape {shape} or {shape[1:]}, not "
                f"{numbers.dtype} of shape {numbers.shape}."
            )
        if numbers.min() < 0 or numbers.max() >= count:
            raise InputError(f"{self._part(name)} must be among its {count} beams, counted from 0.")
        return np.full(shape, numbers, dtype=int)

    def _weights(self, name: str, value: Any, end: Radio, shape: tuple[int, ...]) -> Complexes:
        """Return weights for every user as the hardware sets them."""
        weights, whole = as_numbers(value, self._part(name)), (*shape, end.array.elements)
        if weights.shape not in (whole, whole[1:]):
            raise InputError(
                f"{self._part(name)} must have the shape {whole} or {whole[1:]}, not "
                f"{weights.shape}."
            )
        nearest = end.nearest(weights.reshape(-1, whole[-1]), self._part(name))
        return np.broadcast_to(nearest.reshape(weights.shape), whole)

    def _weights_or_pilots(
        self, prefix: str, beam: Any, weights: Any, end: Radio, shape: tuple[int, int]
    ) -> Complexes:
        if weights is not None:
            return self._weights(f"{prefix}weights", weights, end, shape)
        if end.pilot_weights is None:
            raise InputError(
                f"{self._part(prefix + 'pilots')} have no weights, so the other end cannot be "
                "given any. Give it beam numbers."
            )
        return end.pilot_weights[self._numbers(f"{prefix}beam", beam, len(end.pilots), shape)]

    def _send_weights(
        self, slots: Ints, weights: Complexes, ue_weights: Complexes | None = None
    ) -> Complexes:
        outputs = [
            self.sounder.with_weights(
                slot, weights[:, place], None if ue_weights is None else ue_weights[:, place]
            )
            for place, slot in enumerate(slots.tolist())
        ]
        return np.stack(outputs, axis=1)

    def _best_of(self, value: ArrayLike) -> Decision:
        scores, subject = as_numbers(value, self._part("scores")), self._part("scores")
        by_pair = self.users, len(self.bs.codebook), len(self.ue.codebook)
        flat = self.users, by_pair[1] * by_pair[2]
        if scores.shape not in (flat, by_pair) or scores.dtype.kind == "c":
            raise InputError(
                f"{subject} must be real and of shape {flat}, not {scores.dtype} of shape "
                f"{scores.shape}."
            )
        if np.isnan(scores).any():
            raise InputError(f"{subject} must have no NaN.")
        chosen = random_argmax(scores.reshape(flat), self.rng)
        return Decision(chosen, chosen, score=scores.reshape(flat).astype(float))
