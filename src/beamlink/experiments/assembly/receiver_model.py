"""What a decoder believes of the channel: a model of one path, or the scenario's statistics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, BeamPairs, LinearArray, PlanarArray
from beamlink.arrays.angles import Aperture
from beamlink.channels import FlatDraw, FlatFading
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import cell, front_ends, inputs
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.propagation import channel_to_learn
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.conditions import in_condition
from beamlink.experiments.scenario.model import has_posterior, pilot_length, weighs_evidence
from beamlink.experiments.scenario.unused_keys import unused_keys_allowed
from beamlink.phy.link import Link
from beamlink.phy.receivers import probing
from beamlink.phy.receivers.fitting import fit
from beamlink.phy.receivers.hypotheses import (
    can_weigh,
    distance_levels,
    faded_levels,
    uncertain_levels,
)
from beamlink.phy.receivers.statistics import Statistics, scattered_share
from beamlink.phy.samples import pilots
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.samples.taps import Arrival

_STEADY_UP_TO = 0.02
LEARNING_DRAWS = 512
_KINDS, _TRAINED_KINDS = 8, 4

Probes = Callable[[], list[Arrival]]


@dataclass(frozen=True, eq=False)
class Belief:
    """`levels` are SNRs relative to the true one at the cell edge, with their probabilities."""

    statistics: Statistics
    levels: tuple[Floats, Floats]
    record: dict[str, Any]

    @property
    def weighs_own_gain(self) -> bool:
        """Whether it holds that one path has one gain, phase included, from pilots to data."""
        statistics = self.statistics
        one_path = not statistics.served[:, 1:-1].any() and not statistics.heard[:, 0].any()
        return len(statistics.prior) > 1 and statistics.uses_phases and one_path


def believed(scenario: Scenario) -> Scenario:
    """The scenario with the keys that its receiver is told instead."""
    if not (assumed := scenario.receiver.assume):
        return scenario
    with blamed_on("receiver.assume"), unused_keys_allowed():
        return in_condition(scenario, assumed)


def probes_of(scenario: Scenario, link: Link, times_s: Floats, parts: Parts) -> Probes:
    return probes_through(scenario, link.beams, link.bs.aperture, times_s, parts)


def probes_through(
    scenario: Scenario, beams: BeamPairs, aperture: Aperture, times_s: Floats, parts: Parts
) -> Probes:
    """Channels to learn from, drawn when they are first asked for."""

    @cache
    def drawn() -> list[Arrival]:
        channel = channel_to_learn(scenario, times_s, parts, LEARNING_DRAWS)
        users, band = cell.population(scenario), front_ends.band(scenario)
        return list(probing.probes(users, beams, aperture, channel, band, times_s))

    return drawn


def belief_of(
    scenario: Scenario, link: Link, times_s: Floats, parts: Parts, probes: Probes
) -> Belief | None:
    """That of the scenario's decoder, if it has any."""
    if parts.search or parts.decoder or not weighs_evidence(scenario):
        return None
    receiver, front_end = scenario.receiver, front_ends.front_end(scenario)
    aware = receiver.model == "aware" and has_posterior(scenario)
    scale = 1 / front_end.terms  # Each term has a share of the pilot's energy.
    if aware and receiver.assume:
        scenario = believed(scenario)
        link = replace(link, population=cell.population(scenario))
        probes, scale = probes_of(scenario, link, times_s, parts), scale * told_snr(scenario, link)
    levels = distance_levels(link)
    if aware and receiver.fading == "auto" and _has_many_paths(scenario, parts, probes):
        statistics, record = _fitted(scenario, link, probes(), _KINDS)
    else:
        record = _fading_model(scenario, link, parts, probes)
        statistics, levels = _one_path(scenario, link, parts, probes, record["fading"], levels)
    if aware:
        statistics = _with_hardware(statistics, scenario)
        errors, noise = error_share(scenario), statistics.noise
        levels = uncertain_levels(*levels, receiver.snr_uncertainty_db)
        record |= {"error_share": round(errors, 9)} if errors else {}
        record |= {"noise": round(noise, 9)} if noise > 1 else {}
    if has_posterior(scenario):
        record = {"model": receiver.model} | record
    return Belief(statistics, (levels[0] * scale, levels[1]), record)


