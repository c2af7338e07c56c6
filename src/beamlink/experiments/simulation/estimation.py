"""The metrics of a point: estimated from a tally, or read from an exact analysis."""

import numpy as np

from beamlink._types import Floats
from beamlink.channels import FlatFading
from beamlink.channels.base import draws_of
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.estimates import (
    Estimate,
    bounded_mean,
    proportion,
    ratio_variance,
)
from beamlink.experiments.records.metrics import (
    ACCURACIES,
    ALIGNMENT_METRICS,
    BIT_METRICS,
    LABELS,
    PROBABILITIES,
    SHARES,
)
from beamlink.experiments.records.tally import Tally, moments
from beamlink.experiments.simulation.link_quality import (
    exact_link_metrics,
    mean_gain,
    sampled_link_metrics,
)
from beamlink.experiments.simulation.percentiles import needed_snrs_db
from beamlink.phy.data import margin
from beamlink.phy.data.data_snr import SnrDistribution
from beamlink.phy.data.required_snr import faded_snr_db
from beamlink.phy.exact.analysis import ExactAnalysis
from beamlink.phy.link import Cell, Link

# With reused channel draws, outage is summed by draw at these SNRs, for the margin's interval.
MARGIN_LADDER_DB = tuple(range(-10, 71, 10))
_NULL_DEPTH_DB = 40.0


def exact_metrics(link: Link, analysis: ExactAnalysis, fading: FlatFading) -> dict[str, Estimate]:
    """Every metric, with an interval of no width."""
    metrics = {name: Estimate.exactly(rate) for name, rate in analysis.rates.items()}
    outage = Estimate.exactly(min(analysis.outage, 1.0))
    metrics |= _data_metrics(link, link.slot_snr, outage, Estimate.exactly(analysis.data_energy_j))
    gain, probability = margin.occupied(analysis.gains)
    needed = margin.margin_db(analysis.gains)
    levels = {
        "margin_db": needed,
        "required_snr_db": faded_snr_db(analysis.gains, fading) if fading.k_factor else needed,
        "mean_gain_db": to_db(float(gain @ probability)) if len(gain) else np.nan,
    }
    if len(gain):
        levels["main_lobe_miss"] = min(analysis.main_lobe_miss, 1.0)
        levels |= exact_link_metrics(link, data_snrs(link, analysis, fading))
    return _in_order(metrics | {name: Estimate.exactly(level) for name, level in levels.items()})


def data_snrs(link: Link, analysis: ExactAnalysis, fading: FlatFading) -> SnrDistribution:
    """Return the distribution of the data SNR, from an analysis that covers the data phase."""
    return SnrDistribution.of(analysis.mean_snrs, link.reference_data_snr, fading)


def _in_order(metrics: dict[str, Estimate]) -> dict[str, Estimate]:
    return {name: metrics[name] for name in LABELS if name in metrics}


def rate(tally: Tally, name: str, *, conservative: bool = False) -> Estimate:
    """One counted rate, or NaN if this link does not define it."""
    if name not in tally.sums:
        return Estimate.exactly(np.nan)
    return proportion(_unit_moments(tally, name), conservative=conservative)


def _unit_moments(tally: Tally, name: str) -> Floats:
    """Moments over the independent units: channel draws if frames reuse them, else frames."""
    by_draw = tally.sums.get(f"{name}.by_draw")
    if by_draw is None:
        return tally.sums[name]
    used = int(tally.sums[name][0])  # Users take the draws in turn.
    return moments(*by_draw[:, :used])


