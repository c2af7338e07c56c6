"""How much gain the chosen data beam loses against better choices."""

import numpy as np

from beamlink._files import plain
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, BeamPairs, Beams, unit_norm
from beamlink.arrays.direction import Direction
from beamlink.arrays.geometry import response_of
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation.frames import Outcome
from beamlink.experiments.simulation.ranking import in_groups
from beamlink.phy.data import margin
from beamlink.phy.samples.taps import Arrival

LOSS_USERS = 16_384  # A distribution needs no more, and trying every beam is costly.
PERCENTILES = tuple(range(1, 100))


def count_losses(beams: BeamPairs, outcome: Outcome, count: int) -> dict[str, Floats]:
    """Return histograms of the first `count` users' losses, one against each better choice."""
    arrival, users = outcome.arrival, np.arange(len(outcome.failed))
    best: Floats = np.zeros(len(users))
    for some, pairs in in_groups(beams):
        best = np.maximum(
            best, arrival.mean_gain(some, np.tile(pairs, (len(users), 1))).max(axis=1)
        )
    references = {"best_data_beam": best} if len(beams) else {}
    if isinstance(beams.bs, ArrayBeams):
        references["perfect_steering"] = steered_gain(beams, arrival)
    return {
        f"loss.{name}": margin.gain_histogram(
            ((reference + 1e-30) / (outcome.data_gain + 1e-30))[:count]
        )
        for name, reference in references.items()
    }


def steered_gain(beams: BeamPairs, arrival: Arrival) -> Floats:
    """Return each user's linear gain if both arrays pointed along its leading path, (F,)."""
    users, count = arrival.draw.users, np.arange(len(arrival.delay))
    bs, ue = _steered(beams.bs, users.direction), _steered(beams.ue, users.ue_direction)
    return arrival.mean_gain(BeamPairs(bs, ue), (count * len(ue) + count % len(ue))[:, None])[:, 0]


def _steered(beams: Beams, direction: Direction) -> Beams:
    """Return one beam for each user, steered to its place. A lone antenna stays as it is."""
    if not isinstance(beams, ArrayBeams):
        return beams
    return ArrayBeams(beams.array, unit_norm(response_of(beams.array, direction).conj()))


def loss_percentiles(tally: Tally) -> dict[str, list[float]] | None:
    """Return the losses in dB at each percentile from 1 to 99, or None if none were counted.

    The histogram's last bin holds the frames whose beam has no gain. Their loss is None.
    """
    losses = {}
    for name, sums in tally.sums.items():
        if name.startswith("loss."):
            ratios = margin.quantiles(sums, np.array(PERCENTILES) / 100)
            # Adding 0 turns −0.0 into 0.0.
            loss_db = np.round(10 * np.log10(np.maximum(ratios, 1e-16)), 2) + 0
            finite = np.where(loss_db < margin.HIGHEST_DB - 0.1, loss_db, np.inf)
            losses[name.removeprefix("loss.")] = plain(finite)
    return {"percentile": list(PERCENTILES), **losses} if losses else None
