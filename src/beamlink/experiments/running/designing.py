"""A design: everything that is fixed before the first frame is sent."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._files import PathLike
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, Beams, Sectors
from beamlink.experiments.assembly import cell
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes.plan import Plan
from beamlink.experiments.records.designs import DESIGN_FORMAT, complex_rows
from beamlink.experiments.scenario import Scenario
from beamlink.phy.link import Link


@dataclass(frozen=True)
class ClosedLoop:
    """The measured p_e after each rebuild of the beams, and whether it stopped changing."""

    error_probabilities: tuple[float, ...]
    settled: bool


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Design:
    """The codewords, sectors, energies, thresholds and beams of one scenario.

    `beams` and `data_beams` are the base station's, as radiated; `weights` and `data_weights` are
    what it sets, before any hardware errors. Make one with `beamlink.design`.
    """

    scenario: Scenario
    closed_loop: ClosedLoop | None
    _parts: Parts
    _plan: Plan
    _snr: float  # Inside an ideal beam at the cell edge.
    _planned: Link  # As designer and receiver know it: without hardware errors.
    _link: Link
    _ideal: Link | None  # The sectored model of it, unless the search is adaptive.

    @property
    def codewords(self) -> Ints:
        """(K, L): one row a sector, one column a slot."""
        return self._link.codewords

    @property
    def sectors(self) -> Sectors:
        """The base station's sectors."""
        return self._link.bs.sectors

    @property
    def widths_rad2(self) -> Floats:
        """Each sector's area ω: (K,)."""
        return self._link.sector_areas_rad2

    @property
    def phi_s(self) -> float:
        """Alignment energy per unit of beam area, in J/rad²."""
        return cell.alignment_density(self.scenario, self._snr)

    @property
    def phi_d(self) -> float:
        """Data energy per unit of beam area, in J/rad², averaged over users."""
        return cell.data_density(self._link.data, self._link.population)

    @property
    def slot_snr(self) -> Floats:
        """Each slot's matched-filter SNR at the cell edge for gain 1: (L,)."""
        return self._link.slot_snr

    @property
    def thresholds(self) -> Floats:
        """(L,)."""
        return self._link.thresholds

    @property
    def beams(self) -> Beams:
        return self._link.bs.beams

    @property
    def data_beams(self) -> Beams:
        return self._link.bs.data_beams

    @property
    def weights(self) -> Complexes | None:
        """One row a slot, or `None` if the beams have no weights."""
        return _weights(self._planned.bs.beams, repeat=len(self._link.ue.beams))

    @property
    def data_weights(self) -> Complexes | None:
        """One row a data beam, or `None` if they have no weights."""
        return _weights(self._planned.bs.data_beams, repeat=len(self._link.ue.data_beams))

    @property
    def feedback_bits(self) -> int:
        """The bits that each user sends back in a frame."""
        return self._plan.feedback_bits

    def to_dict(self) -> dict[str, Any]:
        """What `beamlink design --json` prints."""
        bs, ue = self._planned.bs, self._planned.ue
        document = {
            "format": DESIGN_FORMAT,
            "codewords": self.codewords.tolist(),
            "sectors_deg": [own for own in _intervals(bs.sectors) for _ in range(len(ue.sectors))],
            "widths_rad2": self.widths_rad2.tolist(),
            "phi_s": self.phi_s,
            "phi_d": self.phi_d,
            "slot_snr": self.slot_snr.tolist(),
            "thresholds": self.thresholds.tolist(),
            "weights": complex_rows(self.weights),
            "data_weights": complex_rows(self.data_weights),
            "feedback_bits": self.feedback_bits,
            "feedback_rounds": self._plan.feedback_rounds,
            "water_filling": self._water_filling(),
        }
        if len(ue.sectors) > 1:
            document |= {
                "ue_sectors_deg": _intervals(ue.sectors) * len(bs.sectors),
                "ue_weights": complex_rows(_weights(ue.beams, tile=len(bs.beams))),
                "ue_data_weights": complex_rows(_weights(ue.data_beams, tile=len(bs.data_beams))),
            }
        return document

    def save(self, folder: PathLike) -> None:
        """Write design.json, its figure, and weights and phase states as CSV, .npy and .mat."""
        from beamlink.experiments.views.design_exports import save_design

        save_design(self, Path(folder))

    def _water_filling(self) -> dict[str, Any] | None:
        filling, loop = self._plan.water_filling, self.closed_loop
        if filling is None:
            return None
        return {
            "error_probability": self._plan.design_error_probability,
            "lambda": filling.level,
            "lambda_bounds": list(filling.level_bounds),
            "closed_loop": loop
            and {"measured": list(loop.error_probabilities), "settled": loop.settled},
        }


def _weights(beams: Beams, *, repeat: int = 1, tile: int = 1) -> Complexes | None:
    if not isinstance(beams, ArrayBeams):
        return None
    return np.tile(np.repeat(beams.weights, repeat, axis=0), (tile, 1))


def _intervals(sectors: Sectors) -> list[list[list[float]]]:
    return [np.degrees(sectors.regions.intervals_rad(s)).tolist() for s in range(len(sectors))]
