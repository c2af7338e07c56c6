"""How a user finds its beam. Implement `Decoder` or `Search` to plug in your own way."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import power


@dataclass(frozen=True, eq=False)
class Reception:
    """All that F receivers observe in L slots: never the true angle, distance or channel.

    `output`, (F, L), is the matched filter's, with noise of power 1. `thresholds` is (L,).
    """

    output: Complexes
    thresholds: Floats

    @property
    def statistic(self) -> Floats:
        """|output|²: (F, L)."""
        return power(self.output)

    @property
    def bits(self) -> Bools:
        """The threshold detector's readings: (F, L)."""
        return self.statistic > self.thresholds


@dataclass(frozen=True, eq=False)
class Decision:
    """Each user's decoded sector and the data beam that it asks for, each (F,).

    `bits`, (F, L), holds the detector's readings if the slots' beams are the same for all users.
    `score`, (F, D), ranks the data beams, the highest first, if the receiver does.
    `weights`, (F, N), are each user's own data beam, for a scheme without a codebook.
    """

    sector: Ints
    data_beam: Ints
    bits: Bools | None = None
    score: Floats | None = None
    weights: Complexes | None = None


class Decoder(Protocol):
    """Turns the slots' outputs into a decision."""

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision: ...


class Sounder(Protocol):
    """Sends pilots to F users. Each slot of a frame can be sounded once."""

    def __call__(self, slots: Ints, beam: Ints) -> Complexes:
        """User f's output with `beam[f, s]` in `slots[s]`: (S,), (F, S) -> (F, S)."""


class Search(Protocol):
    """A whole alignment phase. An adaptive one picks each beam from the outputs so far."""

    def __call__(self, sound: Sounder, users: int, rng: np.random.Generator) -> Decision: ...


@dataclass(frozen=True, eq=False)
class FixedSearch:
    """The paper's protocol: beam k in slot k for every user, then one decoding."""

    decoder: Decoder
    thresholds: Floats

    def __call__(self, sound: Sounder, users: int, rng: np.random.Generator) -> Decision:
        slots = np.arange(len(self.thresholds))
        reception = Reception(sound(slots, np.tile(slots, (users, 1))), self.thresholds)
        decision = self.decoder(reception, rng)
        if not isinstance(decision, Decision):
            raise InputError(f"A decoder must return a Decision, not {type(decision).__name__}.")
        return Decision(decision.sector, decision.data_beam, reception.bits, decision.score)
