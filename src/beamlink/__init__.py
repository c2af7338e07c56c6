"""beamlink: a sample-level link simulator for millimetre-wave beam alignment.

Names load on first use, which keeps `beamlink --help` quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from beamlink._errors import BeamlinkWarning, InputError
from beamlink._version import __version__

if TYPE_CHECKING:
    from beamlink.experiments.analyses.attribution import attribute
    from beamlink.experiments.analyses.audit import audit
    from beamlink.experiments.analyses.energy import least_energy
    from beamlink.experiments.designer import design
    from beamlink.experiments.designs import Design
    from beamlink.experiments.findings import Findings, load_findings
    from beamlink.experiments.inspection import inspect
    from beamlink.experiments.intervals import Estimate
    from beamlink.experiments.optimisation.optimiser import optimize
    from beamlink.experiments.parts import Parts
    from beamlink.experiments.replays import Replay, replay
    from beamlink.experiments.reports import compare, report
    from beamlink.experiments.results import Point, Result, load_result
    from beamlink.experiments.runner import Interrupted, run
    from beamlink.experiments.scenario import Scenario, load_scenario
    from beamlink.experiments.scenario.template import init
    from beamlink.experiments.studies import study

_MODULES = {
    "analyses.attribution": ("attribute",),
    "analyses.audit": ("audit",),
    "analyses.energy": ("least_energy",),
    "designer": ("design",),
    "designs": ("Design",),
    "findings": ("Findings", "load_findings"),
    "inspection": ("inspect",),
    "intervals": ("Estimate",),
    "optimisation.optimiser": ("optimize",),
    "parts": ("Parts",),
    "replays": ("Replay", "replay"),
    "reports": ("compare", "report"),
    "results": ("Point", "Result", "load_result"),
    "runner": ("Interrupted", "run"),
    "scenario": ("Scenario", "load_scenario"),
    "scenario.template": ("init",),
    "studies": ("study",),
}

__all__ = [
    "BeamlinkWarning",
    "Design",
    "Estimate",
    "Findings",
    "InputError",
    "Interrupted",
    "Parts",
    "Point",
    "Replay",
    "Result",
    "Scenario",
    "__version__",
    "attribute",
    "audit",
    "compare",
    "design",
    "init",
    "inspect",
    "least_energy",
    "load_findings",
    "load_result",
    "load_scenario",
    "optimize",
    "replay",
    "report",
    "run",
    "study",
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
