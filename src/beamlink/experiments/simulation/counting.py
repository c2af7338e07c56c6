"""Reduce a block of frames, or an exact analysis, to a tally."""

from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink.channels.base import draws_of
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.records.tally import Tally, on_grid
from beamlink.experiments.simulation.beamforming_loss import LOSS_USERS, count_losses
from beamlink.experiments.simulation.counted_frames import CountedFrames, Sums, counted_frames
from beamlink.experiments.simulation.exact_metrics import data_snrs, exact_metrics
from beamlink.experiments.simulation.frames import Outcome, simulate
from beamlink.experiments.simulation.link_quality import count_exact_cdf
from beamlink.experiments.simulation.site_maps import count_spots
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.bins import bin_count, degree_bin


def count_block(setup: Setup, block: int, frames: int) -> Tally:
    """Simulate a block, and return the tally of its first `frames` frames."""
    return count_outcome(setup, simulate(setup, block), block, frames)


def count_outcome(setup: Setup, outcome: Outcome, block: int, frames: int) -> Tally:
    """Return the tally of a block's first `frames` frames, to which each metric adds its sums."""
    counted = counted_frames(setup, outcome, block, frames)
    sums = _sums_for_figures(counted)
    for metric, keys in setup.metrics:
        own = metric.count(keys, counted) if metric.count else {}
        if metric.measure and (measured := metric.measure(keys, counted)) is not None:
            own |= counted.ratio_sums(metric.name, *_checked(metric, measured, len(counted)))
        if taken := own.keys() & sums.keys():
            raise InputError(
                f'metric "{metric.name}" keeps sums called "{min(taken)}", and so does another. '
                "Choose another name."
            )
        sums |= own
    return Tally(frames, {name: on_grid(np.asarray(each)) for name, each in sums.items()})


def _checked(metric: MetricKind, measured: Any, users: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the values and trials that a metric measured, or raise an error if they are invalid.

    A mistake in a user's own metric must not become a plausible number.
    """
    is_pair = isinstance(measured, tuple) and len(measured) == 2
    values, trials = map(np.asarray, measured if is_pair else (measured, 1.0))
    subject = f'metric "{metric.name}": what measure returns'
    is_real = values.dtype.kind in "biuf" and trials.dtype.kind in "biuf"
    fits = values.ndim == 1 and 0 < len(values) <= users and trials.shape in ((), values.shape)
    if not (is_real and fits):
        raise InputError(
            f"{subject} must be one real number a user, ({users},), not {values.dtype} of shape "
            f"{values.shape}."
        )
    if not (np.isfinite(values).all() and np.isfinite(trials).all()):
        raise InputError(f"{subject} must be finite, and has NaN or ∞.")
    if metric.form != "mean" and ((values < 0) | (values > trials * (1 + 1e-5))).any():
        raise InputError(f'{subject} must be from 0 to 1, or to its trials. Or set form = "mean".')
    return values, trials


def _sums_for_figures(frames: CountedFrames) -> Sums:
    """Return the sums that belong to no metric: by sector, by angle, by spot, and of losses."""
    setup, outcome, count = frames.setup, frames.outcome, len(frames)
    sums: Sums = count_spots(setup, outcome, count)
    wrong_share, misaligned = np.full((2, count), np.nan)
    if frames.detections:
        wrong_share = frames.detections.errors / setup.scheme.slots
    if setup.scheme.sectors and frames.decoded_sector is not None:
        misaligned = frames.decoded_sector != frames.sector
        sectors = setup.scheme.sectors.sector_count
        sums["decoded_sectors"] = np.bincount(frames.decoded_sector, minlength=sectors)
    bins = bin_count(setup.cell.population.angle)
    degree = degree_bin(outcome.arrival.draw.users.angle_rad[:count], bins)
    rows = (np.ones(count), wrong_share, misaligned)
    sums["by_degree"] = np.array([np.bincount(degree, row, bins) for row in rows])
    weighed = int((frames.index < max(LOSS_USERS, draws_of(setup.channel) or 0)).sum())
    if setup.many_paths and weighed:
        sums |= count_losses(setup.scheme.data_beams, outcome, weighed)
    return sums


def count_missing(setup: Setup, block: int, frames: int, known: set[str]) -> Tally:
    """Simulate a block again, and return only the sums whose names are not `known` already."""
    sums = count_block(setup, block, frames).sums
    return Tally(0, {name: each for name, each in sums.items() if name not in known})


def count_exactly(setup: Setup) -> Tally:
    """Return the exact engine's results in a tally, so that they are stored like counts."""
    assert setup.blueprint is not None
    link, fading = setup.blueprint.link, setup.blueprint.fading
    analysis = analyse(link, fading)
    metrics = exact_metrics(link, analysis, fading)
    values = {f"exact.{name}": np.array(metric.value) for name, metric in metrics.items()}
    values |= count_exact_cdf(data_snrs(link, analysis, fading))
    return Tally(0, values | {"by_degree": analysis.by_degree})
