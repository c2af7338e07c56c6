"""The answer of an analysis, a study or an optimisation: a document to show and store."""

import json
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beamlink._errors import InputError
from beamlink._files import PathLike, plain, to_json, write_text
from beamlink.experiments.records import provenance
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.views.exports import keep_earlier
from beamlink.experiments.views.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FINDINGS_FORMAT = 1
# Each kind's title, and its module in `presenters`, which has `sentences`, `tables` and `figure`.
KINDS = {
    "audit": ("Audit of the sectored model", "audit"),
    "attribution": ("Where the errors come from", "attribution"),
    "energy": ("Least energy for a target", "energy"),
    "optimization": ("Optimised design", "optimization"),
    "inspection": ("An inspected file", "inspection"),
    "study-paper": ("The paper's comparison of codes", "paper"),
    "study-channels": ("Schemes under multipath", "channels"),
    "study-schemes": ("Schemes compared", "schemes"),
}


@dataclass(frozen=True, repr=False)
class Findings:
    """Index it like the JSON document that the command prints: `findings["checks"]`."""

    _document: dict[str, Any]

    @classmethod
    def _of(cls, kind: str, scenario: Scenario, content: dict[str, Any]) -> "Findings":
        record = provenance.record(scenario)
        return cls(plain({"format": FINDINGS_FORMAT, "kind": kind, **record, **content}))

    def __getitem__(self, name: str) -> Any:
        return self._document[name]

    def __repr__(self) -> str:
        return "\n".join(self.sentences)

    @property
    def sentences(self) -> list[str]:
        """The findings in plain words."""
        return self._presenter.sentences(self._document)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return self._document

    def figure(self) -> "Figure":
        return self._presenter.figure(self._document)

    def save(self, folder: PathLike) -> None:
        """Write KIND.json, KIND.png and KIND.pdf."""
        from beamlink.experiments.views.figures.style import save_figure

        path = Path(folder) / f"{self['kind']}.json"
        keep_earlier(path, self._document)
        write_text(path, to_json(self._document))
        save_figure(self.figure(), path.with_suffix(""))

    def _tables(self) -> list[Table]:
        return self._presenter.tables(self._document)

    @property
    def _presenter(self) -> Any:
        return import_module(f"beamlink.experiments.views.presenters.{KINDS[self['kind']][1]}")


def load_findings(path: PathLike) -> Findings:
    """Read the JSON file that `Findings.save` wrote."""
    try:
        findings = Findings(json.loads(Path(path).read_bytes()))
        if findings["format"] > FINDINGS_FORMAT:
            raise InputError(
                f"{path} has format {findings['format']}. Upgrade beamlink to read it."
            )
        findings._tables()
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{path} does not hold findings of beamlink. Move it, or make it again."
        ) from None
    return findings
