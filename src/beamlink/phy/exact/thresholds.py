"""Thresholds that balance missed detections against false alarms on the real beams."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from beamlink._types import Floats
from beamlink.arrays.angles import HALF_PLANE_RAD
from beamlink.channels import AnglePrior, FlatFading
from beamlink.phy.exact.averaging import patches
from beamlink.phy.exact.detector import reading_probability
from beamlink.phy.link import Link


def balanced_thresholds(link: Link, fading: FlatFading) -> Floats:
    """For each slot, the τ at which p_md = p_fa over the link's users: (L,).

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


def _solve(link: Link, fading: FlatFading) -> Floats:
    """Patches with the same path losses are pooled. On the ground, each row has its own."""
    groups = []
    for _, alike in groupby(patches(link, fading), lambda patch: patch.losses[0].tobytes()):
        parts = list(alike)
        columns = zip(*((each.snr, each.inside, each.probability) for each in parts), strict=True)
        loss, share = parts[0].losses
        groups.append((*map(np.concatenate, columns), link.nearness(loss), share))
    thresholds = np.full(link.slots, np.nan)
    for slot in range(link.slots):
        inside, outside = (
            np.hstack(
                [
                    _spread(snr[there, slot], probability[there], nearness, share)
                    for snr, lit, probability, nearness, share in groups
                    for there in [lit[:, slot] == side]
                ]
            )
            for side in (True, False)
        )
        if inside.size and outside.size:
            thresholds[slot] = _crossing(inside, outside, fading)
    return thresholds


def _spread(snr: Floats, probability: Floats, nearness: Floats, share: Floats) -> Floats:
    """SNRs and their probabilities over all distances: (2, n). Many are pooled in 0.01 dB bins."""
    values = np.outer(snr, nearness).ravel()
    weights = np.outer(probability, share).ravel()
    if len(values) <= 20_000:
        return np.array([values, weights])
    bins = np.round(1000 * np.log10(np.maximum(values, 1e-12))).astype(int) + 12_000
    mass, moment = np.bincount(bins, weights), np.bincount(bins, weights * values)
    return np.array([moment[mass > 0] / mass[mass > 0], mass[mass > 0]])


def _crossing(inside: Floats, outside: Floats, fading: FlatFading) -> float:
    from scipy.optimize import brentq

    def excess(log_threshold: float) -> float:
        threshold = np.exp(log_threshold)
        missed = inside[1] @ reading_probability(inside[0], threshold, fading, one=False)
        false = outside[1] @ reading_probability(outside[0], threshold, fading, one=True)
        return float(
            np.log((missed / inside[1].sum() + 1e-300) / (false / outside[1].sum() + 1e-300))
        )

    highest = np.log(1e3 * (1 + max(inside[0].max(), outside[0].max())))
    return float(np.exp(brentq(excess, -10, highest, xtol=1e-11)))
