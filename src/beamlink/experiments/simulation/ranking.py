"""The chosen data beam against the best of its codebook, as beam-management papers report it."""

import math
from collections.abc import Iterator

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.channels.base import draws_of, paths_of
from beamlink.experiments.assembly.setup import Setup
from beamlink.phy import Decision
from beamlink.phy.samples.taps import Arrival

_BEAMS_AT_ONCE = 32
_LEAST_USERS, _PATH_GAINS = 16_384, 2**25
_TIED = 1 - 1e-9


def ranked_users(setup: Setup) -> int:
    """Return for how many of a run's first users every data beam is tried.

    The number is limited because that is costly for many beams. It is 0 without a codebook.
    """
    each = len(setup.scheme.data_beams) * paths_of(setup.channel) * setup.sounding.band.orders
    return max(_LEAST_USERS, draws_of(setup.channel) or 0, _PATH_GAINS // each) if each else 0


def in_groups(beams: BeamPairs) -> Iterator[tuple[BeamPairs, Ints]]:
    """Yield all pairs of beams a few at a time, as a set of pairs and some indices into it.

    An array's beams are split into smaller sets, so that no beam's gain is computed twice.
    """
    bs, parts = beams.bs, [beams]
    if isinstance(bs, ArrayBeams) and len(bs) > _BEAMS_AT_ONCE:
        rows = np.split(bs.weights, range(_BEAMS_AT_ONCE, len(bs), _BEAMS_AT_ONCE))
        parts = [BeamPairs(ArrayBeams(bs.array, each), beams.ue) for each in rows]
    for part in parts:
        for start in range(0, len(part), _BEAMS_AT_ONCE):
            yield part, np.arange(start, min(start + _BEAMS_AT_ONCE, len(part)))


def beam_gains(setup: Setup, arrival: Arrival) -> Floats:
    """Return the band's mean of |H|² through each data beam, in the data slot, (F, D)."""
    users, gains = len(arrival.delay), []
    for some, pairs in in_groups(setup.scheme.data_beams):
        slots = np.full(len(pairs), setup.data_slot)
        gains.append(arrival.taps(some, np.tile(pairs, (users, 1)), slots).band_gain())
    return np.hstack(gains)


def rank(gains: Floats, decision: Decision, rng: np.random.Generator) -> dict[str, Floats | Bools]:
    """Return, by metric, whether each user's beam is among the best, and its loss in dB.

    `gains` is (F, D), and each result is (F,). Where no beam has any gain, none is the best. `rng`
    breaks ties between the decision's scores.
    """
    users, best = np.arange(len(gains)), gains.max(axis=1)
    chosen, has_gain = gains[users, decision.data_beam], best > 0
    found: dict[str, Floats | Bools] = {
        "top1_accuracy": has_gain & (chosen >= _TIED * best),
        "within_1db": has_gain & (chosen >= 10**-0.1 * best),
    }
    if decision.score is not None:
        among_best = gains >= _TIED * best[:, None]
        score = np.array(decision.score, dtype=float)
        score[users, decision.data_beam] = np.nan  # The chosen beam is first, whatever its score.
        best_score = np.fmax.reduce(np.where(among_best, score, -np.inf), axis=1, keepdims=True)
        tied = ((score == best_score) & ~among_best).sum(axis=1)
        place = 2 + (score > best_score).sum(axis=1) + rng.integers(tied + 1)
        for top in (3, 5):
            found[f"top{top}_accuracy"] = found["top1_accuracy"] | (has_gain & (place <= top))
    ratio = np.divide(best, chosen, np.full(len(best), math.inf), where=chosen > 0)
    return found | {"mean_loss_db": 10 * np.log10(ratio)}
