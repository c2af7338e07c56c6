"""What a run's numbers say, in sentences."""

import math
from collections.abc import Sequence

from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import HIGHER_IS_BETTER, LABELS
from beamlink.experiments.records.results import Point, Run
from beamlink.experiments.views.curves import Curves
from beamlink.experiments.views.labels import setting, settings
from beamlink.experiments.views.sidelobes import measures_sidelobes
from beamlink.experiments.views.tables import number, with_interval

_MAX_TURNS = 4
_SLIGHT = 0.01  # An exact curve that turns by less has levelled out.


def conclusions(result: Run, metrics: Sequence[str]) -> list[str]:
    """Return a sentence for each metric: its range over a sweep, or its value at a single point."""
    lines = [] if result.complete else ["The run was interrupted: these results are partial."]
    for name in metrics:
        points = [point for point in result.points if _is_comparable(point, name)]
        if len(points) > 1:
            ends = (
                pick(points, key=lambda point: point.metrics[name].value) for pick in (min, max)
            )
            low, high = (
                f"{with_interval(p.metrics[name])} ({settings(p.parameters)})" for p in ends
            )
            lines.append(f"{_capitalised_label(name)} runs from {low} to {high}.")
        elif points and len(result.points) == 1:
            predicted = points[0].sectored_model.get(name, math.nan)
            model = ""
            if not math.isnan(predicted):
                model = f"; the sectored model predicts {number(predicted)}"
            lines.append(
                f"{_capitalised_label(name)} is {with_interval(points[0].metrics[name])}{model}."
            )
    return lines


def turns(curves: Curves[Point], metrics: Sequence[str]) -> list[str]:
    """Return a sentence for each curve that gets better and then worse, beyond its intervals."""
    if not (curves.x_key and curves.numeric):
        return []
    lines = []
    for name in metrics:
        subject, found = _capitalised_label(name), []
        for label, line in curves.lines.items():
            known = [(x, point.metrics[name]) for x, point in line if _is_comparable(point, name)]
            if len(known) > 2 and (turn := _turn(known, -1 if name in HIGHER_IS_BETTER else 1)):
                best, worse = (
                    f"{with_interval(m)} at {setting(curves.x_key or '', x)}" for x, m in turn
                )
                where = f" ({label})" if label else ""
                found.append(f"{subject} turns back{where}: from its best, {best}, to {worse}.")
        lines += found[:_MAX_TURNS]
        if len(found) > _MAX_TURNS:
            lines.append(f"{subject} turns back on {len(found) - _MAX_TURNS} more curves.")
    return lines


def _turn(line: list[tuple[float, Estimate]], sign: int) -> list[tuple[float, Estimate]]:
    """Return a line's best point and the worst one after it, or nothing if it does not turn back.

    `sign` is 1 if a lower value is better, and −1 if a higher one is.
    """
    at = min(range(len(line)), key=lambda index: sign * line[index][1].value)
    best = line[at][1]

    def clearly_worse(other: Estimate) -> bool:
        gap = other.low - best.high if sign > 0 else best.low - other.high
        return gap > _SLIGHT * min(abs(best.value), 1)

    after = [pair for pair in line[at + 1 :] if clearly_worse(pair[1])]
    if not (after and any(clearly_worse(each) for _, each in line[:at])):
        return []
    return [line[at], max(after, key=lambda pair: sign * pair[1].value)]


def _is_comparable(point: Point, name: str) -> bool:
    """Return whether the point has a value of the metric that may be compared with another."""
    known = name in point.metrics and not math.isnan(point.metrics[name].value)
    return known and not measures_sidelobes(point.metrics, name)


def _capitalised_label(name: str) -> str:
    """Return a metric's label with a capital first letter."""
    return LABELS[name][0].upper() + LABELS[name][1:]
