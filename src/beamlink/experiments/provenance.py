"""What made a result: the hash that identifies a point's counts, and library versions."""

import hashlib
import json
import platform
from importlib import metadata

from beamlink._version import __version__
from beamlink.experiments.counting import COUNTS_VERSION
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys

_STOPPING_KEYS = {
    "run.frames",
    "run.errors",
    "run.relative_width",
    "run.seconds",
    "run.stop_metric",
}


def point_hash(scenario: Scenario) -> str:
    """A hash of everything that affects a point's counts, but not of when it stops.

    Keys at their defaults are left out, so a release that adds a key still finds older counts.
    """
    keys = {
        name: value for name, value in changed_keys(scenario).items() if name not in _STOPPING_KEYS
    }
    return hashlib.sha256(json.dumps([COUNTS_VERSION, keys], sort_keys=True).encode()).hexdigest()


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    return {"beamlink": __version__, "python": platform.python_version(), **libraries}
