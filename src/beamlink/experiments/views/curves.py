"""Arrange the points of sweeps as curves: one key along the axis, and a line for the others."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from beamlink._errors import InputError
from beamlink.experiments.records.results import Point, Run
from beamlink.experiments.scenario.fields import is_number
from beamlink.experiments.scenario.sweep import curve_key
from beamlink.experiments.views.fairness import keys_at
from beamlink.experiments.views.labels import find_key, settings
from beamlink.experiments.views.tables import scheme_names

Item = TypeVar("Item")


@dataclass(frozen=True)
class Curves(Generic[Item]):
    """Items arranged as lines along an axis.

    Attributes:
        x_key: The dotted key along the x axis, or None if no key varies.
        lines: Each line's pairs of an x value and an item, by the line's label.
    """

    x_key: str | None
    lines: dict[str, list[tuple[Any, Item]]]

    @property
    def numeric(self) -> bool:
        """Whether every value along the x axis is a number."""
        return all(is_number(x) for line in self.lines.values() for x, _ in line)


def arrange(
    items: Iterable[tuple[str, dict[str, Any], Item]],
    x: str | None = None,
    by: str | Sequence[str] | None = None,
) -> Curves[Item]:
    """Return items arranged as curves, so that each line varies in only one key.

    Args:
        items: For each item, its title, the values of the keys that vary, and the item itself.
        x: The key along the axis. By default it is an SNR or a power, or else the key with the most
            numbers.
        by: Keys that stay off the axis, and come first in the lines' labels.
    """
    items = list(items)
    values: dict[str, list[Any]] = {}
    for _, keys, _ in items:
        for dotted, value in keys.items():
            seen = values.setdefault(dotted, [])
            if value not in seen:
                seen.append(value)
    first = [find_key(each, values, "by") for each in ([by] if isinstance(by, str) else by or ())]
    free = {dotted: each for dotted, each in values.items() if dotted not in first}
    x_key = find_key(x, values, "x") if x else _default_x_key(free)
    if x_key in first:
        raise InputError(f"{x_key} cannot be both x and by. Leave one out.")
    lines: dict[str, list[tuple[Any, Item]]] = {}
    for title, keys, item in items:
        others = {each: keys[each] for each in (*first, *keys) if each != x_key and each in keys}
        label = ", ".join(filter(None, [title, settings(others)]))
        lines.setdefault(label, []).append((keys.get(x_key, "none") if x_key else label, item))
    curves = Curves(x_key, lines)
    if curves.numeric:
        for line in lines.values():
            line.sort(key=lambda pair: pair[0])
    return curves


def _default_x_key(values: dict[str, list[Any]]) -> str | None:
    """Return the default key for the x axis: an SNR or a power, else the one with most numbers."""
    level = curve_key(values)
    if level and level.endswith(("snr_db", "power_dbm")):
        return level
    counts = {
        key: (all(map(is_number, each)) and len(each) > 1, sum(map(is_number, each)), len(each))
        for key, each in values.items()
    }
    return max(counts, key=counts.__getitem__, default=None)


def curves_of(
    results: Mapping[str, Run], x: str | None = None, by: str | Sequence[str] | None = None
) -> Curves[Point]:
    """Return the runs' points as curves, with a line for each run and setting of the other keys.

    Runs that differ only in `x` or `by` are labelled by those keys, and not by their names.
    """
    points = [
        (name, run, point, keys_at(run, point))
        for name, run in results.items()
        for point in run.points
    ]
    swept = list(
        dict.fromkeys(dotted for run in results.values() for dotted in run.scenario["sweep"])
    )
    known = dict.fromkeys(dotted for *_, keys in points for dotted in keys)
    differing = [k for k in known if any(keys.get(k) != points[0][3].get(k) for *_, keys in points)]
    asked = [each for each in (x, *([by] if isinstance(by, str) else by or ())) if each]
    shown = dict.fromkeys(
        [*swept, *(find_key(each, dict.fromkeys(swept + differing), "x or by") for each in asked)]
    )
    by_keys = bool(asked) and set(differing) <= set(shown) and not set(shown) <= set(swept)
    items = []
    for name, run, point, keys in points:
        own = scheme_names(run.points)[:1] if run.record.get("parts") else []
        title = ": ".join(dict.fromkeys(filter(None, ["" if by_keys else name, *own])))
        items.append((title, {dotted: keys.get(dotted, "none") for dotted in shown}, point))
    return arrange(items, x, by)
