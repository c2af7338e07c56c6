"""The one table of all entries, beamlink's own and users'."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from beamlink._errors import InputError
from beamlink.experiments.kinds import plugins
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.keys import Key

_Entry = TypeVar("_Entry", bound=Kind)
_Function = TypeVar("_Function", bound=Callable[..., Any])
# The built-in entries use the layers above this one, so they are loaded by name, on first use.
_BUILT_IN = "beamlink.experiments.builtin"

_entries: dict[tuple[str, str], Kind] = {}
_built_in: set[Kind] = set()
_versions: dict[Kind, str] = {}
_derived: list[Any] = []
_loading = threading.RLock()


def register(*kinds: Kind) -> None:
    """Add entries, so that scenarios can name them and set their keys.

    An entry replaces one of the same name that is not built in, so a notebook's cell can be run
    again.

    Args:
        kinds: Entries made with `ChannelKind`, `SchemeKind`, `DecoderKind` or `MetricKind`.

    >>> from beamlink.kinds import MetricKind
    >>> with temporary_kinds():
    ...     register(MetricKind(name="snr", measure=lambda keys, frames: frames.data_snr))
    ...     "snr" in entries(MetricKind)
    True
    """
    _load()
    for kind in kinds:
        if not isinstance(kind, Kind):
            raise InputError(
                "register takes a ChannelKind, SchemeKind, DecoderKind or MetricKind, not "
                f"{type(kind).__name__}."
            )
        if _entries.get((kind.family, kind.name)) in _built_in:
            raise InputError(f'beamlink has a {kind.family} "{kind.name}". Choose another name.')
        _require_new_keys(kind)
        _entries[kind.family, kind.name] = kind
        _versions[kind] = plugins.running_plugin().version
        _forget_derived()


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file that registers kinds, as `--plugin` does.

    Args:
        path: The file. It runs with all your rights, like any script.

    >>> import tempfile
    >>> from beamlink.kinds import MetricKind
    >>> code = '''
    ... from beamlink.kinds import MetricKind, register
    ... register(MetricKind(name="snr", measure=lambda keys, frames: frames.data_snr))
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder, temporary_kinds():
    ...     _ = Path(folder, "mine.py").write_text(code)
    ...     load_plugin(Path(folder, "mine.py"))
    ...     "snr" in entries(MetricKind)
    True
    """
    before = all_entries()
    plugins.run_file(Path(path))
    if all_entries() == before:
        raise InputError(f"The plugin {path} adds no kind. Have it call beamlink.kinds.register.")


@contextlib.contextmanager
def temporary_kinds() -> Iterator[None]:
    """Undo, at the end of a `with` block, all that was registered inside it.

    >>> from beamlink.kinds import MetricKind
    >>> with temporary_kinds():
    ...     register(MetricKind(name="snr", measure=lambda keys, frames: frames.data_snr))
    >>> "snr" in entries(MetricKind)
    False
    """
    _load()
    before = dict(_entries)
    try:
        yield
    finally:
        if _entries != before:
            _entries.clear()
            _entries.update(before)
            _forget_derived()


def cached_until_changed(function: _Function) -> _Function:
    """Remember what a function derives from the entries, until another entry is registered."""
    remembering: Any = cache(function)
    _derived.append(remembering)
    return remembering


@cached_until_changed
def entries(family: type[_Entry]) -> dict[str, _Entry]:
    """Return the entries of one family by name, in the order in which they were registered.

    Args:
        family: `ChannelKind`, `SchemeKind`, `DecoderKind` or `MetricKind`.

    >>> from beamlink.kinds import MetricKind
    >>> entries(MetricKind)["outage"].form
    'error rate'
    """
    return {kind.name: kind for kind in all_entries() if isinstance(kind, family)}


def all_entries() -> list[Kind]:
    """Return the entries of every family."""
    _load()
    return list(_entries.values())


@cached_until_changed
def declared_keys(table: str) -> dict[str, Key]:
    """Return the keys that entries add to one table of the scenario, by name."""
    return {key.name: key for kind in all_entries() if kind.table == table for key in kind.new_keys}


def is_built_in(kind: Kind) -> bool:
    """Return whether an entry is beamlink's own."""
    return kind in _built_in


def version_of(kind: Kind) -> str:
    """Return what says which plugin an entry came from, and in which version."""
    return _versions[kind]


def _require_new_keys(kind: Kind) -> None:
    """Refuse a key that another entry of the table declares differently."""
    for other in _entries.values():
        if other.table != kind.table or other.name == kind.name:
            continue
        theirs = {key.name: key for key in other.new_keys}
        for key in kind.new_keys:
            if theirs.get(key.name, key) != key:
                raise InputError(
                    f'{kind.family} "{kind.name}" declares {kind.table}.{key.name}, which '
                    f'"{other.name}" has already. Rename it, or share it as keys=["{key.name}"].'
                )


def _forget_derived() -> None:
    for function in _derived:
        function.cache_clear()


def _load() -> None:
    """Register the built-in entries, and then those of installed plugins, once."""
    with _loading:
        if _built_in:
            return
        own = import_module(_BUILT_IN).ENTRIES
        _entries.update({(kind.family, kind.name): kind for kind in own})
        _built_in.update(own)
        plugins.run_entry_points()
