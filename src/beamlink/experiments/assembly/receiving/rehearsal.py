"""Let a least-outage receiver try its rules on the link, before the run and with other draws."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.channels import Channel, Population
from beamlink.channels.base import draws_of, paths_of
from beamlink.experiments.assembly.array_errors import ArrayErrors
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.installing import install_alone
from beamlink.experiments.assembly.propagation import UNUSED_SEED
from beamlink.experiments.assembly.receiving.receiver_model import Belief, told_snr
from beamlink.phy import Procedure
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.required_snr import DataSlot
from beamlink.phy.link import Link
from beamlink.phy.receivers.beam_rules import BeamPicker, BeamRules, Heard
from beamlink.phy.receivers.rule_selection import best_rules
from beamlink.phy.samples.taps import Arrival, Taps
from beamlink.phy.schemes.procedure import Align
from beamlink.phy.sounding import SlotSounder, Sounding

_ONE_PATH_FRAMES, _MANY_PATH_FRAMES, _LEAST_FRAMES = 16_384, 8192, 256
_MOST_SAMPLES, _MOST_WEIGHINGS = 2**31, 2**34
_NEGLIGIBLE_ERROR_SHARE = 1e-5
_ENTRIES_PER_BLOCK = 2**19


def needs_rehearsal(environment: Environment, belief: Belief) -> bool:
    """Return whether the link that the receiver expects differs from what its `belief` describes.

    A belief is exact for one path between ideal hardware. A receiver that is told to assume a
    simple model does not learn better.
    """
    if not environment.receiver.is_aware or environment.receiver.fading != "auto":
        return False
    told = environment.as_told
    if not told.propagation.is_flat or told.propagation.blockage_probability:
        return True
    if _has_element_errors(told) or not _sounding(told).ideal:
        return True
    return told.propagation.fading.held and not belief.weighs_own_gain


def _sounding(environment: Environment) -> Sounding:
    """Where no sample is spoilt, the outputs are drawn at once, whatever the run's engine is."""
    slots = environment.drafted.planned.slots
    sounding = environment.sounding.without_negligible_impairments(slots)
    return replace(sounding, samples=not sounding.ideal)


def _has_element_errors(environment: Environment) -> bool:
    return environment.errors.scattered_share > _NEGLIGIBLE_ERROR_SHARE


@dataclass(eq=False)
class _Recorder:
    """A `BeamPicker` that keeps what every rule would pick, and the strength of each frame."""

    rules: BeamRules
    data_beams: int
    proposals: list[Ints] = field(default_factory=list)
    strengths: list[Floats] = field(default_factory=list)

    def __call__(self, heard: Heard, rng: np.random.Generator) -> tuple[Ints, Floats]:
        self.proposals.append(self.rules.proposals(heard, rng))
        self.strengths.append(heard.strength)
        return self.proposals[-1][:, 0], np.zeros((len(heard.sector), self.data_beams))


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """The link as the receiver knows it, with users of its own.

    `scheme` has the beams as designed. `snr_uncertainty_db` spreads the users' SNRs.
    """

    scheme: Alignment
    slot_snr: Floats
    link: Link
    channel: Channel
    sounding: Sounding
    times_s: Floats
    snr_uncertainty_db: float

    @classmethod
    def of(
        cls, environment: Environment, procedure: Procedure, expected: Population
    ) -> "Rehearsal":
        """Set it up. A user at one fixed angle rehearses at the `expected` angles instead."""
        told, times_s = environment.as_told, environment.drafted.times_s
        users = told.population
        if users.angle.fixed:
            users = replace(users, angle=expected.angle)
        link = replace(environment.drafted.planned, population=users)
        slot_snr = link.slot_snr * (told_snr(told) if environment.receiver.assumed else 1.0)
        channel = told.propagation.channel_to_learn(times_s)
        if isinstance(link.bs.beams, ArrayBeams) and _has_element_errors(told):
            # It knows the size of the errors, and not the array's own.
            channel = told.errors.drawn_with(channel, link.bs.beams.array.elements)
        scheme = install_alone(procedure, replace(environment, errors=ArrayErrors()))
        uncertainty_db = environment.receiver.snr_uncertainty_db
        return cls(scheme, slot_snr, link, channel, _sounding(told), times_s, uncertainty_db)

    def play(self, search: Align, first: int, count: int) -> Arrival:
        """Run the search for `count` users, numbered from `first`, and return their channels."""
        streams = np.random.default_rng([UNUSED_SEED, first]).spawn(5)
        placing, fading, shadowing, noise, deciding = streams
        users = self.link.population.draw(count, placing, first)
        draw = self.channel.draw(users, self.times_s, fading)
        arrival = Arrival.of(draw, self.sounding.band, self.scheme.beams)
        nearness = self.link.nearness(self.link.data.budget.draw_loss(draw.users, shadowing))
        nearness = nearness * 10 ** (shadowing.normal(0, self.snr_uncertainty_db, count) / 10)
        data_slot = len(self.times_s) - 1
        sounder = SlotSounder(
            replace(self.scheme, slot_snr=self.slot_snr),
            self.sounding,
            arrival,
            nearness,
            noise,
            seed=UNUSED_SEED,
            data_slot=data_slot,
        )
        replace(self.scheme, align=search).run(sounder, deciding)
        return arrival


