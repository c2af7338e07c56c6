"""Keep costly arrays on disk between commands. If the cache fails, the arrays are made again."""

import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from beamlink._errors import InputError
from beamlink._files import replacing

Arrays = dict[str, np.ndarray]
_MAX_BYTES = 2**32


def remembered(key: object, make: Callable[[], Arrays]) -> Arrays:
    """Return the arrays stored under `key`, or else call `make` and store what it returns.

    The `repr` of the key must name everything that the arrays depend on.
    """
    folder, name = _folder(), hashlib.sha256(repr(key).encode()).hexdigest()
    if folder is None:
        return make()
    path = folder / f"{name}.npz"
    with contextlib.suppress(Exception), np.load(path, allow_pickle=False) as stored:
        arrays = dict(stored)
        if str(arrays.pop("checksum")) == _checksum(name, arrays):
            with contextlib.suppress(OSError):
                path.touch()
            return arrays
    arrays = make()
    with contextlib.suppress(InputError, OSError):
        with replacing(path) as temporary:
            np.savez(temporary, checksum=_checksum(name, arrays), **arrays)  # type: ignore[arg-type]
        _trim(folder)
    return arrays


def _folder() -> Path | None:
    """Return the cache's folder, or None if caching is turned off or there is no home folder."""
    if (chosen := os.environ.get("BEAMLINK_CACHE")) is not None:
        return None if chosen.lower() in ("", "none") else Path(chosen) / "arrays"
    with contextlib.suppress(RuntimeError):  # There may be no home.
        return (
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "beamlink" / "arrays"
        )
    return None


def _checksum(name: str, arrays: Arrays) -> str:
    """Return a hash of the arrays' names, shapes and types, to show that none is missing.

    The archive itself checks each array's bytes.
    """
    shapes = sorted((key, each.shape, each.dtype.str) for key, each in arrays.items())
    return hashlib.sha256(repr([name, shapes]).encode()).hexdigest()


def _trim(folder: Path) -> None:
    """Remove the files that were used longest ago, until the rest fit the size limit."""
    files = [(each.stat(), each) for each in folder.glob("?" * 64 + ".npz")]
    total = 0
    for status, file in sorted(files, key=lambda pair: -pair[0].st_mtime):
        total += status.st_size
        if total > _MAX_BYTES:
            file.unlink()
