"""Add your own kinds of channel, scheme, decoder and metric."""

from beamlink.experiments.kinds.keys import Key, Need
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries, register, temporary_kinds
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.simulation.counted_frames import CountedFrames
from beamlink.experiments.simulation.estimation import Totals

__all__ = [
    "CountedFrames",
    "Key",
    "MetricKind",
    "Need",
    "Settings",
    "Totals",
    "entries",
    "register",
    "temporary_kinds",
]
