"""Add your own kinds of channel, scheme, decoder and metric."""

from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan
from beamlink.experiments.assembly.procedures import planned_procedure
from beamlink.experiments.assembly.receiving.receivers import Receiver, with_decoder
from beamlink.experiments.kinds.channel import ChannelContext, ChannelKind
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.keys import Key, Need
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries, load_plugin, register, temporary_kinds
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.simulation.counted_frames import CountedFrames
from beamlink.experiments.simulation.estimation import Totals

__all__ = [
    "ChannelContext",
    "ChannelKind",
    "CountedFrames",
    "DecoderKind",
    "Environment",
    "Key",
    "MetricKind",
    "Need",
    "Plan",
    "Receiver",
    "SchemeKind",
    "Settings",
    "Totals",
    "entries",
    "load_plugin",
    "planned_procedure",
    "register",
    "temporary_kinds",
    "with_decoder",
]
