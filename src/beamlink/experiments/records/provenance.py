"""What made a result: the hash that identifies a point's counts, and the record of a run."""

import hashlib
import json
import platform
from collections.abc import Iterable
from importlib import metadata
from typing import Any

from beamlink import _sionna
from beamlink._version import __version__
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import THREE_GPP_MODELS
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import FILE_KEYS, digest, input_files

# Raise it when the same scenario and seed would give other counts, so stored ones are not mixed in.
COUNTS_VERSION = 1
_STOPPING_KEYS = {
    "run.frames",
    "run.errors",
    "run.relative_width",
    "run.seconds",
    "run.stop_metric",
}


def point_hash(scenario: Scenario, corrections: Iterable[str] = ()) -> str:
    """A hash of everything that affects a point's counts, but not of when it stops.

    A file counts by its content and by its name, which can say what it holds. Keys at their
    defaults are left out, so a release that adds a key still finds older counts. The
    `corrections` that apply to a point keep it from counts that were stored without them.
    """
    keys = {
        name: value for name, value in changed_keys(scenario).items() if name not in _STOPPING_KEYS
    }
    for dotted in keys.keys() & FILE_KEYS:
        keys[dotted] = [(path.name, digest(path)) for path in input_files(keys[dotted])]
    if uses_sionna(scenario):
        keys["sionna"] = _sionna.installed_version()
    keys |= dict.fromkeys(corrections, "corrected")
    return hashlib.sha256(json.dumps([COUNTS_VERSION, keys], sort_keys=True).encode()).hexdigest()


def uses_sionna(scenario: Scenario) -> bool:
    return scenario.channel.model in THREE_GPP_MODELS or scenario.data.mcs is not None


def sources(scenario: Scenario) -> str:
    """Equal for two points that use the same files and libraries."""
    keys = changed_keys(scenario)
    named = (*FILE_KEYS, "channel.model", "channel.edition")
    return repr([uses_sionna(scenario), *(keys.get(dotted) for dotted in named)])


def record(scenario: Scenario, points: Iterable[Scenario] = ()) -> dict[str, Any]:
    """The whole scenario, its input files' hashes, and the versions of the libraries used."""
    versions = {"beamlink": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    inputs: dict[str, str] = {}
    sionna, editions = False, set()
    for each in list(points) or [scenario]:
        sionna = sionna or uses_sionna(each)
        editions |= {each.channel.edition} if each.channel.model in THREE_GPP_MODELS else set()
        keys = changed_keys(each)
        inputs |= {
            str(path): digest(path)
            for name in FILE_KEYS
            if name in keys
            for path in input_files(keys[name])
        }
    if sionna and (version := _sionna.installed_version()):
        framework = "tensorflow" if version.startswith("1.") else "torch"
        versions |= {"sionna": version} | {
            d.name: d.version for d in metadata.distributions(name=framework)
        }
    if editions:
        versions["TR 38.901"] = ", ".join(sorted(editions))
    return {
        "scenario": scenario.to_dict(),
        "seed": scenario.run.seed,
        "versions": versions,
        "inputs": inputs,
    }
