"""Choose, from trial frames, which rule a receiver follows at each strength of its pilots."""

import math

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.phy.data.margin import MARGIN_OUTAGE

# The ranges of strength end at these shares of the frames. Outages gather among the weakest.
_RANGE_SHARES = (0.005, 0.015, 0.04, 0.12, 0.4)
_STEP_DB = 0.5
# A frame counts as half an outage at the SNR that it needs, and as 6% of one at twice that.
_SHARPNESS = 4
_STANDARD_ERRORS = 0.5  # The caution with which a count of outages is trusted.
_LEAD_STANDARD_ERRORS = 2.0  # The lead that other rules need over the model's own.


def best_rules(strength: Floats, gains: Floats, draws: int | None = None) -> tuple[Floats, Ints]:
    """Return the edges between ranges of strength, and the rule to follow in each range.

    `strength` is (F,), and `gains`, (F, R), is what each rule's beam gave each frame. The SNR is
    raised until the rules that do best at it have an outage of 1%. If the frames take turns
    among so many channel `draws`, only those count as independent.
    """
    edges = np.quantile(strength, _RANGE_SHARES)
    in_range = np.searchsorted(edges, strength)
    members = (in_range == np.arange(len(edges) + 1)[:, None]).astype(float)
    # No choice of rules needs less than the best rule of each frame, nor much more than one rule.
    lowest_db = _needed_db(gains.max(axis=1))
    highest_db = min(_needed_db(each) for each in gains.T) + 10
    # A rule that misses just over 1% of frames needs far more, so the aim is a little lower.
    target = MARGIN_OUTAGE - _STANDARD_ERRORS * (MARGIN_OUTAGE / len(gains)) ** 0.5
    for step in range(int((highest_db - lowest_db) / _STEP_DB)):
        snr_db = lowest_db + step * _STEP_DB
        outage = 1 / (1 + np.minimum(gains * 10 ** (snr_db / 10), 1e6) ** _SHARPNESS)
        followed = _least_outage(outage, members)
        chosen = outage[np.arange(len(gains)), followed[in_range]]
        if chosen.mean() <= target:
            break
    # The best of many choices looks good by chance, so it must clearly beat the model's own rule.
    saved = np.bincount(np.arange(len(gains)) % (draws or len(gains)), outage[:, 0] - chosen)
    if saved.sum() < _LEAD_STANDARD_ERRORS * float(np.sum(saved**2) + 1) ** 0.5:
        followed = np.zeros_like(followed)
    return edges, followed


def _needed_db(gain: Floats) -> float:
    """Return the SNR in dB at which 1% of frames with these gains, (F,), are in outage."""
    return -10 * math.log10(max(float(np.quantile(gain, MARGIN_OUTAGE)), 1e-12))


def _least_outage(outage: Floats, members: Floats) -> Ints:
    """Return each range's rule, from the frames' outages, (F, R), and their ranges, (B, F).

    A range has few outages, so it keeps the rule that is best overall unless another is clearly
    better there.
    """
    usual = outage.sum(axis=0).argmin()
    change = outage - outage[:, [usual]]
    cautious = members @ change + _STANDARD_ERRORS * np.sqrt(members @ change**2 + 1)
    cautious[:, usual] = 0
    return cautious.argmin(axis=1)
