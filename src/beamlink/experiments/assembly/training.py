"""What the optimiser is to design for."""

import contextlib
from dataclasses import dataclass
from typing import Any

from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Floats
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly import beam_makers, cell, inputs
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.beliefs import statistics_to_train_on
from beamlink.experiments.assembly.blueprints import draft
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.conditions import ROBUST_CONDITIONS, in_condition, overrides_for
from beamlink.experiments.scenario.scheme import OptimizeSection
from beamlink.experiments.scenario.searches import ENERGY_KEYS
from beamlink.phy.link import Link
from beamlink.phy.receivers.hypotheses import distance_levels
from beamlink.phy.receivers.statistics import Statistics

_FRAMES_PER_CONDITION = 20_000


@dataclass(frozen=True, eq=False)
class Condition:
    """The `keys` that it changes, and what they give: energy, channel and levels of SNR.

    `overrides` put a design's own scenario into this condition, for a short run.
    """

    keys: dict[str, Any]
    overrides: dict[str, Any]
    total_snr: float
    statistics: Statistics
    levels: tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Training:
    """The array and its limits, the link as the scenario gives it, and the conditions to serve."""

    maker: BeamMaker
    link: Link
    seed: int
    conditions: list[Condition]


def split_conditions(scenario: Scenario, *, robust: bool) -> tuple[Scenario, list[dict[str, Any]]]:
    """The scenario without its conditions, and those to train for."""
    listed = scenario.optimize.conditions
    if robust and listed:
        raise InputError(
            "--robust has its own six conditions. Leave it out, or optimize.conditions."
        )
    plain = scenario.model_copy(update={"optimize": OptimizeSection()})
    return plain, list(ROBUST_CONDITIONS.values()) if robust else listed


def training_for(scenario: Scenario, slots: int, conditions: list[dict[str, Any]]) -> Training:
    """No `conditions` means the scenario's own."""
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
    with blamed_on("optimize.conditions") if conditions else contextlib.nullcontext():
        trained = [_condition(scenario, keys) for keys in conditions or [{}]]
    return Training(beam_makers.bs_maker(scenario), link, scenario.run.seed, trained)


def _condition(base: Scenario, keys: dict[str, Any]) -> Condition:
    scenario = in_condition(base, keys)
    blueprint = draft(scenario)
    link = blueprint.planned
    if scenario.impairments.squint:
        warn(
            "optimize trains at the carrier alone. It measures the design with impairments.squint."
        )
    statistics = statistics_to_train_on(scenario, link, blueprint.times_s)
    total_snr = float(link.slot_snr.sum())
    overrides = {
        dotted: value
        for dotted, value in overrides_for(base, keys).items()
        if dotted not in ENERGY_KEYS
    }
    overrides["alignment.total_snr_db"] = round(to_db(total_snr), 9)
    overrides["run.frames"] = min(base.run.frames, _FRAMES_PER_CONDITION)
    return Condition(keys, overrides, total_snr, statistics, distance_levels(link, step_db=6))
