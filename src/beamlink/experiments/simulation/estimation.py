"""Estimate a point's metrics, with their intervals, from its tally."""

import math
from dataclasses import dataclass

from scipy import special

from beamlink._types import Floats
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.records.estimates import (
    Estimate,
    bounded_mean,
    proportion,
    ratio_variance,
)
from beamlink.experiments.records.tally import Tally, moments


@dataclass(frozen=True, eq=False)
class Totals:
    """A point's sums over all its frames. A metric's `estimate` gets it.

    Attributes:
        setup: The point as it was built. Its fields are not a public interface.
        tally: The number of `frames`, and the `sums` by name.
        conservative: Whether a stopping rule watched the counts, which calls for wider intervals.

    >>> import beamlink
    >>> from beamlink.kinds import MetricKind, register, temporary_kinds
    >>> def frames(totals, name):
    ...     return beamlink.Estimate.exactly(totals.tally.frames)
    >>> with temporary_kinds():
    ...     register(MetricKind(name="frames", estimate=frames))
    ...     beamlink.run({"run.engine": "statistic", "run.frames": 9}).metrics["frames"].value
    9.0
    """

    setup: Setup
    tally: Tally
    conservative: bool = False

    def __contains__(self, name: str) -> bool:
        return name in self.tally.sums

    def moments(self, name: str) -> Floats:
        """Return [n, Σx, Σy, Σx², Σxy, Σy²] of a ratio, over its n independent units."""
        return _unit_moments(self.tally, name)

    def rate(self, name: str) -> Estimate:
        """Return the rate of counted events, or NaN if none were counted under this name."""
        return rate(self.tally, name, conservative=self.conservative)

    def share(self, name: str) -> Estimate:
        """Return the mean of values from 0 to 1."""
        sums = self.moments(name)
        mean, units = float(sums[1] / sums[2]), float(sums[0])
        return bounded_mean(mean, ratio_variance(sums) * units, units, 0.0, 1.0)

    def mean(self, name: str) -> Estimate:
        """Return the mean of any values, with Student's interval. One unit leaves that open."""
        sums = self.moments(name)
        mean, units, half_width = float(sums[1] / sums[2]), float(sums[0]), math.inf
        if units > 1:
            half_width = float(special.stdtrit(units - 1, 0.975)) * math.sqrt(ratio_variance(sums))
        return Estimate(mean, mean - half_width, mean + half_width)


def rate(tally: Tally, name: str, *, conservative: bool = False) -> Estimate:
    """Return one counted rate, or NaN if this link does not define it."""
    if name not in tally.sums:
        return Estimate.exactly(math.nan)
    return proportion(_unit_moments(tally, name), conservative=conservative)


def _unit_moments(tally: Tally, name: str) -> Floats:
    """Return moments over the independent units: draws if frames reuse them, and else frames."""
    by_draw = tally.sums.get(f"{name}.by_draw")
    if by_draw is None:
        return tally.sums[name]
    used = int(tally.sums[name][0])  # Users take the draws in turn.
    return moments(*by_draw[:, :used])


def sampled_metrics(setup: Setup, tally: Tally, *, conservative: bool) -> dict[str, Estimate]:
    """Return every metric that applies to a point, with its 95% interval."""
    totals = Totals(setup, tally, conservative)
    found = {metric.name: _estimate(metric, totals) for metric, _ in setup.metrics}
    return {name: each for name, each in found.items() if each is not None}


def _estimate(metric: MetricKind, totals: Totals) -> Estimate | None:
    """Return a metric by its own rule or else by its form, or None if it does not apply."""
    if metric.estimate:
        return metric.estimate(totals, metric.name)
    if metric.needs_sectors and totals.setup.scheme.sectors:  # Without bits, some of these are NaN.
        return totals.rate(metric.name)
    if metric.name not in totals:
        return None
    if metric.is_probability:
        return totals.rate(metric.name)
    return totals.share(metric.name) if metric.form == "share" else totals.mean(metric.name)
