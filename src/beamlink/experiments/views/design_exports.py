"""Write a design: its record, its figure, and its weights for other programs."""

import json
import os
from collections.abc import Container
from pathlib import Path
from typing import Any

from beamlink import formats
from beamlink._files import together, write_files
from beamlink.experiments.records.designs import complex_matrix
from beamlink.experiments.records.files import write_record
from beamlink.experiments.views.figures.run import design_figure
from beamlink.experiments.views.figures.style import figure_files

_PREFIXES = ("", "data_")  # The alignment beams, and the data beams.


def save_design(record: dict[str, Any], patterns: dict[str, Any], folder: Path) -> None:
    """Write a design's files as one set, and remove the exports of an earlier design there."""
    figures = figure_files(design_figure(patterns, record), "design")
    with together(folder) as files:
        for path in exports_in(folder, record["inputs"]):
            files.remove(path)
        write_record(folder / "design.json", record)
        write_files(folder, figures)
        _write_weights(record["base_station"], folder)


def exports_in(folder: Path, inputs: Container[str]) -> list[Path]:
    """Return the files that were written with this folder's design.json, except the `inputs`."""
    try:
        end = json.loads((folder / "design.json").read_bytes())["base_station"]
        names = [name for prefix in _PREFIXES for name in _export_names(end, prefix)]
    except (OSError, ValueError, LookupError, TypeError):
        return []
    if not (folder / "design.png").is_file():  # `optimize` wrote it, without exports.
        return []
    paths = [folder / name for name in ("design.png", "design.pdf", *names)]
    return [path for path in paths if os.path.abspath(path) not in inputs]


def _write_weights(end: dict[str, Any], folder: Path) -> None:
    """Write the alignment beams and the data beams in every format that applies to them."""
    for prefix in _PREFIXES:
        names = _export_names(end, prefix)
        if not names:
            continue
        weights = complex_matrix(end[f"{prefix}weights"])
        for name in names:
            if "phase_states" in name:
                formats.write_phase_states(folder / name, weights, end["hardware"]["phase_bits"])
            else:
                formats.write_weights(folder / name, weights)


def _export_names(end: dict[str, Any], prefix: str) -> list[str]:
    """Return the file names for the beams of this `prefix`, or none if they have no weights."""
    if not end[f"{prefix}weights"]:
        return []
    limits, bits = end["hardware"], end["hardware"]["phase_bits"]
    # Phases tell the whole beam only if every magnitude is the same.
    one_chain = limits["rf_chains"] == 1 or (limits["constant_modulus"] and not limits["rf_chains"])
    stems = ["weights"]
    if bits and one_chain and limits["taper"] == "none":
        stems.append(f"phase_states_{bits}bit")
    return [f"{prefix}{stem}.{suffix}" for stem in stems for suffix in ("csv", "npy", "mat")]
