"""The entry for a metric."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from beamlink._errors import InputError
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.settings import Settings

Form = Literal["mean", "share", "probability", "error rate"]


@dataclass(frozen=True, eq=False, kw_only=True)
class MetricKind(Kind):
    """A figure that every sampled run reports, with a 95% interval. Its keys are in `[metrics]`.

    Most metrics need only `measure` and `form`. Besides the fields that all entries have:

    Attributes:
        label: What tables and axes call it, with its unit. By default it is the name in words.
        measure: A function of the entry's `Settings` and a block's `CountedFrames`. It returns one
            value a user, (F,), or a pair of errors and trials for each. It returns `None` where
            the metric does not apply.
        form: What those values are, which sets the interval. A "mean" takes any finite values, and
            a "share" values from 0 to 1. A "probability" counts events, and is drawn on a log
            axis. An "error rate" is a probability that `run.stop_metric` can watch.
        higher_is_better: Whether a stronger link should raise it.
        count: A function of the same two arguments, which returns any further arrays to be summed
            over blocks, by name.
        estimate: A function of the run's `Totals` and the metric's name. It returns an `Estimate`,
            or `None` where the metric does not apply. By default it follows from `form`.
        needs_sectors: Whether it compares the decision with the user's true sector.
        needs_bits: Whether it also needs each slot to be read as a bit.
        needs_coded_data: Whether it is measured on blocks of data, which `data.mcs` sends.

    >>> weak = MetricKind(name="weak", form="error rate", measure=lambda _, f: f.data_snr < 1)
    >>> weak.words, weak.is_probability
    ('weak', True)
    """

    family, table = "metric", "metrics"

    label: str = ""
    measure: Callable[[Settings, Any], Any] | None = None
    form: Form = "mean"
    higher_is_better: bool = False
    count: Callable[[Settings, Any], dict[str, Any]] | None = None
    estimate: Callable[[Any, str], Any] | None = None
    needs_sectors: bool = False
    needs_bits: bool = False
    needs_coded_data: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.form not in ("mean", "share", "probability", "error rate"):
            raise InputError(
                f'metric "{self.name}": form must be "mean", "share", "probability" or '
                '"error rate".'
            )
        if not (callable(self.measure) or callable(self.estimate)):
            raise InputError(f'metric "{self.name}" needs a function as `measure` or `estimate`.')
        self._require_arguments("measure", "keys", "frames")
        self._require_arguments("count", "keys", "frames")
        self._require_arguments("estimate", "totals", "name")

    @property
    def words(self) -> str:
        """The label, or else the name with spaces."""
        return self.label or self.name.replace("_", " ")

    @property
    def summary(self) -> str:
        """The description, or else the label."""
        return super().summary or self.words

    @property
    def is_probability(self) -> bool:
        """Whether it is the probability of an event."""
        return self.form in ("probability", "error rate")
