"""What the studies share: the schemes that they compare, and how they run one."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from beamlink._errors import BeamlinkWarning, InputError, warn
from beamlink.experiments.assembly.assembler import draft
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.records.kept_work import kept_work
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.runner import run
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.searches import NAMED_SCHEMES

OWN_KEYS = (
    *("scheme.", "code.", "design.", "receiver.decoder", "receiver.model", "alignment.search"),
    *("alignment.slots", "alignment.levels", "sectors.widths", "sectors.wrap", "sectors.order"),
)


@dataclass(frozen=True)
class Bench:
    """The scenario that every run of a study starts from."""

    name: str
    base: Scenario
    workers: int | None
    progress: bool
    _order: Iterator[int] = field(default_factory=itertools.count)

    def points(self, keys: dict[str, Any], parts: Parts = NO_PARTS) -> list[Point]:
        """Run the base with these keys, unless an unfinished study has kept that run."""
        # A study's own parts have no name, but it always makes the same ones in the same order.
        step = kept_work(self.name, self.base, keys, next(self._order))
        return step.load_or_make(
            lambda: run(self.base, keys, workers=self.workers, parts=parts).points
        )

    def runnable(self, schemes: Iterable[str]) -> list[str]:
        """Shipped designs are left out, with a warning, where they do not fit the scenario."""
        kept = []
        for scheme in schemes:
            try:
                if "design.name" in NAMED_SCHEMES[scheme]:
                    draft(load_scenario(self.base, NAMED_SCHEMES[scheme]))
                kept.append(scheme)
            except InputError as error:
                warn(f"The study leaves out {scheme}: {error}")
        return kept


def costs(point: Point) -> dict[str, int]:
    """Return a scheme's slots and feedback."""
    return {
        name: (point.scheme or {})[name] for name in ("slots", "feedback_bits", "feedback_rounds")
    }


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
