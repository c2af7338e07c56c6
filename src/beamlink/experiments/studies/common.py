"""What the studies share: the schemes that they compare, and how they run one."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from beamlink._errors import BeamlinkWarning, InputError, warn
from beamlink.experiments.assembly.blueprints import draft
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.runner import run
from beamlink.experiments.scenario import Scenario, load_scenario

SCHEME_KEYS = (
    "code.",
    "design.",
    "receiver.decoder",
    "receiver.model",
    "alignment.search",
    "alignment.slots",
    "alignment.levels",
    "sectors.widths",
    "sectors.wrap",
    "sectors.order",
)
_SINE = {"sectors.widths": "equal-sine"}
_WRAPPED = _SINE | {"sectors.wrap": True}
_TIDY = _WRAPPED | {"sectors.order": "few-edges"}
_EXHAUSTIVE = _WRAPPED | {"code.name": "exhaustive(16)"}
_LEAST = {"receiver.decoder": "least-outage"}
_ONE_PATH = _LEAST | {"receiver.model": "one-path"}
_STRONGEST = {"receiver.decoder": "strongest"}
_WINDOW = {"receiver.window_samples": 32, "run.engine": "samples"}
SCHEMES: dict[str, dict[str, Any]] = {
    "Hamming(7,4), the paper's": {},
    "Hamming(7,4), soft": {"receiver.decoder": "soft"},
    "Hamming(7,4) in sine space, MAP": _TIDY | {"receiver.decoder": "map"},
    "Hamming(7,4) in sine space, least outage": _TIDY | _LEAST,
    "Hamming(7,4) in sine space, one path": _TIDY | _ONE_PATH,
    "exhaustive(16), strongest slot": _EXHAUSTIVE | _STRONGEST,
    "exhaustive(16), strongest tap": _EXHAUSTIVE | _STRONGEST | _WINDOW,
    "exhaustive(16), summed taps": _EXHAUSTIVE
    | _STRONGEST
    | _WINDOW
    | {"receiver.combining": "energy"},
    "exhaustive(16), least outage": _EXHAUSTIVE | _LEAST,
    "exhaustive(16), one path": _EXHAUSTIVE | _ONE_PATH,
    "multi-finger(16,32,4), least outage": _SINE | _LEAST | {"code.name": "multi-finger(16,32,4)"},
    "bisection": _SINE | {"alignment.search": "bisection"},
    "bisection, least outage": _SINE | _LEAST | {"alignment.search": "bisection"},
    "hiePM(7), least outage": _SINE | _LEAST | {"alignment.search": "hiepm", "alignment.slots": 7},
    "hiePM(16), least outage": _SINE
    | _LEAST
    | {"alignment.search": "hiepm", "alignment.slots": 16},
    "robust-7": _LEAST | {"design.name": "robust-7"},
    "robust-16": _LEAST | {"design.name": "robust-16"},
}


@dataclass(frozen=True)
class Bench:
    """The scenario that every run of a study starts from."""

    base: Scenario
    workers: int | None
    progress: bool

    def points(self, keys: dict[str, Any]) -> list[Point]:
        return run(self.base, keys, workers=self.workers).points

    def runnable(self, schemes: Iterable[str]) -> list[str]:
        """Shipped designs are left out, with a warning, where they do not fit the scenario."""
        kept = []
        for scheme in schemes:
            try:
                self.costs(SCHEMES[scheme])
                kept.append(scheme)
            except InputError as error:
                if "design.name" not in SCHEMES[scheme]:
                    raise
                warn(f"The study leaves out {scheme}: {error}")
        return kept

    def costs(self, keys: dict[str, Any]) -> dict[str, int]:
        """A scheme's slots and feedback."""
        plan = draft(load_scenario(self.base, keys)).plan
        feedback = {"feedback_bits": plan.feedback_bits, "feedback_rounds": plan.feedback_rounds}
        return {"slots": len(plan.energy_shares), **feedback}


@contextlib.contextmanager
def quiet_about_own_choices() -> Iterator[None]:
    """Studies use narrow sectors on purpose, send no bits, and set keys that some runs lack."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* narrower than the array resolves", BeamlinkWarning)
        warnings.filterwarnings(
            "ignore", r"\S+(draws|edition|feedback_bits|elements|model) has an", BeamlinkWarning
        )
        warnings.filterwarnings("ignore", ".* beyond the OFDM prefix", BeamlinkWarning)
        yield
