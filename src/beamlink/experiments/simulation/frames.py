"""Simulate frames in blocks. A block's outcome depends only on the setup and its number."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.experiments.assembly.setup import Setup
from beamlink.phy import Decision
from beamlink.phy.data.required_snr import DataSlot
from beamlink.phy.samples.taps import Arrival, Remembered, Taps
from beamlink.phy.sounding import SlotSounder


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
    data_snr: Floats  # The mean across the band.
    data_energy_j: Floats
    data_taps: Taps  # With the data SNR in their amplitudes.
    data_slot: DataSlot
    failed: Bools


@dataclass(frozen=True, eq=False)
class _DataBeams:
    """Each user's `pair` of the `beams`, the area that it is powered for, and its peak: (F,)."""

    beams: BeamPairs
    pair: Ints
    area_rad2: Floats
    main_lobe_gain: Floats


def simulate(setup: Setup, block: int) -> Outcome:
    """Place the users of one block, draw their channels, align them, and serve them."""
    scheme, data = setup.scheme, setup.cell.data
    count = setup.frames_per_block * data.users
    # Separate streams keep users and channels the same when only the scheme or engine changes.
    seeds = np.random.SeedSequence(setup.seed, spawn_key=(0, block)).spawn(6)
    placing, fading, noise, deciding, reporting, shadowing = map(np.random.default_rng, seeds)

    placed = setup.cell.population.draw(count, placing, block * count)
    draw = setup.channel.draw(placed, setup.times_s, fading)
    arrival, users = Arrival.of(draw, setup.sounding.band, scheme.beams), draw.users
    loss = data.budget.draw_loss(users, shadowing)

    sounder = SlotSounder(
        scheme,
        setup.sounding,
        arrival,
        setup.cell.nearness(loss),
        noise,
        seed=setup.seed,
        data_slot=setup.data_slot,
    )
    decision = scheme.run(sounder, deciding)
    beam, served = _report(setup, decision.data_beam, reporting)

    chosen = _data_beams(setup, decision, beam)
    taps = arrival.taps(chosen.beams, chosen.pair[:, None], np.array([setup.data_slot]))
    taps = taps.scaled(np.where(served, 1.0, 0.0)[:, None])
    snr = data.snr_at_unit_gain(loss, chosen.area_rad2)
    slot = DataSlot.of(taps, snr)
    gain = arrival.mean_gain(chosen.beams, chosen.pair[:, None])[:, 0]
    sector = scheme.sectors.locate(users.angle_rad, users.ue_angle_rad) if scheme.sectors else None
    return Outcome(
        arrival=arrival,
        path_loss=loss,
        sounder=sounder,
        sector=sector,
        decision=decision,
        data_beam=np.where(served, beam, -1),
        data_gain=np.where(served, gain, 0),
        main_lobe_gain=chosen.main_lobe_gain,
        data_snr=snr * slot.mean_gain,
        data_energy_j=np.where(served, data.energy_j(loss, chosen.area_rad2), 0.0),
        data_taps=taps.scaled(np.sqrt(snr)[:, None]),
        data_slot=slot,
        failed=slot.capacity < data.slot_rate_bps_per_hz,
    )


def _report(setup: Setup, asked: Ints, rng: np.random.Generator) -> tuple[Ints, Bools]:
    """Return the beam that the base station hears of, and whether it hears at all."""
    beams = len(setup.scheme.data_beams) or len(asked)
    lost, corrupted, other = rng.random((3, len(asked)))
    another = (asked + 1 + (other * (beams - 1)).astype(int)) % beams
    return np.where(corrupted < setup.feedback_error, another, asked), lost >= setup.feedback_loss


def _data_beams(setup: Setup, decision: Decision, beam: Ints) -> _DataBeams:
    """Return the beams that serve the users: `beam` of the codebook, or else their own weights."""
    scheme = setup.scheme
    if decision.weights is None:
        beams = Remembered(scheme.data_beams.bs, scheme.data_beams.ue)
        return _DataBeams(beams, beam, scheme.data_areas_rad2[beam], setup.main_lobe_gains[beam])
    transmitter, ue = scheme.require_transmitter(), scheme.data_beams.ue
    area_rad2, own = transmitter.areas_rad2(decision.weights), np.arange(len(beam))
    if decision.ue_weights is not None and scheme.ue_transmitter:
        ue = ArrayBeams(scheme.ue.array, decision.ue_weights)
        area_rad2 = area_rad2 * scheme.ue_transmitter.areas_rad2(decision.ue_weights) / np.pi**2
    beams = Remembered(transmitter.radiated(decision.weights), ue)
    # The area of weights is defined by their peak gain.
    return _DataBeams(beams, own * len(ue) + own % len(ue), area_rad2, np.pi**2 / area_rad2)
