"""Real bits in the data phase, and the outage formula's prediction for the same frames."""

import numpy as np

from beamlink._types import Floats
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.simulation.frames import Outcome
from beamlink.phy.data.transport import Transport


def peak_goodput(setup: Setup, coder: Transport) -> float:
    """Bit/s/Hz over the frame, summed over users, if no block is lost."""
    data = setup.cell.data
    return coder.payload_bits / setup.burst.samples * data.duration_s / data.frame_s


def carry_bits(
    setup: Setup, coder: Transport, outcome: Outcome, block: int, count: int
) -> dict[str, tuple[Floats, int]]:
    """Send one block to each of the first `count` users. Each result is (errors, trials) a user."""
    taps = outcome.data_taps.take(slice(count))
    seeds = np.random.SeedSequence(setup.seed, spawn_key=(4, block)).spawn(2)
    source, noise = (np.random.default_rng(seed) for seed in seeds)
    bits = source.random((count, coder.payload_bits)) < 0.5
    received = coder.demodulate(*setup.burst.send(coder.modulate(bits), taps, noise))
    errors = (received != bits).sum(axis=1)
    short = outcome.data_slot.capacity[:count] < coder.payload_bits / coder.symbols
    return {
        "ber": (errors, coder.payload_bits),
        "bler": (errors > 0, 1),
        "formula_bler": (short, 1),
    }
