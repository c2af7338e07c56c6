"""The link budget, users' positions and channel models."""

from beamlink.channels.base import Channel, ChannelDraw
from beamlink.channels.blockage import Blockage
from beamlink.channels.budget import LinkBudget
from beamlink.channels.clustered import ClusteredChannel
from beamlink.channels.fading import FlatDraw, FlatFading
from beamlink.channels.rays import RayChannel, Rays
from beamlink.channels.sparse import SparseChannel
from beamlink.channels.users import AnglePrior, Placement, Population

__all__ = [
    "AnglePrior",
    "Blockage",
    "Channel",
    "ChannelDraw",
    "ClusteredChannel",
    "FlatDraw",
    "FlatFading",
    "LinkBudget",
    "Placement",
    "Population",
    "RayChannel",
    "Rays",
    "SparseChannel",
]
