"""Decide from counted events whether a rate is within its limits, beyond them, or not known."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from beamlink._types import Floats

_FALSE_FAILURES = 1e-3  # The most often that a check fails rates which are within their limits.
_FALSE_PASSES = 5e-3  # The most often that it passes a rate which is beyond its outer limits.
_SUSPICIOUS = 0.5

Limits = tuple[Floats | float, Floats | float]


@dataclass(frozen=True, eq=False)
class Rates:
    """Measured rates, with the number of independent `trials` that each is worth: ∞ if exact."""

    value: Floats
    trials: Floats

    @classmethod
    def counted(cls, moments: Floats, most_a_unit: float = 1.0) -> "Rates":
        """Return the rates from the `tally.moments` of independent units, (6, ...).

        A unit has up to `most_a_unit` events. Events that come in bursts are worth fewer trials. A
        few events cannot show that there are no bursts, so the calculation assumes that one more
        unit, with the most events, was just missed.
        """
        _, events, trials, squares, products, trial_squares = moments
        rate = np.divide(events, trials, np.full(np.shape(events), np.nan), where=trials > 0)
        scatter = np.maximum(squares - 2 * rate * products + rate**2 * trial_squares, 0)
        burst = (scatter + most_a_unit**2) / (events * (1 - rate) + most_a_unit)
        return cls(rate, trials / burst)

    def pick(self, which: np.ndarray) -> "Rates":
        """Return some of the rates."""
        return Rates(self.value[which], self.trials[which])

    def ends(self, tail: float) -> tuple[Floats, Floats]:
        """Return Clopper and Pearson's ends, which each leave out this probability."""
        exact, rate = np.isinf(self.trials), np.clip(self.value, 0, 1)
        trials = np.where(exact, 1.0, self.trials)
        hits, misses = rate * trials, (1 - rate) * trials
        low = np.where(hits > 0, special.betaincinv(hits, misses + 1, tail), 0.0)
        high = np.where(misses > 0, special.betaincinv(hits + 1, misses, 1 - tail), 1.0)
        return np.where(exact, self.value, low), np.where(exact, self.value, high)

    def within(self, limits: Limits, outer_limits: Limits) -> bool | None:
        """Return whether all rates are within their (lowest, highest) `limits`, or `None`.

        They fail if one is clearly beyond them. They pass if none even seems to be, and the events
        rule out that any is beyond its `outer_limits`. Otherwise there are too few samples to tell.
        """
        if self._beyond(limits, _FALSE_FAILURES):
            return False
        low, high = self.ends(_FALSE_PASSES)
        resolved = np.all((low >= outer_limits[0]) & (high <= outer_limits[1]))
        return True if resolved and not self._beyond(limits, _SUSPICIOUS) else None

    def _beyond(self, limits: Limits, chance: float) -> bool:
        """Return whether any rate is too far beyond its limits to be explained by chance.

        Rates that are all within their limits give True with a probability of at most `chance`.
        """
        low, high = self.ends(chance / (2 * max(np.size(self.value), 1)))
        return bool(np.any(high < limits[0]) or np.any(low > limits[1]))
