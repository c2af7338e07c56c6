"""The figures that a link is judged by: its rate, its overhead, its data SNR and its gain."""

import math

import numpy as np

from beamlink._files import plain
from beamlink._types import Floats
from beamlink.channels.base import draws_of
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.estimates import Estimate, bounded_mean, ratio_variance
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation.percentiles import needed_snrs_db
from beamlink.phy.data.data_snr import SnrDistribution
from beamlink.phy.link import Cell

CDF_PERCENTILES = (0.1, 0.2, 0.5, 1, 2, 3, 4, 5, *range(6, 99, 2), 99, 99.5, 99.9)
_CDF_SHARES = tuple(each / 100 for each in CDF_PERCENTILES)
_NAMED_SHARES = {"data_snr_median_db": 0.5, "data_snr_5pct_db": 0.05}


def unbounded_mean(sums: Floats) -> Estimate:
    """Estimate the mean of values that are 0 or more, from their `moments`.

    A frame that has not been seen yet may have the value 0, or one far above the mean.
    """
    units, mean = float(sums[0]), float(sums[1] / sums[2])
    variance = ratio_variance(sums) * units
    return bounded_mean(mean, variance, units, 0.0, mean + max(mean, 4 * math.sqrt(variance)))


def mean_gain(sums: Floats) -> Estimate:
    """Estimate the mean gain in dB, from the `moments` of the frames' gains."""
    linear = unbounded_mean(sums)
    return Estimate(*map(to_db, (linear.value, linear.low, linear.high)))


def delivered(offered: float, lost: Estimate) -> Estimate:
    """Return what is left of an `offered` rate once a share of it is `lost`."""
    return Estimate(*(offered * round(1 - end, 14) for end in (lost.value, lost.high, lost.low)))


def spectral_efficiency(cell: Cell, outage: Estimate) -> Estimate:
    """Return the rate that all users together receive, in bit/s/Hz."""
    return delivered(cell.data.users * cell.data.rate_bps_per_hz, outage)


def average_power_dbm(cell: Cell, slot_snr: Floats, data_energy_j: Estimate) -> Estimate:
    """Return the power over the frame, from the slots' SNRs and one user's energy for data."""
    ends_j = data_energy_j.value, data_energy_j.low, data_energy_j.high
    totals_j = (cell.energy_j(slot_snr) + cell.data.users * each for each in ends_j)
    return Estimate(*(30 + to_db(each / cell.data.frame_s) for each in totals_j))


def exact_link_metrics(cell: Cell, snrs: SnrDistribution) -> dict[str, float]:
    """Return the rate, the overhead and the percentiles, from the data SNR's distribution."""
    percentiles = snrs.quantiles_db(tuple(_NAMED_SHARES.values())).tolist()
    return {
        "achievable_rate": (1 - cell.data.overhead) * snrs.mean_capacity(),
        "overhead": cell.data.overhead,
        **dict(zip(_NAMED_SHARES, percentiles, strict=True)),
    }


def count_exact_cdf(snrs: SnrDistribution) -> dict[str, Floats]:
    """Return what the exact engine stores for `cdf_record`."""
    return {"data_snr_cdf": snrs.quantiles_db(_CDF_SHARES)}


def cdf_record(setup: Setup, tally: Tally) -> dict[str, list[float | None]]:
    """Return the data SNR in dB at each of `CDF_PERCENTILES`, with the ends of its interval."""
    if setup.exact:
        estimates = list(map(Estimate.exactly, tally.sums["data_snr_cdf"]))
    else:
        estimates = sampled_data_snrs_db(setup, tally, _CDF_SHARES)
    ends = {
        end: [round(getattr(each, end), 2) for each in estimates]
        for end in ("value", "low", "high")
    }
    return plain({"percentile": np.array(CDF_PERCENTILES), **ends})


def sampled_data_snrs_db(setup: Setup, tally: Tally, shares: tuple[float, ...]) -> list[Estimate]:
    """Return the data SNR in dB that each of these `shares` of the frames is below.

    The tally holds by how many dB each frame falls short of the cell's reference SNR.
    """
    reference_db = to_db(setup.cell.reference_data_snr)
    return [
        Estimate(reference_db - short.value, reference_db - short.high, reference_db - short.low)
        for short in needed_snrs_db(tally, "data_snr", shares, draws_of(setup.channel))
    ]
