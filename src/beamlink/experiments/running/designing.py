"""A design: everything that is fixed before the first frame is sent."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamlink._files import PathLike
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import Beams
from beamlink.arrays.regions.tiles import AnySectors, Tiles, listed_rad
from beamlink.experiments.assembly.assembler import draft
from beamlink.experiments.assembly.energies import alignment_density, data_density
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.plans import Blueprint, ClosedLoop
from beamlink.experiments.records import provenance
from beamlink.experiments.records.designs import complex_rows, design_format, end_record, weights_of
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.simulation.patterns import pattern_record
from beamlink.experiments.views.design_tables import design_notes, design_tables
from beamlink.experiments.views.markup import notebook_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Design:
    """The codewords, sectors, energies, thresholds and beams of one scenario.

    `beams` and `data_beams` are the base station's, as radiated; `weights` and `data_weights` are
    what it sets, before any hardware errors. Make one with `beamlink.design`.

    >>> made = design({"code.name": "exhaustive(4)", "array.elements": 8})
    >>> made.codewords.shape, made.weights.shape, made.feedback_bits
    ((4, 4), (4, 8), 2)
    """

    scenario: Scenario
    closed_loop: ClosedLoop | None
    _blueprint: Blueprint

    def __repr__(self) -> str:
        sectors, notes = len(self.codewords), design_notes(self.to_dict())
        return "\n".join(
            [f"A design of {sectors:,} sectors and {len(self.slot_snr):,} slots.", *notes]
        )

    def _repr_html_(self) -> str:
        document = self.to_dict()
        return notebook_html(design_tables(document), design_notes(document))

    @property
    def codewords(self) -> Ints:
        """The error-free bits, with one row a sector and one column a slot: (K, L)."""
        return self._blueprint.link.codewords

    @property
    def sectors(self) -> AnySectors:
        """The base station's sectors."""
        return self._blueprint.link.bs.sectors

    @property
    def widths_rad2(self) -> Floats:
        """Each sector's area ω: (K,)."""
        return self._blueprint.link.sector_areas_rad2

    @property
    def phi_s(self) -> float:
        """Alignment energy per unit of beam area, in J/rad²."""
        return alignment_density(self._blueprint.link, self._blueprint.snr)

    @property
    def phi_d(self) -> float:
        """What power control asks for per unit of beam area, in J/rad², averaged over users."""
        return data_density(self._blueprint.link)

    @property
    def slot_snr(self) -> Floats:
        """Each slot's matched-filter SNR at the cell edge for gain 1: (L,)."""
        return self._blueprint.link.slot_snr

    @property
    def thresholds(self) -> Floats:
        """Each slot's threshold on the statistic, whose noise has a mean of 1: (L,)."""
        return self._blueprint.link.thresholds

    @property
    def beams(self) -> Beams:
        """The base station's alignment beams, as they are radiated."""
        return self._blueprint.link.bs.beams

    @property
    def data_beams(self) -> Beams:
        """The base station's data beams, as they are radiated."""
        return self._blueprint.link.bs.data_beams

    @property
    def weights(self) -> Complexes | None:
        """The weights that are set, one row a slot, or `None` if there are no fixed ones."""
        if self._blueprint.plan.free_pilots:
            return None
        return _weights(self._blueprint.planned.bs.beams, repeat=len(self._blueprint.link.ue.beams))

    @property
    def data_weights(self) -> Complexes | None:
        """The weights that are set, one row a data beam, or `None` if there are none."""
        return _weights(
            self._blueprint.planned.bs.data_beams, repeat=len(self._blueprint.link.ue.data_beams)
        )

    @property
    def feedback_bits(self) -> int | None:
        """The bits that each user sends back in a frame, or `None` if it sends weights."""
        return self._blueprint.plan.feedback_bits

    def to_dict(self) -> dict[str, Any]:
        """Return what `beamlink design --json` prints."""
        bs, ue = self._blueprint.planned.bs, self._blueprint.planned.ue
        document = {
            "format": design_format(bs),
            "codewords": self.codewords.tolist(),
            "sectors_deg": [own for own in _intervals(bs.sectors) for _ in range(len(ue.sectors))],
            "widths_rad2": self.widths_rad2.tolist(),
            "phi_s": self.phi_s,
            "phi_d": self.phi_d,
            "slot_snr": self.slot_snr.tolist(),
            "thresholds": self.thresholds.tolist(),
            "weights": complex_rows(self.weights),
            "data_weights": complex_rows(self.data_weights),
            "decoder": self._blueprint.decoder,
            "feedback_bits": self.feedback_bits,
            "feedback_rounds": self._blueprint.plan.feedback_rounds,
            "water_filling": self._water_filling(),
            "notes": list(self._blueprint.plan.notes),
        }
        if isinstance(bs.sectors, Tiles):
            in_cosines = bs.sectors.bands.downtilt_rad is not None
            document["sector_angles"] = (
                ["arcsin u", "arcsin v"] if in_cosines else ["azimuth", "elevation"]
            )
            document["solid_angles_sr"] = (
                (2 * bs.sectors.regions.widths_rad).repeat(len(ue.sectors)).tolist()
            )
        if len(ue.sectors) > 1:
            document |= {
                "ue_sectors_deg": _intervals(ue.sectors) * len(bs.sectors),
                "ue_weights": complex_rows(_weights(ue.beams, tile=len(bs.beams))),
                "ue_data_weights": complex_rows(_weights(ue.data_beams, tile=len(bs.data_beams))),
            }
        return document

    def figure(self) -> "Figure":
        """Return a figure of the real beams over their ideal sectors, and the slots' energies."""
        from beamlink.experiments.views.figures.run import design_figure

        return design_figure(self._patterns(), self.to_dict())

    def save(self, folder: PathLike) -> None:
        """Write design.json, its figure, and weights and phase states as CSV, .npy and .mat."""
        from beamlink.experiments.views.design_exports import save_design

        blueprint = self._blueprint
        record = self.to_dict() | provenance.record(self.scenario)
        record["base_station"] = end_record(blueprint.planned.bs, self.slot_snr, blueprint.hardware)
        if blueprint.plan.free_pilots:
            record["base_station"]["weights"] = None
        save_design(record, self._patterns(), Path(folder))

    def _patterns(self) -> dict[str, Any]:
        return pattern_record(self._blueprint.link)

    def _water_filling(self) -> dict[str, Any] | None:
        filling, loop = self._blueprint.plan.water_filling, self.closed_loop
        if filling is None:
            return None
        return {
            "error_probability": self._blueprint.plan.design_error_probability,
            "lambda": filling.level,
            "lambda_bounds": list(filling.level_bounds),
            "closed_loop": loop
            and {"measured": list(loop.error_probabilities), "settled": loop.settled},
        }


def design(
    scenario: ScenarioSource = None, overrides: Overrides = None, *, parts: Parts = NO_PARTS
) -> Design:
    """Return a scenario's `Design`: its sectors and beams. No frame is sent.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        parts: Your own objects, in place of those that the scenario describes.

    >>> design({"code.name": "exhaustive(16)"}).weights.shape
    (16, 64)
    """
    loaded = load_scenario(scenario, overrides)
    blueprint = draft(loaded, parts)
    return Design(scenario=loaded, closed_loop=blueprint.closed_loop, _blueprint=blueprint)


def _weights(beams: Beams, *, repeat: int = 1, tile: int = 1) -> Complexes | None:
    weights = weights_of(beams)
    return None if weights is None else np.tile(np.repeat(weights, repeat, axis=0), (tile, 1))


def _degrees(ends_rad: Floats) -> Floats:
    return np.degrees(ends_rad).round(9) + 0.0 if ends_rad.shape[1] == 4 else np.degrees(ends_rad)


def _intervals(sectors: AnySectors) -> list[list[list[float]]]:
    return [_degrees(each).tolist() for each in listed_rad(sectors.regions)]
