"""Real bits in the data phase, and the outage formula's prediction for the same frames."""

import numpy as np

from beamlink._types import Floats
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.simulation.frames import Outcome, Simulation
from beamlink.phy.data.transport import Transport


def transport(scenario: Scenario) -> Transport:
    data = scenario.data
    return Transport(
        mcs=data.mcs or 0, symbols=data.symbols, table=data.mcs_table, coded=data.coded
    )


def peak_goodput(simulation: Simulation) -> float:
    """Bit/s/Hz over the frame, summed over users, if no block is lost."""
    data = simulation.design._link.data
    bits = transport(simulation.design.scenario).payload_bits
    return bits / simulation.burst.samples * data.duration_s / data.frame_s


def carry_bits(
    simulation: Simulation, outcome: Outcome, block: int, count: int
) -> dict[str, tuple[Floats, int]]:
    """Send one block to each of the first `count` users. Each result is (errors, trials) a user."""
    scenario = simulation.design.scenario
    coder, taps = transport(scenario), outcome.data_taps.take(slice(count))
    seeds = np.random.SeedSequence(scenario.run.seed, spawn_key=(4, block)).spawn(2)
    source, noise = (np.random.default_rng(seed) for seed in seeds)
    bits = source.random((count, coder.payload_bits)) < 0.5
    received = coder.demodulate(*simulation.burst.send(coder.modulate(bits), taps, noise))
    errors = (received != bits).sum(axis=1)
    short = outcome.data_slot.capacity[:count] < coder.payload_bits / coder.symbols
    return {
        "ber": (errors, coder.payload_bits),
        "bler": (errors > 0, 1),
        "formula_bler": (short, 1),
    }
