"""Where a measured metric first meets a target, as the link gets stronger."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import HIGHER_IS_BETTER, PROBABILITIES

_STEP_DB = 5.0
_PEAK_STEPS = 3


@dataclass
class Crossing:
    """A search for the weakest level, in dB, at which a metric meets a target.

    Attributes:
        measure: The function measure(level, quick), which runs the link at a level and returns the
            metric. It uses fewer frames if `quick`.
        metric: The metric's name.
        target: The value to meet, in the metric's own unit.
        tolerance_db: How closely `level` locates the crossing.
        found: The estimate at each level that has been measured.
    """

    measure: Callable[[float, bool], Estimate]
    metric: str
    target: float
    tolerance_db: float
    found: dict[float, Estimate] = field(default_factory=dict)

    def scan(self, weakest: float, strongest: float) -> None:
        """Measure at rising levels, until even the worse end of an interval meets the target.

        If none does, measure more finely around the best level.
        """
        steps = math.ceil((strongest - weakest) / _STEP_DB)
        for level in np.linspace(weakest, strongest, steps + 1).tolist():
            self.found[level] = rough = self.measure(level, True)
            if self._shortfall(rough, "best") <= 0:
                self.found[level] = self.measure(level, False)
            if self._shortfall(self.found[level], "worst") <= 0:
                return
        for halvings in range(1, _PEAK_STEPS + 1):  # A curve that turns back may dip between steps.
            best = self.best
            self.found[best] = self.measure(best, False)
            for level in best + np.array([-1, 1]) * _STEP_DB / 2**halvings:
                if weakest < level < strongest:
                    self.at(float(level))

    @property
    def best(self) -> float:
        """The level in dB, among those measured so far, at which the metric is best."""
        return min(
            sorted(self.found), key=lambda level: self._shortfall(self.found[level], "value")
        )

    def at(self, level: float) -> Estimate:
        """Return the metric at a level in dB. A level that is new is measured on all frames."""
        if level not in self.found:
            self.found[level] = self.measure(level, False)
        return self.found[level]

    def level(self, end: str) -> float:
        """Return the level in dB at which one `end` of the estimate first meets the target.

        `end` is "value", or the "best" or the "worst" end of the interval. The level is −∞ if the
        target is met at the weakest level, and ∞ if it is never met. Call `scan` first.
        """
        from scipy.optimize import brentq

        levels = sorted(self.found)
        meets = [self._shortfall(self.found[level], end) <= 0 for level in levels]
        if not any(meets) or meets[0]:
            return -math.inf if meets[0] else math.inf
        first = meets.index(True)
        ends = levels[first - 1], levels[first]
        return brentq(lambda x: self._shortfall(self.at(x), end), *ends, xtol=self.tolerance_db)

    def _shortfall(self, estimate: Estimate, end: str) -> float:
        """Return how far an `end` of the estimate is from the target: 0 or less if it meets it.

        For a probability, this is the logarithm of their ratio.
        """
        if self.metric in HIGHER_IS_BETTER:
            sign, best, worst = -1, estimate.high, estimate.low
        else:
            sign, best, worst = 1, estimate.low, estimate.high
        value = {"best": best, "value": estimate.value, "worst": worst}[end]
        if self.metric in PROBABILITIES:
            return math.log(max(value / self.target, 1e-3))
        return float(np.clip(sign * (value - self.target), -1e3, 1e3))
