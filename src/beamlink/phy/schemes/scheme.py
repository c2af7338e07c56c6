"""The short form of a scheme: weights for the base station, and a function of the outputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamlink._errors import InputError
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Complexes, Floats
from beamlink.arrays import Array
from beamlink.phy.schemes.frame import NOT_A_GENIE
from beamlink.phy.schemes.procedure import as_shares, as_stages, is_count
from beamlink.phy.schemes.radio import as_weights
from beamlink.phy.schemes.truth import Truth


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation:
    """What a `Scheme` knows of F users after l of its L slots. The array has N elements.

    Attributes:
        output: The matched filter's outputs, (F, l), with noise of power 1. On one path an output
            is sqrt(slot_snr) · gain · (array.response(angle) @ weights).
        weights: The pilots as the hardware set them: (L, N) if they are fixed, and else (F, l, N).
        codebook: The data beams as the hardware sets them, (D, N), or `None`.
        slot_snr: Each slot's SNR at the cell edge for gain 1, as a power ratio, (L,).
        array: The base station's array as designed, without its errors.
        rng: The source of any randomness, so that a seed repeats.
        memory: Yours to fill. It lasts through these users' frame.

    >>> import beamlink
    >>> def decide(heard):  # Add up the pilots, each in the phase in which it was heard.
    ...     return heard.output.conj() @ heard.weights
    >>> scheme = Scheme(name="matched", pilots=np.eye(64), decide=decide)
    >>> keys = {"channel.model": "awgn", "run.engine": "statistic", "run.frames": 100}
    >>> round(beamlink.run(keys, scheme=scheme).metrics["mean_gain_db"].value)
    18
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
            raise InputError(NOT_A_GENIE)
        return self._truth


Step = Callable[[Observation], Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme:
    """A way to align: L pilots from N elements, and a function that picks the data beam.

    It is run as a `Procedure`, which is the longer form that can also set the user's beams.

    Attributes:
        name: What results and figures call it.
        pilots: Fixed weights, (L, N). Or a function from an `Observation` to each user's next
            weights, (F, N), which is called `slots` times. `None` sends no pilots.
        decide: A function of the last `Observation`. With a codebook it returns each user's beam,
            as (F,) integers, or (F, D) real scores, the highest first. Without one it returns
            weights, (F, N). Only `dataset` can do without it.
        codebook: The data beams' weights, (D, N), if there is a fixed set.
        slots: How often the function `pilots` is called. Each call costs a round of feedback.
        energies: The slots' shares of the alignment energy, (L,), at any scale. Default: equal.
        feedback_bits: What a user sends back in a frame. Default: the bits that name one beam, for
            fixed pilots and a codebook, and otherwise unknown.
        genie: Whether it may read `Observation.truth`. Results say so.
        stages: Instead of `slots`, the number of slots in each stage, such as [8, 8]. The function
            `pilots` is then called once a stage, for one round of feedback, and returns the
            weights of its S slots: (F, S, N), or (S, N) for all users.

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
    stages: Sequence[int] | None = None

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
        if self.feedback_bits is not None and not is_count(self.feedback_bits, 0, np.inf):
            raise InputError(f"{self.part('feedback_bits')} must be a whole number, 0 or more.")
        if self.energies is not None:
            shares = as_shares(self.energies, self.slots or 0, self.part("energies"))
            object.__setattr__(self, "energies", shares)

    def part(self, name: str) -> str:
        """Return how a message names one of its fields."""
        return f'Scheme "{self.name}": {name}'

    def _counted_slots(self) -> int:
        if self.stages is not None:
            stages = as_stages(self.stages, self.part("stages"))
            if not (callable(self.pilots) and stages) or self.slots not in (None, sum(stages)):
                raise InputError(
                    f"{self.part('stages')} needs a function as pilots, and takes the place of "
                    "slots."
                )
            object.__setattr__(self, "stages", stages)
            return sum(stages)
        if callable(self.pilots):
            if not is_count(self.slots, 1, MAX_SLOTS):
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
