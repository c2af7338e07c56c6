"""The inverse question: the least SNR or power, or the longest range, that meets a target."""

import math
from functools import cache
from typing import Any

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink.channels.budget import to_db
from beamlink.experiments.analyses import energy_scan as scan
from beamlink.experiments.analyses.crossing import Crossing
from beamlink.experiments.assembly.assembler import draft, stopping_rules
from beamlink.experiments.assembly.parts import (
    NO_PARTS,
    Parts,
    SchemeSource,
    load_with_scheme,
)
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.assembly.target_variables import TargetVariable, target_variable
from beamlink.experiments.records import provenance
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.kept_work import kept_work
from beamlink.experiments.records.metrics import (
    FROM_0_TO_1,
    LABELS,
    require_metric,
)
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.progress import steps
from beamlink.experiments.running.runner import run
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource
from beamlink.experiments.scenario.choices import scheme_kind
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.views.findings import Findings, findings_of
from beamlink.experiments.views.sidelobes import measures_sidelobes

_QUICK_SHARE, _QUICK_FRAMES = 16, 2000


def least_energy(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    detection_error: float | None = None,
    misalignment: float | None = None,
    metric: str | None = None,
    target: float | None = None,
    vary: str | None = None,
    between: tuple[float, float] | None = None,
    workers: int | None = None,
    progress: bool = False,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | str | None = None,
) -> Findings:
    """Find where a metric first meets its target as the link gets stronger, or else its best.

    The answer is `value` in the `Findings`, with the interval from `low` to `high`.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        detection_error: A target for p_e. It is found exactly, with the beams held, if it can be.
        misalignment: A target for the misalignment, likewise.
        metric: Instead, the name of any metric.
        target: The value that `metric` is to reach.
        vary: What to change: "snr", "power", "data-snr" or "range".
        between: The least and the most value to try, in dB, dBm or metres.
        workers: The number of threads, by default one for each core. It changes no result.
        progress: Whether to report on standard error.
        parts: Your own objects, in place of those that the scenario describes.
        scheme: A scheme's name, as in `scheme.name`, or your own `Scheme` or `Procedure`.

    >>> found = least_energy({"beams.method": "sectored"}, detection_error=0.3)
    >>> round(found["snr_db"], 4)
    3.7576
    """
    name, goal = _target(metric, target, detection_error=detection_error, misalignment=misalignment)
    loaded, parts = load_with_scheme(scenario, overrides, parts, scheme)
    varied = target_variable(single(loaded), vary, name, between)
    plain = metric is vary is between is None and varied.key.startswith("alignment.")
    has_plan = parts.scheme is None and scheme_kind(settings_of(loaded)).plan is not None
    if plain and has_plan and not (made := draft(loaded, parts)).exact_obstacle:
        content = _exactly(made, name, goal)
    else:
        content = _by_running(loaded, parts, varied, name, goal, workers, progress)
    return findings_of(
        "energy", provenance.record(loaded), {"metric": name, "target": goal, **content}
    )


def _exactly(made: Blueprint, metric: str, target: float) -> dict[str, Any]:
    from scipy.optimize import brentq

    scan.require_exact(made, "energy")
    with one_blas_thread():
        rates = scan.rates_by_snr(made)
        best_db, best = scan.lowest(rates, metric)
        found: dict[str, Any] = dict.fromkeys(("snr_db", "total_snr_db", "energy_j"))
        if best <= target:
            # More energy can make things worse, so look for the first crossing from below.
            tried = sorted({*scan.SCAN_DB, best_db})
            first = next(i for i, snr_db in enumerate(tried) if rates(snr_db)[metric] <= target)
            if first == 0:
                raise InputError(
                    f"Guessing already gives {metric} ≤ {target:g}. Set a lower target."
                )
            snr_db = brentq(
                lambda x: rates(x)[metric] / target - 1, tried[first - 1], tried[first], xtol=1e-6
            )
            link = made.at_snr(snr_db)
            found = {
                "snr_db": snr_db,
                "total_snr_db": to_db(link.slot_snr.sum()),
                "energy_j": link.alignment_energy_j,
            }
        found |= {"vary": "alignment.snr_db"} | dict.fromkeys(
            ("value", "low", "high"), found["snr_db"]
        )
        floor = {"value": best, "snr_db": best_db}
        return {"reachable": best <= target, **found, "floor": floor, "curves": scan.curves(rates)}


