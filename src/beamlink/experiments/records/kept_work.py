"""The finished steps of a long command, kept beside its output until the command is done.

A run's counts have their own store. This is for all other work: a study's runs, a search's
candidates, an analysis's points, a dataset's files and a trace's users.
"""

import contextlib
import hashlib
import json
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from beamlink._errors import BeamlinkWarning, warn
from beamlink._files import replacing, require_writable
from beamlink.experiments.records import provenance
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.results import Point
from beamlink.experiments.scenario import Scenario

KEPT_FORMAT = 1
UNFINISHED = "unfinished"
_Value = TypeVar("_Value")
_RECORDS: dict[str, type] = {"Point": Point, "Estimate": Estimate}


@dataclass(frozen=True)
class KeptWork:
    """The place on disk of one step of a long command, or of a group of steps.

    A step's file is named by a hash of its subject and of beamlink's own source. So a step that was
    made from other inputs, or by other code, is never found. Without a folder, nothing is kept.
    """

    _folder: Path | None = None
    _subject: tuple[str, ...] = ()
    _used: set[Path] = field(default_factory=set)

    def about(self, *subject: object) -> "KeptWork":
        """Return the place of a step within this one, or of a group of steps.

        The `subject` must hold every further value that the step's result depends on. A scenario
        stands for its keys, the content of its input files and the versions of the libraries.
        """
        if self._folder is None:
            return self
        described = [
            provenance.record(each) if isinstance(each, Scenario) else each for each in subject
        ]
        return replace(self, _subject=(*self._subject, repr(described)))

    def path(self, suffix: str = ".npz") -> Path:
        """Return the path of the step's file, which is removed when the command is done."""
        assert self._folder is not None
        name = hashlib.sha256(repr([provenance.code_digest(), self._subject]).encode()).hexdigest()
        path = self._folder / f"{name[:32]}{suffix}"
        self._used.add(path)
        return path

    def discard(self) -> None:
        """Remove every step that this command made or used."""
        for path in self._used:
            path.unlink(missing_ok=True)

    def load(self) -> Any:
        """Return what was saved for this step, or None if it is missing or damaged."""
        if self._folder:
            with contextlib.suppress(Exception), np.load(self.path(), allow_pickle=False) as stored:
                if stored["format"] == KEPT_FORMAT:
                    return _decoded(stored["document"].tobytes(), stored)
        return None

    def save(self, value: Any) -> None:
        """Keep a value made of JSON's types, arrays and points."""
        if self._folder:
            document, arrays = _encoded(value)
            with replacing(self.path()) as temporary:
                np.savez(temporary, format=KEPT_FORMAT, document=document, **arrays)

    def load_or_make(self, make: Callable[[], _Value]) -> _Value:
        """Return the step's kept value, or else call `make` and keep what it returns.

        The warnings that `make` issued are kept too, and are issued again when the value is loaded.
        """
        if self._folder is None:
            return make()
        if (kept := self.load()) is not None:
            for message in kept["warnings"]:
                warn(message)
            return kept["value"]
        earlier = set(self._used)
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                value = make()
        finally:
            for each in caught:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        messages = [str(each.message) for each in caught if each.category is BeamlinkWarning]
        self.save({"value": value, "warnings": messages})
        for inner in self._used - earlier:  # The steps within this one are not needed again.
            inner.unlink(missing_ok=True)
        return value


_current: ContextVar[KeptWork] = ContextVar("kept_work")


def kept_work(*subject: object) -> KeptWork:
    """Return the place for work on this subject, in the folder that `keeping_work` opened.

    Outside such a block, the place keeps nothing.
    """
    return _current.get(KeptWork()).about(*subject)


@contextlib.contextmanager
def keeping_work(folder: Path, *, resumable: bool = True) -> Iterator[None]:
    """Keep steps in this folder, and remove them if the block ends without an error.

    Work that is not `resumable` finds no earlier steps, and its own are always removed.
    """
    if folder.is_dir():
        require_writable(folder)
    work = KeptWork(folder, () if resumable else (uuid.uuid4().hex,))
    token, done = _current.set(work), False
    try:
        yield
        done = True
    finally:
        _current.reset(token)
        with contextlib.suppress(OSError):  # The folder stays while any step is left in it.
            if done or not resumable:
                work.discard()
            folder.rmdir()


def _encoded(value: Any) -> tuple[np.ndarray, dict[str, Any]]:
    """Return a value as the bytes of a JSON document, and the arrays that it refers to by name.

    Unlike strict JSON, the document keeps ±∞ and NaN.
    """
    arrays: dict[str, Any] = {}

    def encode(each: Any) -> Any:
        if isinstance(each, np.ndarray | np.generic):
            arrays[name := f"array{len(arrays)}"] = each
            return {"$array": name}
        if type(each) in _RECORDS.values():
            return {"$record": type(each).__name__, "fields": vars(each)}
        raise TypeError(f"A {type(each).__name__} cannot be kept.")

    return np.frombuffer(json.dumps(value, default=encode).encode(), np.uint8), arrays


def _decoded(document: bytes, arrays: Any) -> Any:
    """Return the value that `_encoded` turned into this document and these arrays."""

    def decode(each: dict[str, Any]) -> Any:
        if "$array" in each:
            return arrays[each["$array"]][()]
        return _RECORDS[each["$record"]](**each["fields"]) if "$record" in each else each

    return json.loads(document, object_hook=decode)
