"""Look up how metrics are labelled and read, by name.

Every collection here follows the entries, so it includes a plugin's metrics.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from beamlink._errors import InputError, did_you_mean
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries, is_built_in


class _Labels(Mapping[str, str]):
    """Each metric's label. A stored metric whose plugin is not loaded is labelled by its name."""

    def __getitem__(self, name: str) -> str:
        kind = entries(MetricKind).get(name)
        return kind.words if kind else name.replace("_", " ")

    def __contains__(self, name: object) -> bool:
        return name in entries(MetricKind)

    def __iter__(self) -> Iterator[str]:
        return iter(entries(MetricKind))

    def __len__(self) -> int:
        return len(entries(MetricKind))


class _MetricsThat(Collection[str]):
    """The names of the metrics whose entries pass a test."""

    def __init__(self, test: Callable[[MetricKind], bool]) -> None:
        self._test = test

    def __iter__(self) -> Iterator[str]:
        return (name for name, kind in entries(MetricKind).items() if self._test(kind))

    def __contains__(self, name: object) -> bool:
        return name in list(iter(self))

    def __len__(self) -> int:
        return sum(1 for _ in self)


LABELS = _Labels()
ALIGNMENT_METRICS = _MetricsThat(lambda kind: kind.needs_sectors)
CODED_DATA_METRICS = _MetricsThat(lambda kind: kind.needs_coded_data)
ERROR_RATES = _MetricsThat(lambda kind: kind.form == "error rate")
PROBABILITIES = _MetricsThat(lambda kind: kind.is_probability)
FROM_0_TO_1 = _MetricsThat(lambda kind: kind.form != "mean")
PLUGIN_METRICS = _MetricsThat(lambda kind: not is_built_in(kind))
HIGHER_IS_BETTER = _MetricsThat(lambda kind: kind.higher_is_better)


def require_metric(name: object, choices: Iterable[str]) -> str:
    """Return a metric's name if it is one of `choices`, and otherwise suggest the nearest."""
    if not isinstance(name, str) or name not in (choices := list(choices)):
        raise InputError(f'There is no metric "{name}" here. {did_you_mean(str(name), choices)}')
    return name
