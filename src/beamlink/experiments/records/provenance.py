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
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import THREE_GPP_MODELS
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import digest, file_keys, input_files


def uses_sionna(scenario: Scenario) -> bool:
    keys = changed_keys(scenario)
    return keys.get("channel.model") in THREE_GPP_MODELS or "data.mcs" in keys


def sources(scenario: Scenario) -> str:
    """Equal for two points that use the same files and libraries."""
    keys = changed_keys(scenario)
    named = (*file_keys(), "channel.model", "channel.edition")
    return repr([uses_sionna(scenario), *(keys.get(dotted) for dotted in named)])


def record(scenario: Scenario, points: Iterable[Scenario] = ()) -> dict[str, Any]:
    """The whole scenario, its input files' hashes, and the versions of the libraries used."""
    versions = {"beamlink": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    inputs: dict[str, str] = {}
    sionna, editions = False, set()
    for each in list(points) or [scenario]:
        sionna = sionna or uses_sionna(each)
        keys = changed_keys(each)
        if keys.get("channel.model") in THREE_GPP_MODELS:
            editions.add(each.to_dict()["channel"]["edition"])
        inputs |= {
            str(path): digest(path)
            for name in file_keys()
            if name in keys
            for path in input_files(keys[name])
        }
    if sionna:
        versions |= _sionna.versions()
    if editions:
        versions["TR 38.901"] = ", ".join(sorted(editions))
    return {
        "scenario": scenario.to_dict(),
        "seed": scenario.to_dict()["run"]["seed"],
        "versions": versions,
        "inputs": inputs,
    }


@cache
def code_digest() -> str:
    """Return a hash of beamlink's own source and shipped designs, and of NumPy's version."""
    package, hashed = Path(__file__).parents[2], hashlib.sha256(np.__version__.encode())
    for path in sorted([*package.rglob("*.py"), *package.glob("designs/*.json")]):
        hashed.update(path.read_bytes())
    return hashed.hexdigest()
