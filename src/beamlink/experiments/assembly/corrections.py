"""Which points have stored counts of format 1 that were wrong, and so must not be extended."""

import numpy as np

from beamlink import _sionna
from beamlink.channels import Channel, RayChannel
from beamlink.channels.budget import from_db
from beamlink.channels.stored import StoredChannel
from beamlink.experiments.assembly import cell, inputs
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS


def corrections(scenario: Scenario, setup: Setup) -> list[str]:
    """The names of the corrections that can change this point's counts."""
    beams, section, elements = scenario.beams, scenario.channel, scenario.array.elements
    assumed_held = cell.flat_fading(scenario).held and setup.sounding.ideal
    assumed_held = assumed_held and not inputs.holds_patterns(scenario)
    model = setup.receiver.get("fading")
    if model == "magnitude" and scenario.receiver.decoder == "soft":
        model = "frame"
    limited = beams.phase_bits or (beams.rf_chains or 1) > 1
    applies = {
        "limits": (beams.taper != "none" and limited)
        or (beams.phase_bits or 0) >= 10
        or (beams.rf_chains or 0) >= elements
        or (scenario.array.file and beams.rf_chains),
        "ties": beams.file and "strongest" in (beams.inside_db, scenario.receiver.decoder),
        "fading": model not in (None, "frame" if assumed_held else "slot"),
        "squint": scenario.impairments.squint,
        "blockage": section.blockage_probability and section.model not in FLAT_MODELS,
        "timing": _has_weak_line_of_sight(scenario, setup.channel),
        "burst": scenario.data.mcs is not None and section.model not in FLAT_MODELS,
        "edition": section.model in ("umi", "uma") and not _sionna.is_before(2, 0),
        "carrier phase": isinstance(setup.channel, RayChannel) and inputs.site_had_phase(scenario),
    }
    return [name for name, does in applies.items() if does]


def _has_weak_line_of_sight(scenario: Scenario, channel: Channel) -> bool:
    section = scenario.channel
    if isinstance(channel, RayChannel | StoredChannel):
        power = channel.rays.mean_power if isinstance(channel, RayChannel) else channel.path_power
        return bool(np.argmax(power, axis=1).any())
    direct = section.model == "clustered" and section.line_of_sight is not False
    return direct and from_db(section.k_factor_db) * section.rays_per_cluster < 1
