"""What a decoder believes of the channel: a model of one path, or the scenario's statistics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, BeamPairs, LinearArray, PlanarArray
from beamlink.arrays.angles import Aperture
from beamlink.channels import FlatDraw, FlatFading
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly.environment import Environment
from beamlink.phy.link import Link
from beamlink.phy.receivers import probing
from beamlink.phy.receivers.fitting import fit
from beamlink.phy.receivers.hypotheses import (
    can_weigh,
    distance_levels,
    faded_levels,
    uncertain_levels,
)
from beamlink.phy.receivers.statistics import Statistics
from beamlink.phy.samples import pilots
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.samples.taps import Arrival

_STEADY_UP_TO = 0.02
_KINDS, _TRAINED_KINDS = 8, 4

Probes = Callable[[], list[Arrival]]
Levels = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Belief:
    """A receiver's model of the channel.

    Attributes:
        statistics: The powers that it expects, in each kind of frame.
        levels: The SNRs that it weighs, relative to the true one at the cell edge, and their
            probabilities.
        fading: How it takes one path to fade, or `None` if it was fitted to draws of many paths.
        record: What results say of it.
    """

    statistics: Statistics
    levels: Levels
    fading: str | None
    record: dict[str, Any]

    @property
    def is_fitted(self) -> bool:
        """Whether it was fitted to draws of the channel."""
        return self.fading is None

    @property
    def weighs_own_gain(self) -> bool:
        """Whether it holds that one path has one gain, phase included, from pilots to data."""
        statistics = self.statistics
        one_path = not statistics.served[:, 1:-1].any() and not statistics.heard[:, 0].any()
        return len(statistics.prior) > 1 and statistics.uses_phases and one_path


def probes_through(
    environment: Environment, beams: BeamPairs, aperture: Aperture, times_s: Floats
) -> Probes:
    """Return a function that gives channels to learn from. It draws them on its first call."""

    @cache
    def drawn() -> list[Arrival]:
        channel, band = environment.propagation.channel_to_learn(times_s), environment.sounding.band
        return list(probing.probes(environment.population, beams, aperture, channel, band, times_s))

    return drawn


def probes_of(environment: Environment) -> Probes:
    """Return the same for the planned link."""
    link = environment.drafted.planned
    return probes_through(environment, link.beams, link.bs.aperture, environment.drafted.times_s)


def belief_of(environment: Environment) -> Belief:
    """Return what the receiver of a drafted link believes."""
    receiver, link = environment.receiver, environment.drafted.planned
    scale = 1 / environment.front_end.terms  # Each term has a share of the pilot's energy.
    if receiver.is_aware and receiver.assumed:
        environment = environment.as_told
        link = replace(link, population=environment.population)
        scale *= told_snr(environment)
    probes, levels, fading = probes_of(environment), distance_levels(link), None
    if receiver.is_aware and receiver.fading == "auto" and _has_many_paths(environment, probes):
        statistics, record = _fitted(environment, link, probes(), _KINDS)
    else:
        fading, incoherence = _fading_model(environment, link, probes)
        record = {"fading": fading}
        if incoherence is not None:
            record["incoherence"] = round(incoherence, 9)
        statistics, levels = _one_path(environment, link, probes, fading, levels)
    if receiver.is_aware:
        statistics = _with_hardware(statistics, environment)
        levels = uncertain_levels(*levels, receiver.snr_uncertainty_db)
        if errors := environment.errors.scattered_share:
            record["error_share"] = round(errors, 9)
        if statistics.noise > 1:
            record["noise"] = round(statistics.noise, 9)
    if receiver.has_posterior:
        record = {"model": receiver.model} | record
    return Belief(statistics, (levels[0] * scale, levels[1]), fading, record)


def statistics_to_train_on(environment: Environment) -> Statistics:
    """Return the statistics for which the optimiser designs.

    A held fade is fitted too: its kinds of frame tie the data slot's level to the pilots'.
    """
    propagation, link = environment.propagation, environment.drafted.planned
    probes = probes_of(environment)
    if not propagation.is_flat or propagation.holds_fade:
        return _with_hardware(_fitted(environment, link, probes(), _TRAINED_KINDS)[0], environment)
    k_factor = propagation.fading.k_factor
    phases = k_factor > 0 and _keeps_phases(environment, link, probes()[0])
    statistics = Statistics.one_path(held=False, k_factor=k_factor, phases=phases)
    if propagation.blockage_probability:
        left = from_db(-propagation.blockage_loss_db)
        statistics = statistics.blocked(propagation.blockage_probability, left)
    return _with_hardware(statistics, environment)


def told_snr(told: Environment) -> float:
    """Return how many times the true SNR the receiver takes it to be, in the `told` environment."""
    link, assumed = told.drafted.planned, told.receiver.assumed
    energy = told.energy_of_scheme(told.drafted.plan.sets_user_beams)
    total = float(link.slot_snr.sum()) or 1.0
    if energy.powered_snr is not None:
        return energy.powered_snr * np.count_nonzero(link.slot_snr) / total
    if "alignment.total_snr_db" in assumed:
        return (energy.total_snr or 1.0) / total
    if "alignment.snr_db" not in assumed:
        return 1.0
    if not link.codewords.size:
        raise InputError("receiver.assume: give an adaptive search alignment.total_snr_db instead.")
    return (energy.in_beam_snr or 1.0) * link.slot_areas_rad2.sum() / np.pi**2 / total


def _one_path(
    environment: Environment, link: Link, probes: Probes, fading: str, levels: Levels
) -> tuple[Statistics, Levels]:
    """Return the statistics of one path under this model of `fading`, and the levels to weigh."""
    propagation, is_aware = environment.propagation, environment.receiver.is_aware
    own_choice = environment.receiver.fading == "auto"
    k_factor = propagation.fading.k_factor if is_aware and propagation.is_flat else 0.0
    block_fading = propagation.fading.held if propagation.is_flat else fading != "slot"
    if block_fading and is_aware and own_choice and environment.decoder.kind.picks_data_beams:
        by_gain = Statistics.block_fading(FlatFading(k_factor=k_factor), phases=fading == "frame")
        if can_weigh(link, by_gain):
            return by_gain, levels
        warn(
            "These arrays have too many directions and beams for the receiver to weigh each "
            "frame's own gain as well. Lower receiver.feedback_bits to make room."
        )
    phases = fading == "frame" or (
        k_factor > 0 and own_choice and _keeps_phases(environment, link, probes()[0])
    )
    statistics = Statistics.one_path(
        held=fading == "frame", k_factor=k_factor, phases=phases and fading != "magnitude"
    )
    if fading == "magnitude" and k_factor < 1:
        # Slots share a level, and vary about it as if they faded.
        return statistics, faded_levels(*levels, 6)
    return statistics, levels


def _with_hardware(statistics: Statistics, environment: Environment) -> Statistics:
    front_end = environment.front_end
    with_errors = statistics.with_errors(environment.errors.scattered_share)
    noise = front_end.noise + _interference(environment)
    return replace(with_errors, noise=noise, terms=front_end.terms)


def _interference(environment: Environment) -> float:
    """Return what another base station's pilot adds to the mean statistic."""
    sounding = environment.sounding_at_carrier
    if sounding.interference is None:
        return 0.0
    other = pilots.pilot(*sounding.pilot, other=not sounding.same_pilot)
    match = abs(np.vdot(pilots.pilot(*sounding.pilot), other) / sounding.pilot[1]) ** 2
    return sounding.interference * match / sounding.front_end.terms


