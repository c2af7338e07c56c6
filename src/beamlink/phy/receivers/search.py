"""How a user finds its beam. Implement `Decoder` or `Search` to plug in your own way."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import power


@dataclass(frozen=True, eq=False)
class Reception:
    """All that F receivers observe in L slots: never the true angle, distance or channel.

    Attributes:
        output: The matched filter's outputs, (F, L), with noise of power 1.
        thresholds: The detector's threshold on each slot's statistic, (L,).

    >>> Reception(np.array([[2j, 0.5]]), np.ones(2)).bits
    array([[ True, False]])
    """

    output: Complexes
    thresholds: Floats

    @property
    def statistic(self) -> Floats:
        """The detector's statistic, |output|²: (F, L)."""
        return power(self.output)

    @property
    def bits(self) -> Bools:
        """The threshold detector's readings: (F, L)."""
        return self.statistic > self.thresholds


@dataclass(frozen=True, eq=False)
class Decision:
    """What a scheme decided for each of F users.

    Attributes:
        sector: The decoded sector, (F,).
        data_beam: The number of the data beam that the user asks for, (F,).
        bits: The detector's readings, (F, L), if the slots' beams are the same for all users.
        score: A ranking of the D data beams, the highest first, (F, D), if the receiver has one.
        weights: Each user's own data beam at the base station, (F, N), if there is no codebook.
        ue_weights: The same at the user's array, (F, M), if the scheme sets its beams.

    >>> strongest = np.array([[0.1, 2.0], [3.0, 0.2]]).argmax(axis=1)
    >>> Decision(sector=strongest, data_beam=strongest).data_beam
    array([1, 0])
    """

    sector: Ints
    data_beam: Ints
    bits: Bools | None = None
    score: Floats | None = None
    weights: Complexes | None = None
    ue_weights: Complexes | None = None


class Decoder(Protocol):
    """A function that turns the outputs of fixed slots into a decision.

    Pass one as `Parts.decoder`.

    >>> import beamlink
    >>> def strongest(reception, rng):
    ...     sector = reception.statistic.argmax(axis=1)
    ...     return Decision(sector, sector)
    >>> keys = {"code.name": "exhaustive(16)", "run.engine": "statistic", "run.frames": 100}
    >>> beamlink.run(keys, parts=beamlink.Parts(decoder=strongest)).points[0].scheme["name"]
    'exhaustive(16), own decoder'
    """

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Return the decision for the F users of a reception. Draw random numbers from `rng`."""


class Sounder(Protocol):
    """A function that sends pilots to F users.

    A `Search` gets one, and can sound each slot of a frame once.

    >>> def first_two_beams(sound, users):
    ...     return sound(np.array([0, 1]), np.tile([0, 1], (users, 1)))
    >>> first_two_beams(lambda slots, beam: np.ones(beam.shape, complex), users=3).shape
    (3, 2)
    """

    def __call__(self, slots: Ints, beam: Ints) -> Complexes:
        """Send pilots in S slots, and return the matched filter's outputs: (F, S).

        Args:
            slots: The numbers of the slots, (S,).
            beam: The number of the beam that each user is sent in each of them, (F, S).
        """


class Search(Protocol):
    """A whole alignment phase over the scenario's beams and sectors. Pass one as `Parts.search`.

    It pays for the feedback of the scheme that it replaces. A `Procedure` declares its own.

    >>> import beamlink
    >>> def sweep(sound, users, rng):
    ...     output = sound(np.arange(16), np.tile(np.arange(16), (users, 1)))
    ...     return Decision(*[abs(output).argmax(axis=1)] * 2)
    >>> keys = {"code.name": "exhaustive(16)", "run.engine": "statistic", "run.frames": 100}
    >>> beamlink.run(keys, parts=beamlink.Parts(search=sweep)).points[0].scheme["name"]
    'own search'
    """

    def __call__(self, sound: Sounder, users: int, rng: np.random.Generator) -> Decision:
        """Align F users, and return their decision.

        Args:
            sound: Sends the pilots, and returns what the users receive.
            users: The number of users, F.
            rng: The source of any random numbers.
        """