def _one_path(
    scenario: Scenario,
    link: Link,
    parts: Parts,
    probes: Probes,
    fading: str,
    levels: tuple[Floats, Floats],
) -> tuple[Statistics, tuple[Floats, Floats]]:
    """Return the statistics of one path under this model of `fading`, and the levels to weigh."""
    receiver, flat = scenario.receiver, cell.flat_fading(scenario)
    aware, own_choice = (
        receiver.model == "aware" and has_posterior(scenario),
        receiver.fading == "auto",
    )
    k_factor = flat.k_factor if aware and not parts.channel else 0.0
    block_fading = flat.held if parts.channel is None else fading != "slot"
    if block_fading and aware and own_choice and receiver.decoder == "least-outage":
        by_gain = Statistics.block_fading(FlatFading(k_factor=k_factor), phases=fading == "frame")
        if can_weigh(link, by_gain):
            return by_gain, levels
        warn(
            "These arrays have too many directions and beams for the receiver to weigh each "
            "frame's own gain as well. Lower receiver.feedback_bits to make room."
        )
    phases = fading == "frame" or (
        k_factor > 0 and own_choice and _keeps_phases(scenario, link, probes()[0])
    )
    statistics = Statistics.one_path(
        held=fading == "frame", k_factor=k_factor, phases=phases and fading != "magnitude"
    )
    if fading == "magnitude" and k_factor < 1:
        # Slots share a level, and vary about it as if they faded.
        return statistics, faded_levels(*levels, 6)
    return statistics, levels


def statistics_to_train_on(scenario: Scenario, link: Link, times_s: Floats) -> Statistics:
    """A held fade is fitted too: its kinds of frame tie the data slot's level to the pilots'."""
    channel, probes = scenario.channel, probes_of(scenario, link, times_s, NO_PARTS)
    if channel.model not in FLAT_MODELS or channel.fading == "frame":
        return _with_hardware(_fitted(scenario, link, probes(), _TRAINED_KINDS)[0], scenario)
    k_factor = cell.flat_fading(scenario).k_factor
    phases = k_factor > 0 and _keeps_phases(scenario, link, probes()[0])
    statistics = Statistics.one_path(held=False, k_factor=k_factor, phases=phases)
    if channel.blockage_probability:
        statistics = statistics.blocked(
            channel.blockage_probability, from_db(-channel.blockage_loss_db)
        )
    return _with_hardware(statistics, scenario)


def _with_hardware(statistics: Statistics, scenario: Scenario) -> Statistics:
    front_end = front_ends.front_end(scenario)
    noise = front_end.noise + _interference(scenario, front_end)
    return replace(
        statistics.with_errors(error_share(scenario)), noise=noise, terms=front_end.terms
    )


def error_share(scenario: Scenario) -> float:
    """Return the share of the power that the elements' errors scatter in all directions."""
    return scattered_share(scenario.array.gain_error_db, np.radians(scenario.array.phase_error_deg))


def told_snr(told: Scenario, link: Link) -> float:
    """How many times the true SNR the receiver takes it to be."""
    assumed, total = told.receiver.assume or {}, float(link.slot_snr.sum()) or 1.0
    if (snr := cell.pilot_snr(told, told.link.tx_power_dbm)) is not None:
        return snr * np.count_nonzero(link.slot_snr) / total
    if "alignment.total_snr_db" in assumed:
        return from_db(told.alignment.total_snr_db or 0.0) / total
    if "alignment.snr_db" not in assumed:
        return 1.0
    if not link.codewords.size:
        raise InputError("receiver.assume: give an adaptive search alignment.total_snr_db instead.")
    return from_db(told.alignment.snr_db or 0.0) * link.slot_areas_rad2.sum() / np.pi**2 / total


def _has_many_paths(scenario: Scenario, parts: Parts, probes: Probes) -> bool:
    if parts.channel is None:
        return scenario.channel.model not in FLAT_MODELS
    return probes()[0].delay.shape[1] > 1