def _has_many_paths(environment: Environment, probes: Probes) -> bool:
    propagation = environment.propagation
    if propagation.is_flat:
        return False
    is_declared = propagation.own is None and propagation.model.kind.has_many_paths
    return is_declared or probes()[0].delay.shape[1] > 1


def _has_phases(environment: Environment) -> bool:
    """Summed energies have no phases, and nor have measured patterns."""
    return environment.front_end.terms == 1 and environment.drafted.plan.has_phases


def _keeps_phases(environment: Environment, link: Link, arrival: Arrival) -> bool:
    """Return whether the receiver itself leaves a steady path's phases as they are."""
    no_fading = np.ones((len(arrival.delay), link.slots), complex)
    steady = replace(arrival, draw=FlatDraw(arrival.draw.users, no_fading))
    period = environment.sounding.slot_samples
    share = probing.incoherence(link, steady, environment.front_end, period)
    return _has_phases(environment) and share.mean() <= probing.coherent_up_to(link)


def _fitted(
    environment: Environment, link: Link, arrivals: list[Arrival], kinds: int
) -> tuple[Statistics, dict[str, Any]]:
    front_end, beams, held = environment.front_end, link.bs.beams, 0.0
    stand_in = PlanarArray(8, 8) if link.bs.sectors.span.elevation_rad else LinearArray(64)
    array = beams.array if isinstance(beams, ArrayBeams) else stand_in
    if _has_phases(environment):
        held = probing.held_share(link, arrivals[0], front_end, environment.sounding.slot_samples)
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


def _fading_model(environment: Environment, link: Link, probes: Probes) -> tuple[str, float | None]:
    """Return how a decoder takes one path to fade, and the incoherence if that decided it."""
    receiver, propagation = environment.receiver, environment.propagation
    if receiver.fading == "frame" and receiver.has_posterior and not _has_phases(environment):
        raise InputError(
            'receiver.fading = "frame" needs phases, which summed energies and measured patterns '
            'do not have. Set it to "magnitude".'
        )
    if receiver.fading != "auto":
        return receiver.fading, None
    held, limit = propagation.holds_fade, probing.coherent_up_to(link)
    if propagation.is_flat and not held:
        return "slot", None
    if not receiver.has_posterior:  # It has no use for phases, nor for the beams' shapes.
        is_steady = held or probing.drift(link, probes()[0]) <= _STEADY_UP_TO
        return "magnitude" if is_steady else "slot", None
    period = environment.sounding.slot_samples
    if not held:  # A second path in one frame of a hundred already decides the required SNR.
        share = float(np.quantile(probing.incoherence(link, probes()[0], FrontEnd(), period), 0.99))
        if share > limit:
            return "slot", share
    by_frame = probing.incoherence(
        link, probes()[0], environment.front_end, period, aware=receiver.is_aware
    )
    share = float(by_frame.mean())
    return "frame" if share <= limit and _has_phases(environment) else "magnitude", share
