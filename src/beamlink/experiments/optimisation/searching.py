"""Search for a design: try many starting codes briefly, and refine the best."""

import itertools
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._threads import Workers
from beamlink.arrays.regions.codebooks import multi_width
from beamlink.arrays.regions.tiling import Tiling
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.training import Training
from beamlink.experiments.optimisation.descent import Candidate, Goal, Problem
from beamlink.experiments.optimisation.grids import leading_cells, shifted_grids
from beamlink.experiments.optimisation.starts import starting_codes
from beamlink.experiments.records.kept_work import KeptWork
from beamlink.experiments.running.progress import Advance, steps

_SHORTLIST, _FINALISTS = 6, 2
_TRIAL_STEPS, _FINAL_STEPS = 250, 2400
_REFERENCE_COST = 1024 * 384 * (256 + 2 * 64 + 300)  # A step for 64 elements and 8 feedback bits.
_FULL_SEARCH_COSTS = 7  # Up to this many times that cost, a search takes all its steps.
_STAGES = {
    "initial_db": "ranking {} codes",
    "trial_db": "trying {} codes",
    "final_db": "refining the best",
}
_SAVE_SECONDS = 2.0
_MAX_COST = 150 * _REFERENCE_COST


def search(
    before: Training,
    slots: int,
    feedback_bits: int,
    effort: float,
    threads: int,
    kept: KeptWork,
    *,
    progress: bool,
) -> tuple[Candidate, list[dict[str, Any]]]:
    """Return the best candidate, and a record of every start.

    A record has the start's name, and its required SNR in dB after each stage that it reached, on
    the search's own frames.

    Args:
        before: The array, the users and the conditions to train for.
        slots: The number of alignment slots.
        feedback_bits: The size of the feedback. There are 2^feedback_bits data beams.
        effort: A factor on the number of steps.
        threads: The number of threads. It does not change the result.
        kept: Where the work is saved. An interrupted search with the same training resumes from it.
        progress: Whether to show a progress bar.
    """
    kept = kept.about(slots, feedback_bits, effort)
    maker, tiling = before.maker, before.tiling
    span, lobes = tiling.span, math.prod(tiling.aperture.lobes(tiling.span))
    goals, cost = _goals(before, lobes, 2**feedback_bits)
    step_scale = effort * min(1.0, _FULL_SEARCH_COSTS * _REFERENCE_COST / cost)
    trial = max(10, round(_TRIAL_STEPS * step_scale / min(len(goals), 2)))
    final = max(20, round(_FINAL_STEPS * step_scale))
    codes = list(starting_codes(slots, lobes, cyclic=maker.wraps(span)))
    # Threads share the conditions of one finalist, or take a finalist each.
    refined = min(_FINALISTS if len(goals) == 1 else 1, len(codes))
    total = min(_SHORTLIST, len(codes)) * trial + refined * final

    with (
        steps("optimising", total, shown=progress) as advance,
        _SearchThreads(threads, advance) as running,
    ):
        problem = Problem(goals, maker.hardware, running.tick, before.equal_energies)
        start = _starter(problem, maker, tiling, 2**feedback_bits, before.seed)
        tried: list[dict[str, Any]] = [{"start": name} for name, _ in codes]

        def stage(label: str, indices: list[int], count: int) -> list[tuple[float, int, Candidate]]:
            """Improve these starts by `count` steps, or only measure them. The best comes first."""

            def work(index: int) -> tuple[float, int, Candidate]:
                candidate = start(index, *codes[index])
                candidate.map_conditions = running.pool.map if alone else map
                place = kept.about(label, index)
                if count:
                    required_db = _refine(candidate, count, place)
                else:
                    required_db = _measure_start(candidate, step_scale, place)
                tried[index][label] = required_db
                return required_db, index, candidate

            running.stage = _STAGES[label].format(len(indices))
            alone = len(indices) == 1
            results = map(work, indices) if alone else running.pool.map(work, indices)
            return sorted(results, key=lambda entry: entry[:2])

        ranked = [index for _, index, _ in stage("initial_db", list(range(len(codes))), 0)]
        # The first code, exhaustive search, starts poorly and often ends well.
        shortlist = list(dict.fromkeys([0, *ranked]))[:_SHORTLIST]
        finalists = [index for _, index, _ in stage("trial_db", shortlist, trial)][:refined]
        return stage("final_db", finalists, final)[0][2], tried


