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
    from beamlink.experiments.analyses.comparison import compare_schemes
    from beamlink.experiments.analyses.energy import least_energy
    from beamlink.experiments.analyses.inspection import inspect
    from beamlink.experiments.assembly.parts import Parts
    from beamlink.experiments.optimisation.optimiser import optimize
    from beamlink.experiments.records.estimates import Estimate
    from beamlink.experiments.records.results import Point
    from beamlink.experiments.running.datasets import dataset, dataset_batches
    from beamlink.experiments.running.designing import Design, design
    from beamlink.experiments.running.replaying import Replay, replay
    from beamlink.experiments.running.runner import Interrupted, run
    from beamlink.experiments.running.tracing import trace
    from beamlink.experiments.scenario import Scenario, load_scenario
    from beamlink.experiments.scenario.template import init
    from beamlink.experiments.studies import study
    from beamlink.experiments.views.findings import Findings, load_findings
    from beamlink.experiments.views.reports import compare, report
    from beamlink.experiments.views.result import Result, load_result
    from beamlink.phy import Frame, Observation, Procedure, Scheme

_MODULES = {
    "analyses.attribution": ("attribute",),
    "analyses.audit": ("audit",),
    "analyses.energy": ("least_energy",),
    "running.designing": ("Design", "design"),
    "views.findings": ("Findings", "load_findings"),
    "analyses.inspection": ("inspect",),
    "records.estimates": ("Estimate",),
    "optimisation.optimiser": ("optimize",),
    "assembly.parts": ("Parts",),
    "running.replaying": ("Replay", "replay"),
    "views.reports": ("compare", "report"),
    "records.results": ("Point",),
    "views.result": ("Result", "load_result"),
    "running.runner": ("Interrupted", "run"),
    "scenario": ("Scenario", "load_scenario"),
    "scenario.template": ("init",),
    "studies": ("study",),
    "running.tracing": ("trace",),
    "analyses.comparison": ("compare_schemes",),
    "running.datasets": ("dataset", "dataset_batches"),
}

__all__ = [
    "BeamlinkWarning",
    "Design",
    "Estimate",
    "Findings",
    "Frame",
    "InputError",
    "Interrupted",
    "Observation",
    "Parts",
    "Point",
    "Procedure",
    "Replay",
    "Result",
    "Scenario",
    "Scheme",
    "__version__",
    "attribute",
    "audit",
    "compare",
    "compare_schemes",
    "dataset",
    "dataset_batches",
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
    "trace",
]


def __getattr__(name: str) -> object:
    if name in ("arrays", "channels", "phy", "formats", "kinds"):
        return _import_module(f"beamlink.{name}")
    if name in ("Frame", "Observation", "Procedure", "Scheme"):
        return getattr(_import_module("beamlink.phy"), name)
    for module, names in _MODULES.items():
        if name in names:
            return getattr(_import_module(f"beamlink.experiments.{module}"), name)
    raise AttributeError(f"module 'beamlink' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
