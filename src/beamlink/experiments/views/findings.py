"""The answer of an analysis, a study or an optimisation: a document to show and store."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beamlink._files import PathLike, together, write_files
from beamlink.experiments.records.files import write_record
from beamlink.experiments.records.findings import findings_record, read_findings
from beamlink.experiments.views.markup import notebook_html
from beamlink.experiments.views.tables import Table
from beamlink.experiments.views.terminal import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each kind's title, and its module in `presenters`, which has `sentences`, `tables` and `figure`.
KINDS = {
    "audit": ("Audit of the sectored model", "audit"),
    "attribution": ("Where the errors come from", "attribution"),
    "energy": ("Least energy for a target", "energy"),
    "comparison": ("Schemes at equal energy", "comparison"),
    "optimization": ("Optimised design", "optimization"),
    "inspection": ("An inspected file", "inspection"),
    "study-paper": ("The paper's comparison of codes", "paper"),
    "study-channels": ("Schemes under multipath", "channels"),
    "study-literature": ("Published figures beside measured ones", "literature"),
    "study-panels": ("64 elements as a line and as panels", "panels"),
    "study-schemes": ("Schemes compared", "schemes"),
}

_WITH_POINTS = {"audit": "audit_sweep", "attribution": "attribution_sweep", "energy": "target"}


@dataclass(frozen=True, repr=False)
class Findings:
    """The answer of an analysis, a comparison, a study or an optimisation.

    Index it like the JSON document that the command prints.

    >>> import beamlink
    >>> found = beamlink.audit({"beams.method": "sectored"})
    >>> found["kind"], found["checks"][0]["holds"]
    ('audit', True)
    """

    _document: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self._document[name]

    def __repr__(self) -> str:
        return "\n".join(self.sentences[:8] + ["..."] * (len(self.sentences) > 8))

    def _repr_html_(self) -> str:
        return notebook_html(findings_tables(self._document), self.sentences)

    @property
    def sentences(self) -> list[str]:
        """The findings in plain words."""
        return _presenter(self._document).sentences(self._document)

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        return self._document

    def table(self) -> str:
        """Return the tables that the command prints, as text."""
        return as_text(findings_tables(self._document))

    def figure(self) -> "Figure":
        """Return the figure that `save` writes."""
        return _presenter(self._document).figure(self._document)

    def save(self, folder: PathLike) -> None:
        """Write KIND.json, KIND.png and KIND.pdf."""
        from beamlink.experiments.views.figures.style import figure_files

        folder, figures = Path(folder), figure_files(self.figure(), self["kind"])
        with together(folder):
            write_record(folder / f"{self['kind']}.json", self._document)
            write_files(folder, figures)


def findings_of(kind: str, made_by: dict[str, Any], content: dict[str, Any]) -> Findings:
    """Return the findings of this kind. `made_by` is the record of their provenance."""
    return Findings(findings_record(kind, made_by, content))


def findings_tables(document: dict[str, Any]) -> list[Table]:
    """Return the tables of a document of findings."""
    return _presenter(document).tables(document)


def load_findings(path: PathLike) -> Findings:
    """Return the `Findings` that were saved in a file.

    Args:
        path: The JSON file that `Findings.save` or a command wrote.

    >>> import beamlink, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     beamlink.audit({"beams.method": "sectored"}).save(folder)
    ...     load_findings(Path(folder, "audit.json"))["kind"]
    'audit'
    """
    return Findings(read_findings(path, findings_tables))


def _presenter(document: dict[str, Any]) -> Any:
    name = KINDS[document["kind"]][1]
    name = _WITH_POINTS[name] if "points" in document else name
    return import_module(f"beamlink.experiments.views.presenters.{name}")
