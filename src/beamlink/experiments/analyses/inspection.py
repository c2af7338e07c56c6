"""Show what beamlink understands of a user's file."""

from beamlink._files import PathLike
from beamlink.experiments.assembly.files.descriptions import describe
from beamlink.experiments.scenario import Overrides, load_scenario
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.scenario.unused_keys import unused_keys_allowed
from beamlink.experiments.views.findings import Findings, findings_of


def inspect(path: PathLike, overrides: Overrides = None, *, kind: str | None = None) -> Findings:
    """A file's kind, shape, units and gaps, as a run would read it.

    `kind` is "weights", "patterns", "array", "rays" or "code", if the content does not tell. An
    "element" pattern and "positions" must be named so.
    `overrides` are the scenario keys that settle doubts, such as `beams.level_unit`.
    """
    with unused_keys_allowed():
        scenario = load_scenario(None, overrides)
    return findings_of("inspection", scenario, describe(path, settings_of(scenario), kind))