def _measure_start(candidate: Candidate, step_scale: float, place: KeptWork) -> float:
    """Return the required SNR in dB of a candidate as it was synthesised, and keep it."""
    required_db = place.load()
    if required_db is None:
        required_db = candidate.measure(5, max(1, round(2 * min(step_scale, 1))))
        place.save(required_db)
    return required_db


def _refine(candidate: Candidate, count: int, place: KeptWork) -> float:
    """Improve a candidate by so many steps, keeping its state on the way, and measure it."""
    saved_at = time.monotonic()

    def save_now_and_then() -> None:
        nonlocal saved_at
        if time.monotonic() - saved_at >= _SAVE_SECONDS:
            place.save({"state": candidate.state(), "required_db": None})
            saved_at = time.monotonic()

    if saved := place.load():
        candidate.restore(saved["state"])
    else:
        candidate.measure(5, 1)
    candidate.after_step = save_now_and_then
    candidate.improve(count)
    if saved and saved["required_db"] is not None:
        return saved["required_db"]
    required_db = candidate.measure(2, max(1, min(count // 25, 32)))
    place.save({"state": candidate.state(), "required_db": required_db})
    return required_db


def _goals(before: Training, lobes: float, data_beams: int) -> tuple[list[Goal], float]:
    """Return the conditions on their grids, and about how many operations one step takes."""
    array, prior = before.maker.array, before.prior
    goals, total = [], 0.0
    for each in before.conditions:
        statistics = each.statistics
        per_lobe = 4 if statistics.hears_angular_spread else 6
        frames = 1024 if len(before.conditions) == 1 else 512
        likelihood_cost = 900 if statistics.uses_phases else 300
        weighing = data_beams + likelihood_cost * len(each.levels[0])
        cells = max(32, per_lobe * lobes)
        if before.tiling.aperture.height:
            cells = len(
                leading_cells(before.tiling.aperture, replace(prior, crowd=None), per_lobe, 0).mass
            )
        if 1024 * cells * (weighing + 2 * array.elements) > _MAX_COST:
            raise InputError(
                "optimize cannot weigh this many angles and beams. "
                "Lower array.elements or --feedback-bits."
            )
        total += cells * (frames * len(statistics.prior) * weighing + 2048 * array.elements)
        grids = shifted_grids(array, prior, each.levels, per_lobe, statistics)
        goals.append(Goal(grids, each.total_snr, frames))
    return goals, total


def _starter(
    problem: Problem, maker: BeamMaker, tiling: Tiling, data_beams: int, seed: int
) -> Callable[..., Candidate]:
    """Return a function that makes a candidate from a start's index, name and words.

    Candidates start with unquantised phases, which the descent quantises gradually.
    """
    smooth = replace(
        maker, hardware=replace(maker.hardware, phase_bits=None), method="gerchberg-saxton"
    )
    wrap = maker.wraps(tiling.span)
    data = smooth.weights(multi_width(tiling.span, tiling.aperture, data_beams, wrap=wrap))
    data = data[np.arange(data_beams) % len(data)]  # Spare beams are soon put to use.

    def start(index: int, name: str, words: np.ndarray) -> Candidate:
        regions = tiling.equal_in_sine(len(words), wrap=wrap).unions(words)
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(5, index)))
        return Candidate(name, problem, smooth.weights(regions), regions.widths_rad, data, rng)

    return start


class _SearchThreads:
    """The threads of a search, with its progress bar. Leaving the block stops the threads."""

    def __init__(self, threads: int, advance: Advance) -> None:
        self.pool, self.stage, self._advance = Workers(threads), "", advance
        self._abandoned, self._count, self._best_db = threading.Event(), itertools.count(1), np.inf

    def tick(self, required_db: float) -> None:
        """Report one step, or raise `InterruptedError` if the search has been abandoned."""
        if self._abandoned.is_set():
            raise InterruptedError
        self._best_db = min(self._best_db, required_db)
        self._advance(next(self._count), f"{self.stage}, best {self._best_db:.1f} dB")

    def __enter__(self) -> "_SearchThreads":
        return self

    def __exit__(self, *error: object) -> None:
        self._abandoned.set()
        self.pool.shutdown(cancel_futures=True)
