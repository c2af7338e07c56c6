"""The stored answer of an analysis, a study or an optimisation."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._files import PathLike, plain
from beamlink.experiments.records import provenance
from beamlink.experiments.records.files import require_format
from beamlink.experiments.scenario import Scenario

FINDINGS_FORMAT = 1


def findings_record(kind: str, scenario: Scenario, content: dict[str, Any]) -> dict[str, Any]:
    return plain(
        {"format": FINDINGS_FORMAT, "kind": kind, **provenance.record(scenario), **content}
    )


def read_findings(path: PathLike, try_out: Callable[[dict[str, Any]], object]) -> dict[str, Any]:
    """`try_out` uses the document, and fails if a part of it is missing."""
    try:
        document = json.loads(Path(path).read_bytes())
        require_format(path, document["format"], FINDINGS_FORMAT)
        try_out(document)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{path} does not hold findings of beamlink. Move it, or make it again."
        ) from None
    return document
