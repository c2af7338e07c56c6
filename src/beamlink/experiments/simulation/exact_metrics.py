"""The metrics of a point, read from its exact analysis."""

import numpy as np

from beamlink.channels import FlatFading
from beamlink.channels.budget import to_db
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.simulation.link_quality import (
    average_power_dbm,
    exact_link_metrics,
    spectral_efficiency,
)
from beamlink.phy.data import margin
from beamlink.phy.data.data_snr import SnrDistribution
from beamlink.phy.data.required_snr import faded_snr_db
from beamlink.phy.exact.analysis import ExactAnalysis
from beamlink.phy.link import Link


def exact_metrics(link: Link, analysis: ExactAnalysis, fading: FlatFading) -> dict[str, Estimate]:
    """Return every metric that the analysis gives, with an interval of no width."""
    outage = Estimate.exactly(min(analysis.outage, 1.0))
    energy_j = Estimate.exactly(analysis.data_energy_j)
    gain, probability = margin.occupied(analysis.gains)
    needed = margin.margin_db(analysis.gains)
    values = analysis.rates | {
        "outage": outage.value,
        "spectral_efficiency": spectral_efficiency(link, outage).value,
        "average_power_dbm": average_power_dbm(link, link.slot_snr, energy_j).value,
        "margin_db": needed,
        "required_snr_db": faded_snr_db(analysis.gains, fading) if fading.k_factor else needed,
        "mean_gain_db": to_db(float(gain @ probability)) if len(gain) else np.nan,
    }
    if len(gain):
        values["main_lobe_miss"] = min(analysis.main_lobe_miss, 1.0)
        values |= exact_link_metrics(link, data_snrs(link, analysis, fading))
    return {name: Estimate.exactly(value) for name, value in values.items()}


def data_snrs(link: Link, analysis: ExactAnalysis, fading: FlatFading) -> SnrDistribution:
    """Return the distribution of the data SNR, from an analysis that covers the data phase."""
    return SnrDistribution.of(analysis.mean_snrs, link.reference_data_snr, fading)
