"""Standard streams that outlive their reader, as in `beamlink run | head -1`."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class _Forgiving:
    """Once the reader has gone, output goes nowhere, and the run still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._dropped_if_broken():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropped_if_broken():
            self._stream.flush()

    @contextlib.contextmanager
    def _dropped_if_broken(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextlib.contextmanager
def forgiving_streams() -> Iterator[None]:
    streams: list[Any] = [_Forgiving(each) for each in (sys.stdout, sys.stderr)]
    with contextlib.redirect_stdout(streams[0]), contextlib.redirect_stderr(streams[1]):
        try:
            yield
        finally:
            for each in streams:
                each.flush()
