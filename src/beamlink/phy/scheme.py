"""A scheme: all that a simulation knows of how users are aligned."""

from dataclasses import dataclass
from typing import Protocol

from beamlink._types import Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.phy.receivers.search import Search


class Sectoring(Protocol):
    """The truth that a decision is held against. A `Link` is one."""

    @property
    def sector_count(self) -> int: ...

    def locate(self, angle_rad: Floats, ue_angle_rad: Floats) -> Ints:
        """Each user's sector, or −1: (F,), (F,) -> (F,)."""

    def inside(self, sector: Ints) -> Ints:
        """The error-free bits, (F, L). Without codewords there are none: (F, 0)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme:
    """Which of `beams` each slot gets, and which of `data_beams` the outputs lead to: its `search`.

    Beams are as radiated. `slot_snr` is (L,), and `data_areas_rad2`, (D,), sets each data beam's
    power. Without `sectors` there is no misalignment, and no p_e.
    """

    beams: BeamPairs
    slot_snr: Floats
    search: Search
    data_beams: BeamPairs
    data_areas_rad2: Floats
    sectors: Sectoring | None = None

    @property
    def slots(self) -> int:
        return len(self.slot_snr)
