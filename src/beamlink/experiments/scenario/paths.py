"""Scenario keys that name files."""

import glob
import hashlib
import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink.experiments.kinds.registry import all_entries, cached_until_changed
from beamlink.formats.rays import deepmimo
from beamlink.formats.tables.text import read_bytes

_FILE_KEYS = (
    *("array.file", "array.element_file", "array.positions_file", "beams.file", "beams.data_file"),
    *("array.coupling_file", "code.file", "design.file"),
)


@cached_until_changed
def file_keys() -> tuple[str, ...]:
    """Return every dotted key that names a file, with those that entries declare."""
    declared = (
        f"{kind.table}.{key.name}" for kind in all_entries() for key in kind.new_keys if key.is_file
    )
    return tuple(sorted({*_FILE_KEYS, *declared}))


def shipped_design(name: str) -> Path:
    """Return the file of a design that comes with beamlink."""
    return Path(__file__).parents[2] / "designs" / f"{name}.json"


def anchored(value: Any, folder: Path) -> Any:
    """Return a key's value, or a sweep's list of them, with paths made absolute from `folder`."""
    if isinstance(value, list):
        return [anchored(item, folder) for item in value]
    if not isinstance(value, str) or not value.strip():
        return value
    name = os.path.expanduser(value.strip().replace("\\", "/"))
    return os.path.abspath(folder / name) if "\0" not in name else value


def input_files(value: str | list[str]) -> list[Path]:
    """Return the files that a key names. Those that a * matches are ordered by their numbers."""
    if isinstance(value, list):
        return [path for item in value for path in input_files(item)]
    path = Path(value)
    if "*" not in path.name or path.exists():
        return [path]
    matches = list(path.parent.glob("*".join(map(glob.escape, re.split(r"\*+", path.name)))))
    if not matches:
        raise InputError(f"No file matches {value}. Check the path.")
    return sorted(
        matches, key=lambda match: re.sub(r"\d+", lambda digits: digits[0].zfill(20), match.name)
    )


def digest(path: Path) -> str:
    """Return the SHA-256 of a file's content, or of what is read in a DeepMIMO folder."""
    if folder := deepmimo.folder_of(path):
        named = [(each.name, _of_file(each)) for each in deepmimo.members(folder)]
        return hashlib.sha256(repr(named).encode()).hexdigest()
    return _of_file(path)


def _of_file(path: Path) -> str:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return _digest.__wrapped__(path, ())  # Reading it says what is wrong.
    return _digest(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=4096)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()
