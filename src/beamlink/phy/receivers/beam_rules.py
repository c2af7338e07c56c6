"""The rules by which a least-outage receiver can pick its data beam, and which one it follows.

A model of the channel is only a guide. It takes the data slot to fade on its own, and it can be
sure of a direction that many paths merely suggest. So the receiver knows several rules:

- the beam of least expected outage, at each of a few data SNRs. A low SNR asks for a narrow beam,
  and a high one for a wide beam. Rule 0 has the SNR that the model itself expects to need;
- the beam of the likeliest sector;
- the beam of the sector that a simpler decoder picks.

How strong the pilots were tells the frame's own gain. For each range of that strength, the receiver
follows the rule that served best on trial frames drawn from the channel.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.search import Decoder, Reception

# The SNRs of the other rules, as the SNR that a narrow beam would then give.
_NARROW_BEAM_SNRS_DB = np.array([1.0, 5.0, 9.0, 14.0, 21.0])
SNR_RULES = 1 + len(_NARROW_BEAM_SNRS_DB)


def rule_snrs(expected_snr: float, narrow_gain: float) -> Floats:
    """Return the linear data SNR of each rule that weighs outage: (SNR_RULES,).

    `expected_snr` is what the model expects to need, and `narrow_gain` is a narrow beam's gain.
    """
    return np.r_[expected_snr, 10 ** (_NARROW_BEAM_SNRS_DB / 10) / narrow_gain]


@dataclass(frozen=True, eq=False)
class Heard:
    """What a receiver knows of F frames once it has weighed their outputs.

    Attributes:
        output: The matched-filter outputs, (F, L).
        sector: The likeliest sector, (F,).
        outage: A function of a rule's index and a mask of n frames. It returns the expected outage
            of each data beam at that rule's SNR, (n, D).
    """

    output: Complexes
    sector: Ints
    outage: Callable[[int, Bools], Floats]

    @property
    def strength(self) -> Floats:
        """The statistic of each frame's strongest slot: (F,)."""
        return power(self.output).max(axis=1)


class BeamPicker(Protocol):
    """A way to choose data beams from what a receiver has heard."""

    def __call__(self, heard: Heard, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Return each frame's data beam, (F,), and a score for every beam, (F, D)."""
        ...


@dataclass(frozen=True, eq=False)
class BeamRules:
    """A `BeamPicker` that follows one rule in each range of the pilots' strength.

    Attributes:
        sector_beams: Each sector's data beam, (K,). Without it, the only rules are those that weigh
            outage.
        simpler: The simpler decoders whose sectors are rules too, by name.
        thresholds: The slots' thresholds for those decoders, (L,).
        edges: The strengths at which one range ends and the next begins, ascending.
        followed: The index of the rule in each range. It is one longer than `edges`.
    """

    sector_beams: Ints | None = None
    simpler: dict[str, Decoder] = field(default_factory=dict)
    thresholds: Floats = field(default_factory=lambda: np.empty(0))
    edges: Floats = field(default_factory=lambda: np.empty(0))
    followed: Ints = field(default_factory=lambda: np.zeros(1, dtype=int))

    @property
    def names(self) -> list[str]:
        """The name of each rule, as a point's record gives it."""
        weighing = ["model", *(f"model at {each:g} dB" for each in _NARROW_BEAM_SNRS_DB)]
        return weighing if self.sector_beams is None else [*weighing, "map", *self.simpler]

    def following(self, edges: Floats, followed: Ints) -> "BeamRules":
        """Return the same rules, to be followed in these ranges of strength."""
        return replace(self, edges=edges, followed=followed)

    def __call__(self, heard: Heard, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Return each frame's data beam, (F,), and minus each beam's expected outage, (F, D)."""
        rule_of_frame = self.followed[np.searchsorted(self.edges, heard.strength)]
        beam, score = np.zeros(len(rule_of_frame), dtype=int), None
        for rule in np.unique(rule_of_frame).tolist():
            frames = rule_of_frame == rule
            outage = heard.outage(rule if rule < SNR_RULES else 0, frames)
            if score is None:
                score = np.empty((len(beam), outage.shape[1]), outage.dtype)
            score[frames] = -outage
            if rule < SNR_RULES:
                beam[frames] = random_argmax(-outage, rng)
            else:
                beam[frames] = self._sectors_beam(rule, heard, rng)[frames]
        assert score is not None
        return beam, score

    def proposals(self, heard: Heard, rng: np.random.Generator) -> Ints:
        """Return the beam that each of the R rules picks for each frame: (F, R)."""
        every = np.ones(len(heard.sector), dtype=bool)
        beams = [random_argmax(-heard.outage(rule, every), rng) for rule in range(SNR_RULES)]
        beams += [
            self._sectors_beam(rule, heard, rng) for rule in range(SNR_RULES, len(self.names))
        ]
        return np.column_stack(beams)

    def _sectors_beam(self, rule: int, heard: Heard, rng: np.random.Generator) -> Ints:
        """Return the beam of the sector that this rule's decoder picks for each frame: (F,)."""
        assert self.sector_beams is not None
        decoder = self.simpler.get(self.names[rule])
        if decoder is None:
            return self.sector_beams[heard.sector]
        return self.sector_beams[decoder(Reception(heard.output, self.thresholds), rng).sector]
