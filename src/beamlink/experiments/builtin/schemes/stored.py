"""The entries of stored designs: a user's own, and those that come with beamlink."""

import json
from functools import lru_cache, partial
from pathlib import Path

from beamlink._errors import InputError
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.kinds.scheme import PAPERS_DECODER, SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.formats.tables.text import read_text

_KEYS = ("ue_array.code", "alignment.threshold", "beams.method")


def _check(keys: Settings) -> None:
    keys.refuse(["alignment.energy"], "a stored design, which fixes it")


def _check_file(keys: Settings) -> None:
    if keys["design.file"] is None:
        raise InputError('The scheme "stored" needs design.file. Set it.')
    _check(keys)


def _decoder_of_file(keys: Settings) -> str:
    """Return the design's decoder. A damaged file is reported later, when the design is read."""
    path = Path(keys["design.file"] or "")
    try:
        status = path.stat()
    except (OSError, ValueError):
        return PAPERS_DECODER
    decoder = _stored_decoder(path, status.st_mtime_ns, status.st_size)
    return decoder if decoder in entries(DecoderKind) else PAPERS_DECODER


@lru_cache(maxsize=16)
def _stored_decoder(path: Path, modified_ns: int, size: int) -> str | None:
    """Return the decoder in a design.json. The last two arguments tell one content from another."""
    try:
        document = json.loads(read_text(path))
        return str(document.get("decoder") or document["scenario"]["receiver"]["decoder"])
    except (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


_stored = partial(SchemeKind, reads=("alignment.energy",), has_codewords=True, has_sectors=True)


def _shipped(slots: int) -> SchemeKind:
    return _stored(
        name=f"robust-{slots}",
        description=f"{slots} pilots for a line of 64 elements, optimised over six conditions.",
        keys=_KEYS,
        check=_check,
        decoder="least-outage",
        picked_by="design.name",
    )


ENTRIES = (
    _stored(
        name="stored",
        description="The design in design.file.",
        keys=(*_KEYS, "design.file"),
        check=_check_file,
        decoder=_decoder_of_file,
        picked_by="design.file",
    ),
    _shipped(7),
    _shipped(16),
)
