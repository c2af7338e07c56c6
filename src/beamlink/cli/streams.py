"""Standard streams that survive a closed pipe, a full disk or a narrow encoding."""

import codecs
import contextlib
import os
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO

from beamlink._errors import InputError

_SPELLINGS = {"∞": "inf", "≤": "<=", "≥": ">=", "±": "+/-", "×": "x", "°": " deg", "√": "sqrt"}
_SPELLINGS |= {"−": "-", "─": "-", "·": "*", "µ": "u", "⁻": "^-", "²": "^2", "³": "^3"}


class _Forgiving:
    """A text stream that discards its output after a failure, so that the command can finish."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="beamlink.spell")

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
        except OSError as error:
            if not isinstance(error, BrokenPipeError):  # A reader such as `head` may just leave.
                self.failure = error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextlib.contextmanager
def forgiving_streams() -> Iterator[None]:
    """Keep both streams from raising errors. Output to a closed stream is discarded."""
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        streams: list[Any] = [_Forgiving(each or nowhere) for each in (sys.stdout, sys.stderr)]
        with contextlib.redirect_stdout(streams[0]), contextlib.redirect_stderr(streams[1]):
            try:
                yield
            finally:
                for each in streams:
                    each.flush()


def require_output_delivered() -> None:
    """Raise an `InputError` if standard output was lost. Losing standard error is no failure."""
    sys.stdout.flush()
    if failure := getattr(sys.stdout, "failure", None):
        raise InputError(
            f"Cannot write to standard output: {failure.strerror}. The command's files were "
            "written. Send its output elsewhere to see it."
        )


def spelled_for_output(text: str) -> str:
    """Return the text as standard output will show it, so that a table can align its columns."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "beamlink.spell").decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Spell out what a stream's encoding lacks, such as ∞ in a Windows log."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """Return the nearest ASCII spelling of a character, such as "phi" for φ."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.split()[-1].lower()
    return unicodedata.normalize("NFKC", character).encode("ascii", "backslashreplace").decode()


codecs.register_error("beamlink.spell", _spell_out)
