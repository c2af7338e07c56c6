"""The SQLite store of counts, from which any run resumes."""

import contextlib
import errno
import hashlib
import io
import itertools
import math
import sqlite3
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._files import cannot_write, make_folder
from beamlink.experiments.records.tally import Tally

STORE_FORMAT = 1
STORE_NAME = "counts.sqlite"
_FLUSH_SECONDS = 1.0
_LOCK_SECONDS = 0.1
_SPARE_NAME = "counts-spare-{}.sqlite"
_WRITE_FAULTS = {
    sqlite3.SQLITE_FULL: errno.ENOSPC,
    sqlite3.SQLITE_IOERR: errno.ENOSPC,
    sqlite3.SQLITE_READONLY: errno.EROFS,
    sqlite3.SQLITE_CANTOPEN: errno.EROFS,
}
_SCHEMA = (
    """CREATE TABLE IF NOT EXISTS counts (
        point TEXT, rule TEXT, frames INTEGER, final INTEGER, seconds REAL, sums BLOB,
        PRIMARY KEY (point, rule, frames)
    )""",
    """CREATE TABLE IF NOT EXISTS checksums (
        point TEXT, rule TEXT, frames INTEGER, checksum TEXT, PRIMARY KEY (point, rule, frames)
    ) WITHOUT ROWID""",
)
_COLUMNS = "rule, frames, final, seconds, sums, checksum"
_JOINED = "counts LEFT JOIN checksums USING (point, rule, frames)"
_DROP_CHECKSUMS = """DELETE FROM checksums WHERE point = ?1
    AND (rule, frames) NOT IN (SELECT rule, frames FROM counts WHERE point = ?1)"""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The tally of a point's first frames, the time they took, and the stopping rule in force."""

    tally: Tally
    seconds: float
    rule: str


