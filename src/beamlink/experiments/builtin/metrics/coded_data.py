"""Metrics of the blocks of coded data that `data.mcs` sends."""

from functools import partial

import numpy as np

from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.simulation.counted_frames import CountedFrames, Sums
from beamlink.experiments.simulation.estimation import Totals
from beamlink.experiments.simulation.link_quality import delivered
from beamlink.experiments.simulation.payload import peak_goodput


def _error_rate(name: str, label: str) -> MetricKind:
    """Return the entry for one kind of error that the sending of blocks counts."""
    return MetricKind(
        name=name,
        label=label,
        measure=lambda keys, frames: frames.blocks.get(name),
        form="error rate",
        needs_coded_data=True,
    )


def _count_peak(keys: Settings, frames: CountedFrames) -> Sums:
    if not (frames.blocks and frames.setup.transport):
        return {}
    sent = len(frames.blocks["bler"][0])
    peak = peak_goodput(frames.setup, frames.setup.transport)
    return {"peak_goodput": np.array([sent * peak, sent])}


def _goodput(block_errors: str, totals: Totals, name: str) -> Estimate | None:
    if block_errors not in totals:
        return None
    peak = float(np.divide(*totals.tally.sums["peak_goodput"]))
    return delivered(peak, totals.rate(block_errors))


ENTRIES = (
    _error_rate("ber", "bit error rate"),
    _error_rate("bler", "block error rate"),
    _error_rate("aligned_bler", "block error rate with the best data beam"),
    _error_rate("formula_bler", "block error rate by the outage formula"),
    MetricKind(
        name="goodput",
        label="goodput (bit/s/Hz)",
        count=_count_peak,
        estimate=partial(_goodput, "bler"),
        higher_is_better=True,
        needs_coded_data=True,
    ),
    MetricKind(
        name="formula_goodput",
        label="goodput by the outage formula",
        estimate=partial(_goodput, "formula_bler"),
        higher_is_better=True,
        needs_coded_data=True,
    ),
)
