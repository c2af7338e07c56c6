"""What the optimiser is to design for."""

from dataclasses import dataclass

from beamlink._errors import InputError
from beamlink.experiments.assembly import beam_makers, cell, inputs
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.blueprints import draft
from beamlink.experiments.scenario import Scenario
from beamlink.phy.link import Link


@dataclass(frozen=True, eq=False)
class Training:
    """The array and its limits, and the link as the scenario gives it: its users and its energy."""

    maker: BeamMaker
    link: Link
    seed: int


def training_for(scenario: Scenario, slots: int) -> Training:
    cell.data_phase(scenario, slots)
    free_taper = scenario.beams.taper != "none" and not (
        scenario.beams.constant_modulus or scenario.beams.rf_chains
    )
    obstacles = {
        "real beams: change beams.method": scenario.beams.method == "sectored",
        "weights, not measured patterns: remove beams.file": inputs.holds_patterns(scenario),
        "a user with one antenna: set ue_array.elements = 1": scenario.ue_array.elements > 1,
        "a range of angles: widen users.angle_deg": cell.population(scenario).angle.fixed,
        "to choose the amplitudes itself: remove beams.taper": free_taper,
    }
    for need in (need for need, blocked in obstacles.items() if blocked):
        raise InputError(f"optimize needs {need}.")
    link = draft(scenario).link
    if not link.slot_snr.any():
        raise InputError("optimize has no energy to spend. Set alignment.total_snr_db.")
    return Training(beam_makers.bs_maker(scenario), link, scenario.run.seed)
