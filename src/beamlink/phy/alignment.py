"""All that a simulation knows of how users are aligned, whoever wrote the scheme."""

from dataclasses import dataclass
from typing import Protocol

from beamlink._types import AngleArray, Complexes, Floats, Ints
from beamlink.arrays import BeamPairs
from beamlink.arrays.transmitter import Transmitter
from beamlink.phy.receivers.search import Search


class Sectoring(Protocol):
    """The truth that a decision is held against. A `Link` is one."""

    @property
    def sector_count(self) -> int: ...

    def locate(self, angle_rad: AngleArray, ue_angle_rad: AngleArray) -> Ints:
        """Each user's sector, or −1: (F,), (F,) -> (F,)."""

    def inside(self, sector: Ints) -> Ints:
        """The error-free bits, (F, L). Without codewords there are none: (F, 0)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Alignment:
    """Which of `beams` each slot gets, and which of `data_beams` the outputs lead to: its `search`.

    Beams are as radiated, and their weights as set. `slot_snr` is (L,), and `data_areas_rad2`,
    (D,), sets each data beam's power. Without `sectors` there is no misalignment, and no p_e.

    With a `transmitter`, the search may also send any weights. If there are no `data_beams` it must
    end with weights, and `data_areas_rad2` holds the least and the most that they can cover.
    `feedback_bits` is `None` if it feeds back such weights. Only a `genie` is shown the channel.
    """

    name: str
    beams: BeamPairs
    slot_snr: Floats
    search: Search
    data_beams: BeamPairs
    data_areas_rad2: Floats
    feedback_bits: int | None
    feedback_rounds: int
    sectors: Sectoring | None = None
    transmitter: Transmitter | None = None
    genie: bool = False
    pilot_weights: Complexes | None = None
    data_weights: Complexes | None = None

    @property
    def slots(self) -> int:
        return len(self.slot_snr)
