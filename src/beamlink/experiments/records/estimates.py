"""95% confidence intervals from sums over independent units."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from beamlink._types import Floats

_TAIL = 0.025
_Z = 1.959963984540054
_NULLS = {"margin_db": math.inf, "required_snr_db": math.inf, "mean_gain_db": -math.inf}
_NULLS |= {"mean_loss_db": math.inf, "data_snr_median_db": -math.inf, "data_snr_5pct_db": -math.inf}


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% confidence interval.

    All three numbers have the metric's own unit, such as dB for `required_snr_db`. What is
    undefined is NaN. An open end of the interval is infinite.

    Attributes:
        value: The estimate itself.
        low: The lower end of the interval.
        high: The upper end of the interval.

    Example:
        >>> import beamlink
        >>> result = beamlink.run({"run.engine": "statistic", "run.frames": 200})
        >>> rate = result.metrics["misalignment"]
        >>> rate.low < rate.value < rate.high
        True
        >>> beamlink.Estimate.exactly(0.5)
        Estimate(value=0.5, low=0.5, high=0.5)
    """

    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> "Estimate":
        """Return an estimate that has no uncertainty.

        Args:
            value: The number, in the metric's own unit. It is also both ends of the interval.
        """
        return cls(float(value), float(value), float(value))

    def to_dict(self) -> dict[str, float | None]:
        """Return "value", "low" and "high" for JSON, with None in place of NaN and ±∞."""
        return {
            name: float(end) if math.isfinite(end) else None for name, end in vars(self).items()
        }


def stored_estimate(metric: str, ends: dict[str, float | None]) -> Estimate:
    """Return a metric's estimate from JSON. Beside a finite value, a null end is an open one."""
    value, low, high = (ends[end] for end in ("value", "low", "high"))
    if value is None:
        return Estimate(*(from_null(metric, end) for end in (value, low, high)))
    return Estimate(
        float(value),
        -math.inf if low is None else float(low),
        math.inf if high is None else float(high),
    )


def stored_metrics(stored: dict[str, dict[str, float | None]]) -> dict[str, Estimate]:
    """Return the estimate of every metric of a stored point, by name."""
    return {name: stored_estimate(name, ends) for name, ends in stored.items()}


def from_null(metric: str, value: float | None) -> float:
    """Return a metric's number from JSON, with the value that a null stands for.

    Null is ∞ for a loss or for an SNR that nothing reaches, −∞ for a gain or a data SNR without any
    signal, and otherwise NaN.
    """
    return _NULLS.get(metric, math.nan) if value is None else float(value)


def ratio_variance(moments: Floats) -> float:
    """Return the variance of Σx / Σy by the delta method, from the sums of `tally.moments`."""
    units, x, y, xx, xy, yy = moments
    ratio = x / y
    return max(xx - 2 * ratio * xy + ratio**2 * yy, 0.0) / y**2 * units / max(units - 1, 1)


def proportion(moments: Floats, *, conservative: bool = False) -> Estimate:
    """Return the rate Σx / Σy, where each independent unit has x errors in y trials.

    `moments` comes from `tally.moments`. The trials within a unit may be dependent.

    The interval is Jeffreys', or Clopper and Pearson's if `conservative`, at the number of
    independent trials that would give the variance seen between units. With no error at all, the
    dependence is unknown, so each unit counts as one trial.
    """
    units, errors, trials = moments[:3]
    if trials == 0:
        return Estimate.exactly(math.nan)
    rate = float(errors / trials)
    fewest = float(trials**2 / moments[5])
    if rate in (0, 1):
        bound = unseen_share(fewest)
        return Estimate(rate, 0.0, bound) if rate == 0 else Estimate(rate, 1 - bound, 1.0)
    variance = ratio_variance(moments)
    effective = rate * (1 - rate) / variance if variance > 0 else fewest
    effective *= (_Z / special.stdtrit(max(units - 1, 1), 1 - _TAIL)) ** 2
    hits, misses = rate * effective, (1 - rate) * effective
    shift = 0.0 if conservative else 0.5
    low = special.betaincinv(hits + shift, misses + 1 - shift, _TAIL)
    high = special.betaincinv(hits + 1 - shift, misses + shift, 1 - _TAIL)
    return Estimate(rate, min(float(low), rate), max(float(high), rate))


def bounded_mean(mean: float, variance: float, units: float, least: float, most: float) -> Estimate:
    """Return a `mean` with its interval, for values that lie between `least` and `most`.

    The mean is over so many independent `units`, and `variance` is that of one value.

    Each end is the mean that would just be rejected had the sample missed some values at that
    extreme. For values of 0 and 1 this is Wilson's interval. Unlike a normal interval, it stays
    open when a rare, large value has not been seen.
    """

    def reach(room: float) -> float:
        if room <= 0:
            return 0.0
        k = _Z**2 / units
        slope = k * (room - variance / room)
        root = math.sqrt(slope**2 + 4 * (1 + k) * k * variance)
        return min((slope + root) / (2 * (1 + k)), room)

    return Estimate(mean, mean - reach(mean - least), mean + reach(most - mean))


def binomial_range(trials: Floats, probability: Floats) -> tuple[Floats, Floats]:
    """Return the least and the most successes that are not in a binomial tail of 2.5%.

    Both arguments and both results have the shape (Q,).
    """
    mean = trials * probability
    half = _Z * np.sqrt(mean * (1 - probability))
    ends = np.array([np.floor(mean - half), np.ceil(mean + half)])
    few = mean <= 1e5
    # The exact ends lie within a few counts of the normal ones, so only those are tried.
    count = trials[few, None].astype(np.int64)
    tried = np.clip(ends[:, few, None] + np.arange(-4, 5), 0, count)
    below = special.bdtr(tried, count, probability[few, None])
    first = (below >= np.array([_TAIL, 1 - _TAIL])[:, None, None]).argmax(axis=2)
    ends[:, few] = np.take_along_axis(tried, first[..., None], axis=2)[..., 0]
    return ends[0], ends[1]


def unseen_share(units: float) -> float:
    """Return the largest share of a population that so many independent units could all miss.

    A larger share would be missed with a probability of less than 2.5%.
    """
    return -math.expm1(math.log(_TAIL) / units)
