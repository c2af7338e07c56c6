"""Metrics of the data beam's gain: the SNR that the link needs, the mean gain, and misses."""

import numpy as np

from beamlink._types import Bools
from beamlink.channels.base import draws_of
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.records.estimates import Estimate, bounded_mean, ratio_variance
from beamlink.experiments.simulation.counted_frames import CountedFrames, Sums
from beamlink.experiments.simulation.estimation import Totals
from beamlink.experiments.simulation.link_quality import mean_gain
from beamlink.experiments.simulation.percentiles import needed_snrs_db
from beamlink.phy.data import margin
from beamlink.phy.data.main_lobe import misses_main_lobe

# With reused channel draws, outage is summed by draw at these SNRs, for the margin's interval.
_LADDER_DB = tuple(range(-10, 71, 10))


def _count_gains(keys: Settings, frames: CountedFrames) -> Sums:
    sums = {"data_gains": margin.gain_histogram(frames.data_gain)}
    if draws_of(frames.setup.channel):
        for snr_db in _LADDER_DB:
            outage = margin.rayleigh_outage(snr_db, frames.data_gain)
            sums |= frames.ratio_sums(f"outage_at_{snr_db}_db", outage)
    return sums


def _margin(totals: Totals, name: str) -> Estimate:
    """Return the SNRs at which the mean outage, and each end of its interval, reach 1%."""
    tally = totals.tally
    gain, probability = margin.occupied(tally.sums["data_gains"])
    value = margin.margin_db(tally.sums["data_gains"])
    units = float(tally.sums["outage"][0])
    nearest = f"outage_at_{min(_LADDER_DB, key=lambda step: abs(step - min(value, 1e3)))}_db"
    if nearest in tally.sums:  # Frames that share a draw are worth fewer independent ones.
        by_draw = totals.moments(nearest)
        variance = ratio_variance(by_draw)
        worth = units * ratio_variance(tally.sums[nearest]) / variance if variance else 0
        units = float(np.clip(worth, by_draw[0], units))

    def outage(snr_db: float) -> Estimate:
        each = margin.rayleigh_outage(snr_db, gain)
        mean = float(probability @ each)
        return bounded_mean(mean, float(probability @ (each - mean) ** 2), units, 0.0, 1.0)

    low = margin.least_snr_db(lambda snr_db: outage(snr_db).low)
    high = margin.least_snr_db(lambda snr_db: outage(snr_db).high)
    return Estimate(value, min(low, value), max(high, value))


def _count_needed_snrs(keys: Settings, frames: CountedFrames) -> Sums:
    """Count nothing if the data slot has a Rayleigh fade of its own, which the margin averages."""
    if frames.setup.fades_afresh:
        return {}
    gain = frames.outcome.data_slot.effective_gain[: len(frames)]
    return frames.percentile_sums("required_snr", gain)


def _required_snr(totals: Totals, name: str) -> Estimate:
    if "required_snr" not in totals:
        return _margin(totals, name)
    draws = draws_of(totals.setup.channel)
    return needed_snrs_db(totals.tally, "required_snr", [margin.MARGIN_OUTAGE], draws)[0]


def _count_faded_gains(keys: Settings, frames: CountedFrames) -> Sums:
    """Count nothing if the histogram of gains without fading already gives their mean."""
    if frames.setup.fades_afresh and frames.setup.sounding.band.orders == 1:
        return {}
    return frames.ratio_sums("mean_gain", frames.outcome.data_slot.mean_gain[: len(frames)])


def _mean_gain(totals: Totals, name: str) -> Estimate:
    if "mean_gain" in totals:
        return mean_gain(totals.moments("mean_gain"))
    gain, probability = margin.occupied(totals.tally.sums["data_gains"])
    units = totals.tally.sums["outage"][0]
    mean, square = probability @ gain, probability @ gain**2
    return mean_gain(units * np.array([1, mean, 1, square, mean, 1]))


def _main_lobe_misses(keys: Settings, frames: CountedFrames) -> Bools:
    outcome, count = frames.outcome, len(frames)
    path_gain = outcome.arrival.strongest_path_gain(frames.setup.scheme.data_beams)[:count]
    return misses_main_lobe(frames.data_gain, outcome.main_lobe_gain[:count], path_gain)


ENTRIES = (
    MetricKind(name="margin_db", label="margin (dB)", count=_count_gains, estimate=_margin),
    MetricKind(
        name="required_snr_db",
        label="required SNR (dB)",
        count=_count_needed_snrs,
        estimate=_required_snr,
    ),
    MetricKind(
        name="mean_gain_db",
        label="mean gain (dB)",
        count=_count_faded_gains,
        estimate=_mean_gain,
        higher_is_better=True,
    ),
    MetricKind(
        name="main_lobe_miss",
        label="main-lobe misses",
        measure=_main_lobe_misses,
        form="probability",
    ),
)
