"""Export a run's frames for learning."""

import contextlib
import itertools
import json
import re
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._files import PathLike, require_writable
from beamlink._threads import one_blas_thread
from beamlink.experiments.assembly.assembler import prepare, stopping_rules
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, SchemeSource, with_scheme
from beamlink.experiments.assembly.precheck import precheck
from beamlink.experiments.records import provenance
from beamlink.experiments.running.pools import blocks_of, in_order, open_pool
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.simulation.outcomes import scheme_record
from beamlink.experiments.simulation.rows import Columns, block_rows, shared_columns
from beamlink.formats.columns import write_mat, write_npz

DATASET_FORMAT = 1
_MAT_BYTES = 2**28  # A .mat file is written from memory.


class _Source:
    """The rows of a point, block by block."""

    def __init__(
        self, scenario: ScenarioSource, overrides: Overrides, parts: Parts, workers: int | None
    ) -> None:
        loaded = single(load_scenario(scenario, overrides))
        precheck(loaded, parts)
        with one_blas_thread():
            self._setup = setup = prepare(loaded, parts, deciding=False)
        if setup.exact:
            raise InputError('The exact engine sends no frames. Set run.engine = "statistic".')
        rules = stopping_rules(loaded)
        if rules.errors or rules.relative_width or rules.seconds:
            warn("A dataset has run.frames frames. The other stopping rules have no effect.")
        self._frames, self._workers = rules.frames, workers
        self.rows = rules.frames * setup.cell.data.users
        record = provenance.record(loaded) | {"scheme": scheme_record(setup.scheme)}
        self.shared = shared_columns(setup) | {
            "format": np.array(DATASET_FORMAT),
            "record_json": np.array(json.dumps(record | {"parts": parts.names})),
        }

    def blocks(self, *, progress: bool = False) -> Generator[Columns, None, None]:
        blocks, done = blocks_of(self._frames, self._setup.frames_per_block), 0
        with (
            one_blas_thread(),
            open_pool(self._workers, None) as pool,
            steps("dataset", self.rows, shown=progress) as advance,
        ):
            for block in in_order(pool, block_rows, self._setup, blocks):
                advance(done := done + len(block["output"]))
                yield block


def dataset(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    out: PathLike | None = None,
    batch_rows: int | None = None,
    workers: int | None = None,
    progress: bool = False,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | None = None,
) -> Any:
    """The frames of the run with this seed, one row a user's frame, as a dictionary of arrays.

    With `out`, a .npz or .mat file, it writes them in flat memory and returns the paths written.
    `batch_rows` splits them into numbered files, as happens anyway to a .mat file of over 256 MB.

    >>> dataset({"run.engine": "statistic", "run.frames": 5})["data_gain"].shape
    (5, 16)
    """
    if out is None and batch_rows is not None:
        raise InputError("batch_rows needs out. For batches in memory, call dataset_batches.")
    if out is not None:
        _check_name(Path(out), batch_rows)
    source = _Source(scenario, overrides, with_scheme(parts, scheme), workers)
    with contextlib.closing(source.blocks(progress=progress)) as blocks:
        if out is None:
            return next(_batches(blocks, source.rows, source.rows)) | source.shared
        return _write(source, blocks, Path(out), batch_rows)


def dataset_batches(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    batch_rows: int = 65_536,
    workers: int | None = None,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | None = None,
) -> Iterator[dict[str, np.ndarray]]:
    """The same rows, so many at a time. Each batch is made when it is asked for."""
    _check_rows(batch_rows)
    source = _Source(scenario, overrides, with_scheme(parts, scheme), workers)
    return (batch | source.shared for batch in _batches(source.blocks(), batch_rows, source.rows))


def _check_rows(batch_rows: int) -> None:
    if not isinstance(batch_rows, int | np.integer) or batch_rows < 1:
        raise InputError(f"--batch-rows must be a whole number, 1 or more, not {batch_rows}.")


def _check_name(out: Path, batch_rows: int | None) -> None:
    if out.suffix.lower() not in (".npz", ".mat") or out.is_dir():
        raise InputError(f"Cannot write {out}: --out must be a file that ends in .npz or .mat.")
    require_writable(out.parent, [out.name])
    if batch_rows is not None:
        _check_rows(batch_rows)


def _batches(blocks: Iterable[Columns], size: int, rows: int) -> Iterator[Columns]:
    """So many rows in all, dealt anew into batches of one size, and a last one of the rest."""
    batch: Columns = {}
    filled = 0
    for block in blocks:
        taken, count = 0, len(block["output"])
        while taken < count:
            room = min(size, rows)
            batch = batch or {
                name: np.empty((room, *each.shape[1:]), each.dtype) for name, each in block.items()
            }
            step = min(count - taken, room - filled)
            for name, each in block.items():
                batch[name][filled : filled + step] = each[taken : taken + step]
            taken, filled = taken + step, filled + step
            if filled == room:
                yield batch
                batch, filled, rows = {}, 0, rows - room


def _write(source: _Source, blocks: Iterator[Columns], out: Path, size: int | None) -> list[Path]:
    first, matlab = next(blocks), out.suffix.lower() == ".mat"
    blocks = itertools.chain([first], blocks)
    if not matlab and size is None:
        write_npz(out, blocks, source.shared)
        return [out]
    most = max(1, _MAT_BYTES // sum(each[0].nbytes for each in first.values()))
    if matlab and size and min(size, source.rows) > most:
        raise InputError(f"A .mat file takes at most {most:,} such rows. Lower --batch-rows.")
    numbered, size = size is not None or source.rows > most, size or most
    pattern = re.compile(rf"{re.escape(out.stem)}-\d{{5,}}{re.escape(out.suffix)}")
    if numbered and (
        earlier := [each for each in out.parent.glob("*") if pattern.fullmatch(each.name)]
    ):
        raise InputError(
            f"{min(earlier)} is from an earlier export, and the two sets would mix. Move its files "
            "away, or choose another --out."
        )
    paths = []
    for index, batch in enumerate(_batches(blocks, size, source.rows)):
        paths.append(out.with_stem(f"{out.stem}-{index:05}") if numbered else out)
        shared = source.shared | {"first_row": np.array(index * size)}
        if matlab:
            write_mat(paths[-1], batch | shared)
        else:
            write_npz(paths[-1], [batch], shared)
        batch.clear()
    return paths
