"""The stored form of a design's base-station end: what `design.file` reads."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._files import plain
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, Beams, Hardware, Regions, Sectors
from beamlink.experiments.records.files import require_format
from beamlink.formats.text import read_text
from beamlink.phy.link import End

DESIGN_FORMAT = 1


def complex_rows(weights: Complexes | None) -> dict[str, Any] | None:
    return None if weights is None else {"re": weights.real.tolist(), "im": weights.imag.tolist()}


def weights_of(beams: Beams) -> Complexes | None:
    return beams.weights if isinstance(beams, ArrayBeams) else None


def end_record(end: End, slot_snr: Floats, hardware: Hardware) -> dict[str, Any]:
    """The "base_station" entry of a design.json."""
    regions = end.data_regions
    return {
        "codewords": end.codewords.tolist(),
        "edges_rad": end.sectors.edges_rad.tolist(),
        "labels": end.sectors.labels.tolist(),
        "slot_snr": slot_snr.tolist(),
        "weights": complex_rows(weights_of(end.beams)),
        "data_weights": complex_rows(weights_of(end.data_beams)),
        "data_regions_rad": [regions.intervals_rad(beam).tolist() for beam in range(len(regions))],
        "hardware": plain(asdict(hardware)),
    }


@dataclass(frozen=True, eq=False)
class StoredDesign:
    sectors: Sectors
    codewords: Ints
    slot_snr: Floats
    weights: Complexes
    data_weights: Complexes
    data_regions: Regions
    hardware: dict[str, Any]


def read_design(path: Path) -> StoredDesign:
    text = read_text(path)
    try:
        document = json.loads(text)
        require_format(path, document["format"], DESIGN_FORMAT)
        end = document["base_station"]
        if end["weights"] is None or end["data_weights"] is None or not end["codewords"][0]:
            raise InputError(f"{path} has no fixed weights. Pass it as the SCENARIO instead.")
        design = StoredDesign(
            Sectors(np.array(end["edges_rad"], dtype=float), np.array(end["labels"], dtype=int)),
            np.array(end["codewords"], dtype=np.uint8),
            np.array(end["slot_snr"], dtype=float),
            complex_matrix(end["weights"]),
            complex_matrix(end["data_weights"]),
            Regions.from_intervals(end["data_regions_rad"]),
            dict(end["hardware"]),
        )
        if _consistent(design):
            return design
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError):
        pass
    raise InputError(
        f"{path} is not a whole design. Write one with `beamlink "
        "optimize` or `beamlink design --out`."
    )


def complex_matrix(rows: dict[str, Any]) -> Complexes:
    return np.stack([rows["re"], rows["im"]], axis=-1).astype(float).view(complex)[..., 0]


def _consistent(design: StoredDesign) -> bool:
    edges, (sectors, slots) = design.sectors.edges_rad, design.codewords.shape
    numbers = (
        edges,
        design.slot_snr,
        design.weights,
        design.data_weights,
        design.data_regions.bounds_rad,
    )
    return bool(
        all(np.isfinite(each).all() for each in numbers)
        and len(edges) == len(design.sectors.labels) + 1
        and (np.diff(edges) >= 0).all()
        and design.sectors.labels.min() >= -1
        and len(design.sectors) == sectors
        and design.codewords.max() <= 1
        and design.weights.ndim == 2
        and len(design.weights) == slots
        and len(design.slot_snr) % slots == 0
        and (design.slot_snr >= 0).all()
        and design.data_weights.shape == (len(design.data_regions), design.weights.shape[1])
        and design.data_regions.widths_rad.all()
    )
