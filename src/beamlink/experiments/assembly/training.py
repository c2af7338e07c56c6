"""What the optimiser is to design for."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Floats
from beamlink.arrays.regions.tiling import Tiling
from beamlink.channels import AnglePrior
from beamlink.channels.budget import to_db
from beamlink.channels.user_density import UserDensity
from beamlink.experiments.assembly.assembler import draft, drafted_environment
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.assembly.reading.environment import read_environment, site_of
from beamlink.experiments.assembly.receiving.receiver_model import statistics_to_train_on
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.conditions import ROBUST_CONDITIONS, in_condition, overrides_for
from beamlink.experiments.scenario.model import settings_of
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
    """The array and its limits, the link as the scenario gives it, and the conditions to serve.

    `prior` says where the users are, and `tiling` covers them. `total_snr` is what the design has
    to spend. Under `link.tx_power_dbm` its pilots all have that power, and so `equal_energies`.
    """

    maker: BeamMaker
    link: Link
    seed: int
    conditions: list[Condition]
    prior: AnglePrior
    tiling: Tiling
    total_snr: float
    equal_energies: bool


def split_conditions(scenario: Scenario, *, robust: bool) -> tuple[Scenario, list[dict[str, Any]]]:
    """Return the scenario without its conditions, and those to train for."""
    listed = scenario.optimize.conditions
    if robust and listed:
        raise InputError(
            "--robust has its own six conditions. Leave it out, or optimize.conditions."
        )
    plain = scenario.model_copy(update={"optimize": OptimizeSection()})
    return plain, list(ROBUST_CONDITIONS.values()) if robust else listed


def split_site(scenario: Scenario) -> tuple[Scenario, Scenario, dict[str, Any] | None]:
    """Return the scenario to train on, the one to report on, and how they split the users."""
    site = site_of(settings_of(scenario))
    if not (site and site.has_positions):
        if site:
            warn(
                "The rays have no positions, so no users are held out, and the design is not "
                'fitted to where they are. Add the columns "x_m" and "y_m" for that.'
            )
        return scenario, scenario, None
    if site.part != "all":
        raise InputError(
            "optimize splits the site itself. Set channel.held_out_m, not channel.part."
        )
    box, held = site.held_out()
    training, unseen = (
        load_scenario(scenario, {"channel.part": part}) for part in ("training", "held-out")
    )
    users = {"training_users": int((~held).sum()), "held_out_users": int(held.sum())}
    return training, unseen, {"held_out_m": list(box), **users}


def training_for(scenario: Scenario, slots: int, conditions: list[dict[str, Any]]) -> Training:
    """Return what a design of so many slots must serve. No `conditions` means the scenario's."""
    environment = read_environment(scenario)
    environment.cell(slots)
    free_taper = scenario.beams.taper != "none" and not (
        scenario.beams.constant_modulus or scenario.beams.rf_chains
    )
    obstacles = {
        "real beams: change beams.method": scenario.beams.method == "sectored",
        "weights, not measured patterns: remove beams.file": inputs.holds_patterns(
            settings_of(scenario)
        ),
        "a user with one antenna: set ue_array.elements = 1": scenario.ue_array.size > 1,
        "a range of angles: widen users.angle_deg": environment.population.angle.fixed,
        "to choose the amplitudes itself: remove beams.taper": free_taper,
    }
    for need in (need for need, blocked in obstacles.items() if blocked):
        raise InputError(f"optimize needs {need}.")
    link = draft(scenario).link
    if not link.slot_snr.any():
        raise InputError("optimize has no energy to spend. Set alignment.total_snr_db.")
    with blamed_on("optimize.conditions") if conditions else contextlib.nullcontext():
        trained = [_condition(scenario, keys, slots) for keys in conditions or [{}]]
    tiling, prior = environment.tiling(), link.population.angle
    tiling = replace(tiling, span=replace(tiling.span, azimuth_rad=(prior.low_rad, prior.high_rad)))
    site = environment.propagation.site
    if site and (scenario.receiver.prior == "site" or site.part != "all"):
        seen = UserDensity(site.leading_directions()[0], tiling.aperture)
        prior = replace(AnglePrior.over(tiling.span), crowd=seen)
    elif tiling.span.elevation_rad and not environment.propagation.keeps_user_angles:
        prior = AnglePrior.over(tiling.span)  # As the receiver will expect them.
    powered = scenario.link.tx_power_dbm is not None or any(
        "link.tx_power_dbm" in each.overrides for each in trained
    )
    return Training(
        maker=environment.bs,
        link=link,
        seed=scenario.run.seed,
        conditions=trained,
        prior=prior,
        tiling=tiling,
        total_snr=_total_snr(environment, link, slots),
        equal_energies=powered,
    )


def _total_snr(environment: Environment, link: Link, slots: int) -> float:
    """Return what so many slots have at the transmit power, or else what the scenario spends."""
    pilot_snr = environment.energy.powered_snr
    return float(link.slot_snr.sum()) if pilot_snr is None else slots * pilot_snr


def _condition(base: Scenario, keys: dict[str, Any], slots: int) -> Condition:
    scenario = in_condition(base, keys)
    environment = drafted_environment(scenario)
    link = environment.drafted.planned
    if scenario.impairments.squint:
        warn(
            "optimize trains at the carrier alone. It measures the design with impairments.squint."
        )
    statistics = statistics_to_train_on(environment)
    total_snr = _total_snr(environment, link, slots)
    overrides = {
        dotted: value
        for dotted, value in overrides_for(base, keys).items()
        if dotted not in ENERGY_KEYS
    }
    if ChannelKind.selector in keys and settings_of(base).given(
        "channel.part"
    ):  # It leaves the site.
        overrides["receiver.prior"] = None
    if scenario.link.tx_power_dbm is None:
        overrides["alignment.total_snr_db"] = round(to_db(total_snr), 9)
    else:
        overrides["link.tx_power_dbm"] = scenario.link.tx_power_dbm
    overrides["run.frames"] = min(base.run.frames, _FRAMES_PER_CONDITION)
    return Condition(keys, overrides, total_snr, statistics, distance_levels(link, step_db=6))
