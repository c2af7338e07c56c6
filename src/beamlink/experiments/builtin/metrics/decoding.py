"""Metrics of the slots' bits and of the decoded sector."""

import numpy as np

from beamlink._types import Bools, Ints
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.simulation.counted_frames import CountedFrames


def _missed(keys: Settings, frames: CountedFrames) -> tuple[Ints, Ints] | None:
    found = frames.detections
    return (found.missed, found.covering) if found else None


def _false_alarms(keys: Settings, frames: CountedFrames) -> tuple[Ints, Ints] | None:
    found, slots = frames.detections, frames.output.shape[1]
    return (found.errors - found.missed, slots - found.covering) if found else None


def _wrong_bits(keys: Settings, frames: CountedFrames) -> tuple[Ints, int] | None:
    return (frames.detections.errors, frames.output.shape[1]) if frames.detections else None


def _misaligned(keys: Settings, frames: CountedFrames) -> Bools | None:
    return None if frames.sector is None else np.asarray(frames.decoded_sector != frames.sector)


ENTRIES = (
    MetricKind(
        name="missed_detection",
        measure=_missed,
        form="error rate",
        needs_sectors=True,
        needs_bits=True,
    ),
    MetricKind(
        name="false_alarm",
        measure=_false_alarms,
        form="error rate",
        needs_sectors=True,
        needs_bits=True,
    ),
    MetricKind(
        name="detection_error",
        label="detection error p_e",
        measure=_wrong_bits,
        form="error rate",
        needs_sectors=True,
        needs_bits=True,
    ),
    MetricKind(name="misalignment", measure=_misaligned, form="error rate", needs_sectors=True),
)
