"""Write a design: its record, its figure, and its weights for other programs."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink import formats
from beamlink._files import to_json, write_text
from beamlink.arrays import ArrayBeams
from beamlink.experiments.assembly import beam_makers
from beamlink.experiments.records import provenance
from beamlink.experiments.records.designs import end_record
from beamlink.experiments.running.designing import Design
from beamlink.experiments.simulation.patterns import pattern_record
from beamlink.experiments.views.exports import keep_earlier
from beamlink.experiments.views.figures.run import design_figure
from beamlink.experiments.views.figures.style import save_figure


def design_record(design: Design) -> dict[str, Any]:
    """What design.json holds: what `design --json` prints, its scenario, and its base station."""
    hardware = beam_makers.hardware_record(beam_makers.bs_maker(design.scenario).hardware)
    end = end_record(design._planned.bs, design.slot_snr, hardware)
    return design.to_dict() | provenance.record(design.scenario) | {"base_station": end}


def save_design(design: Design, folder: Path) -> None:
    record, limits = design_record(design), design.scenario.beams
    keep_earlier(folder / "design.json", record)
    write_text(folder / "design.json", to_json(record))
    patterns = pattern_record(design, np.zeros((3, 180)))
    save_figure(design_figure(patterns, design), folder / "design")
    # Phases tell the whole beam only if every magnitude is the same.
    phases_suffice = (
        (limits.rf_chains or 1) == 1
        and (limits.constant_modulus or limits.rf_chains)
        and limits.taper == "none"
    )
    for prefix, beams in (("", design._planned.bs.beams), ("data_", design._planned.bs.data_beams)):
        for suffix in ("csv", "npy", "mat") if isinstance(beams, ArrayBeams) else ():
            assert isinstance(beams, ArrayBeams)
            formats.write_weights(folder / f"{prefix}weights.{suffix}", beams.weights)
            if limits.phase_bits and phases_suffice:
                name = f"{prefix}phase_states_{limits.phase_bits}bit.{suffix}"
                formats.write_phase_states(folder / name, beams.weights, limits.phase_bits)
