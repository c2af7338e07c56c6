"""What all stored files share: a newer one is refused, and an earlier one is never lost."""

import hashlib
import json
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._files import PathLike, replacing, to_json, write_text

_QUESTION = "scenario inputs versions metric target vary edge_width file slots feedback_bits effort"


def require_format(path: PathLike, found: int, newest: int) -> None:
    if found > newest:
        raise InputError(f"{path} has format {found}. Upgrade beamlink to read it.")


def write_record(path: Path, record: dict[str, Any]) -> None:
    keep_earlier(path, record)
    write_text(path, to_json(record))


def keep_earlier(path: Path, record: dict[str, Any]) -> None:
    """Copy a file to earlier/ before another run's record, or an unfinished one, replaces it."""
    if not path.is_file():
        return
    old = path.read_bytes()
    if not _superseded(old, record):
        name = f"{path.stem}-{hashlib.sha256(old).hexdigest()[:12]}{path.suffix}"
        with replacing(path.parent / "earlier" / name) as temporary:
            temporary.write_bytes(old)


def _superseded(old: bytes, record: dict[str, Any]) -> bool:
    """Whether the new record answers the same question as the old file, at least as fully."""
    try:
        stored = json.loads(old)
        same = all(stored.get(name) == record.get(name) for name in _QUESTION.split())
    except (ValueError, AttributeError):
        return False
    less = stored.get("complete") and not record.get("complete")
    return same and not less and not stored.get("parts")
