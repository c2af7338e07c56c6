"""The SQLite store of counts, from which any run resumes."""

import contextlib
import hashlib
import io
import json
import sqlite3
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamlink import _sionna
from beamlink._errors import InputError
from beamlink._files import cannot_write, make_folder
from beamlink.experiments.records.provenance import uses_sionna
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import FILE_KEYS, digest, input_files

STORE_FORMAT = 1
STORE_NAME = "counts.sqlite"
_FLUSH_SECONDS = 1.0
_SCHEMA = """
CREATE TABLE IF NOT EXISTS counts (
    point TEXT, rule TEXT, frames INTEGER, final INTEGER, seconds REAL, sums BLOB,
    PRIMARY KEY (point, rule, frames)
)"""
# Raise it when the same scenario and seed would give other counts, so stored ones are not mixed in.
COUNTS_VERSION = 1
_STOPPING_KEYS = (
    "run.frames",
    "run.errors",
    "run.relative_width",
    "run.seconds",
    "run.stop_metric",
    "run.stop_below",
)


def point_hash(scenario: Scenario, corrections: Iterable[str] = ()) -> str:
    """A hash of everything that affects a point's counts, but not of when it stops.

    A file counts by its content and by its name, which can say what it holds. Keys at their
    defaults are left out, so a release that adds a key still finds older counts. The
    `corrections` that apply to a point keep it from counts that were stored without them.
    """
    keys = {
        name: value for name, value in changed_keys(scenario).items() if name not in _STOPPING_KEYS
    }
    for dotted in keys.keys() & FILE_KEYS:
        keys[dotted] = [(path.name, digest(path)) for path in input_files(keys[dotted])]
    if uses_sionna(scenario):
        keys["sionna"] = _sionna.installed_version()
    keys |= dict.fromkeys(corrections, "corrected")
    return hashlib.sha256(json.dumps([COUNTS_VERSION, keys], sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The tally of a point's first frames, the time they took, and the stopping rule in force."""

    tally: Tally
    seconds: float
    rule: str


class Store:
    """Each row is a whole tally, never an increment, so two runs cannot count a frame twice.

    Writes wait in memory for at most a second, and land in one transaction.
    """

    def __init__(self, folder: Path) -> None:
        make_folder(folder)
        self._path = folder / STORE_NAME
        self._waiting: dict[tuple[str, int | None], Checkpoint] = {}
        self._flushed = time.monotonic()
        with self._explained():
            self._database = sqlite3.connect(self._path, timeout=600, isolation_level=None)
        try:
            self._prepare()
        except BaseException:
            self._database.close()
            raise

    def _prepare(self) -> None:
        with self.exclusive():
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            if version > STORE_FORMAT:
                raise InputError(
                    f"{self._path} has format {version}, from a newer beamlink. "
                    "Upgrade, or choose another --out."
                )
            if version < STORE_FORMAT:
                self._database.execute(_SCHEMA)
                self._database.execute(f"PRAGMA user_version = {STORE_FORMAT}")

    def checkpoints(self, point: str) -> Iterator[Checkpoint]:
        """A point's checkpoints, the furthest first."""
        query = (
            "SELECT frames, sums, seconds, rule FROM counts WHERE point = ? ORDER BY frames DESC"
        )
        with self._explained():
            for frames, packed, seconds, rule in self._database.execute(query, (point,)).fetchall():
                with np.load(io.BytesIO(packed), allow_pickle=False) as sums:
                    tally = Tally(frames, dict(sums))
                yield Checkpoint(tally, seconds, rule)

    def put(self, point: str, checkpoint: Checkpoint, *, final: bool) -> None:
        """Store a checkpoint. A final one is kept for good, any other until the next arrives."""
        self._waiting.pop((point, None), None)
        self._waiting[point, checkpoint.tally.frames if final else None] = checkpoint
        if time.monotonic() - self._flushed >= _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        with self.exclusive():
            for (point, final), checkpoint in self._waiting.items():
                packed = io.BytesIO()
                np.savez_compressed(packed, **checkpoint.tally.sums)  # type: ignore[arg-type]
                row = (point, checkpoint.rule, checkpoint.tally.frames)
                self._database.execute(
                    "DELETE FROM counts WHERE point = ? AND rule = ? AND frames < ? AND NOT final",
                    row,
                )
                self._database.execute(
                    "INSERT INTO counts VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT "
                    "(point, rule, frames) "
                    "DO UPDATE SET final = max(final, excluded.final), sums = excluded.sums",
                    (*row, final is not None, checkpoint.seconds, packed.getvalue()),
                )
        self._waiting.clear()
        self._flushed = time.monotonic()

    @contextlib.contextmanager
    def exclusive(self) -> Iterator[None]:
        """A transaction. It also keeps other runs from writing to the folder meanwhile."""
        with self._explained(), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    def close(self) -> None:
        self._database.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise cannot_write(self._path, str(error)) from None
        except (sqlite3.DatabaseError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"{self._path} is not a readable store of counts ({error}). "
                "Move it away, or choose another --out."
            ) from None


@dataclass(frozen=True)
class Shelf:
    """One point's place in a store."""

    store: Store
    point: str

    def checkpoints(self) -> Iterator[Checkpoint]:
        return self.store.checkpoints(self.point)

    def put(self, checkpoint: Checkpoint, *, final: bool) -> None:
        self.store.put(self.point, checkpoint, final=final)
