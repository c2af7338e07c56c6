"""Which points have stored counts of format 1 that were wrong or came about otherwise."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink.channels import Channel, RayChannel
from beamlink.channels.budget import from_db
from beamlink.channels.stored import StoredChannel
from beamlink.experiments.assembly import cell, inputs
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.assembly.summaries import files_read
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS, THREE_GPP_MODELS
from beamlink.experiments.scenario.model import has_cheap_clusters, watches_blocks
from beamlink.experiments.scenario.paths import digest
from beamlink.formats import MapsFile, Measured, RaysFile, WeightsFile
from beamlink.formats.patterns.variables import VARIABLES
from beamlink.formats.rays import deepmimo
from beamlink.formats.tables.sheet import PLAIN_TABLE

_NEW_ROLES = {"phi", "row number", "attenuation", "steering angle"}
_NEW_ROLES |= {"arrays", "turned nodes", "carrier phase"}
_PATTERN_TRAITS = [{"dbd"}, {"dbic"}, {"title"}, {"signed"}, {"dbi", "norm"}, {"dbi", "rel"}]
_COMPLEX_TRAITS = [{"dbm"}, {"dbi"}, {"mw"}, {"db", "weight"}, {"variables", "phase"}]


def corrections(scenario: Scenario, setup: Setup) -> list[str]:
    """The names of the corrections that can change this point's counts."""
    beams, section, elements = scenario.beams, scenario.channel, scenario.array.size
    assumed_held = cell.flat_fading(scenario).held and setup.sounding.ideal
    assumed_held = assumed_held and not inputs.holds_patterns(scenario)
    model = setup.receiver.get("fading")
    if model == "magnitude" and scenario.receiver.decoder == "soft":
        model = "frame"
    limited = beams.phase_bits or (beams.rf_chains or 1) > 1
    files = list(files_read(scenario).values())
    applies: dict[str, Any] = {
        "limits": (beams.taper != "none" and limited)
        or (beams.phase_bits or 0) >= 10
        or (beams.rf_chains or 0) >= elements
        or (scenario.array.file and beams.rf_chains),
        "taper after phases": beams.taper != "none" and beams.phase_bits,
        "ties": beams.file and "strongest" in (beams.inside_db, scenario.receiver.decoder),
        "fading": model not in (None, "frame" if assumed_held else "slot"),
        "aware": setup.receiver.get("model") == "aware" and _knows_more(scenario, setup),
        "least outage": scenario.receiver.decoder == "least-outage",
        "squint": scenario.impairments.squint,
        "blockage": section.blockage_probability and section.model not in FLAT_MODELS,
        "timing": _has_weak_line_of_sight(scenario, setup.channel),
        "compiled hiePM": scenario.alignment.search == "hiepm",  # Rounding broke its ties.
        "larger blocks": has_cheap_clusters(scenario),
        "data power": scenario.link.tx_power_dbm is not None,
        "coded data": scenario.data.mcs is not None,
        "base graph": scenario.data.mcs is not None and scenario.data.coded,
        "every frame a block": watches_blocks(scenario),
        "draws in chunks": section.model in THREE_GPP_MODELS,
        "DeepMIMO's tracers": section.file and deepmimo.folder_of(Path(section.file)),
        "layouts and spheres": scenario.array.positions_file
        or any(isinstance(each, MapsFile) for each in files),
        "requests and ratios": any(
            isinstance(each, Measured)
            and (each.source.startswith("FEKO") or (beams.level_unit and "linear" in each.roles))
            for each in files
        ),
        "reading": any(map(_was_misread, files)) or section.angle_unit,
    }
    if scenario.design.name and scenario.design.path:  # A later release may train it again.
        applies[digest(scenario.design.path)] = True
    return [name for name, does in applies.items() if does]


def _knows_more(scenario: Scenario, setup: Setup) -> bool:
    learnt = setup.receiver.keys() & {"fitted_draws", "error_share", "noise"}
    return bool(learnt or cell.flat_fading(scenario).k_factor or setup.sounding.front_end.terms > 1)


def _was_misread(file: Any) -> bool:
    """Whether a tool's format, or a column, was once taken for something else."""
    if isinstance(file, Measured | WeightsFile):
        plain = file.source in (PLAIN_TABLE, VARIABLES)
        roles = file.roles | ({"variables"} if file.source == VARIABLES else set())
        is_complex = isinstance(file, WeightsFile) or np.iscomplexobj(file.values)
        doubtful = _COMPLEX_TRAITS if is_complex else _PATTERN_TRAITS
        return not plain or bool(roles & _NEW_ROLES) or any(each <= roles for each in doubtful)
    if isinstance(file, RaysFile):
        marks = ("receiver: ", "transmitter: ", "delay: arrival", "zenith: t", "los: ")
        return any(role in _NEW_ROLES or any(map(role.count, marks)) for role in file.roles)
    return False


def _has_weak_line_of_sight(scenario: Scenario, channel: Channel) -> bool:
    section = scenario.channel
    if isinstance(channel, RayChannel | StoredChannel):
        power = channel.rays.mean_power if isinstance(channel, RayChannel) else channel.path_power
        return bool(np.argmax(power, axis=1).any())
    direct = section.model == "clustered" and section.line_of_sight is not False
    return direct and from_db(section.k_factor_db) * section.rays_per_cluster < 1
