"""Write an optimised design as a scenario that stands on its own."""

from pathlib import Path
from typing import Any

import tomli_w

from beamlink._files import replacing, to_json, write_text
from beamlink.arrays import ArrayBeams
from beamlink.arrays.coverage import derive_sectors, lit_regions
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.training import Training
from beamlink.experiments.optimisation.descent import Candidate
from beamlink.experiments.records.designs import DESIGN_FORMAT, end_record
from beamlink.experiments.records.files import keep_earlier
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.formats.text import read_bytes
from beamlink.phy.link import End

_INSIDE_DB = 6.0
# The design takes the place of these. Of [beams], only the hardware's limits still apply.
_REPLACED: tuple[str, ...] = ("code.", "sectors.", "design.", "beams.", "run.engine")
_REPLACED += ("link.tx_power_dbm", "alignment.beam_seed")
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
    maker, prior = before.maker, before.link.population.angle
    span, aperture = (prior.low_rad, prior.high_rad), maker.array.aperture_wavelengths
    beams, data_beams = (ArrayBeams(maker.array, each.weights) for each in (best.slots, best.data))
    sectors, codewords = derive_sectors(
        beams, span, inside_db=_INSIDE_DB, least_sine=0.25 / aperture
    )
    end = End(
        sectors, codewords, beams, lit_regions(data_beams, span, _INSIDE_DB), data_beams, aperture
    )

    slot_snr = best.shares * before.link.slot_snr.sum()
    keys: dict[str, Any] = {
        dotted: value
        for dotted, value in changed_keys(scenario).items()
        if dotted.startswith(_LIMITS) or not dotted.startswith(_REPLACED)
    }
    keys["design.file"] = "design.json"
    keys["alignment.total_snr_db"] = round(to_db(slot_snr.sum()), 9)
    keys |= {"receiver.decoder": "least-outage", "receiver.feedback_bits": feedback_bits}
    for dotted in keys.keys() & {"array.file", "channel.file"}:
        source = Path(keys[dotted])
        keys[dotted] = f"inputs/{dotted.partition('.')[0]}/{source.name}"
        with replacing(folder / keys[dotted]) as temporary:
            temporary.write_bytes(read_bytes(source))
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
        "format": DESIGN_FORMAT,
        "scenario": load_scenario(path).to_dict() | {"design": {"file": "design.json"}},
        "base_station": end_record(end, slot_snr, maker.hardware),
    }
    write_text(folder / "design.json", to_json(record))
    return path
