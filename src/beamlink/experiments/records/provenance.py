"""What made a result: its scenario, its input files and the libraries."""

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from beamlink import _sionna
from beamlink._version import __version__
from beamlink.experiments.kinds.registry import version_of
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.choices import channel_kind, chosen_channel, plugins_in_use
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.scenario.paths import digest, file_keys, input_files


def uses_sionna(scenario: Scenario) -> bool:
    """Return whether a point's counts depend on Sionna."""
    keys = settings_of(scenario)
    return channel_kind(keys).needs_sionna or keys.given("data.mcs")


def uses_plugins(scenario: Scenario) -> bool:
    """Return whether a point runs code from outside beamlink, which may change unseen."""
    return bool(plugins_in_use(settings_of(scenario)))


def sources(scenario: Scenario) -> str:
    """Return a text that is the same for two points that use the same files and libraries."""
    keys = settings_of(scenario)
    return repr(
        [uses_sionna(scenario), _versions_of_kinds(keys), *(keys[each] for each in file_keys())]
    )


def record(scenario: Scenario, points: Iterable[Scenario] = ()) -> dict[str, Any]:
    """Return the whole scenario, its input files' hashes, and the versions of what was used."""
    versions = {"beamlink": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    inputs: dict[str, str] = {}
    of_kinds: dict[str, set[str]] = {}
    points = list(points) or [scenario]
    for keys in map(settings_of, points):
        for name, version in _versions_of_kinds(keys).items():
            of_kinds.setdefault(name, set()).add(version)
        for dotted in filter(keys.given, file_keys()):
            inputs |= {str(path): digest(path) for path in input_files(keys[dotted])}
    if any(map(uses_sionna, points)):
        versions |= _sionna.versions()
    versions |= {name: ", ".join(sorted(each)) for name, each in of_kinds.items()}
    return {
        "scenario": scenario.to_dict(),
        "seed": settings_of(scenario)["run.seed"],
        "versions": versions,
        "inputs": inputs,
    }


def _versions_of_kinds(keys: Settings) -> dict[str, str]:
    channel = chosen_channel(keys)
    versions = channel.kind.versions(channel.keys) if channel.kind.versions else {}
    return versions | {kind.label_in_records: version_of(kind) for kind in plugins_in_use(keys)}


@cache
def code_digest() -> str:
    """Return a hash of beamlink's own source and shipped designs, and of NumPy's version."""
    package, hashed = Path(__file__).parents[2], hashlib.sha256(np.__version__.encode())
    for path in sorted([*package.rglob("*.py"), *package.glob("designs/*.json")]):
        hashed.update(path.read_bytes())
    return hashed.hexdigest()