def _by_running(
    scenario: Scenario,
    parts: Parts,
    varied: TargetVariable,
    metric: str,
    target: float,
    workers: int | None,
    progress: bool,
) -> dict[str, Any]:
    frames = stopping_rules(scenario).frames
    few = min(frames, max(frames // _QUICK_SHARE, _QUICK_FRAMES))

    unranked: set[float] = set()

    @cache
    def point_at(level: float, count: int) -> Point:
        keys = varied.keys(level) | {"run.frames": count}
        (point,) = kept_work("run", scenario, keys).load_or_make(
            lambda: run(scenario, keys, workers=workers, parts=parts).points
        )
        require_metric(
            metric, (name for name, m in point.metrics.items() if not math.isnan(m.value))
        )
        advance(
            min(point_at.cache_info().currsize, 39), f"{varied.key} = {varied.value(level):.4g}"
        )
        return point

    def measure(level: float, quick: bool) -> Estimate:
        metrics = point_at(level, few if quick or exact else frames).metrics
        if measures_sidelobes(metrics, metric):  # Such a value meets no target, however low it is.
            unranked.add(level)
            return Estimate.exactly(math.inf)
        return metrics[metric]

    with steps("energy", 40, shown=progress) as advance:
        exact = point_at(varied.weakest, few).stop == "exact"
        search = Crossing(measure, metric, target, 1e-4 if exact else 0.02)
        search.scan(varied.weakest, varied.strongest)
        level = search.level("value")
        if level == -math.inf:
            raise InputError(
                f"The {LABELS[metric]} already meets {target:g} at {varied.key} = "
                f"{varied.value(varied.weakest):g}, where the search starts. Set a harder target, "
                "another --vary, or --between."
            )
        ends = [level, level] if exact else [search.level("best"), search.level("worst")]
        reachable = math.isfinite(level)
        there = point_at(level, few if exact else frames) if reachable else None
    values = [varied.value(each) for each in (min(ends[0], level), max(ends[1], level))]
    low, high = sorted(values)
    return {
        "reachable": reachable,
        "vary": varied.key,
        "value": varied.value(level) if reachable else None,
        "low": low,
        "high": high,
        "snr_db": there and (there.budget or {}).get("snr_db"),
        "total_snr_db": there and (there.scheme or {})["total_snr_db"],
        "exact": exact,
        "best": {"at": varied.value(search.best), **search.found[search.best].to_dict()},
        "points": [
            {"at": varied.value(x), **each.to_dict()} for x, each in sorted(search.found.items())
        ],
        "set_by_sidelobes": [
            varied.value(x) for x in sorted(unranked) if math.isinf(search.found[x].value)
        ],
        "parts": parts.names,
    }


def _target(metric: str | None, target: float | None, **named: float | None) -> tuple[str, float]:
    given = [(name, value) for name, value in named.items() if value is not None]
    flag = f"--{given[0][0].replace('_', '-')}" if given else "--target"
    if metric is not None and target is not None and not given:
        given = [(require_metric(metric, LABELS), target)]
    elif len(given) != 1 or metric is not None or target is not None:
        raise InputError(
            "Give one target: --metric with --target, --detection-error or --misalignment."
        )
    name, value = given[0]
    most = 0.5 if name == "detection_error" else 1.0
    if name in FROM_0_TO_1 and not 0 < value < most:
        raise InputError(f"{flag} must be above 0 and below {most:g}, not {value:g}.")
    if not math.isfinite(value):
        raise InputError(f"{flag} must be a finite number.")
    return name, value
