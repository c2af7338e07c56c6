"""What can be refused, or warned of, before a beam is synthesised."""

from beamlink import _sionna
from beamlink._errors import warn
from beamlink._memory import require_memory
from beamlink.experiments.assembly import beam_makers, cell, front_ends
from beamlink.experiments.assembly.engines import require_engine
from beamlink.experiments.assembly.parts import Parts, is_sectorless
from beamlink.experiments.assembly.propagation import three_gpp_spec
from beamlink.experiments.assembly.receiver_model import believed
from beamlink.experiments.assembly.schemes.coded import codes
from beamlink.experiments.assembly.schemes.dft import dft_grid
from beamlink.experiments.assembly.schemes.sectorless import check_keys
from beamlink.experiments.assembly.schemes.tree import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import THREE_GPP_MODELS
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.searches import REPLACED_BY

_KEPT = ("channel.blockage", "channel.wideband", "channel.fading")


def precheck(scenario: Scenario, parts: Parts) -> int:
    """It returns the slots, or 1 if those are not known yet."""
    beam_makers.bs_maker(scenario)
    _warn_of_replaced_keys(scenario, parts)
    front_ends.orders(scenario)
    believed(scenario)
    if scenario.optimize.conditions:
        warn("optimize.conditions has an effect only with `beamlink optimize`.")
    if scenario.channel.held_out_m and scenario.channel.part == "all":
        warn("channel.held_out_m has an effect only with channel.part, or `beamlink optimize`.")
    if scenario.data.mcs is not None:
        _sionna.require("data.mcs")
    if scenario.channel.model in THREE_GPP_MODELS and not parts.channel:
        three_gpp_spec(scenario).check()
    if is_sectorless(scenario, parts):
        check_keys(scenario, parts)
        require_engine(scenario, parts, 1, 1)
        return 1
    sectors = slots = 1
    if scenario.alignment.search != "coded":
        slots = tree_size(scenario)[1]
    elif not (scenario.design.path or scenario.beams.file or scenario.beams.dft_grid):
        bs, ue = codes(scenario)
        sectors, slots = len(bs) * len(ue), bs.length * ue.length
    elif scenario.beams.dft_grid:
        sectors = slots = len(dft_grid(scenario))
    cell.data_phase(scenario, slots)
    require_engine(scenario, parts, sectors, slots)
    # A frame's users are simulated together, a few slots at a time.
    channel, users = scenario.channel, scenario.users.count
    paths = channel.clusters * channel.rays_per_cluster if channel.model == "clustered" else 1
    needed = users * (48 * slots + 32 * sectors + 1500 * paths * front_ends.orders(scenario))
    require_memory(needed, "One frame", "Lower users.count, or take fewer sectors or rays.")
    return slots


def _warn_of_replaced_keys(scenario: Scenario, parts: Parts) -> None:
    for dotted, value in changed_keys(scenario).items():
        picks_data_beams = value == "least-outage" and not parts.scheme
        for name in parts.names * (not picks_data_beams):
            if dotted.startswith(REPLACED_BY.get(name, ())) and not dotted.startswith(_KEPT):
                part = "the scheme" if name == "scheme" else f"Parts.{name}"
                warn(f"{dotted} has no effect: {part} takes its place.")
