"""Coded data in the data phase, and the outage formula's prediction for the same frames."""

from typing import Any

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.simulation.frames import Outcome
from beamlink.phy.data.transport import Transport
from beamlink.phy.samples.taps import Taps


def peak_goodput(setup: Setup, coder: Transport) -> float:
    """Return the goodput if no block is lost, in bit/s/Hz over the frame, summed over users."""
    data = setup.cell.data
    return coder.payload_bits / setup.burst.samples * data.duration_s / data.frame_s


def carry_bits(
    setup: Setup, coder: Transport, outcome: Outcome, gains: Floats | None, block: int, count: int
) -> dict[str, tuple[Floats, int]]:
    """Send one coded block to each of the first `count` users, and return the errors by metric.

    Each entry holds every user's errors, (count,), and the number of trials for one user. `gains`,
    (F, D), is the gain of every data beam. If it is given, users who did not get the best beam are
    sent another block through that beam, for "aligned_bler".
    """
    seeds = np.random.SeedSequence(setup.seed, spawn_key=(4, block)).spawn(2)
    source, noise = (np.random.default_rng(seed) for seed in seeds)

    def bit_errors(taps: Taps) -> Ints:
        bits = source.random((len(taps.delay), coder.payload_bits)) < 0.5
        return (coder.demodulate(*setup.burst.send(coder.modulate(bits), taps, noise)) != bits).sum(
            axis=1
        )

    errors = bit_errors(outcome.data_taps.take(slice(count)))
    short = outcome.data_slot.capacity[:count] < coder.payload_bits / coder.symbols
    found: dict[str, Any] = {
        "ber": (errors, coder.payload_bits),
        "bler": (errors > 0, 1),
        "formula_bler": (short, 1),
    }
    if gains is not None:
        best, failed = gains.argmax(axis=1), errors > 0
        again = (best != outcome.data_beam) & (np.arange(len(best)) < count)
        if again.any():
            area = setup.scheme.data_areas_rad2[best]
            snr = setup.cell.data.snr_at_unit_gain(outcome.path_loss, area)
            taps = outcome.arrival.taps(
                setup.scheme.data_beams, best[:, None], np.array([setup.data_slot])
            )
            failed[again[:count]] = bit_errors(taps.scaled(np.sqrt(snr)[:, None]).take(again)) > 0
        found["aligned_bler"] = failed, 1
    return found
