"""Write an optimised design as a scenario that stands on its own."""

import shutil
from pathlib import Path
from typing import Any

import tomli_w

from beamlink._files import replacing, to_json, write_text
from beamlink.arrays import ArrayBeams
from beamlink.arrays.coverage import derive, lit_regions
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.training import Training
from beamlink.experiments.optimisation.descent import Candidate
from beamlink.experiments.records.designs import design_format, end_record
from beamlink.experiments.records.files import keep_earlier
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import FILE_KEYS
from beamlink.formats.tools import deepmimo
from beamlink.phy.link import End

_INSIDE_DB = 6.0
# The design takes the place of these. Of [beams], only the hardware's limits still apply.
_REPLACED: tuple[str, ...] = ("code.", "sectors.", "design.", "beams.", "run.engine")
_REPLACED += ("alignment.beam_seed",)
_REPLACED += tuple(
    f"alignment.{name}" for name in ("snr_db", "energy", "search", "levels", "slots")
)
_LIMITS = tuple(
    f"beams.{name}" for name in ("constant_modulus", "phase_bits", "rf_chains", "taper")
)


def write_design(
    scenario: Scenario, before: Training, best: Candidate, feedback_bits: int, folder: Path
) -> Path:
    """Write design.json, copies of other input files, and scenario.toml, whose path is returned."""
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
    for dotted in (keys.keys() & FILE_KEYS) - {"design.file"}:
        source = Path(keys[dotted])
        site, place = deepmimo.folder_of(source), dotted.removesuffix(".file").replace(".", "-")
        keys[dotted] = f"inputs/{place}/{(site or source).name}"
        for file in deepmimo.members(site) if site else [source]:
            with replacing(folder / keys[dotted] / (file.name if site else "")) as temporary:
                shutil.copyfile(file, temporary)
    tables: dict[str, dict[str, Any]] = {}
    for dotted, value in keys.items():
        table, _, name = dotted.partition(".")
        tables.setdefault(table, {})[name] = value

    path = folder / "scenario.toml"
    for earlier in (path, folder / "design.json"):
        keep_earlier(earlier, {})
    write_text(
        path, "# Made by `beamlink optimize`. Run it with `beamlink run`.\n" + tomli_w.dumps(tables)
    )
    record = {
        "format": design_format(end),
        "scenario": load_scenario(path).to_dict() | {"design": {"file": "design.json"}},
        "base_station": end_record(end, slot_snr, maker.hardware),
    }
    write_text(folder / "design.json", to_json(record))
    return path
