"""Thresholds that balance missed detections against false alarms on the real beams."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from beamlink._types import Bools, Floats
from beamlink.arrays.angles import HALF_PLANE_RAD
from beamlink.channels import AnglePrior, FlatFading
from beamlink.phy.exact.averaging import patches
from beamlink.phy.exact.detector import reading_probability
from beamlink.phy.link import Link


def balanced_thresholds(link: Link, fading: FlatFading) -> Floats:
    """Return each slot's threshold τ at which p_md = p_fa over the link's users: (L,).

    Where users are only ever on one side of a slot's beam, as at one fixed angle, the balance is
    taken over all angles. A beam that covers everything or nothing keeps `link.thresholds`.
    """
    thresholds = _balance(link, fading)
    if np.isnan(thresholds).any():
        angle, ue_angle = (
            AnglePrior.over(replace(end.sectors.span, azimuth_rad=HALF_PLANE_RAD))
            for end in (link.bs, link.ue)
        )
        anywhere = replace(link.population, angle=angle, ue_angle=ue_angle)
        fallback = _balance(replace(link, population=anywhere), fading)
        thresholds = np.where(np.isnan(thresholds), fallback, thresholds)
    return np.where(np.isnan(thresholds), link.thresholds, thresholds)


def _balance(link: Link, fading: FlatFading) -> Floats:
    # The quadrature adapts to the thresholds, so a first pass finds them roughly.
    rough = _solve(link, fading)
    return _solve(
        replace(link, thresholds=np.where(np.isnan(rough), link.thresholds, rough)), fading
    )


@dataclass(frozen=True, eq=False)
class _Group:
    """A set of A directions that share D path losses.

    `snr`, `inside` and `probability` are as in `Patch`. `nearness`, (D,), is each loss's gain over
    the cell edge, and `share` is its probability.
    """

    snr: Floats
    inside: Bools
    probability: Floats
    nearness: Floats
    share: Floats

    def snr_distribution(self, slot: int, *, inside: bool) -> Floats:
        """Return the SNRs inside one slot's beam, or outside it, over their probabilities."""
        there = self.inside[:, slot] == inside
        return _over_distances(
            self.snr[there, slot], self.probability[there], self.nearness, self.share
        )


def _groups(link: Link, fading: FlatFading) -> Iterator[_Group]:
    """Pool the patches that have the same path losses. On the ground, each row has its own."""
    for _, alike in groupby(patches(link, fading), lambda patch: patch.losses[0].tobytes()):
        parts = list(alike)
        loss, share = parts[0].losses
        yield _Group(
            snr=np.concatenate([each.snr for each in parts]),
            inside=np.concatenate([each.inside for each in parts]),
            probability=np.concatenate([each.probability for each in parts]),
            nearness=link.nearness(loss),
            share=share,
        )


def _solve(link: Link, fading: FlatFading) -> Floats:
    """Return each slot's balanced threshold, or NaN if all users are on one side of its beam."""
    groups = list(_groups(link, fading))
    thresholds = np.full(link.slots, np.nan)
    for slot in range(link.slots):
        inside = np.hstack([each.snr_distribution(slot, inside=True) for each in groups])
        outside = np.hstack([each.snr_distribution(slot, inside=False) for each in groups])
        if inside.size and outside.size:
            thresholds[slot] = _crossing(inside, outside, fading)
    return thresholds


def _over_distances(snr: Floats, probability: Floats, nearness: Floats, share: Floats) -> Floats:
    """Return the SNRs over all distances, and their probabilities: (2, n).

    If there are many, they are pooled in bins of 0.01 dB.
    """
    values = np.outer(snr, nearness).ravel()
    weights = np.outer(probability, share).ravel()
    if len(values) <= 20_000:
        return np.array([values, weights])
    bins = np.round(1000 * np.log10(np.maximum(values, 1e-12))).astype(int) + 12_000
    mass, moment = np.bincount(bins, weights), np.bincount(bins, weights * values)
    return np.array([moment[mass > 0] / mass[mass > 0], mass[mass > 0]])


def _crossing(inside: Floats, outside: Floats, fading: FlatFading) -> float:
    from scipy.optimize import brentq

    (inside_snr, inside_mass), (outside_snr, outside_mass) = inside, outside

    def excess(log_threshold: float) -> float:
        threshold = np.exp(log_threshold)
        missed = inside_mass @ reading_probability(inside_snr, threshold, fading, one=False)
        false = outside_mass @ reading_probability(outside_snr, threshold, fading, one=True)
        missed_rate, false_rate = missed / inside_mass.sum(), false / outside_mass.sum()
        return float(np.log((missed_rate + 1e-300) / (false_rate + 1e-300)))

    highest = np.log(1e3 * (1 + max(inside_snr.max(), outside_snr.max())))
    return float(np.exp(brentq(excess, -10, highest, xtol=1e-11)))
