"""Read a scenario into its `Environment`."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from beamlink._errors import blamed_on
from beamlink.channels import Population
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.environment import Environment, ReceiverOptions, SectorSpans
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, own_scheme
from beamlink.experiments.assembly.propagation import Propagation
from beamlink.experiments.assembly.reading import antennas, cell, signals
from beamlink.experiments.assembly.reading.physical import physical_array
from beamlink.experiments.assembly.sites import TracedSite
from beamlink.experiments.assembly.timing import Clock
from beamlink.experiments.kinds.channel import ChannelContext
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import Scenario, choices
from beamlink.experiments.scenario.conditions import in_condition
from beamlink.experiments.scenario.derived import has_direct_path
from beamlink.experiments.scenario.fields import radians
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.scenario.unused_keys import unused_keys_allowed


def read_environment(scenario: Scenario, parts: Parts = NO_PARTS) -> Environment:
    """Return the objects that one point's keys and files describe. It makes no beams."""
    keys = settings_of(scenario)
    bs, ue, site = antennas.bs_maker(keys), antennas.ue_maker(keys), site_of(keys)
    users, budget = cell.population(keys, site), cell.budget(keys, site)
    link, sectors = scenario.link, scenario.sectors
    if parts.channel:
        keys.refuse(["array.wavefront"], "Parts.channel, whose paths may have no distance")
    physical = physical_array(keys, bs.array, users)
    return Environment(
        bs=replace(bs, array=physical) if physical and scenario.beams.calibrated else bs,
        ue=ue,
        population=users,
        spans=SectorSpans(
            azimuth_rad=radians(sectors.span_deg),
            elevation_rad=sectors.elevation_span_deg and radians(sectors.elevation_span_deg),
            rows=sectors.rows,
        ),
        clock=Clock(frame_ms=link.frame_ms, slot_us=link.slot_us, feedback_us=link.feedback_us),
        energy=cell.pilot_energy(keys, budget),
        threshold=scenario.alignment.threshold,
        data=cell.data_phase(keys, budget),
        errors=replace(antennas.array_errors(keys), physical=physical),
        propagation=_propagation(keys, parts, site, users, bs, ue),
        sounding_at_carrier=signals.sounding_at_carrier(keys),
        squint=scenario.impairments.squint,
        receiver=_receiver_options(scenario, keys, parts),
        scheme=own_scheme(parts, scenario) or choices.chosen_scheme(keys),
        decoder=choices.chosen_decoder(keys),
        parts=parts,
        engine=scenario.run.engine,
        stated_elements=bs.array.elements if scenario.array.positions_file else scenario.array.size,
        changed=keys.changed,
    )


def site_of(keys: Settings) -> TracedSite | None:
    """Return the traced site, if the scenario's channel has one."""
    model = choices.chosen_channel(keys)
    return model.kind.site(model.keys) if model.kind.site else None


def _propagation(
    keys: Settings,
    parts: Parts,
    site: TracedSite | None,
    users: Population,
    bs: BeamMaker,
    ue: BeamMaker,
) -> Propagation:
    model = choices.chosen_channel(keys)
    context = ChannelContext(
        population=users,
        array=bs.array,
        ue_array=ue.array,
        carrier_hz=keys["link.carrier_ghz"] * 1e9,
        speed_m_per_s=keys["users.speed_m_per_s"],
        slot_s=keys["link.slot_us"] * 1e-6,
        seed=keys["run.seed"],
        times_s=np.zeros(1),
    )
    fading = model.kind.fading and model.kind.fading(model.keys)
    is_asked_to_hold = model.kind.lists("channel.fading") and keys["channel.fading"] == "frame"
    return Propagation(
        model=model,
        context=context,
        own=parts.channel,
        site=site,
        holds_fade=bool(fading and (fading.held or is_asked_to_hold)),
        has_direct_path=has_direct_path(keys),
        blockage_probability=keys["channel.blockage_probability"],
        blockage_loss_db=keys["channel.blockage_loss_db"],
    )


def _receiver_options(scenario: Scenario, keys: Settings, parts: Parts) -> ReceiverOptions:
    receiver = scenario.receiver
    return ReceiverOptions(
        weighs_evidence=choices.weighs_evidence(keys),
        has_posterior=choices.has_posterior(keys),
        names_decoder=receiver.names_decoder,
        model=receiver.model,
        prior=receiver.prior,
        fading=receiver.fading,
        snr_uncertainty_db=receiver.snr_uncertainty_db,
        feedback_bits=keys["receiver.feedback_bits"],
        assumed=receiver.assume or {},
        told=cache(partial(_as_told, scenario, parts)),
    )


def _as_told(scenario: Scenario, parts: Parts) -> Environment:
    with blamed_on("receiver.assume"), unused_keys_allowed():
        return read_environment(in_condition(scenario, scenario.receiver.assume or {}), parts)
