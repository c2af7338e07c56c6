"""What happens at each spot of a site whose users have positions."""

from typing import Any

import numpy as np

from beamlink._files import plain
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams
from beamlink.channels.layered import site_of
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation.beamforming_loss import steered_gain
from beamlink.experiments.simulation.frames import Outcome

_LEAST_GAIN = 1e-6  # A frame that no SNR serves counts as needing 60 dB.


def count_spots(setup: Setup, outcome: Outcome, count: int) -> dict[str, Floats]:
    """Return the first `count` users' sums at each spot, or nothing if there are no positions.

    The rows of "by_spot" are the frames, the SNRs in dB that they need and, for an array's beams,
    their losses in dB against perfect steering.
    """
    site, snapshot = site_of(setup.channel), outcome.arrival.draw.users.snapshot
    if site is None or site.position_m is None or snapshot is None:
        return {}
    spot, centres = site.spots
    rows = [np.ones(len(snapshot)), -_level_db(outcome.data_slot.effective_gain)]
    if isinstance(setup.scheme.data_beams.bs, ArrayBeams):
        best = steered_gain(setup.scheme.data_beams, outcome.arrival)
        rows.append(_level_db(best) - _level_db(outcome.data_gain))
    own = spot[snapshot[:count]]
    return {"by_spot": np.array([np.bincount(own, row[:count], len(centres)) for row in rows])}


def _level_db(gain: Floats) -> Floats:
    return 10 * np.log10(np.maximum(gain, _LEAST_GAIN))


def site_record(setup: Setup, tally: Tally) -> dict[str, Any] | None:
    """Return the means at each spot, for `Point.site`, or None if there are no positions."""
    site = site_of(setup.channel)
    if site is None or "by_spot" not in tally.sums:
        return None
    (spot, centres), (frames, *sums) = site.spots, tally.sums["by_spot"]
    means = np.divide(sums, frames, np.full_like(sums, np.nan), where=frames > 0).round(2)
    record = {"x_m": centres[:, 0].round(3), "y_m": centres[:, 1].round(3), "mast_m": site.mast_m}
    record |= {
        "frames": frames.astype(int),
        **dict(zip(("required_snr_db", "loss_db"), means, strict=False)),
    }
    if site.path_loss is not None:
        total_db = np.bincount(spot, 10 * np.log10(site.path_loss))
        record["path_loss_db"] = (total_db / np.bincount(spot)).round(2)
    return plain(record)
