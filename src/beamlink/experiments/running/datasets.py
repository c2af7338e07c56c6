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
from beamlink._files import PathLike, replacing, require_writable, together
from beamlink._threads import one_blas_thread
from beamlink.experiments.assembly.assembler import prepare, stopping_rules
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, SchemeSource, load_with_scheme
from beamlink.experiments.assembly.precheck import precheck
from beamlink.experiments.records import provenance
from beamlink.experiments.records.kept_work import UNFINISHED, keeping_work, kept_work
from beamlink.experiments.running.pools import blocks_of, in_order, open_pool
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.simulation.outcomes import scheme_record
from beamlink.experiments.simulation.rows import Columns, block_rows, shared_columns
from beamlink.formats.columns import write_mat, write_npz

DATASET_FORMAT = 1
_MAT_BYTES = 2**28  # A .mat file is written from memory.


class _Source:
    """The rows of a point, block by block."""

    def __init__(
        self,
        scenario: Scenario,
        parts: Parts,
        workers: int | None,
        *,
        progress: bool = False,
    ) -> None:
        loaded = single(scenario)
        precheck(loaded, parts)
        with one_blas_thread():
            self._setup = setup = prepare(loaded, parts, deciding=False)
        if setup.exact:
            raise InputError('The exact engine sends no frames. Set run.engine = "statistic".')
        rules = stopping_rules(loaded)
        if rules.errors or rules.relative_width or rules.seconds:
            warn("A dataset has run.frames frames. The other stopping rules have no effect.")
        self._frames, self._workers, self._progress = rules.frames, workers, progress
        # Nothing says whether a researcher's own parts or kinds are those of an earlier attempt.
        self.scenario, self.resumable = loaded, not (parts or provenance.uses_plugins(loaded))
        self.rows = rules.frames * setup.cell.data.users
        record = provenance.record(loaded) | {"scheme": scheme_record(setup.scheme)}
        self.shared = shared_columns(setup) | {
            "format": np.array(DATASET_FORMAT),
            "record_json": np.array(json.dumps(record | {"parts": parts.names})),
        }

    def blocks(self, first_row: int = 0) -> Generator[Columns, None, None]:
        """The rows from this one on."""
        frames, users = self._setup.frames_per_block, self._setup.cell.data.users
        first_block, surplus = divmod(first_row, frames * users)
        blocks = itertools.islice(blocks_of(self._frames, frames), first_block, None)
        done = first_row
        with (
            one_blas_thread(),
            open_pool(self._workers, None) as pool,
            steps("dataset", self.rows, shown=self._progress) as advance,
        ):
            for block in in_order(pool, block_rows, self._setup, blocks):
                wanted = {name: column[surplus:] for name, column in block.items()}
                surplus = 0
                advance(done := done + len(wanted["output"]))
                yield wanted

    def row_bytes(self) -> int:
        """Return the size of one row, which is found by simulating a single frame."""
        with one_blas_thread():
            return sum(each[0].nbytes for each in block_rows(self._setup, 0, 1).values())


def dataset(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    out: PathLike | None = None,
    batch_rows: int | None = None,
    workers: int | None = None,
    progress: bool = False,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | str | None = None,
) -> Any:
    """Return the frames of the run with this seed as arrays by name, one row a user's frame.

    With `out`, it writes them in flat memory instead, and returns the paths written.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        out: A file that ends in .npz or .mat.
        batch_rows: With `out`, the rows in each of several numbered files. A .mat file of over 256
            MB is split anyway. The files appear together at the end, and an interrupted export of
            them resumes.
        workers: The number of threads, by default one for each core. It changes no result.
        progress: Whether to report on standard error.
        parts: Your own objects, in place of those that the scenario describes.
        scheme: A scheme's name, as in `scheme.name`, or your own `Scheme` or `Procedure`.

    >>> dataset({"run.engine": "statistic", "run.frames": 5})["data_gain"].shape
    (5, 16)
    """
    if out is None and batch_rows is not None:
        raise InputError("batch_rows needs out. For batches in memory, call dataset_batches.")
    if out is not None:
        _check_name(Path(out), batch_rows)
    source = _Source(
        *load_with_scheme(scenario, overrides, parts, scheme), workers, progress=progress
    )
    if out is not None:
        return _write(source, Path(out), batch_rows)
    with contextlib.closing(source.blocks()) as blocks:
        return next(_batches(blocks, source.rows, source.rows)) | source.shared


