"""Write files whole or not at all."""

import contextlib
import json
import math
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from beamlink._errors import InputError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name that replaces `path` once the block ends. A failure keeps the old file."""
    temporary = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        make_folder(path.parent)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise cannot_write(path, error.strerror or str(error)) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    """Create an output folder, or say why that is impossible."""
    require_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error.strerror or str(error)) from None


def require_folder(folder: Path) -> None:
    """Refuse an output folder that a file is in the way of, without creating anything."""
    for each in (folder, *folder.parents):
        if os.path.isfile(each):
            raise InputError(f"{each} is a file, not a folder. Choose another --out.")


def cannot_write(path: Path, cause: str) -> InputError:
    return InputError(
        f"Cannot write {path}: {cause}. Free some space or choose another --out, then run the "
        "same command again. What was stored before is intact."
    )


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="")


def to_json(document: Any) -> str:
    """Strict JSON: arrays become lists, and what is infinite or undefined becomes null."""
    return json.dumps(plain(document), allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """The value in JSON's types."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