def _phaseless(scenario: Scenario) -> bool:
    return front_ends.front_end(scenario).terms > 1 or inputs.holds_patterns(scenario)


def _period(scenario: Scenario) -> float:
    return scenario.link.slot_us * scenario.link.bandwidth_mhz


def _keeps_phases(scenario: Scenario, link: Link, arrival: Arrival) -> bool:
    """Whether the receiver itself leaves a steady path's phases as they are."""
    steady = replace(
        arrival,
        draw=FlatDraw(arrival.draw.users, np.ones((len(arrival.delay), link.slots), complex)),
    )
    share = probing.incoherence(link, steady, front_ends.front_end(scenario), _period(scenario))
    return not _phaseless(scenario) and share.mean() <= probing.coherent_up_to(link)


def _fitted(
    scenario: Scenario, link: Link, arrivals: list[Arrival], kinds: int
) -> tuple[Statistics, dict[str, Any]]:
    front_end, beams = front_ends.front_end(scenario), link.bs.beams
    stand_in = PlanarArray(8, 8) if link.bs.sectors.span.elevation_rad else LinearArray(64)
    array = beams.array if isinstance(beams, ArrayBeams) else stand_in
    held = (
        0.0
        if _phaseless(scenario)
        else probing.held_share(link, arrivals[0], front_end, _period(scenario))
    )
    statistics = fit(arrivals, array, link.beams, front_end.window, held, kinds)
    prior, served = statistics.prior, statistics.served
    leading, scattered = prior @ served[:, 0], prior @ statistics.heard[:, 1:].sum(axis=1)
    powers = {
        "leading": leading,
        "scattered": scattered,
        "unheard": prior @ served.sum(axis=1) - leading - scattered,
    }
    record = {f"{name}_power": round(float(each), 6) for name, each in powers.items()}
    return statistics, {"fitted_draws": sum(len(each.delay) for each in arrivals), **record}


def _interference(scenario: Scenario, front_end: FrontEnd) -> float:
    """What another base station's pilot adds to the mean statistic."""
    impairments, family = scenario.impairments, (scenario.alignment.pilot, pilot_length(scenario))
    if impairments.interference_db is None:
        return 0.0
    other = pilots.pilot(*family, other=impairments.interference_pilot != "same")
    match = abs(np.vdot(pilots.pilot(*family), other) / family[1]) ** 2
    return from_db(impairments.interference_db) * match / front_end.terms


def _fading_model(scenario: Scenario, link: Link, parts: Parts, probes: Probes) -> dict[str, Any]:
    """How a decoder takes one path to fade, and the measure that chose it."""
    receiver, channel, phaseless = scenario.receiver, scenario.channel, _phaseless(scenario)
    if receiver.fading == "frame" and phaseless and receiver.decoder != "soft":
        raise InputError(
            'receiver.fading = "frame" needs phases, which summed energies and measured patterns '
            "do not "
            'have. Set it to "magnitude".'
        )
    if receiver.fading != "auto":
        return {"fading": receiver.fading}
    flat = channel.model in FLAT_MODELS
    held, limit = flat and channel.fading == "frame", probing.coherent_up_to(link)
    if flat and not (held or parts.channel):
        return {"fading": "slot"}
    if receiver.decoder == "soft":  # It has no use for phases, nor for the beams' shapes.
        return {
            "fading": "magnitude"
            if held or probing.drift(link, probes()[0]) <= _STEADY_UP_TO
            else "slot"
        }
    period = _period(scenario)
    if not held:  # A second path in one frame of a hundred already decides the required SNR.
        share = float(np.quantile(probing.incoherence(link, probes()[0], FrontEnd(), period), 0.99))
        if share > limit:
            return {"fading": "slot", "incoherence": round(share, 9)}
    front_end, aware = front_ends.front_end(scenario), receiver.model == "aware"
    share = float(probing.incoherence(link, probes()[0], front_end, period, aware=aware).mean())
    coherent = share <= limit and not phaseless
    return {"fading": "frame" if coherent else "magnitude", "incoherence": round(share, 9)}