def dataset_batches(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    batch_rows: int = 65_536,
    workers: int | None = None,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | str | None = None,
) -> Iterator[dict[str, np.ndarray]]:
    """Return an iterator over the rows of `dataset`. Each batch is made when it is asked for.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        batch_rows: The number of rows in each batch but the last.
        workers: The number of threads, by default one for each core. It changes no result.
        parts: Your own objects, in place of those that the scenario describes.
        scheme: A scheme's name, as in `scheme.name`, or your own `Scheme` or `Procedure`.

    >>> keys = {"run.engine": "statistic", "run.frames": 5}
    >>> [len(batch["output"]) for batch in dataset_batches(keys, batch_rows=2)]
    [2, 2, 1]
    """
    _check_rows(batch_rows)
    source = _Source(*load_with_scheme(scenario, overrides, parts, scheme), workers)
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


def _write(source: _Source, out: Path, batch_rows: int | None) -> list[Path]:
    if out.suffix.lower() == ".npz":
        if batch_rows is not None:
            return _write_numbered(source, out, batch_rows)
        with contextlib.closing(source.blocks()) as blocks:
            write_npz(out, blocks, source.shared)
        return [out]
    most = max(1, _MAT_BYTES // source.row_bytes())
    if batch_rows and min(batch_rows, source.rows) > most:
        raise InputError(f"A .mat file takes at most {most:,} such rows. Lower --batch-rows.")
    if batch_rows is None and source.rows <= most:
        _write_files(source, [out], most)
        return [out]
    return _write_numbered(source, out, batch_rows or most)


def _write_numbered(source: _Source, out: Path, size: int) -> list[Path]:
    """Finished files wait in a folder of their own, so that a part never passes for the whole."""
    pattern = re.compile(rf"{re.escape(out.stem)}-\d{{5,}}{re.escape(out.suffix)}")
    if earlier := [each for each in out.parent.glob("*") if pattern.fullmatch(each.name)]:
        raise InputError(
            f"{min(earlier)} is from an earlier export, and the two sets would mix. Move its files "
            "away, or choose another --out."
        )
    paths = [out.with_stem(f"{out.stem}-{index:05}") for index in range(-(-source.rows // size))]
    with keeping_work(out.with_name(f"{out.name}.{UNFINISHED}"), resumable=source.resumable):
        kept = kept_work("dataset", source.scenario, size)
        waiting = [kept.about(index).path(out.suffix) for index in range(len(paths))]
        done = sum(1 for _ in itertools.takewhile(Path.is_file, waiting))
        _write_files(source, waiting[done:], size, first_row=done * size)
        with together(out.parent):
            for finished, path in zip(waiting, paths, strict=True):
                with replacing(path) as temporary:
                    _link_or_move(finished, temporary)
    return paths


def _write_files(source: _Source, paths: list[Path], size: int, first_row: int = 0) -> None:
    """Write the rows from `first_row` on, so many to a file."""
    if not paths:
        return
    with contextlib.closing(source.blocks(first_row)) as blocks:
        batches = _batches(blocks, size, source.rows - first_row)
        for index, (path, batch) in enumerate(zip(paths, batches, strict=True)):
            shared = source.shared | {"first_row": np.array(first_row + index * size)}
            if path.suffix.lower() == ".mat":
                write_mat(path, batch | shared)
            else:
                write_npz(path, [batch], shared)
            batch.clear()


def _link_or_move(source: Path, target: Path) -> None:
    """A link leaves the finished file where a rerun finds it. Not every file system has links."""
    try:
        target.hardlink_to(source)
    except OSError:
        source.rename(target)
