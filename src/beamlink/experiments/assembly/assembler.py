"""Put a point together: its blueprint, channel, receivers and data phase."""

from beamlink.arrays import ArrayBeams
from beamlink.channels.base import paths_of
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import front_ends, receivers
from beamlink.experiments.assembly.beliefs import belief_of, probes_of
from beamlink.experiments.assembly.blueprints import Blueprint
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.propagation import build_channel, with_errors
from beamlink.experiments.assembly.setup import Setup, Sounding, StoppingRules
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import pilot_length
from beamlink.phy.data.transport import Transport
from beamlink.phy.link import Cell, Link
from beamlink.phy.scheme import Scheme

_MAX_USERS_PER_BLOCK = 8192
_SAMPLES_PER_BLOCK = 2**26
_ENTRIES_PER_BLOCK = 2**19
_SYMBOLS_PER_BLOCK = 2**17


def assemble(scenario: Scenario, blueprint: Blueprint, parts: Parts) -> Setup:
    link, planned, data = blueprint.link, blueprint.planned, scenario.data
    channel, sounding = build_channel(scenario, blueprint.times_s, parts), _sounding(scenario)
    beams = link.bs.beams
    if scenario.array.errors == "per-frame" and isinstance(beams, ArrayBeams):
        channel = with_errors(channel, scenario, beams.array.elements)
    probes = probes_of(scenario, planned, blueprint.times_s, parts)
    belief = belief_of(scenario, planned, blueprint.times_s, parts, probes)
    burst, waveform = receivers.build_burst(scenario, planned, parts, probes)
    transport = None
    if data.mcs is not None:
        transport = Transport(
            mcs=data.mcs, symbols=data.symbols, table=data.mcs_table, coded=data.coded
        )
    return Setup(
        scheme=Scheme(
            beams=link.beams,
            slot_snr=link.slot_snr,
            search=receivers.build_search(scenario, planned, parts, belief),
            data_beams=link.data_beams,
            data_areas_rad2=link.data_areas_rad2,
            sectors=link,
        ),
        blueprint=blueprint,
        cell=Cell(link.population, link.data),
        channel=channel,
        many_paths=blueprint.many_paths,
        times_s=blueprint.times_s,
        sounding=sounding,
        receiver=(belief.record if belief else {}) | waveform,
        feedback_loss=scenario.link.feedback_loss,
        feedback_error=scenario.link.feedback_error,
        burst=burst,
        transport=transport,
        blocks=data.blocks,
        exact=scenario.run.engine == "exact",
        seed=scenario.run.seed,
        frames_per_block=_frames_per_block(
            scenario,
            link,
            paths_of(channel),
            fitted=bool(belief and "fitted_draws" in belief.record),
        ),
    )


def stopping_rules(scenario: Scenario) -> StoppingRules:
    run = scenario.run
    return StoppingRules(run.frames, run.errors, run.relative_width, run.seconds, run.stop_metric)


def _sounding(scenario: Scenario) -> Sounding:
    impairments, level_db = scenario.impairments, scenario.impairments.interference_db
    return Sounding(
        samples=scenario.run.engine == "samples",
        pilot=(scenario.alignment.pilot, pilot_length(scenario)),
        slot_samples=scenario.link.slot_us * scenario.link.bandwidth_mhz,
        band=front_ends.band(scenario),
        front_end=front_ends.front_end(scenario),
        timing_samples=impairments.timing_samples,
        interference=None if level_db is None else from_db(level_db),
        same_pilot=impairments.interference_pilot == "same",
    )


def _frames_per_block(scenario: Scenario, link: Link, paths: int, *, fitted: bool) -> int:
    """A power of two that keeps a block's work and memory small."""
    elements = scenario.array.elements * (scenario.ue_array.elements if paths > 1 else 1)
    taps = link.slots * paths * front_ends.orders(scenario)
    width = max(
        link.sector_count, taps, elements * paths // 2, elements, scenario.ue_array.elements
    )
    users = min(_MAX_USERS_PER_BLOCK, _ENTRIES_PER_BLOCK // width)
    if scenario.array.errors == "per-frame":  # Each user has its own weights for each slot.
        users = min(users, 2 * _ENTRIES_PER_BLOCK // (link.slots * scenario.array.elements))
    if scenario.data.mcs is not None:
        users = min(users, _SYMBOLS_PER_BLOCK // scenario.data.symbols)
    if scenario.alignment.search == "hiepm":
        # It holds each user's posterior through the frame. Many paths already make a block small.
        users = min(users, 128) if fitted else users // 32
    if scenario.run.engine == "samples":
        users = min(users, _SAMPLES_PER_BLOCK // (link.slots * pilot_length(scenario)))
    return 2 ** (max(1, users // scenario.users.count).bit_length() - 1)
