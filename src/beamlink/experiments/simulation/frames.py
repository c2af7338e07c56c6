"""Simulate frames in blocks. A block's outcome depends only on the setup and its number."""

from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Bools, Floats, Ints
from beamlink.arrays import Beams
from beamlink.experiments.assembly.setup import Setup
from beamlink.phy import Decision
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.required_snr import DataSlot
from beamlink.phy.samples.taps import Arrival, Remembered, Taps
from beamlink.phy.sounding import Pilots, SlotSounder


@dataclass(frozen=True, eq=False)
class Outcome:
    """What happened to F users, frame by frame and user by user within a frame."""

    arrival: Arrival
    path_loss: Floats
    sounder: SlotSounder
    sector: Ints | None
    decision: Decision
    data_beam: Ints  # −1 where the report was lost.
    data_gain: Floats
    main_lobe_gain: Floats
    data_snr: Floats  # Its mean across the band.
    data_energy_j: Floats
    data_taps: Taps  # With the data SNR in their amplitudes.
    data_slot: DataSlot
    failed: Bools


def simulate(setup: Setup, block: int) -> Outcome:
    """Align and serve every user of one block."""
    scheme, data = setup.scheme, setup.cell.data
    count = setup.frames_per_block * data.users
    # Separate streams keep users and channels the same when only the scheme or engine changes.
    seeds = np.random.SeedSequence(setup.seed, spawn_key=(0, block)).spawn(6)
    placing, fading, noise, deciding, reporting, shadowing = map(np.random.default_rng, seeds)
    placed = setup.cell.population.draw(count, placing, block * count)
    draw = setup.channel.draw(placed, setup.times_s, fading)
    arrival, users = Arrival.of(draw, setup.sounding.band, scheme.beams), draw.users
    loss = data.budget.draw_loss(users, shadowing)
    pilots = Pilots(scheme.beams, scheme.slot_snr, scheme.transmitter, scheme.genie)
    sounder = SlotSounder(
        pilots,
        setup.sounding,
        arrival,
        setup.cell.nearness(loss),
        noise,
        seed=setup.seed,
        data_slot=setup.data_slot,
    )
    decision = _checked(scheme.search(sounder, count, deciding), scheme, count)

    beam, served = _report(setup, decision.data_beam, reporting)
    if decision.weights is not None and scheme.transmitter:
        sent: Beams = scheme.transmitter.radiated(decision.weights)
        area = scheme.transmitter.areas_rad2(decision.weights)
        main_lobe_gain = np.pi**2 / area  # That area is defined by the weights' peak.
    else:
        sent, area = scheme.data_beams.bs, scheme.data_areas_rad2[beam]
        main_lobe_gain = setup.main_lobe_gains[beam]
    beams = Remembered(sent, scheme.data_beams.ue)
    taps = arrival.taps(beams, beam[:, None], np.array([setup.data_slot]))
    taps, snr = taps.scaled(1.0 * served[:, None]), data.snr_at_unit_gain(loss, area)
    slot = DataSlot.of(taps, snr)
    return Outcome(
        arrival=arrival,
        path_loss=loss,
        sounder=sounder,
        sector=scheme.sectors.locate(users.angle_rad, users.ue_angle_rad)
        if scheme.sectors
        else None,
        decision=decision,
        data_beam=np.where(served, beam, -1),
        data_gain=served * arrival.mean_gain(beams, beam[:, None])[:, 0],
        main_lobe_gain=main_lobe_gain,
        data_snr=snr * slot.mean_gain,
        data_energy_j=np.where(served, data.energy_j(loss, area), 0.0),
        data_taps=taps.scaled(np.sqrt(snr)[:, None]),
        data_slot=slot,
        failed=slot.capacity < data.slot_rate_bps_per_hz,
    )


def _report(setup: Setup, asked: Ints, rng: np.random.Generator) -> tuple[Ints, Bools]:
    """The beam that the base station hears of, and whether it hears at all."""
    beams = len(setup.scheme.data_beams) or len(asked)
    lost, corrupted, other = rng.random((3, len(asked)))
    shift = (corrupted < setup.feedback_error) * (1 + (other * (beams - 1)).astype(int))
    return (asked + shift) % beams, lost >= setup.feedback_loss


def _checked(decision: Decision, scheme: Alignment, count: int) -> Decision:
    """A plugged-in decoder's slip must not turn into a plausible number."""
    if not isinstance(decision, Decision):
        raise InputError(f"A search must return a Decision, not {type(decision).__name__}.")
    if not len(scheme.data_beams):
        return decision
    shape = count, len(scheme.data_beams)
    if decision.score is not None and (
        np.shape(decision.score) != shape or np.isnan(decision.score).any()
    ):
        raise InputError(f"Decision.score must be None, or {shape} numbers that are not NaN.")
    if decision.weights is not None:
        raise InputError("Decision.weights is for a Scheme without a codebook. Leave it out.")
    sizes = {"sector": scheme.sectors.sector_count} if scheme.sectors else {}
    sizes["data_beam"] = len(scheme.data_beams)
    for name, size in sizes.items():
        chosen = getattr(decision, name)
        whole = isinstance(chosen, np.ndarray) and chosen.dtype.kind in "iu"
        if not whole or chosen.shape != (count,) or chosen.min() < 0 or chosen.max() >= size:
            raise InputError(
                f"Decision.{name} must be an array of {count} integers from 0 to {size - 1}."
            )
    return decision
