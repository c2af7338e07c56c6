"""Put a point together: its blueprint, channel, receivers and data phase."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._limits import MAX_FRAMES, MAX_USERS
from beamlink.arrays import ArrayBeams
from beamlink.channels.base import paths_of
from beamlink.experiments.assembly import beam_makers, cell, front_ends, layouts, receivers
from beamlink.experiments.assembly.blueprints import Blueprint, draft
from beamlink.experiments.assembly.engines import require_engine
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, fitted_to, is_sectorless
from beamlink.experiments.assembly.propagation import channel_through
from beamlink.experiments.assembly.receiver_model import (
    Probes,
    belief_of,
    probes_of,
    probes_through,
)
from beamlink.experiments.assembly.schemes import sectorless
from beamlink.experiments.assembly.setup import Setup, StoppingRules
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.model import (
    has_cheap_clusters,
    pilot_length,
    settings_of,
    watches_blocks,
)
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.transport import Transport
from beamlink.phy.link import Cell
from beamlink.phy.schemes.adapters import SchemeAdapter

_MAX_USERS_PER_BLOCK = 8192
_SAMPLES_PER_BLOCK = 2**26
_ENTRIES_PER_BLOCK = 2**19
_SYMBOLS_PER_BLOCK = 2**17


def prepare(scenario: Scenario, parts: Parts, *, deciding: bool = True) -> Setup:
    """The setup of a point. Only if it is not `deciding` may a scheme lack that function."""
    if not is_sectorless(scenario, parts):
        return assemble(scenario, draft(scenario, parts), parts)
    sectorless.check_keys(scenario, parts)
    require_engine(scenario, parts, 1, 1)
    own = sectorless.scheme_of(scenario, parts)
    if deciding and own.decide is None:
        raise InputError(f"{own.part('decide')} is missing. Only a dataset can be made without it.")
    scheme = sectorless.alignment_of(scenario, own)
    times_s = cell.slot_times_s(scenario, scheme.slots, scheme.feedback_rounds)
    aperture = beam_makers.bs_maker(scenario).aperture
    probes = probes_through(scenario, scheme.beams, aperture, times_s, parts)
    return _setup(scenario, parts, scheme, None, probes, {})


def assemble(scenario: Scenario, blueprint: Blueprint, parts: Parts) -> Setup:
    scenario = fitted_to(parts, scenario)
    link, planned = blueprint.link, blueprint.planned
    probes = probes_of(scenario, planned, blueprint.times_s, parts)
    belief = belief_of(scenario, planned, blueprint.times_s, parts, probes)
    search, rules = receivers.build_search(scenario, blueprint, parts, belief)
    sender = None
    if isinstance(search, SchemeAdapter) and isinstance(link.bs.beams, ArrayBeams):
        sender = beam_makers.transmitter(scenario, link.bs.beams.array)
    scheme = replace(
        receivers.alignment_of(scenario, blueprint, search),
        name=_name(scenario, parts, link.slots),
        beams=link.beams,
        data_beams=link.data_beams,
        transmitter=sender,
        genie=scenario.alignment.search == "hiepm-known-gain" and not parts.search,
    )
    return _setup(
        scenario, parts, scheme, blueprint, probes, belief.record | rules if belief else {}
    )


def _setup(
    scenario: Scenario,
    parts: Parts,
    scheme: Alignment,
    blueprint: Blueprint | None,
    probes: Probes,
    receiver: dict[str, Any],
) -> Setup:
    data, overhead = scenario.data, (scheme.slots, scheme.feedback_rounds)
    served = Cell(cell.population(scenario), cell.data_phase(scenario, *overhead))
    times_s = cell.slot_times_s(scenario, *overhead)
    channel = channel_through(scenario, scheme, times_s, parts)
    burst, waveform = receivers.build_burst(scenario, scheme, parts, probes)
    transport, settings = None, settings_of(scenario)
    if data.mcs is not None:
        transport = Transport(
            mcs=data.mcs,
            symbols=data.symbols,
            table=data.mcs_table,
            coded=data.coded,
            by_sionna=data.decoder == "sionna",
        )
        transport.payload_bits  # noqa: B018  A code that does not exist is refused here.
    return Setup(
        scheme=scheme,
        blueprint=blueprint,
        cell=served,
        channel=channel,
        many_paths=scenario.channel.model not in FLAT_MODELS or parts.channel is not None,
        times_s=times_s,
        sounding=front_ends.sounding(scenario),
        receiver=receiver | waveform,
        feedback_loss=scenario.link.feedback_loss,
        feedback_error=scenario.link.feedback_error,
        burst=burst,
        transport=transport,
        blocks=MAX_FRAMES * MAX_USERS if watches_blocks(scenario) else data.blocks,
        metrics=tuple(
            (each, each.settings_from(settings)) for each in entries(MetricKind).values()
        ),
        exact=scenario.run.engine == "exact",
        seed=scenario.run.seed,
        frames_per_block=_frames_per_block(
            scenario, scheme, paths_of(channel), fitted="fitted_draws" in receiver
        ),
    )


def _name(scenario: Scenario, parts: Parts, slots: int) -> str:
    search, decoder = scenario.alignment.search, scenario.receiver.decoder
    if parts.search:
        return "own search"
    files = (scenario.design.path, scenario.beams.file, scenario.code.file)
    file = next((each[0] if isinstance(each, list) else each for each in files if each), None)
    code = f"DFT grid({slots})" if scenario.beams.dft_grid else scenario.code.name
    beams = scenario.design.name or (Path(file).name if file else code)
    words = [beams if search == "coded" else f"{search}({slots})"]
    words += ["own beams"] * (parts.beams is not None)
    if search == "coded" or decoder != "hard":
        words.append("own decoder" if parts.decoder else decoder)
    return ", ".join(words)


def stopping_rules(scenario: Scenario, parts: Parts = NO_PARTS) -> StoppingRules:
    run, metric = scenario.run, str(scenario.run.stop_metric)
    if metric == "misalignment" and is_sectorless(scenario, parts):
        metric = "outage"  # No rule watches it then, but the progress line shows it.
    return StoppingRules(
        run.frames, run.errors, run.relative_width, run.seconds, metric, run.stop_below
    )


def _frames_per_block(scenario: Scenario, scheme: Alignment, paths: int, *, fitted: bool) -> int:
    """A power of two that keeps a block's work and memory small."""
    size, ue_size = layouts.element_count(scenario), scenario.ue_array.size
    elements = size * (ue_size if paths > 1 else 1)
    slots, sectors = max(scheme.slots, 1), scheme.sectors
    taps = slots * paths * front_ends.orders(scenario)
    width = max(
        sectors.sector_count if sectors else len(scheme.data_beams),
        taps,
        elements * paths // 2,
        elements,
        ue_size,
    )
    users = min(
        _MAX_USERS_PER_BLOCK,
        _ENTRIES_PER_BLOCK * (4 if has_cheap_clusters(scenario) else 1) // width,
    )
    if scenario.array.errors == "per-frame":  # Each user has its own weights for each slot.
        users = min(users, 2 * _ENTRIES_PER_BLOCK // (slots * size))
    if scheme.transmitter:  # So may a scheme, which also weighs many angles for each user.
        count = scheme.transmitter.array.elements
        own = count * slots * (scheme.pilot_weights is None) + count * paths * scheme.genie
        users = min(
            users, 2 * _ENTRIES_PER_BLOCK // max(own, 8 * count, 512), 128 if fitted else users
        )
    if scenario.data.mcs is not None:
        users = min(users, _SYMBOLS_PER_BLOCK // scenario.data.symbols)
    if scenario.alignment.search == "hiepm":
        # It holds each user's posterior through the frame. Many paths already make a block small.
        users = min(users, 128) if fitted else users // 32
    if scenario.run.engine == "samples":
        users = min(users, _SAMPLES_PER_BLOCK // (slots * pilot_length(scenario)))
    return 2 ** (max(1, users // scenario.users.count).bit_length() - 1)
