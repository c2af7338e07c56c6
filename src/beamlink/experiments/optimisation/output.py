"""Write an optimised design as a scenario that stands on its own."""

import shutil
from pathlib import Path
from typing import Any

import tomli_w

from beamlink._files import replacing, to_json, together, write_text
from beamlink.arrays import ArrayBeams
from beamlink.arrays.coverage import derive, lit_regions
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.training import Training
from beamlink.experiments.optimisation.descent import Candidate
from beamlink.experiments.records import provenance
from beamlink.experiments.records.designs import design_format, end_record
from beamlink.experiments.records.files import keep_earlier
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import anchored, file_keys
from beamlink.experiments.views.design_exports import exports_in
from beamlink.experiments.views.exports import DATA_FILES, FIGURE_FILES
from beamlink.formats.rays import deepmimo
from beamlink.phy.link import End

DESIGN_FILES = ("scenario.toml", "design.json")
_RECORDS = (*DESIGN_FILES, "results.json", "optimization.json")
_MEASUREMENTS = (*DATA_FILES, *FIGURE_FILES, *(f"optimization.{k}" for k in ("json", "png", "pdf")))
_INSIDE_DB = 6.0
# The design takes the place of these. Of [beams], only the hardware's limits and the
# calibration still apply.
_REPLACED: tuple[str, ...] = ("code.", "sectors.", "design.", "beams.", "run.engine")
_REPLACED += ("scheme.", "alignment.beam_seed")
_REPLACED += tuple(
    f"alignment.{name}" for name in ("snr_db", "energy", "search", "levels", "slots")
)
_LIMITS = tuple(
    f"beams.{name}"
    for name in ("constant_modulus", "phase_bits", "rf_chains", "taper", "calibrated")
)


def write_design(
    scenario: Scenario, before: Training, best: Candidate, feedback_bits: int, folder: Path
) -> Path:
    """Write design.json, copies of other input files, and scenario.toml, whose path is returned.

    They are written as one set, which also removes an earlier design's results and exports.
    """
    maker, span, aperture = before.maker, before.tiling.span, before.tiling.aperture
    beams, data_beams = (ArrayBeams(maker.array, each.weights) for each in (best.slots, best.data))
    sectors, codewords = derive(beams, span, aperture, inside_db=_INSIDE_DB)
    end = End(
        sectors,
        codewords,
        beams,
        lit_regions(data_beams, span, aperture, _INSIDE_DB),
        data_beams,
        aperture,
    )

    slot_snr = best.shares * before.total_snr
    keys: dict[str, Any] = {
        dotted: value
        for dotted, value in changed_keys(scenario).items()
        if dotted.startswith(_LIMITS) or not dotted.startswith(_REPLACED)
    }
    keys["design.file"] = "design.json"
    if "link.tx_power_dbm" not in keys:
        keys["alignment.total_snr_db"] = round(to_db(slot_snr.sum()), 9)
    keys |= {"receiver.decoder": "least-outage", "receiver.feedback_bits": feedback_bits}
    if before.prior.crowd:
        keys["receiver.prior"] = "site"
    with together(folder) as files:
        keys |= _copied_inputs(keys, folder)
        text = "# Made by `beamlink optimize`. Run it with `beamlink run`.\n" + _as_toml(keys)
        written = load_scenario(_anchored(keys, folder)).to_dict()
        record = {
            "format": design_format(end),
            "scenario": written | {"design": {"file": "design.json"}},
            "base_station": end_record(end, slot_snr, maker.hardware),
        }
        for name in _RECORDS:
            keep_earlier(folder / name, {})
        exports = exports_in(folder, provenance.record(scenario)["inputs"])
        for earlier in (*(folder / name for name in _MEASUREMENTS), *exports):
            files.remove(earlier)
        write_text(folder / "scenario.toml", text)
        write_text(folder / "design.json", to_json(record))
    return folder / "scenario.toml"


def _copied_inputs(keys: dict[str, Any], folder: Path) -> dict[str, str]:
    """Copy the files that the keys name into inputs/, and return the keys that name the copies."""
    copies = {}
    for dotted in (keys.keys() & file_keys()) - {"design.file"}:
        source = Path(keys[dotted])
        site, place = deepmimo.folder_of(source), dotted.removesuffix(".file").replace(".", "-")
        copies[dotted] = f"inputs/{place}/{(site or source).name}"
        for file in deepmimo.members(site) if site else [source]:
            with replacing(folder / copies[dotted] / (file.name if site else "")) as temporary:
                shutil.copyfile(file, temporary)
    return copies


def _anchored(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    return keys | {dotted: anchored(keys[dotted], folder) for dotted in keys.keys() & file_keys()}


def _as_toml(keys: dict[str, Any]) -> str:
    tables: dict[str, dict[str, Any]] = {}
    for dotted, value in keys.items():
        table, _, name = dotted.partition(".")
        tables.setdefault(table, {})[name] = value
    return tomli_w.dumps(tables)
