"""From a scenario to its channel."""

from dataclasses import replace

import numpy as np

from beamlink._types import Floats
from beamlink.arrays import ArrayBeams
from beamlink.channels import (
    AnglePrior,
    Blockage,
    Channel,
    ClusteredChannel,
    RayChannel,
    SparseChannel,
)
from beamlink.channels.budget import from_db
from beamlink.channels.cells import SPEED_OF_LIGHT_M_PER_S
from beamlink.channels.element_errors import ElementErrors
from beamlink.channels.three_gpp import ThreeGpp, draw_three_gpp
from beamlink.experiments.assembly import cell, sites
from beamlink.experiments.assembly.layouts import uniform_array
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS, THREE_GPP_MODELS
from beamlink.phy.alignment import Alignment

UNUSED_SEED = 2**63


def channel_through(
    scenario: Scenario, scheme: Alignment, times_s: Floats, parts: Parts, until_s: float = 0.0
) -> Channel:
    """The channel with each frame's element errors. Stored draws last at least `until_s`."""
    channel, beams = build_channel(scenario, times_s, parts, until_s), scheme.beams.bs
    if scenario.array.errors != "per-frame" or not isinstance(beams, ArrayBeams):
        return channel
    return with_element_errors(scenario, channel, beams.array.elements)


def with_element_errors(scenario: Scenario, channel: Channel, elements: int) -> Channel:
    """Return the channel with errors of the scenario's size, drawn anew for each frame."""
    sizes = scenario.array.gain_error_db, np.radians(scenario.array.phase_error_deg)
    return ElementErrors(channel, elements, *sizes)


def build_channel(
    scenario: Scenario, times_s: Floats, parts: Parts, until_s: float = 0.0
) -> Channel:
    """The channel between ideal elements."""
    section = scenario.channel
    channel = parts.channel or _model(scenario, times_s, until_s)
    if section.blockage_probability:
        return Blockage(channel, section.blockage_probability, section.blockage_loss_db)
    return channel


def channel_to_learn(scenario: Scenario, times_s: Floats, parts: Parts, draws: int) -> Channel:
    """The same channel. Of stored draws or held-out users, it has others than a run measures."""
    if scenario.channel.model in THREE_GPP_MODELS:
        section, run = scenario.channel, scenario.run
        changes = {"channel": section.model_copy(update={"draws": draws})}
        scenario = scenario.model_copy(
            update=changes
            | {"run": run.model_copy(update={"seed": UNUSED_SEED + (run.seed == UNUSED_SEED)})}
        )
    if scenario.channel.part == "held-out":
        training = scenario.channel.model_copy(update={"part": "training"})
        scenario = scenario.model_copy(update={"channel": training})
    return build_channel(scenario, times_s, parts)


def _model(scenario: Scenario, times_s: Floats, until_s: float) -> Channel:
    section = scenario.channel
    if section.model in FLAT_MODELS:
        return cell.flat_fading(scenario)
    if section.model in THREE_GPP_MODELS:
        spec = three_gpp_spec(scenario)
        if spec.speed_m_per_s:  # Sionna samples time evenly, so feedback is rounded to whole slots.
            steps = np.round(times_s / spec.step_s).astype(int)
            last = max(int(steps[-1]), round(until_s / spec.step_s))
            spec = replace(spec, steps=tuple(steps.tolist()), last_step=last)
        return draw_three_gpp(spec)
    doppler_hz = (
        scenario.users.speed_m_per_s * scenario.link.carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_PER_S
    )
    if section.model == "rays":
        rays, site = sites.site_for(scenario)
        return RayChannel(rays, section.snapshots == "sample", doppler_hz, site)
    if section.model == "sparse":
        return SparseChannel(
            population=cell.population(scenario), paths=section.paths, max_doppler_hz=doppler_hz
        )
    users, spread_deg = cell.population(scenario), section.elevation_spread_deg
    own, ue = (each.elevation or AnglePrior(0, 0) for each in (users.angle, users.ue_angle))
    if section.cluster_elevation_deg is not None:
        own = AnglePrior(*cell.radians(section.cluster_elevation_deg))
    return ClusteredChannel(
        elevation_spread_rad=np.radians(
            section.angle_spread_deg if spread_deg is None else spread_deg
        ),
        elevations=(own, ue),
        clusters=section.clusters,
        rays_per_cluster=section.rays_per_cluster,
        angle_spread_rad=np.radians(section.angle_spread_deg),
        delay_spread_s=section.delay_spread_ns * 1e-9,
        k_factor=0.0 if section.line_of_sight is False else from_db(section.k_factor_db),
        max_doppler_hz=doppler_hz,
    )


def three_gpp_spec(scenario: Scenario) -> ThreeGpp:
    section = scenario.channel
    return ThreeGpp(
        model=section.model,
        array=uniform_array(scenario.array, scenario.array.downtilt_deg),
        ue_array=uniform_array(scenario.ue_array),
        population=cell.population(scenario),
        carrier_hz=scenario.link.carrier_ghz * 1e9,
        draws=section.draws,
        seed=scenario.run.seed,
        edition=section.edition,
        delay_spread_s=section.delay_spread_ns * 1e-9,
        line_of_sight=section.line_of_sight,
        speed_m_per_s=scenario.users.speed_m_per_s,
        step_s=scenario.link.slot_us * 1e-6,
    )
