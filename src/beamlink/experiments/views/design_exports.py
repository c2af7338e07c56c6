"""Write a design: its record, its figure, and its weights for other programs."""

from pathlib import Path
from typing import Any

from beamlink import formats
from beamlink.experiments.records.designs import complex_matrix
from beamlink.experiments.records.files import write_record
from beamlink.experiments.views.figures.run import design_figure
from beamlink.experiments.views.figures.style import save_figure


def save_design(record: dict[str, Any], patterns: dict[str, Any], folder: Path) -> None:
    write_record(folder / "design.json", record)
    save_figure(design_figure(patterns, record), folder / "design")
    end = record["base_station"]
    limits, bits = end["hardware"], end["hardware"]["phase_bits"]
    # Phases tell the whole beam only if every magnitude is the same.
    one_chain = limits["rf_chains"] == 1 or (limits["constant_modulus"] and not limits["rf_chains"])
    for prefix in ("", "data_"):
        for suffix in ("csv", "npy", "mat") if end[f"{prefix}weights"] else ():
            weights = complex_matrix(end[f"{prefix}weights"])
            formats.write_weights(folder / f"{prefix}weights.{suffix}", weights)
            if bits and one_chain and limits["taper"] == "none":
                name = f"{prefix}phase_states_{bits}bit.{suffix}"
                formats.write_phase_states(folder / name, weights, bits)
