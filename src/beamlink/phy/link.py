"""A link with sectors, as numbers: what decoders know, and the exact analysis integrates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.arrays import BeamPairs, Beams, SectoredBeams
from beamlink.arrays.angles import Aperture
from beamlink.arrays.direction import DirectionLike
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors
from beamlink.channels import Population
from beamlink.phy.data.phase import DataPhase


@dataclass(frozen=True, eq=False)
class End:
    """One end of the link: K sectors with their (K, L) codewords, and the beams that serve them.

    `beams` holds one beam a slot. `data_beams` holds one beam for each of `data_regions`.
    Its `aperture` bounds how fast their patterns can vary with angle.
    Where the data beams are not simply one a sector, `sector_beams`, (K,), may name each sector's.
    An adaptive search has no codewords, (K, 0), and chooses among `beams` as it goes.
    """

    sectors: AnySectors
    codewords: Ints
    beams: Beams
    data_regions: AnyRegions
    data_beams: Beams
    aperture: Aperture
    sector_beams: Ints | None = None

    def idealised(self) -> "End":
        """Return the end with the sectored model's beams, for the same sectors and codewords."""
        regions = self.sectors.regions
        return End(
            self.sectors,
            self.codewords,
            SectoredBeams(self.slot_regions),
            regions,
            SectoredBeams(regions),
            Aperture(0),
        )

    @cached_property
    def slot_regions(self) -> AnyRegions:
        """What each slot's beam is meant to cover."""
        return self.sectors.unions(self.codewords)


@dataclass(frozen=True, eq=False)
class Cell:
    """The users and their data phase, whatever the scheme."""

    population: Population
    data: DataPhase

    @property
    def edge_loss(self) -> float:
        """The path loss at the cell edge, as a power ratio, without shadowing."""
        return float(self.data.budget.path_loss(self.population.far_m))

    @property
    def reference_data_snr(self) -> float:
        """The data SNR at the cell edge at gain 1. Histograms of data SNRs are relative to it."""
        return float(self.data.snr_at_unit_gain(self.edge_loss, np.pi**2))

    def nearness(self, path_loss: Floats) -> Floats:
        """Return how many times stronger the signal is at each loss than at the cell edge."""
        return self.edge_loss / path_loss

    def energy_j(self, slot_snr: Floats) -> float:
        """Return the energy that gives slots these linear SNRs at the cell edge, at gain 1."""
        return float(slot_snr.sum()) * self.data.budget.noise_w_per_hz * self.edge_loss


@dataclass(frozen=True, eq=False)
class Link(Cell):
    """A cell served by two ends with sectors, with each slot's energy and threshold, (L,).

    Sectors, slots and data beams of the link are products of the two ends', in `np.kron` order.
    A user with one antenna is an end with one sector and one slot.
    If the base station's patterns depend on the distance, `near_field_m` is its array's D² / λ.
    """

    bs: End
    ue: End
    slot_snr: Floats
    thresholds: Floats
    near_field_m: float = 0.0

    @property
    def slots(self) -> int:
        """The number of alignment slots, L."""
        return len(self.slot_snr)

    @property
    def sector_count(self) -> int:
        """The number of pairs of a base-station sector and a user's sector, K."""
        return len(self.bs.sectors) * len(self.ue.sectors)

    @cached_property
    def codewords(self) -> Ints:
        """The word of each sector of the link: (K, L)."""
        return np.kron(self.bs.codewords, self.ue.codewords)

    @property
    def beams(self) -> BeamPairs:
        """The pairs of alignment beams of the two ends."""
        return BeamPairs(self.bs.beams, self.ue.beams)

    @property
    def data_beams(self) -> BeamPairs:
        """The D pairs of data beams of the two ends."""
        return BeamPairs(self.bs.data_beams, self.ue.data_beams)

    @cached_property
    def sector_beams(self) -> Ints | None:
        """Each sector's data beam, (K,), unless the data beams were made without the sectors."""
        bs = self.bs.sector_beams
        if self.bs.data_regions is self.bs.sectors.regions:
            bs = np.arange(len(self.bs.sectors))
        if bs is None:
            return None
        return np.add.outer(bs * len(self.ue.data_beams), np.arange(len(self.ue.sectors))).ravel()

    @cached_property
    def sector_areas_rad2(self) -> Floats:
        """Each sector's area ω, the product of its widths at the two ends: (K,)."""
        return np.kron(self.bs.sectors.regions.widths_rad, self.ue.sectors.regions.widths_rad)

    @cached_property
    def slot_areas_rad2(self) -> Floats:
        """The area |B_k| that each slot's beam covers: (L,)."""
        return self.sector_areas_rad2 @ self.codewords

    @property
    def ideal_snr(self) -> Floats:
        """The sectored model's SNR inside each slot's beam at the cell edge; 0 if it is empty."""
        areas = self.slot_areas_rad2
        return self.slot_snr * np.pi**2 / np.where(areas > 0, areas, np.inf)

    @cached_property
    def data_areas_rad2(self) -> Floats:
        """The area that each data beam is powered for: (D,)."""
        return np.kron(self.bs.data_regions.widths_rad, self.ue.data_regions.widths_rad)

    @property
    def alignment_energy_j(self) -> float:
        """The energy of all the pilots of one frame."""
        return self.energy_j(self.slot_snr)

    def locate(self, angle_rad: DirectionLike, ue_angle_rad: DirectionLike) -> Ints:
        """Return the sector of each pair of angles, or −1 outside all: (A,), (A,) -> (A,)."""
        bs, ue = self.bs.sectors.locate(angle_rad), self.ue.sectors.locate(ue_angle_rad)
        return np.where((bs < 0) | (ue < 0), -1, bs * len(self.ue.sectors) + ue)

    def inside(self, sector: Ints) -> Ints:
        """Return the error-free bits of each sector, which are all 0 for −1: (A,) -> (A, L)."""
        return np.where((sector >= 0)[:, None], self.codewords[sector], 0)

    def idealised(self) -> "Link":
        """Return the same link with the sectored model's beams."""
        return replace(self, bs=self.bs.idealised(), ue=self.ue.idealised(), near_field_m=0.0)
