"""Search for a design, write it, and measure it afresh."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._files import PathLike, require_writable
from beamlink._limits import MAX_SLOTS
from beamlink._threads import one_blas_thread, worker_count
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.training import (
    Condition,
    split_conditions,
    split_site,
    training_for,
)
from beamlink.experiments.optimisation.output import DESIGN_FILES, write_design
from beamlink.experiments.optimisation.searching import search
from beamlink.experiments.records import provenance
from beamlink.experiments.records.kept_work import UNFINISHED, keeping_work, kept_work
from beamlink.experiments.running.runner import run
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.scenario.conditions import (
    condition_name,
)
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.views.exports import DATA_FILES
from beamlink.experiments.views.findings import Findings, findings_of


def optimize(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    slots: int,
    feedback_bits: int = 8,
    out: PathLike,
    effort: float = 1.0,
    robust: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> Findings:
    """Design alignment with the least required SNR, for a scenario's array, users and channel.

    It writes `out`/scenario.toml, and returns `Findings` on a run of that on the `samples` engine,
    whose random numbers the search never saw. On a site whose users have positions, it fits some of
    them, and reports on the others: those in `channel.held_out_m`.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        slots: The number of pilots.
        feedback_bits: The bits that name a data beam.
        out: The folder for the design and its results. An interrupted search resumes from there.
        effort: A factor on the number of steps. The same seed and effort give the same design.
        robust: Whether to serve six standard conditions, in place of `optimize.conditions`.
        workers: The number of threads, by default one for each core. It changes no result.
        progress: Whether to report on standard error.

    >>> import tempfile
    >>> keys = {"array.elements": 4, "code.name": "exhaustive(2)", "run.frames": 20}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     optimize(keys, slots=2, feedback_bits=2, effort=0.01, out=folder)["slots"]
    2
    """
    given = single(load_scenario(scenario, overrides))
    _check(slots, feedback_bits, effort)
    plain, conditions = split_conditions(given, robust=robust)
    threads, folder = worker_count(workers), Path(out)
    require_writable(folder, [*DESIGN_FILES, *DATA_FILES])
    training, plain, site = split_site(plain)
    before = training_for(training, slots, conditions)
    for each in before.conditions:  # What the final runs would refuse is refused before the search.
        run(plain, each.overrides | {"run.engine": "samples", "run.frames": 1}, workers=1)
    with keeping_work(folder / UNFINISHED):
        with one_blas_thread():
            kept = kept_work("search", given, robust)
            best, tried = search(
                before, slots, feedback_bits, effort, threads, kept, progress=progress
            )
        # The given scenario runs first, as it may use the design.json that is about to be replaced.
        original = run(plain, workers=workers)
        path = write_design(plain, before, best, feedback_bits, folder)
        after = run(path, out=out, workers=workers, progress=progress)
        content = {
            "slots": slots,
            "feedback_bits": feedback_bits,
            "effort": effort,
            "total_snr_db": to_db(before.total_snr),
            "start": best.name,
            "frames": after.points[0].frames,
            "metrics": after.points[0].to_dict()["metrics"],
            "before": {
                "slots": len(before.link.slot_snr),
                "metrics": original.points[0].to_dict()["metrics"],
            },
            "conditions": [
                _measure(path, each, workers) for each in before.conditions if conditions
            ],
            "candidates": tried,
            "history_db": np.round(best.history_db[::5], 2),
            "patterns": after.patterns[0],
        }
        if site:
            (seen,) = run(path, {"channel.part": "training"}, workers=workers).points
            maps = {"map": after.points[0].site, "map_before": original.points[0].site}
            content["site"] = site | maps | {"training_metrics": seen.to_dict()["metrics"]}
        findings = findings_of("optimization", provenance.record(given), content)
        findings.save(out)
    return findings


def _measure(path: Path, condition: Condition, workers: int | None) -> dict[str, Any]:
    (point,) = run(path, condition.overrides, workers=workers).points
    metrics = point.to_dict()["metrics"]
    return {
        "name": condition_name(condition.keys),
        "keys": condition.keys,
        "frames": point.frames,
        "metrics": metrics,
    }


def _check(slots: int, feedback_bits: int, effort: float) -> None:
    if not 1 <= slots <= MAX_SLOTS // 8:
        raise InputError(f"--slots must be from 1 to {MAX_SLOTS // 8}, not {slots}.")
    if not 1 <= feedback_bits <= 12:
        raise InputError(f"--feedback-bits must be from 1 to 12, not {feedback_bits}.")
    if not 0 < effort <= 1000:
        raise InputError(f"--effort must be above 0 and at most 1,000, not {effort:g}.")
