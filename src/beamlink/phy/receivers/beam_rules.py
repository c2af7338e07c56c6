"""The rules by which a least-outage receiver can pick its data beam, and which one it follows.

A model of the channel is only a guide. It takes the data slot to fade on its own, and it can be
sure of a direction that many paths merely suggest. So the receiver knows several rules:

- the beam of least expected outage, at each of a few data SNRs. A low SNR asks for a narrow beam,
  and a high one for a wide beam. Rule 0 has the SNR that the model itself expects to need;
- the beam of the likeliest sector;
- the beam of the sector that a simpler decoder picks.

How strong the pilots were tells the frame's own gain. For each range of that strength, the receiver
follows the rule that served best when it rehearsed on the channel.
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
_LADDER_DB = np.array([1.0, 5.0, 9.0, 14.0, 21.0])
SNR_RULES = 1 + len(_LADDER_DB)


def rule_snrs(expected_snr: float, narrow_gain: float) -> Floats:
    """Return the linear data SNR of each rule that weighs outage: (SNR_RULES,)."""
    return np.r_[expected_snr, 10 ** (_LADDER_DB / 10) / narrow_gain]


@dataclass(frozen=True, eq=False)
class Heard:
    """What a receiver has of F frames once it has weighed their `output`, (F, L).

    `sector`, (F,), is the likeliest. `outage(rule, frames)` gives the expected outage of each data
    beam at that rule's SNR, for the frames that the mask picks: (n, D).
    """

    output: Complexes
    sector: Ints
    outage: Callable[[int, Bools], Floats]

    @property
    def strength(self) -> Floats:
        """The statistic of each frame's strongest slot: (F,)."""
        return power(self.output).max(axis=1)


class BeamPicker(Protocol):
    """Picks each frame's data beam, (F,), and scores all of the beams, (F, D)."""

    def __call__(self, heard: Heard, rng: np.random.Generator) -> tuple[Ints, Floats]: ...


@dataclass(frozen=True, eq=False)
class BeamRules:
    """The `simpler` decoders with their `thresholds`, (L,), and each sector's data beam, (K,).

    A frame whose strength is between `edges[i − 1]` and `edges[i]` follows the rule `followed[i]`.
    Without `sector_beams` there are only the rules that weigh outage.
    """

    sector_beams: Ints | None = None
    simpler: dict[str, Decoder] = field(default_factory=dict)
    thresholds: Floats = field(default_factory=lambda: np.empty(0))
    edges: Floats = field(default_factory=lambda: np.empty(0))
    followed: Ints = field(default_factory=lambda: np.zeros(1, dtype=int))

    @property
    def names(self) -> list[str]:
        """What each rule is called in a point's record."""
        weighing = ["model", *(f"model at {each:g} dB" for each in _LADDER_DB)]
        return weighing if self.sector_beams is None else [*weighing, "map", *self.simpler]

    def following(self, edges: Floats, followed: Ints) -> "BeamRules":
        """Return the same rules, to be followed in these ranges of strength."""
        return replace(self, edges=edges, followed=followed)

    def __call__(self, heard: Heard, rng: np.random.Generator) -> tuple[Ints, Floats]:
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
        assert self.sector_beams is not None
        decoder = self.simpler.get(self.names[rule])
        if decoder is None:
            return self.sector_beams[heard.sector]
        return self.sector_beams[decoder(Reception(heard.output, self.thresholds), rng).sector]