class Store:
    """The SQLite file of checkpoints in an output folder.

    Each row is a whole tally, never an increment, so two runs cannot count a frame twice. Writes
    wait in memory for a second, and are then made in one transaction. While another program has the
    store locked, they go to a spare store beside it, which `finish` merges later.
    """

    def __init__(self, folder: Path, name: str = STORE_NAME) -> None:
        make_folder(folder)
        self.folder, self._path = folder, folder / name
        self._waiting: dict[tuple[str, int | None], Checkpoint] = {}
        self._damaged: list[int] = []
        self._flushed = time.monotonic()
        self._spare = folder / _SPARE_NAME.format(uuid.uuid4().hex)
        with self._explained():
            self._database = sqlite3.connect(
                self._path, timeout=_LOCK_SECONDS, isolation_level=None
            )
        try:
            (version,) = self._read("PRAGMA user_version")[0]
            if version > STORE_FORMAT:
                raise InputError(
                    f"{self._path} has format {version}, from a newer beamlink. "
                    "Upgrade, or choose another --out."
                )
            if version < STORE_FORMAT:
                self._write([])
        except BaseException:
            self._database.close()
            raise
        self._spares = sorted(folder.glob(_SPARE_NAME.format("*"))) if name == STORE_NAME else []

    def points(self, prefix: str) -> list[str]:
        """Return the names that begin with `prefix` and have counts, in order."""
        found = [self._points(prefix), *self._from_spares(lambda spare: spare._points(prefix))]
        return sorted(set().union(*found))

    def checkpoints(self, point: str, users: int) -> Iterator[Checkpoint]:
        """Yield a point's checkpoints, the furthest first. Each frame has so many `users`.

        A damaged checkpoint is left out, with a warning.
        """
        rows = self._rows(point)
        for spare_rows in self._from_spares(lambda spare: spare._rows(point)):
            rows += [(None, *row[1:]) for row in spare_rows]
        for number, rule, frames, _, seconds, packed, checksum in sorted(
            rows, key=lambda row: -row[2] if isinstance(row[2], int) else 0
        ):
            tally = _unpacked(frames, packed, users)
            if tally is None or checksum not in (None, _checksum(point, rule, frames, packed)):
                warn(f"A tally in {self._path} is damaged. Its frames are sent again.")
                if number is not None:  # A row of a spare store has no number here.
                    self._damaged.append(number)
                continue
            checkpoint = Checkpoint(
                tally, seconds if isinstance(seconds, float) and seconds >= 0 else 0.0, rule
            )
            if number is None:
                self._waiting[point, frames] = checkpoint
            yield checkpoint

    def put(self, point: str, checkpoint: Checkpoint, *, final: bool) -> None:
        """Store a checkpoint. A final one is kept for good, any other until the next arrives."""
        self._waiting.pop((point, None), None)
        self._waiting[point, checkpoint.tally.frames if final else None] = checkpoint
        if time.monotonic() - self._flushed >= _FLUSH_SECONDS:
            self._flush()

    def finish(self) -> None:
        """Write the waiting checkpoints, and merge the spare stores unless this one is locked."""
        self._flush()
        for path in self._spares:
            with contextlib.suppress(InputError, OSError):
                with contextlib.closing(Store(path.parent, path.name)) as spare:
                    taken = self._write(spare._read(f"SELECT point, {_COLUMNS} FROM {_JOINED}"))
                if taken:
                    path.unlink()

    def _flush(self) -> None:
        """Write the waiting checkpoints to this store, or to a spare one if it is locked."""
        rows = []
        for (point, final), each in self._waiting.items():
            packed = io.BytesIO()
            np.savez_compressed(packed, **each.tally.sums)  # type: ignore[arg-type]
            place, sums = (point, each.rule, each.tally.frames), packed.getvalue()
            rows.append((*place, final is not None, each.seconds, sums, _checksum(*place, sums)))
        if (rows or self._damaged) and not self._write(rows):
            if self._spare not in self._spares:
                warn(
                    f"Another program has locked {self._path}. "
                    f"Counts go to a file beside it meanwhile."
                )
                self._spares.append(self._spare)
            # It is opened each time, as another run may have taken it in and removed it.
            with contextlib.closing(Store(self._spare.parent, self._spare.name)) as spare:
                if not spare._write(rows):
                    return
        self._waiting.clear()
        self._flushed = time.monotonic()

    def _write(self, rows: list[tuple[Any, ...]]) -> bool:
        """Write these rows and drop the damaged ones. Return False if the store is locked."""
        execute = self._database.execute
        with self._explained(), contextlib.suppress(_Locked), _noticing_locks(), self._database:
            execute("BEGIN IMMEDIATE")
            for statement in (*_SCHEMA, f"PRAGMA user_version = {STORE_FORMAT}"):
                execute(statement)
            for number in self._damaged:
                execute("DELETE FROM counts WHERE rowid = ?", (number,))
            for *row, checksum in rows:
                execute(
                    "DELETE FROM counts WHERE point = ? AND rule = ? AND frames < ? AND NOT final",
                    row[:3],
                )
                execute(
                    "INSERT INTO counts VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (point, rule, "
                    "frames) "
                    "DO UPDATE SET final = max(final, excluded.final), sums = excluded.sums",
                    row,
                )
                execute(_DROP_CHECKSUMS, row[:1])
                execute("REPLACE INTO checksums VALUES (?, ?, ?, ?)", (*row[:3], checksum))
            self._database.commit()
            self._damaged.clear()
            return True
        return False

    def _from_spares(self, read: Callable[["Store"], Any]) -> list[Any]:
        """Return what `read` finds in each spare store that can be opened."""
        found = []
        for path in self._spares:
            with (
                contextlib.suppress(InputError),
                contextlib.closing(Store(path.parent, path.name)) as spare,
            ):
                found.append(read(spare))
        return found

    def _tables(self) -> set[str]:
        return {name for (name,) in self._read("SELECT name FROM sqlite_master")}

    def _points(self, prefix: str) -> set[str]:
        if "counts" not in self._tables():
            return set()
        query = "SELECT DISTINCT point FROM counts WHERE point >= ? AND point < ?"
        return {name for (name,) in self._read(query, prefix, prefix + "~")}

    def _rows(self, point: str) -> list[Any]:
        """Return a point's rows, each as its row number followed by `_COLUMNS`."""
        tables = self._tables()
        if "counts" not in tables:
            return []
        source = f"{_COLUMNS} FROM {_JOINED}"
        if "checksums" not in tables:  # An earlier release wrote it.
            source = f"{_COLUMNS.replace('checksum', 'NULL')} FROM counts"
        return self._read(f"SELECT counts.rowid, {source} WHERE point = ?", point)

    def _read(self, query: str, *values: Any) -> list[Any]:
        """Return the rows of a query, and wait for as long as a writer has the store locked.

        The waiting is done in Python, and not in SQLite, so that Ctrl-C can end it.
        """
        for attempt in itertools.count(1):
            with self._explained(), contextlib.suppress(_Locked), _noticing_locks():
                return self._database.execute(query, values).fetchall()
            if attempt == round(1 / _LOCK_SECONDS):
                warn(
                    f"Waiting for another program to unlock {self._path}. Close it, "
                    f"or press Ctrl-C."
                )
        raise AssertionError

    @contextlib.contextmanager
    def alone(self, patience_s: float) -> Iterator[None]:
        """Lock the store for this block, so that no other run writes to the folder.

        If another program holds the lock for over `patience_s`, the block runs without it.
        """
        for _ in range(math.ceil(patience_s / _LOCK_SECONDS)):
            with self._explained(), contextlib.suppress(_Locked), _noticing_locks():
                self._database.execute("BEGIN IMMEDIATE")
                break
        try:
            yield
        finally:
            self._database.rollback()

    def close(self) -> None:
        """Close the database. Checkpoints that are still waiting are lost, so `finish` first."""
        self._database.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn any error of SQLite in this block into an `InputError` with a remedy."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            if cause := _WRITE_FAULTS.get(error.__dict__.get("sqlite_errorcode", 0) & 0xFF):
                raise cannot_write(self._path, OSError(cause, str(error))) from None
            raise InputError(
                f"{self._path} is not a readable store of counts ({error}). "
                "Move it away, or choose another --out."
            ) from None


