"""Differences between schemes that met the same users and channels, with their intervals.

Independent units are dealt into groups, and the groups are resampled for all schemes alike.
"""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.channels.base import draws_of
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation.counting import count_outcome
from beamlink.experiments.simulation.frames import simulate
from beamlink.phy.data.margin import MARGIN_OUTAGE, rayleigh_outage

PAIRED_METRICS = ("required_snr_db", "mean_gain_db")
_GROUPS, _RESAMPLES = 200, 2000
_STEP_DB = 0.05
_NEEDED_DB = np.arange(-100, 160, _STEP_DB)
_REACH_DB = 30.0


@dataclass(frozen=True, eq=False)
class Frames:
    """What the paired differences need to know of a block's F users.

    Attributes:
        group: The group that each user is resampled with, (F,).
        effective_gain: The linear gain that sets the SNR that each user needs, (F,).
        mean_gain: Each user's linear mean gain, (F,).
    """

    group: Ints
    effective_gain: Floats
    mean_gain: Floats


def count_together(setups: list[Setup], block: int, frames: int) -> list[tuple[Tally, Frames]]:
    """Simulate the same block under each setup, and return each one's tally and users."""
    counted = []
    for setup in setups:
        outcome, users = simulate(setup, block), slice(frames * setup.cell.data.users)
        index, slot = outcome.arrival.draw.users.index[users], outcome.data_slot
        group = index % (draws_of(setup.channel) or _GROUPS) % _GROUPS
        # As in the metrics, a fade of the data slot's own is averaged over exactly.
        effective = outcome.data_gain if setup.fades_afresh else slot.effective_gain
        exact_mean = setup.fades_afresh and setup.sounding.band.orders == 1
        mean = outcome.data_gain if exact_mean else slot.mean_gain
        tally = count_outcome(setup, outcome, block, frames)
        counted.append((tally, Frames(group, effective[users], mean[users])))
    return counted


class Groups:
    """One scheme's sums by group. Their size does not grow with the frames."""

    def __init__(self, setup: Setup) -> None:
        self._fades = setup.fades_afresh
        self._needed, self._gain = np.zeros((_GROUPS, len(_NEEDED_DB))), np.zeros(_GROUPS)

    def add(self, frames: Frames) -> None:
        """Add one block's users to the sums of their groups."""
        needed_db = -10 * np.log10(np.maximum(frames.effective_gain, 1e-30))
        step = np.round((needed_db - _NEEDED_DB[0]) / _STEP_DB).clip(0, len(_NEEDED_DB) - 1)
        np.add.at(self._needed, (frames.group, step.astype(int)), 1.0)
        self._gain += np.bincount(frames.group, frames.mean_gain, _GROUPS)

    def resampled(self, metric: str, value: float) -> Floats:
        """Return how far the metric moves in dB, in each bootstrap resample of the groups.

        `value` is the metric's estimate. A required SNR is only sought near it.
        """
        used = self._needed.any(axis=1)
        needed, count = self._needed[used], int(used.sum())
        rng = np.random.default_rng(0)
        weights = np.vstack(
            [np.ones(count), rng.multinomial(count, [1 / count] * count, _RESAMPLES)]
        )
        weights /= weights @ needed.sum(axis=1, keepdims=True)
        if metric == "mean_gain_db":
            found = 10 * np.log10(np.maximum(weights @ self._gain[used], 1e-300))
            return found[1:] - found[0]
        near = np.flatnonzero(np.abs(_NEEDED_DB - value) <= _REACH_DB)[:: 5 if self._fades else 1]
        if self._fades:
            seen = needed.any(axis=0)
            gain = 10 ** (-_NEEDED_DB[seen, None] / 10)
            failed = needed[:, seen] @ rayleigh_outage(_NEEDED_DB[near], gain)
        else:
            failed = (needed.sum(axis=1, keepdims=True) - needed.cumsum(axis=1))[:, near]
        outages = weights @ failed
        found = np.array([np.interp(-MARGIN_OUTAGE, -each, _NEEDED_DB[near]) for each in outages])
        found[outages[:, -1] > MARGIN_OUTAGE] = 1e6  # Beyond reach, so the interval is open.
        return found[1:] - found[0]


def difference(
    metric: str, own: tuple[Estimate, Groups], base: tuple[Estimate, Groups]
) -> Estimate:
    """Return one scheme's metric minus the baseline's, in dB, with a paired interval.

    `own` and `base` each hold an estimate and its groups. An end of the interval is open if an open
    end of either estimate leaves it so.
    """
    (first, first_groups), (second, second_groups) = own, base
    value = first.value - second.value
    low, high = first.low - second.high, first.high - second.low
    if not math.isfinite(value):
        return Estimate(value, low, high)
    spread = first_groups.resampled(metric, first.value) - second_groups.resampled(
        metric, second.value
    )
    below, above = np.quantile(spread, [0.025, 0.975])
    return Estimate(
        value,
        value + min(float(below), 0) if math.isfinite(low) and below > -1e5 else -math.inf,
        value + max(float(above), 0) if math.isfinite(high) and above < 1e5 else math.inf,
    )