def _try_rules(
    rehearsal: Rehearsal, rules: BeamRules, search_with: Callable[[BeamPicker], Align], frames: int
) -> tuple[Floats, Floats]:
    """Return each frame's strength, (F,), and the gain that each rule's beam gives it, (F, R)."""
    beams, paths = rehearsal.scheme.beams.bs, paths_of(rehearsal.channel)
    elements = beams.array.elements if isinstance(beams, ArrayBeams) else 1
    width = max(rehearsal.link.slots * rehearsal.sounding.band.orders, elements) * paths
    step = int(np.clip(_ENTRIES_PER_BLOCK // width, 16, 256))
    strengths, gains = [], []
    for first in range(0, frames, step):
        recorder = _Recorder(rules, len(rehearsal.link.data_beams))
        arrival = rehearsal.play(search_with(recorder), first, step)
        strengths += recorder.strengths
        picked = np.concatenate(recorder.proposals)
        gains.append(_gains(arrival, rehearsal.link.data_beams, picked, len(rehearsal.times_s) - 1))
    return np.concatenate(strengths), np.concatenate(gains)


def rehearsed(
    rehearsal: Rehearsal,
    rules: BeamRules,
    search_with: Callable[[BeamPicker], Align],
    weighings: int,
) -> tuple[BeamRules, dict[str, Any]]:
    """Return the rules with the best one for each strength, and a record of that choice.

    `weighings` is the receiver's work for a frame, in multiplications.
    """
    frames = _ONE_PATH_FRAMES if paths_of(rehearsal.channel) == 1 else _MANY_PATH_FRAMES
    frames = min(frames, _MOST_WEIGHINGS // weighings)
    if rehearsal.sounding.samples:
        frames = min(frames, _MOST_SAMPLES // (rehearsal.link.slots * rehearsal.sounding.pilot[1]))
    strength, gains = _try_rules(rehearsal, rules, search_with, max(frames, _LEAST_FRAMES))
    edges, followed = best_rules(strength, gains, draws_of(rehearsal.channel))
    record = {"rehearsed_frames": len(strength), "rules": [rules.names[each] for each in followed]}
    return rules.following(edges, followed), record


def _gains(arrival: Arrival, beams: BeamPairs, picked: Ints, data_slot: int) -> Floats:
    """Return the effective gain of the `picked` beams, (F, R). Rules often agree on a frame."""
    taps = arrival.taps(beams, picked, np.full(picked.shape[1], data_slot))
    first_to_pick = (picked[:, :, None] == picked[:, None]).argmax(axis=2)
    frame, rule = np.nonzero(first_to_pick == np.arange(picked.shape[1]))
    distinct = Taps(taps.amplitude[frame, rule][:, None], taps.delay[frame])
    gains = np.zeros(picked.shape)
    gains[frame, rule] = DataSlot.of(distinct, np.ones(len(frame))).effective_gain
    return np.take_along_axis(gains, first_to_pick, axis=1)
