"""The frames of one block that count, as a metric's entry sees them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays.direction import Direction
from beamlink.channels.base import draws_of
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.tally import moments
from beamlink.experiments.simulation.frames import Outcome
from beamlink.experiments.simulation.payload import carry_bits
from beamlink.experiments.simulation.percentiles import count_needed_snrs
from beamlink.experiments.simulation.ranking import beam_gains, rank, ranked_users

Sums = dict[str, np.ndarray]


class Detections(NamedTuple):
    """How many of each user's slots were read wrongly, were missed, and covered it: each (F,)."""

    errors: Ints
    missed: Ints
    covering: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class CountedFrames:
    """What happened to F users in one frame each. A metric's `measure` gets it for every block.

    Attributes:
        index: Each user's number in the run, (F,).
        direction: Where each user's leading path leaves the base station, (F,).
        distance_m: Each user's distance, (F,).
        output: The matched filter's output in each of L slots, with noise of power 1, (F, L).
        sector: Each user's true sector, (F,), or `None` for a scheme without sectors.
        decoded_sector: The sector that each user decided on, (F,), or `None` likewise.
        detections: The detector's errors, or `None` if the slots are not read as bits.
        data_beam: The number of the data beam that served each user, or −1 if none did, (F,).
        data_gain: That beam's gain without fast fading, as a power ratio, (F,).
        data_snr: The data slot's SNR with fading and path loss, as a power ratio, (F,).
        capacity: The band's mean of log₂(1 + SNR) in the data slot, in bit/s/Hz, (F,).
        failed: Whether that capacity falls short of the rate that the user needs, (F,).
        ranking: Hits and losses against the codebook's best beam, by name, for the run's first
            users.
        blocks: Errors and trials of coded data, by name, for the run's first users.
        setup: The point as it was built. Its fields are not a public interface.
        outcome: The whole block, with the users who do not count. Its fields are not public either.

    >>> import beamlink
    >>> from beamlink.kinds import MetricKind, register, temporary_kinds
    >>> with temporary_kinds():
    ...     register(MetricKind(name="range_m", measure=lambda keys, frames: frames.distance_m))
    ...     beamlink.run({"run.engine": "statistic", "run.frames": 9}).metrics["range_m"].value
    10.0
    """

    index: Ints
    direction: Direction
    distance_m: Floats
    output: Complexes
    sector: Ints | None
    decoded_sector: Ints | None
    detections: Detections | None
    data_beam: Ints
    data_gain: Floats
    data_snr: Floats
    capacity: Floats
    failed: Bools
    ranking: dict[str, Any]
    blocks: dict[str, Any]
    setup: Setup
    outcome: Outcome

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if isinstance(values, np.ndarray):  # All metrics share them, so none may change them.
                view = values.view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)

    def __len__(self) -> int:
        return len(self.index)

    def ratio_sums(self, name: str, values: Any, trials: Any = 1.0) -> Sums:
        """Return the sums to keep under `name` for the ratio of all `values` to all `trials`.

        Where frames reuse channel draws, the draws are the independent units, and get sums too.
        """
        sums = {name: moments(values, trials)}
        if draws := draws_of(self.setup.channel):
            draw = self.index[: len(values)] % draws
            by_user = np.broadcast_arrays(values, trials)
            sums[f"{name}.by_draw"] = np.array([np.bincount(draw, row, draws) for row in by_user])
        return sums

    def percentile_sums(self, name: str, gain: Floats) -> Sums:
        """Return the histograms to keep under `name` for the percentiles of a power ratio, (F,)."""
        return count_needed_snrs(name, gain, self.index, draws_of(self.setup.channel))


def counted_frames(setup: Setup, outcome: Outcome, block: int, frames: int) -> CountedFrames:
    """Return the first `frames` frames of a block's outcome."""
    counted, users = slice(frames * setup.cell.data.users), outcome.arrival.draw.users
    index = users.index[counted]
    ranked = int((index < ranked_users(setup)).sum())
    sent = int((index < setup.blocks).sum()) if setup.transport else 0
    tries_all_beams = len(setup.scheme.data_beams) and (ranked or sent)
    gains = beam_gains(setup, outcome.arrival) if tries_all_beams else None
    ranking, blocks = {}, {}
    if ranked and gains is not None:
        ties = np.random.default_rng(np.random.SeedSequence(setup.seed, spawn_key=(5, block)))
        ranking = {
            name: each[:ranked] for name, each in rank(gains, outcome.decision, ties).items()
        }
    if setup.transport and sent:
        blocks = carry_bits(setup, setup.transport, outcome, gains, block, sent)
    return CountedFrames(
        index=index,
        direction=Direction.of(users.angle_rad[counted]),
        distance_m=users.distance_m[counted],
        output=outcome.sounder.outputs[counted],
        sector=None if outcome.sector is None else outcome.sector[counted],
        decoded_sector=None if outcome.sector is None else outcome.decision.sector[counted],
        detections=_detections(setup, outcome, counted),
        data_beam=outcome.data_beam[counted],
        data_gain=outcome.data_gain[counted],
        data_snr=outcome.data_snr[counted],
        capacity=outcome.data_slot.capacity[counted],
        failed=outcome.failed[counted],
        ranking=ranking,
        blocks=blocks,
        setup=setup,
        outcome=outcome,
    )


def _detections(setup: Setup, outcome: Outcome, counted: slice) -> Detections | None:
    """Return the detector's errors for the counted users, or None if no bits were read."""
    sectors, bits = setup.scheme.sectors, outcome.decision.bits
    if sectors is None or outcome.sector is None or bits is None:
        return None
    inside = sectors.inside(outcome.sector[counted]).astype(bool)
    wrong = bits[counted] != inside
    return Detections(wrong.sum(axis=1), (wrong & inside).sum(axis=1), inside.sum(axis=1))