class _Locked(Exception):
    """Another connection has locked the database."""

    pass


@contextlib.contextmanager
def _noticing_locks() -> Iterator[None]:
    """Raise `_Locked` in place of SQLite's error for a locked database."""
    try:
        yield
    except sqlite3.OperationalError as error:
        if "locked" in str(error):
            raise _Locked from None
        raise


def _checksum(point: str, rule: Any, frames: Any, packed: Any) -> str:
    return hashlib.sha256(repr((point, rule, frames)).encode() + packed).hexdigest()


def _unpacked(frames: Any, packed: Any, users: int) -> Tally | None:
    """Return the tally in a row's bytes, or None if it is damaged.

    A row from an earlier release has no checksum, so the archive's own checks are used too.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            # The archive's directory has no checksum, but ends with the number of its entries.
            listed = int.from_bytes(packed[-12:-10], "little")
            if archive.testzip() is not None or len(archive.namelist()) != listed:
                return None
        with np.load(io.BytesIO(packed), allow_pickle=False) as stored:
            sums = dict(stored)
        counted = 0 if "exact.outage" in sums else sums["outage"][0]
        return (
            Tally(frames, sums) if isinstance(frames, int) and counted == frames * users else None
        )
    except Exception:
        return None


@dataclass(frozen=True)
class Shelf:
    """One point's place in a store.

    If other code stored the counts, `sums_today` names all the sums that this code would keep.
    """

    store: Store
    point: str
    sums_today: frozenset[str] = frozenset()

    def checkpoints(self, users: int) -> Iterator[Checkpoint]:
        """Yield the point's checkpoints, the furthest first. Each frame has so many `users`."""
        return self.store.checkpoints(self.point, users)

    def put(self, checkpoint: Checkpoint, *, final: bool) -> None:
        """Store a checkpoint. A final one is kept for good, any other until the next arrives."""
        self.store.put(self.point, checkpoint, final=final)
