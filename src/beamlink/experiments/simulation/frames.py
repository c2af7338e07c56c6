"""Simulate frames in blocks. A block's outcome depends only on the scenario and its number."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Floats, Ints
from beamlink.channels import Blockage, Channel, FlatFading
from beamlink.experiments.assembly import front_ends, receivers
from beamlink.experiments.assembly.propagation import build_channel, slot_times_s
from beamlink.experiments.running.designing import Design
from beamlink.experiments.scenario.model import pilot_length
from beamlink.experiments.simulation.sounding import SlotSounder
from beamlink.phy import Decision, Search
from beamlink.phy.data.burst import Burst
from beamlink.phy.data.required_snr import DataSlot
from beamlink.phy.receivers.probing import probe
from beamlink.phy.samples.taps import Arrival, Taps

_MAX_USERS_PER_BLOCK = 8192
_SAMPLES_PER_BLOCK = 2**26
_ENTRIES_PER_BLOCK = 2**19
_SYMBOLS_PER_BLOCK = 2**17


@dataclass(frozen=True, eq=False)
class Simulation:
    """A design with its channel. It needs no files, so it can be sent to a remote worker."""

    design: Design
    channel: Channel
    search: Search
    burst: Burst
    receiver: dict[str, Any]  # The models that were chosen for the receivers, and why.

    @classmethod
    def of(cls, design: Design) -> "Simulation":
        scenario, link, channel = design.scenario, design._planned, build_channel(design)

        @cache
        def probed() -> Arrival:
            band, paths = front_ends.band(scenario), getattr(channel, "paths", 1)
            return probe(link, channel, band, slot_times_s(design), paths)

        fading = receivers.fading_model(scenario, link, design._parts, probed)
        search = receivers.build_search(scenario, link, design._parts, fading.get("fading", "slot"))
        burst, waveform = receivers.build_burst(scenario, link, design._parts, probed)
        return cls(design, channel, search, burst, fading | waveform)

    @property
    def fades_afresh(self) -> bool:
        """Whether the data slot has a Rayleigh fade of its own, as the margin assumes."""
        channel = self.channel.channel if isinstance(self.channel, Blockage) else self.channel
        return isinstance(channel, FlatFading) and channel == FlatFading()

    @property
    def frames_per_block(self) -> int:
        """A power of two that keeps a block's work and memory small."""
        scenario, link = self.design.scenario, self.design._link
        paths = getattr(self.channel, "paths", 1)
        elements = scenario.array.elements * (scenario.ue_array.elements if paths > 1 else 1)
        width = max(
            link.sector_count,
            link.slots * paths * front_ends.orders(scenario),
            elements * paths // 2,
        )
        users = min(
            _MAX_USERS_PER_BLOCK,
            _ENTRIES_PER_BLOCK // max(width, elements, scenario.ue_array.elements),
        )
        if scenario.data.mcs is not None:
            users = min(users, _SYMBOLS_PER_BLOCK // scenario.data.symbols)
        if (
            scenario.alignment.search == "hiepm"
        ):  # It holds each user's posterior through the frame.
            users //= 32
        if scenario.run.engine == "samples":
            users = min(users, _SAMPLES_PER_BLOCK // (link.slots * pilot_length(scenario)))
        return 2 ** (max(1, users // scenario.users.count).bit_length() - 1)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What happened to F users, frame by frame and user by user within a frame."""

    arrival: Arrival
    sounder: SlotSounder
    sector: Ints
    decision: Decision
    data_beam: Ints  # −1 where the report was lost.
    data_gain: Floats
    data_energy_j: Floats
    data_taps: Taps  # With the data SNR in their amplitudes.
    data_slot: DataSlot
    failed: Bools


def simulate(simulation: Simulation, block: int) -> Outcome:
    """Align and serve every user of one block."""
    design = simulation.design
    link, scenario = design._link, design.scenario
    count = simulation.frames_per_block * scenario.users.count
    # Separate streams keep users and channels the same when only the scheme or engine changes.
    seeds = np.random.SeedSequence(scenario.run.seed, spawn_key=(0, block)).spawn(5)
    placing, fading, noise, deciding, reporting = (np.random.default_rng(seed) for seed in seeds)
    placed = link.population.draw(count, placing, block * count)
    draw = simulation.channel.draw(placed, slot_times_s(design), fading)
    arrival = Arrival.of(draw, front_ends.band(scenario), link.beams)
    sounder = SlotSounder(design, arrival, noise)
    decision = _checked(simulation.search(sounder, count, deciding), design, count)

    beam, served = _report(design, decision.data_beam, reporting)
    area = link.data_areas_rad2[beam]
    taps = arrival.taps(link.data_beams, beam[:, None], np.array([link.slots]))
    taps, snr = taps.scaled(1.0 * served[:, None]), link.data.design_snr * area / np.pi**2
    slot = DataSlot.of(taps, snr)
    return Outcome(
        arrival=arrival,
        sounder=sounder,
        sector=link.locate(draw.users.angle_rad, draw.users.ue_angle_rad),
        decision=decision,
        data_beam=np.where(served, beam, -1),
        data_gain=served * arrival.mean_gain(link.data_beams, beam[:, None])[:, 0],
        data_energy_j=served * link.data.energy_density(draw.users.distance_m) * area,
        data_taps=taps.scaled(np.sqrt(snr)[:, None]),
        data_slot=slot,
        failed=slot.capacity < link.data.slot_rate_bps_per_hz,
    )


def _report(design: Design, asked: Ints, rng: np.random.Generator) -> tuple[Ints, Bools]:
    """The beam that the base station hears of, and whether it hears at all."""
    section, beams = design.scenario.link, len(design._link.data_beams)
    lost, corrupted, other = rng.random((3, len(asked)))
    shift = (corrupted < section.feedback_error) * (1 + (other * (beams - 1)).astype(int))
    return (asked + shift) % beams, lost >= section.feedback_loss


def _checked(decision: Decision, design: Design, count: int) -> Decision:
    """A plugged-in decoder's slip must not turn into a plausible number."""
    sizes = {"sector": design._link.sector_count, "data_beam": len(design._link.data_beams)}
    for name, size in sizes.items():
        chosen = getattr(decision, name)
        whole = isinstance(chosen, np.ndarray) and chosen.dtype.kind in "iu"
        if not whole or chosen.shape != (count,) or chosen.min() < 0 or chosen.max() >= size:
            raise InputError(
                f"Decision.{name} must be an array of {count} integers from 0 to {size - 1}."
            )
    return decision
