"""Try many codes briefly, refine the best, write it, and measure it afresh."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._files import PathLike, make_folder
from beamlink._limits import MAX_SLOTS
from beamlink._threads import one_blas_thread, worker_count
from beamlink.arrays import Sectors
from beamlink.arrays.codebooks import multi_width
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.training import Training, training_for
from beamlink.experiments.optimisation.descent import Candidate, Problem
from beamlink.experiments.optimisation.output import write_design
from beamlink.experiments.optimisation.risk import shifted_grids
from beamlink.experiments.optimisation.starts import starting_codes
from beamlink.experiments.running.progress import steps
from beamlink.experiments.running.runner import run
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.views.findings import Findings, findings_of
from beamlink.phy.receivers.hypotheses import distance_levels

_SHORTLIST, _FINALISTS = 6, 2
_TRIAL_STEPS, _FINAL_STEPS = 250, 2400
_REFERENCE_COST = 384 * (256 + 2 * 64 + 300)  # That of a step for 64 elements and 8 feedback bits.
_MAX_COST = 150 * _REFERENCE_COST


def optimize(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    slots: int,
    feedback_bits: int = 8,
    out: PathLike,
    effort: float = 1.0,
    workers: int | None = None,
    progress: bool = False,
) -> Findings:
    """Design alignment with the least required SNR, for a scenario's array, users and energy.

    It writes `out`/scenario.toml, and reports a run of that on the `samples` engine, whose random
    numbers the search never saw. `effort` scales the number of steps. The same seed and effort
    give the same design for any number of workers.
    """
    given = single(load_scenario(scenario, overrides))
    _check(slots, feedback_bits, effort)
    threads = worker_count(workers)
    before = training_for(given, slots)
    make_folder(Path(out))
    with one_blas_thread():
        best, tried = search(before, slots, feedback_bits, effort, threads, progress=progress)
    path = write_design(given, before, best, feedback_bits, Path(out))
    after = run(path, out=out, workers=workers, progress=progress)
    original = run(given, workers=workers)
    content = {
        "slots": slots,
        "feedback_bits": feedback_bits,
        "effort": effort,
        "total_snr_db": to_db(before.link.slot_snr.sum()),
        "start": best.name,
        "frames": after.points[0].frames,
        "metrics": after.points[0].to_dict()["metrics"],
        "before": {
            "slots": len(before.link.slot_snr),
            "metrics": original.points[0].to_dict()["metrics"],
        },
        "candidates": tried,
        "history_db": np.round(best.history_db[::5], 2),
        "patterns": after.patterns[0],
    }
    findings = findings_of("optimization", given, content)
    findings.save(out)
    return findings


def _check(slots: int, feedback_bits: int, effort: float) -> None:
    if not 1 <= slots <= MAX_SLOTS // 8:
        raise InputError(f"--slots must be from 1 to {MAX_SLOTS // 8}, not {slots}.")
    if not 1 <= feedback_bits <= 12:
        raise InputError(f"--feedback-bits must be from 1 to 12, not {feedback_bits}.")
    if not 0 < effort <= 1000:
        raise InputError(f"--effort must be above 0 and at most 1,000, not {effort:g}.")


def search(
    before: Training, slots: int, feedback_bits: int, effort: float, threads: int, *, progress: bool
) -> tuple[Candidate, list[dict[str, Any]]]:
    """The best candidate, and each one's margin on the search's own frames after each stage."""
    prior = before.link.population.angle
    maker, span = before.maker, (prior.low_rad, prior.high_rad)
    array, levels = maker.array, distance_levels(before.link, step_db=6)
    lobes = float(np.diff(np.sin(span))[0]) * array.aperture_wavelengths
    cost = max(32, 6 * lobes) * (2**feedback_bits + 2 * array.elements + 300 * len(levels[0]))
    if cost > _MAX_COST:
        raise InputError(
            "optimize cannot weigh this many angles and beams. Lower "
            "array.elements or --feedback-bits."
        )
    pace = effort * min(1.0, _REFERENCE_COST / cost)
    trial, final = max(10, round(_TRIAL_STEPS * pace)), max(20, round(_FINAL_STEPS * pace))
    codes = list(starting_codes(slots, lobes, cyclic=maker.wraps(span)))
    total = min(_SHORTLIST, len(codes)) * trial + min(_FINALISTS, len(codes)) * final

    with (
        steps("optimising", total, shown=progress) as advance,
        _pool(threads, advance) as (pool, tick),
    ):
        grids = shifted_grids(array, prior, levels, 6)
        problem = Problem(grids, maker.hardware, float(before.link.slot_snr.sum()), tick)
        start = _starter(problem, maker, span, 2**feedback_bits, before.seed)
        tried: list[dict[str, Any]] = [{"start": name} for name, _ in codes]

        def stage(label: str, indices: list[int], count: int) -> list[tuple[float, int, Candidate]]:
            def work(index: int) -> tuple[float, int, Candidate]:
                candidate = start(index, *codes[index])
                margin_db = candidate.measure(5, 1 if count else max(1, round(2 * min(pace, 1))))
                if count:
                    candidate.improve(count)
                    margin_db = candidate.measure(2, max(1, min(count // 25, 32)))
                tried[index][label] = margin_db
                return margin_db, index, candidate

            return sorted(pool.map(work, indices), key=lambda entry: entry[:2])

        ranked = [index for _, index, _ in stage("initial_db", list(range(len(codes))), 0)]
        # The first code, exhaustive search, starts poorly and often ends well.
        shortlist = list(dict.fromkeys([0, *ranked]))[:_SHORTLIST]
        finalists = [index for _, index, _ in stage("trial_db", shortlist, trial)][:_FINALISTS]
        return stage("final_db", finalists, final)[0][2], tried


def _starter(
    problem: Problem, maker: BeamMaker, span: tuple[float, float], data_beams: int, seed: int
) -> Callable[..., Candidate]:
    """Candidates start with unquantised phases: the descent quantises them gradually."""
    smooth = replace(
        maker, hardware=replace(maker.hardware, phase_bits=None), method="gerchberg-saxton"
    )
    wrap = maker.wraps(span)
    data = smooth.weights(
        multi_width(span, maker.array.aperture_wavelengths, data_beams, wrap=wrap)
    )
    data = data[np.arange(data_beams) % len(data)]  # Spare beams are soon put to use.

    def start(index: int, name: str, words: np.ndarray) -> Candidate:
        regions = Sectors.equal_in_sine(len(words), span, wrap=wrap).unions(words)
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(5, index)))
        return Candidate(name, problem, smooth.weights(regions), regions.widths_rad, data, rng)

    return start


@contextlib.contextmanager
def _pool(
    threads: int, advance: Callable[[int], None]
) -> Iterator[tuple[ThreadPoolExecutor, Callable[[], None]]]:
    """Threads, and a tick that reports a step and ends a worker once the search is abandoned."""
    abandoned, count = threading.Event(), itertools.count(1)

    def tick() -> None:
        if abandoned.is_set():
            raise InterruptedError
        advance(next(count))

    pool = ThreadPoolExecutor(threads)
    try:
        yield pool, tick
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
