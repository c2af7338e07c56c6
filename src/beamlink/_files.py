"""Write files whole, and sets of files all together or not at all."""

import contextlib
import errno
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._staging import Staging, settle_abandoned, staging

PathLike = str | os.PathLike[str]

_open_set: ContextVar[Staging | None] = ContextVar("open_set", default=None)
_PROBE_BYTES = 4096  # A few bytes can fit into a file's own entry on a full disk.
_ELSEWHERE = "Choose another --out"


@contextlib.contextmanager
def together(folder: Path) -> Iterator[Staging]:
    """Make the files written under `folder` in this block appear all together, or not at all.

    They take their places when the block ends. Inside another such block, they join its set.
    """
    outer = _open_set.get()
    if outer and folder.is_relative_to(outer.folder):
        yield outer
        return
    make_folder(folder)
    with contextlib.ExitStack() as stack:
        with writing(folder):
            files = stack.enter_context(staging(folder))
        stack.callback(_open_set.reset, _open_set.set(files))
        yield files
        try:
            files.commit()
        except OSError as error:
            raise cannot_write(Path(error.filename or folder), error) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, whose file replaces `path` when the block ends without an error.

    The block must only write: any `OSError` in it is reported as a failure to write `path`.
    """
    with together(path.parent) as files, writing(path):
        yield files.place_for(path)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain any `OSError` in this block as a failure to write `path`."""
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error) from None


def make_folder(folder: Path) -> None:
    """Create an output folder, or say why that is impossible."""
    with writing(folder):
        _nearest_folder(folder)  # It refuses a file that stands in the folder's way.
        folder.mkdir(parents=True, exist_ok=True)


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse, before any work, a folder that takes no file, or files there that cannot be replaced.

    It creates nothing that lasts, so bad input found later leaves no empty folder.
    """
    with writing(folder):
        settle_abandoned(nearest := _nearest_folder(folder))
        with staging(nearest) as probe:
            probe.place_for(nearest / "probe").write_bytes(bytes(_PROBE_BYTES))
    for path in (folder / name for name in names):
        with writing(path), contextlib.suppress(FileNotFoundError):
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            path.rename(path)  # Windows refuses this while another program has the file open.


def _nearest_folder(folder: Path) -> Path:
    """Return the folder if it exists, or else the nearest folder above it that does."""
    for each in (folder, *folder.parents):
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            os.lstat(each)
            if not each.is_dir():
                raise InputError(f"{each} is a file, not a folder. {_ELSEWHERE}.")
            return each
    return folder


def cannot_write(path: Path, error: OSError) -> InputError:
    """Return the error for a failed write, with the remedy that fits its cause."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None):  # NumPy sets no errno.
        remedy = "Free some space, or choose another --out"
    elif error.errno == errno.EISDIR:
        remedy = "Move that folder away, or choose another --out"
    elif error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY) and os.path.isfile(path):
        remedy = (
            "Close any program that has it open, such as a spreadsheet, or choose another --out"
        )
    elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        remedy = "Make the folder writable, or choose another --out"
    else:
        remedy = _ELSEWHERE
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. {remedy}. Then run the command again. "
        "What was stored before is intact."
    )


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole. If that fails, any old file stays as it was."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write these files, by name, as one set."""
    with together(folder):
        for name, content in contents.items():
            write_bytes(folder / name, content)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a text file whole, without translating its line ends."""
    write_bytes(path, text.encode(encoding))


def to_json(document: Any) -> str:
    """Return strict JSON text. Arrays become lists, and infinities and NaNs become null."""
    return json.dumps(plain(document), allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """Return the value in JSON's types, with None in place of infinities and NaNs."""
    if hasattr(value, "tolist"):
        # If all the numbers are finite, a long list need not be searched.
        is_real = getattr(value, "ndim", 0) and value.dtype.kind in "biuf"
        if is_real and math.isfinite(abs(value.astype(float)).max(initial=0)):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
