"""What all stored files share: a newer one is refused, and an earlier one is never lost."""

import hashlib
import json
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._files import PathLike, to_json, together, write_bytes, write_text, writing

# Two records answer the same question if they agree in all these entries.
_QUESTION_ENTRIES = (
    *("scenario", "inputs", "versions", "metric", "target", "vary", "edge_width", "file"),
    *("slots", "feedback_bits", "effort"),
)


def require_format(path: PathLike, found: int, newest: int) -> None:
    """Raise an `InputError` if a file's format is newer than the `newest` that can be read."""
    if found > newest:
        raise InputError(f"{path} has format {found}. Upgrade beamlink to read it.")


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Write a record as JSON. An old file that it does not supersede is copied to earlier/."""
    with together(path.parent):
        keep_earlier(path, record)
        write_text(path, to_json(record))


def keep_earlier(path: Path, record: dict[str, Any]) -> None:
    """Copy a file to earlier/ before another run's record, or an unfinished one, replaces it."""
    if not path.is_file():
        return
    with writing(path):
        old = path.read_bytes()
    if not _superseded(old, record):
        name = f"{path.stem}-{hashlib.sha256(old).hexdigest()[:12]}{path.suffix}"
        write_bytes(path.parent / "earlier" / name, old)


def _superseded(old: bytes, record: dict[str, Any]) -> bool:
    """Return whether the new record answers the old file's question, at least as fully."""
    try:
        stored = json.loads(old)
        same = all(stored.get(name) == record.get(name) for name in _QUESTION_ENTRIES)
    except (ValueError, AttributeError):
        return False
    less_complete = stored.get("complete") and not record.get("complete")
    return same and not less_complete and not stored.get("parts")
