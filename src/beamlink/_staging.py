"""A hidden folder in which new files wait until they can all take their places.

Every old file moves out before the first new one moves in, so the two sets never mix, even after a
kill. What a killed command left is settled by the next one that writes to the folder.
"""

import contextlib
import errno
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_PREFIX = ".beamlink-"
_THIS_PROCESS = uuid.uuid4().hex[:8]
_searched: set[Path] = set()  # Folders that this process has checked for abandoned files.


class Staging:
    """The hidden folder through which one set of files replaces another in the output `folder`.

    It has three subfolders, each laid out like the output folder:

    - `new` receives the files as they are written.
    - `old` receives the files that are replaced, when the commit begins.
    - `ready` is what `new` is renamed to once all old files are out of the way.

    After a kill, a commit is finished if `ready` exists, and otherwise it is undone.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self._root = folder, folder / name
        self._new, self._ready, self._old = (self._root / each for each in ("new", "ready", "old"))
        self._leaving: list[Path] = []

    def place_for(self, path: Path) -> Path:
        """Return the hidden path at which to write the file that is to become `path`."""
        waiting = self._new / path.relative_to(self.folder)
        waiting.parent.mkdir(parents=True, exist_ok=True)
        return waiting

    def remove(self, path: Path) -> None:
        """Mark an old file to be removed by the commit, although no new file takes its name."""
        if os.path.isfile(path):
            self._leaving.append(path.relative_to(self.folder))

    def commit(self) -> None:
        """Put all the new files in place. After an `OSError`, `settle` brings the old ones back."""
        arriving = _files_in(self._new)
        for name in arriving:
            if (target := self.folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
            target.parent.mkdir(parents=True, exist_ok=True)
        replaced = list(dict.fromkeys([*arriving, *self._leaving]))
        if len(replaced) > 1 or not arriving:  # A single file is replaced in one rename.
            for name in replaced:
                with _errors_naming(self.folder / name), contextlib.suppress(FileNotFoundError):
                    _move(self.folder / name, self._old / name)
        self._new.mkdir(parents=True, exist_ok=True)
        self._new.rename(self._ready)
        placed = []
        try:
            for name in arriving:
                with _errors_naming(self.folder / name):
                    _move(self._ready / name, self.folder / name, replace=True)
                placed.append(name)
        except OSError:
            for name in placed:
                _move(self.folder / name, self._ready / name)
            self._ready.rename(self._new)
            raise

    def settle(self) -> None:
        """Finish a commit that got past its old files, undo any other, and clear up."""
        source = self._ready if self._ready.is_dir() else self._old
        for name in _files_in(source):
            if not os.path.lexists(self.folder / name):
                _move(source / name, self.folder / name)
        for each in (self._old, self._root):  # Old files must not outlast `ready`.
            shutil.rmtree(each, ignore_errors=True)


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Staging]:
    """Yield a new staging folder inside `folder`, and settle it when the block ends.

    A locked file beside it shows other commands that its owner is still alive.
    """
    if folder not in _searched:  # A search at each write would be slow among thousands of files.
        settle_abandoned(folder)
    name = f"{_PREFIX}{_THIS_PROCESS}-{uuid.uuid4().hex[:12]}"
    made, lock_path = Staging(folder, name), folder / f"{name}.lock"
    lock = lock_path.open("wb")
    try:
        with contextlib.suppress(OSError):  # Some network file systems have no locks.
            _lock(lock, wait=True)
        yield made
    finally:
        with contextlib.suppress(OSError):  # The next command tries again.
            with lock:
                made.settle()
            lock_path.unlink()


def settle_abandoned(folder: Path) -> None:
    """Settle the staging folders of commands that were killed."""
    _searched.add(folder)
    for lock_path in folder.glob(f"{_PREFIX}{'?' * 8}-{'?' * 12}.lock"):
        if not lock_path.name.startswith(_PREFIX + _THIS_PROCESS):
            with contextlib.suppress(OSError):  # Its owner is alive.
                with lock_path.open("r+b") as lock:
                    _lock(lock, wait=False)
                    Staging(folder, lock_path.stem).settle()
                lock_path.unlink()


def _lock(file: IO[bytes], *, wait: bool) -> None:
    """Take a lock that the system releases when the file is closed or its process dies."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)


def _files_in(folder: Path) -> list[Path]:
    """Return the paths of all files under a folder, relative to it and in order."""
    return sorted(each.relative_to(folder) for each in folder.rglob("*") if not each.is_dir())


def _move(source: Path, target: Path, *, replace: bool = False) -> None:
    """Move a file, and create the folder that it goes to."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        if replace:
            source.replace(target)
        else:
            source.rename(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)  # A subfolder is a link to another disk.


@contextlib.contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """Make an `OSError` in this block name the user's file, and not the staged copy."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise
