"""How a frame's time is divided among pilots, feedback and data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Floats
from beamlink.phy import DataPhase

_MAX_SLOT_RATE = 500


@dataclass(frozen=True, kw_only=True)
class Clock:
    """The lengths of a frame, of a slot, and of a round of feedback."""

    frame_ms: float
    slot_us: float
    feedback_us: float

    def times_s(self, stages: Sequence[int]) -> Floats:
        """Return when each slot starts, and last the data phase. Feedback follows each stage."""
        slots_done = np.arange(sum(stages) + 1)
        rounds_done = np.searchsorted(np.cumsum(stages), slots_done, side="right")
        return (slots_done * self.slot_us + rounds_done * self.feedback_us) * 1e-6

    def data_phase(self, whole_frame: DataPhase, slots: int, feedback_rounds: int) -> DataPhase:
        """Return what is left for data after so many slots and rounds of feedback."""
        overhead_ms = (slots * self.slot_us + feedback_rounds * self.feedback_us) / 1e3
        if overhead_ms >= self.frame_ms * (1 - 1e-12):
            raise InputError(
                f"link.frame_ms is {self.frame_ms:g}, but alignment ({slots} slots of "
                f"link.slot_us) and link.feedback_us take {overhead_ms:g} ms. Lengthen the frame, "
                "or shorten those."
            )
        data = replace(whole_frame, duration_s=(self.frame_ms - overhead_ms) / 1e3)
        if data.slot_rate_bps_per_hz > _MAX_SLOT_RATE:
            raise InputError(
                f"data.rate_bps_per_hz and users.count need {data.slot_rate_bps_per_hz:.4g} "
                f"bit/s/Hz in the data phase, and the limit is {_MAX_SLOT_RATE}. Lower either."
            )
        return data
