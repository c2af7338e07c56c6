"""Run the code of plugins: a file that the user names, and installed packages' entry points.

A plugin calls `register` as it loads. Nothing else runs a user's code: a scenario or a results file
only names kinds.
"""

import contextlib
import hashlib
import sys
import traceback
import types
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from beamlink._errors import InputError, warn
from beamlink.formats.tables.text import read_bytes

ENTRY_POINTS = "beamlink.plugins"


@dataclass(frozen=True)
class Plugin:
    """Where entries came from: a `version` that results record, and the `path` of its code."""

    version: str
    path: Path | None = None


_IN_PYTHON = Plugin("registered in Python")
_running: list[Plugin] = []
_known_paths: set[Path] = set()


def running_plugin() -> Plugin:
    """Return the plugin whose code is loading now, to which any new entries belong."""
    return _running[-1] if _running else _IN_PYTHON


def run_file(path: Path) -> None:
    """Run a plugin's file. It can import the modules that lie beside it.

    Its module is not kept, so a cluster's workers get its functions by value, and need no copy.
    """
    if path.suffix.lower() != ".py":
        raise InputError(f"--plugin takes a Python file, which ends in .py, not {path}.")
    source, path = read_bytes(path), path.resolve()
    digest = hashlib.sha256(source).hexdigest()[:16]
    module = types.ModuleType(f"beamlink_plugin_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # A dataclass looks its module up as it is defined.
    sys.path.append(str(path.parent))
    try:
        with _as_running(Plugin(f"{path.name} {digest}", path)):
            exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(failure_in_plugin(error) or f"The plugin {path} failed: {error}") from None
    finally:
        del sys.modules[module.__name__]
        sys.path.remove(str(path.parent))


def run_entry_points() -> None:
    """Import the modules that installed packages list. One that fails draws a warning."""
    for entry_point in metadata.entry_points(group=ENTRY_POINTS):
        package = entry_point.dist
        version = f"{package.name} {package.version}" if package else entry_point.module
        try:
            with _as_running(Plugin(version)):
                loaded = entry_point.load()
                if callable(loaded):
                    loaded()
            _known_paths.add(Path(sys.modules[entry_point.module].__file__ or "").resolve())
        except Exception as error:
            warn(
                f"The plugin {version} could not be loaded, so its kinds may be missing: "
                f"{_in_words(error)}. Correct it, or uninstall it."
            )


def failure_in_plugin(error: BaseException) -> str | None:
    """Return a message with the plugin's line at which an error arose, or `None` if none did."""
    places = [(each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    for file, line in reversed(places):
        if Path(file).resolve() in _known_paths:
            return f"The plugin {file} failed at line {line}: {_in_words(error)}. Correct it."
    return None


def _in_words(error: BaseException) -> str:
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    words = text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"
    return words.rstrip(".: ")


@contextlib.contextmanager
def _as_running(plugin: Plugin) -> Iterator[None]:
    if plugin.path:
        _known_paths.add(plugin.path)
    _running.append(plugin)
    try:
        yield
    finally:
        _running.pop()
