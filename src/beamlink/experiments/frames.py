"""Simulate frames in blocks. A block's outcome depends only on the scenario and its number."""

from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.channels import Channel, ChannelDraw
from beamlink.experiments.designs import Design
from beamlink.experiments.scenario.model import pilot_length
from beamlink.experiments.sounding import SlotSounder
from beamlink.phy import Decision

_MAX_USERS_PER_BLOCK = 8192
_SAMPLES_PER_BLOCK = 2**26
_ENTRIES_PER_BLOCK = 2**19


@dataclass(frozen=True, eq=False)
class Simulation:
    """A design with its channel. It needs no files, so it can be sent to a remote worker."""

    design: Design
    channel: Channel

    @property
    def frames_per_block(self) -> int:
        """A power of two that keeps a block's work and memory small."""
        scenario, link = self.design.scenario, self.design._link
        width = max(
            link.sector_count, link.slots, scenario.array.elements, scenario.ue_array.elements
        )
        users = min(_MAX_USERS_PER_BLOCK, _ENTRIES_PER_BLOCK // width)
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

    draw: ChannelDraw
    sounder: SlotSounder
    sector: Ints
    decision: Decision
    data_gain: Floats
    data_energy_j: Floats
    failed: Bools


def simulate(simulation: Simulation, block: int) -> Outcome:
    """Align and serve every user of one block."""
    design = simulation.design
    link, scenario = design._link, design.scenario
    count = simulation.frames_per_block * scenario.users.count
    # Separate streams keep users and channels the same when only the scheme or engine changes.
    seeds = np.random.SeedSequence(scenario.run.seed, spawn_key=(0, block)).spawn(4)
    placing, fading, noise, deciding = (np.random.default_rng(seed) for seed in seeds)
    placed = link.population.draw(count, placing, block * count)
    draw = simulation.channel.draw(placed, link.slots + 1, fading)
    sounder = SlotSounder(design, draw, noise)
    decision = _checked(design._search(sounder, count, deciding), design, count)

    beam = decision.data_beam[:, None]
    area = link.data_areas_rad2[decision.data_beam]
    faded = power(draw.amplitude(link.data_beams, beam, np.array([link.slots])).sum(axis=2))[:, 0]
    return Outcome(
        draw=draw,
        sounder=sounder,
        sector=link.locate(draw.users.angle_rad, draw.users.ue_angle_rad),
        decision=decision,
        data_gain=draw.mean_gain(link.data_beams, beam).sum(axis=2)[:, 0],
        data_energy_j=link.data.energy_density(draw.users.distance_m) * area,
        failed=faded < link.data.failure_gain(area),
    )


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
