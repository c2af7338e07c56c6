"""Write IQ samples as a SigMF recording."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from beamlink._files import PathLike, to_json, together, write_bytes, write_text
from beamlink._types import Complexes
from beamlink._version import __version__


def write_sigmf(
    stem: PathLike,
    slots: Complexes,
    *,
    sample_rate_hz: float,
    carrier_hz: float,
    slot_starts: Sequence[int],
    comments: Sequence[str],
    description: str,
) -> None:
    """Write STEM.sigmf-data and STEM.sigmf-meta from (L, n) samples: one capture a slot.

    `slot_starts` counts samples from the frame's start, so idle time between pilots is kept.
    """
    data, length = slots.astype("<c8").tobytes(), slots.shape[1]
    meta = {
        "global": {
            "core:datatype": "cf32_le",
            "core:version": "1.2.0",
            "core:sample_rate": sample_rate_hz,
            "core:sha512": hashlib.sha512(data).hexdigest(),
            "core:recorder": f"beamlink {__version__}",
            "core:description": description,
        },
        "captures": [
            {
                "core:sample_start": slot * length,
                "core:global_index": start,
                "core:frequency": carrier_hz,
            }
            for slot, start in enumerate(slot_starts)
        ],
        "annotations": [
            {
                "core:sample_start": slot * length,
                "core:sample_count": length,
                "core:label": f"slot {slot + 1}",
                "core:comment": comment,
            }
            for slot, comment in enumerate(comments)
        ],
    }
    with together(Path(stem).parent):
        write_bytes(Path(f"{stem}.sigmf-data"), data)
        write_text(Path(f"{stem}.sigmf-meta"), to_json(meta))
