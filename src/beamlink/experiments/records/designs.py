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
from beamlink.arrays.angles import Span
from beamlink.arrays.regions.bands import Bands
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors, PlaneRegions, Tiles, listed_rad
from beamlink.experiments.records.files import require_format
from beamlink.formats.tables.text import read_text
from beamlink.phy.link import End

DESIGN_FORMAT = 2  # It adds sectors in two angles. A line's design is still written as format 1.


def design_format(end: End) -> int:
    """Return the oldest format that can hold this design: 1 for a line, and 2 for a panel."""
    return DESIGN_FORMAT if isinstance(end.sectors, Tiles) else 1


def hardware_record(hardware: Hardware) -> dict[str, Any]:
    """Return the hardware's limits in JSON's types. `rows` is left out if it is 1."""
    limits = plain(asdict(hardware))
    return {name: each for name, each in limits.items() if (name, each) != ("rows", 1)}


def complex_rows(weights: Complexes | None) -> dict[str, Any] | None:
    """Return weights, (B, N), as the nested lists "re" and "im", or None if there are none."""
    return None if weights is None else {"re": weights.real.tolist(), "im": weights.imag.tolist()}


def weights_of(beams: Beams) -> Complexes | None:
    """Return the beams' weights, (B, N), or None if they are not the beams of an array."""
    return beams.weights if isinstance(beams, ArrayBeams) else None


def end_record(end: End, slot_snr: Floats, hardware: Hardware) -> dict[str, Any]:
    """Return the "base_station" entry of a design.json."""
    line = end.sectors.line
    return _bands_record(end) | {
        "codewords": end.codewords.tolist(),
        "edges_rad": line.edges_rad.tolist(),
        "labels": line.labels.tolist(),
        "slot_snr": slot_snr.tolist(),
        "weights": complex_rows(weights_of(end.beams)),
        "data_weights": complex_rows(weights_of(end.data_beams)),
        "data_regions_rad": [each.tolist() for each in listed_rad(end.data_regions)],
        "sector_beams": plain(end.sector_beams),
        "hardware": hardware_record(hardware),
    }


def _bands_record(end: End) -> dict[str, Any]:
    """Return the extra entries of a design in two angles. A line's design has none.

    They tell how to read `edges_rad`, which then holds the bands of elevation end to end, and the
    data regions, which are then boxes.
    """
    if not (isinstance(end.sectors, Tiles) and isinstance(end.data_regions, PlaneRegions)):
        return {}
    bands, span = asdict(end.sectors.bands), asdict(end.sectors.span)
    data_frame = [end.data_regions.bands.top_rad, end.data_regions.bands.downtilt_rad]
    return plain({"bands": bands, "span": span, "data_frame": data_frame})


@dataclass(frozen=True, eq=False)
class StoredDesign:
    """The base station's end of a design, as it was read from a design.json.

    Attributes:
        sectors: The K sectors.
        codewords: Each sector's bit in each of L slots, (K, L).
        slot_snr: The linear SNR at gain 1 of each slot that is sent. Its length is a multiple of L.
        weights: The weights of the alignment beams on N elements, (L, N).
        data_weights: The weights of the D data beams, (D, N).
        data_regions: The directions that each data beam is meant to serve.
        hardware: The limits that the weights were made for, from `hardware_record`.
        downtilt_deg: The array's downtilt in the scenario that made the design.
        sector_beams: The data beam of each sector, (K,), or None if the file names none.
    """

    sectors: AnySectors
    codewords: Ints
    slot_snr: Floats
    weights: Complexes
    data_weights: Complexes
    data_regions: AnyRegions
    hardware: dict[str, Any]
    downtilt_deg: float
    sector_beams: Ints | None


@np.errstate(all="ignore")
def read_design(path: Path) -> StoredDesign:
    """Return the design in a design.json. A damaged or newer file raises an `InputError`."""
    text = read_text(path)
    try:
        document = json.loads(text)
        require_format(path, document["format"], DESIGN_FORMAT)
        end = document["base_station"]
        if end["weights"] is None or end["data_weights"] is None or not end["codewords"][0]:
            raise InputError(f"{path} has no fixed weights. Pass it as the SCENARIO instead.")
        sectors, regions = _sectors_and_regions(end)
        design = StoredDesign(
            sectors,
            np.array(end["codewords"], dtype=np.uint8),
            np.array(end["slot_snr"], dtype=float),
            complex_matrix(end["weights"]),
            complex_matrix(end["data_weights"]),
            regions,
            dict(end["hardware"]),
            float(document.get("scenario", {}).get("array", {}).get("downtilt_deg", 0)),
            None if end.get("sector_beams") is None else np.array(end["sector_beams"], dtype=int),
        )
        if _consistent(design):
            return design
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        IndexError,
        AttributeError,
        OverflowError,
        RecursionError,
    ):
        pass
    raise InputError(
        f"{path} is not a whole design. Write one with `beamlink "
        "optimize` or `beamlink design --out`."
    )


def _sectors_and_regions(end: dict[str, Any]) -> tuple[AnySectors, AnyRegions]:
    """Return the sectors and the data regions of a stored "base_station" entry."""
    line = Sectors(np.array(end["edges_rad"], dtype=float), np.array(end["labels"], dtype=int))
    if "bands" not in end:
        return line, Regions.from_intervals(end["data_regions_rad"])
    stored = end["bands"]
    tilt = None if stored["downtilt_rad"] is None else float(stored["downtilt_rad"])
    bands = Bands(np.array(stored["edges_rad"], dtype=float), float(stored["top_rad"]), tilt)
    (left, right), (low, high) = (
        map(float, end["span"][name]) for name in ("azimuth_rad", "elevation_rad")
    )
    tiles = Tiles(bands, line, Span((left, right), (low, high)))
    if not ((np.diff(bands.edges_rad) >= 0).all() and (tiles.regions.widths_rad >= 0).all()):
        raise ValueError
    return tiles, PlaneRegions.from_boxes(end["data_regions_rad"], *end["data_frame"])


def complex_matrix(rows: dict[str, Any]) -> Complexes:
    """Return the complex weights, (B, N), that `complex_rows` stored."""
    return np.stack([rows["re"], rows["im"]], axis=-1).astype(float).view(complex)[..., 0]


def _consistent(design: StoredDesign) -> bool:
    """Return whether a design's arrays fit one another in shape, and hold valid numbers."""
    line = design.sectors.line
    edges, (sectors, slots) = line.edges_rad, design.codewords.shape
    numbers = (
        edges,
        design.slot_snr,
        design.weights,
        design.data_weights,
        design.data_regions.widths_rad,
    )
    return bool(
        all(np.isfinite(each).all() for each in numbers)
        and len(edges) == len(line.labels) + 1
        and (np.diff(edges) >= 0).all()
        and line.labels.min() >= -1
        and len(design.sectors) == sectors
        and design.codewords.max() <= 1
        and design.weights.ndim == 2
        and len(design.weights) == slots
        and len(design.slot_snr) % slots == 0
        and (design.slot_snr >= 0).all()
        and design.data_weights.shape == (len(design.data_regions), design.weights.shape[1])
        and design.data_regions.widths_rad.all()
        and (design.sector_beams is None or _valid_sector_beams(design, design.sector_beams))
    )


def _valid_sector_beams(design: StoredDesign, beams: Ints) -> bool:
    """Return whether `beams` gives each sector the number of a data beam that exists."""
    known = np.isin(beams, np.arange(len(design.data_weights))).all()
    return bool(known) and beams.shape == (len(design.sectors),)