def sampled_metrics(setup: Setup, tally: Tally, *, conservative: bool) -> dict[str, Estimate]:
    """Every metric with its 95% interval."""
    rates = {name: rate(tally, name, conservative=conservative) for name in PROBABILITIES}
    metrics = {name: rates[name] for name in ALIGNMENT_METRICS if setup.scheme.sectors}
    metrics |= _data_metrics(
        setup.cell, setup.scheme.slot_snr, rates["outage"], _data_energy(setup, tally)
    )
    metrics["main_lobe_miss"] = rates["main_lobe_miss"]
    metrics["margin_db"] = _margin(tally)
    # A data slot with a Rayleigh fade of its own is averaged over exactly, and needs no more sums.
    metrics["required_snr_db"] = metrics["margin_db"]
    if "required_snr" in tally.sums:
        (metrics["required_snr_db"],) = needed_snrs_db(
            tally, "required_snr", [margin.MARGIN_OUTAGE], draws_of(setup.channel)
        )
    metrics |= sampled_link_metrics(setup, tally, _unit_moments(tally, "achievable_rate"))
    if "mean_gain" in tally.sums:
        metrics["mean_gain_db"] = mean_gain(_unit_moments(tally, "mean_gain"))
    else:
        gain, probability = margin.occupied(tally.sums["data_gains"])
        units = tally.sums["outage"][0]
        mean, square = probability @ gain, probability @ gain**2
        metrics["mean_gain_db"] = mean_gain(units * np.array([1, mean, 1, square, mean, 1]))
    metrics |= {name: rate(tally, name) for name in ACCURACIES if name in tally.sums}
    if "mean_loss_db" in tally.sums:
        metrics["mean_loss_db"] = _mean_loss(tally)
    metrics |= {name: _bounded(tally, name) for name in SHARES if name in tally.sums}
    if "bler" in tally.sums:
        peak = float(np.divide(*tally.sums["peak_goodput"]))
        metrics |= {name: rates[name] for name in BIT_METRICS if name in tally.sums}
        metrics["goodput"] = _delivered(peak, rates["bler"])
        metrics["formula_goodput"] = _delivered(peak, rates["formula_bler"])
    return _in_order(metrics)


def _mean_loss(tally: Tally) -> Estimate:
    """Infinite once a chosen beam has no gain. A frame not yet seen may lose as much as a null."""
    if tally.sums["total_losses"]:
        return Estimate.exactly(np.inf)
    sums = _unit_moments(tally, "mean_loss_db")
    mean, units = float(sums[1] / sums[2]), float(sums[0])
    return bounded_mean(mean, ratio_variance(sums) * units, units, 0.0, mean + _NULL_DEPTH_DB)


def _delivered(offered: float, lost: Estimate) -> Estimate:
    return Estimate(*(offered * round(1 - end, 14) for end in (lost.value, lost.high, lost.low)))


def _data_metrics(
    cell: Cell, slot_snr: Floats, outage: Estimate, energy_j: Estimate
) -> dict[str, Estimate]:
    data = cell.data
    power_dbm = (
        30 + to_db((cell.energy_j(slot_snr) + data.users * end) / data.frame_s)
        for end in (energy_j.value, energy_j.low, energy_j.high)
    )
    return {
        "outage": outage,
        "spectral_efficiency": _delivered(data.users * data.rate_bps_per_hz, outage),
        "average_power_dbm": Estimate(*power_dbm),
    }


def _energy_range_j(setup: Setup) -> tuple[float, float]:
    """The least that one user's data slot can cost, and how much more it can."""
    cell, areas = setup.cell, setup.scheme.data_areas_rad2
    near, far = cell.data.budget.loss_range(cell.population)
    least = 0.0 if setup.feedback_loss else float(cell.data.energy_j(near, areas.min()))
    return least, float(cell.data.energy_j(far, areas.max())) - least


def energy_share(setup: Setup, energy_j: Floats) -> Floats:
    """Energies on a scale from 0 to 1, where their variance survives even if they barely differ."""
    least, spread = _energy_range_j(setup)
    return (energy_j - least) / (spread or least)


def _bounded(tally: Tally, name: str) -> Estimate:
    """The mean of a share from 0 to 1."""
    sums = _unit_moments(tally, name)
    mean, units = float(sums[1] / sums[2]), float(sums[0])
    return bounded_mean(mean, ratio_variance(sums) * units, units, 0.0, 1.0)


def _data_energy(setup: Setup, tally: Tally) -> Estimate:
    least, spread = _energy_range_j(setup)
    share = _bounded(tally, "data_energy")
    return Estimate(*(least + end * spread for end in (share.value, share.low, share.high)))


def _margin(tally: Tally) -> Estimate:
    """The SNRs at which the mean outage, and each end of its interval, reach 1%."""
    gain, probability = margin.occupied(tally.sums["data_gains"])
    value = margin.margin_db(tally.sums["data_gains"])
    units = float(tally.sums["outage"][0])
    nearest = f"outage_at_{min(MARGIN_LADDER_DB, key=lambda step: abs(step - min(value, 1e3)))}_db"
    if nearest in tally.sums:  # Frames that share a draw are worth fewer independent ones.
        by_draw = _unit_moments(tally, nearest)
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
