"""beamlink: a sample-level link simulator for millimetre-wave beam alignment.

Names load on first use, which keeps `beamlink --help` quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from beamlink._errors import BeamlinkWarning, InputError
from beamlink._version import __version__

if TYPE_CHECKING:
    from beamlink.experiments.designer import design
    from beamlink.experiments.designs import Design
    from beamlink.experiments.intervals import Estimate
    from beamlink.experiments.parts import Parts
    from beamlink.experiments.results import Point, Result, load_result
    from beamlink.experiments.runner import Interrupted, run
    from beamlink.experiments.scenario import Scenario, load_scenario

_MODULES = {
    "designer": ("design",),
    "designs": ("Design",),
    "intervals": ("Estimate",),
    "parts": ("Parts",),
    "results": ("Point", "Result", "load_result"),
    "runner": ("Interrupted", "run"),
    "scenario": ("Scenario", "load_scenario"),
}

__all__ = [
    "BeamlinkWarning",
    "Design",
    "Estimate",
    "InputError",
    "Interrupted",
    "Parts",
    "Point",
    "Result",
    "Scenario",
    "__version__",
    "design",
    "load_result",
    "load_scenario",
    "run",
]


def __getattr__(name: str) -> object:
    if name in ("arrays", "channels", "phy", "formats"):
        return _import_module(f"beamlink.{name}")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(_import_module(f"beamlink.experiments.{module}"), name)
    raise AttributeError(f"module 'beamlink' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
