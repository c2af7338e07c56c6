"""Metrics of the link as a whole: its outage, power, rate and SNR, and the paths that come late."""

from functools import partial

from beamlink._types import Floats
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.simulation import link_quality
from beamlink.experiments.simulation.counted_frames import CountedFrames, Sums
from beamlink.experiments.simulation.estimation import Totals


def _spectral_efficiency(totals: Totals, name: str) -> Estimate:
    return link_quality.spectral_efficiency(totals.setup.cell, totals.rate("outage"))


def _energy_range_j(setup: Setup) -> tuple[float, float]:
    """Return the least that one user's data slot can cost, and how much more it can."""
    cell, areas = setup.cell, setup.scheme.data_areas_rad2
    near, far = cell.data.budget.loss_range(cell.population)
    least = 0.0 if setup.feedback_loss else float(cell.data.energy_j(near, areas.min()))
    return least, float(cell.data.energy_j(far, areas.max())) - least


def _count_energy(keys: Settings, frames: CountedFrames) -> Sums:
    """Keep energies on a scale from 0 to 1, where their variance survives if they barely differ."""
    least, spread = _energy_range_j(frames.setup)
    energy_j = frames.outcome.data_energy_j[: len(frames)]
    return frames.ratio_sums("data_energy", (energy_j - least) / (spread or least))


def _average_power(totals: Totals, name: str) -> Estimate:
    setup, share = totals.setup, totals.share("data_energy")
    least, spread = _energy_range_j(setup)
    energy_j = Estimate(*(least + end * spread for end in (share.value, share.low, share.high)))
    return link_quality.average_power_dbm(setup.cell, setup.scheme.slot_snr, energy_j)


def _rates(keys: Settings, frames: CountedFrames) -> Floats:
    return (1 - frames.setup.cell.data.overhead) * frames.capacity


def _count_data_snrs(keys: Settings, frames: CountedFrames) -> Sums:
    relative_snr = frames.data_snr / frames.setup.cell.reference_data_snr
    return frames.percentile_sums("data_snr", relative_snr)


def _data_snr_db(share: float, totals: Totals, name: str) -> Estimate:
    return link_quality.sampled_data_snrs_db(totals.setup, totals.tally, (share,))[0]


def _heard_power(keys: Settings, frames: CountedFrames) -> tuple[Floats, Floats] | None:
    arrival, count = frames.outcome.arrival, len(frames)
    if arrival.delay.shape[1] == 1:
        return None
    return frames.outcome.sounder.heard_power()[:count], arrival.path_power[:count].sum(axis=1)


def _beyond_prefix(keys: Settings, frames: CountedFrames) -> Floats | None:
    if frames.outcome.arrival.delay.shape[1] == 1:
        return None
    return frames.setup.burst.beyond_prefix(frames.outcome.data_taps)[: len(frames)]


COSTS = (
    MetricKind(name="outage", measure=lambda keys, frames: frames.failed, form="error rate"),
    MetricKind(
        name="spectral_efficiency",
        label="spectral efficiency (bit/s/Hz)",
        estimate=_spectral_efficiency,
        higher_is_better=True,
    ),
    MetricKind(
        name="average_power_dbm",
        label="average power (dBm)",
        count=_count_energy,
        estimate=_average_power,
    ),
)
RATES = (
    MetricKind(
        name="achievable_rate",
        label="achievable rate (bit/s/Hz)",
        measure=_rates,
        estimate=lambda totals, name: link_quality.unbounded_mean(totals.moments(name)),
        higher_is_better=True,
    ),
    MetricKind(
        name="overhead",
        estimate=lambda totals, name: Estimate.exactly(totals.setup.cell.data.overhead),
    ),
    MetricKind(
        name="data_snr_median_db",
        label="median data SNR (dB)",
        count=_count_data_snrs,
        estimate=partial(_data_snr_db, 0.5),
        higher_is_better=True,
    ),
    MetricKind(
        name="data_snr_5pct_db",
        label="5th percentile of data SNR (dB)",
        estimate=partial(_data_snr_db, 0.05),
        higher_is_better=True,
    ),
)
DELAYS = (
    MetricKind(
        name="heard_power_share",
        label="share of power heard in alignment",
        measure=_heard_power,
        form="share",
        higher_is_better=True,
    ),
    MetricKind(
        name="beyond_prefix_share",
        label="share of data power beyond the prefix",
        measure=_beyond_prefix,
        form="share",
    ),
)
