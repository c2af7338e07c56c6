"""The stored answer of an analysis, a study or an optimisation."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._files import PathLike, plain
from beamlink.experiments.records.files import require_format

FINDINGS_FORMAT = 1


def findings_record(kind: str, made_by: dict[str, Any], content: dict[str, Any]) -> dict[str, Any]:
    """Return the document that is stored. `made_by` is the record of its provenance."""
    return plain({"format": FINDINGS_FORMAT, "kind": kind, **made_by, **content})


def read_findings(path: PathLike, try_out: Callable[[dict[str, Any]], object]) -> dict[str, Any]:
    """Return a stored document. `try_out` uses it, and fails if a part of it is missing."""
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
