"""The link budget, users' positions and channel models."""

from beamlink.channels.base import Channel, ChannelDraw
from beamlink.channels.budget import LinkBudget
from beamlink.channels.fading import FlatDraw, FlatFading
from beamlink.channels.users import AnglePrior, Placement, Population

__all__ = [
    "AnglePrior",
    "Channel",
    "ChannelDraw",
    "FlatDraw",
    "FlatFading",
    "LinkBudget",
    "Placement",
    "Population",
]
