"""How much gain the chosen data beam loses against better choices."""

import numpy as np

from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, BeamPairs, Beams, unit_norm
from beamlink.channels.budget import to_db
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation.frames import Outcome
from beamlink.experiments.simulation.ranking import in_groups
from beamlink.phy.data import margin

LOSS_USERS = 16_384  # A distribution needs no more, and trying every beam is costly.
PERCENTILES = tuple(range(1, 100))


def count_losses(beams: BeamPairs, outcome: Outcome, count: int) -> dict[str, Floats]:
    """Histograms of the first `count` users' losses against each better choice."""
    arrival, users = outcome.arrival, np.arange(len(outcome.failed))
    best: Floats = np.zeros(len(users))
    for some, pairs in in_groups(beams):
        best = np.maximum(
            best, arrival.mean_gain(some, np.tile(pairs, (len(users), 1))).max(axis=1)
        )
    references = {"best_data_beam": best} if len(beams) else {}
    if isinstance(beams.bs, ArrayBeams):
        bs = _steered(beams.bs, arrival.draw.users.angle_rad)
        ue = _steered(beams.ue, arrival.draw.users.ue_angle_rad)
        own = users * len(ue) + users % len(ue)
        references["perfect_steering"] = arrival.mean_gain(BeamPairs(bs, ue), own[:, None])[:, 0]
    return {
        f"loss.{name}": margin.gain_histogram(
            ((reference + 1e-30) / (outcome.data_gain + 1e-30))[:count]
        )
        for name, reference in references.items()
    }


def _steered(beams: Beams, angle_rad: Floats) -> Beams:
    """One beam a user, matched to its leading path. A lone antenna stays as it is."""
    if not isinstance(beams, ArrayBeams):
        return beams
    return ArrayBeams(beams.array, unit_norm(beams.array.response(angle_rad).conj()))


def loss_percentiles(tally: Tally) -> dict[str, list[float]] | None:
    """The losses in dB at each percentile from 1 to 99, if they were counted."""
    losses = {
        name.removeprefix("loss."): [
            round(to_db(loss), 2) + 0
            for loss in margin.quantiles(sums, np.array(PERCENTILES) / 100)
        ]
        for name, sums in tally.sums.items()
        if name.startswith("loss.")
    }
    return {"percentile": list(PERCENTILES), **losses} if losses else None
