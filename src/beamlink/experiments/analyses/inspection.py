"""Show what beamlink understands of a user's file."""

from beamlink._files import PathLike
from beamlink.experiments.assembly.files.descriptions import describe
from beamlink.experiments.records import provenance
from beamlink.experiments.scenario import Overrides, load_scenario
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.scenario.unused_keys import unused_keys_allowed
from beamlink.experiments.views.findings import Findings, findings_of


def inspect(path: PathLike, overrides: Overrides = None, *, kind: str | None = None) -> Findings:
    """Return `Findings` on a file's kind, shape, units and gaps, as a run would read it.

    Args:
        path: The file.
        overrides: The scenario keys that settle doubts, such as `beams.level_unit`.
        kind: "weights", "patterns", "array", "coupling", "rays" or "code", if the file does not
            tell. An "element" pattern and "positions" must be named so.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "rays.csv")
    ...     _ = file.write_text("aod_deg,gain_db,delay_ns\\n10,-80,33\\n-40,-90,50")
    ...     inspect(file)["facts"]["rays"]
    2
    """
    with unused_keys_allowed():
        scenario = load_scenario(None, overrides)
    return findings_of(
        "inspection", provenance.record(scenario), describe(path, settings_of(scenario), kind)
    )
