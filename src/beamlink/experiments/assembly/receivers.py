"""From a scenario to its users' receivers: the search that they run, and the data burst."""

from dataclasses import replace
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.arrays import ArrayBeams, BeamPairs, unit_norm
from beamlink.arrays.panels import aperture_of
from beamlink.channels import Population
from beamlink.experiments.assembly import beam_makers, front_ends
from beamlink.experiments.assembly.blueprints import Blueprint
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.priors import expected_directions
from beamlink.experiments.assembly.receiver_model import Belief, Probes
from beamlink.experiments.assembly.rehearsal import Stage, needs_rehearsal, rehearsed
from beamlink.experiments.assembly.schemes.tree import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.searches import RIVALS
from beamlink.phy import Decoder, HardDecoder, Scheme, StrongestSlotDecoder
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.burst import Burst
from beamlink.phy.link import Link
from beamlink.phy.receivers.bayesian import PosteriorDecoder, SoftDecoder
from beamlink.phy.receivers.beam_rules import SNR_RULES, BeamPicker, BeamRules
from beamlink.phy.receivers.estimating import ChannelEstimator, can_estimate
from beamlink.phy.receivers.fitting import PER_LOBE
from beamlink.phy.receivers.hypotheses import Hypotheses
from beamlink.phy.receivers.probing import selectivity
from beamlink.phy.schemes.adapters import DecoderAdapter, SchemeAdapter, SearchAdapter
from beamlink.phy.schemes.baselines import (
    Angles,
    KnownGainMatching,
    MatchingPursuit,
    PosteriorSampling,
)
from beamlink.phy.schemes.procedure import Align
from beamlink.phy.schemes.radio import Radio
from beamlink.phy.schemes.tree_searches import Bisection, PosteriorMatching

_FLAT_UP_TO = 1e-3


def build_burst(
    scenario: Scenario, scheme: Alignment, parts: Parts, probes: Probes
) -> tuple[Burst, dict[str, Any]]:
    """OFDM if the channel differs across the band by enough to matter; and that choice's record."""
    data = scenario.data
    record: dict[str, float] = {}
    ofdm = data.waveform == "ofdm"
    spread = scenario.channel.model not in FLAT_MODELS or parts.channel is not None
    if data.mcs is not None and data.waveform == "auto" and (spread or scenario.impairments.squint):
        record["selectivity"] = round(
            selectivity(_likely_beams(scheme), scheme.slots, probes()[0]), 9
        )
        ofdm = record["selectivity"] > _FLAT_UP_TO
    burst = Burst(
        symbols=data.symbols,
        ofdm=ofdm,
        pilots=data.pilots,
        cyclic_prefix=data.cyclic_prefix,
        known_channel=data.estimation == "perfect",
    )
    if data.mcs is None:
        return burst, {}
    if not ofdm and "data.cyclic_prefix" in changed_keys(scenario):
        warn('data.cyclic_prefix has an effect only with OFDM. Set data.waveform = "ofdm".')
    if ofdm and not burst.known_channel and data.pilots < burst.least_pilots:
        warn(
            f"data.pilots = {data.pilots} resolves only {burst.estimated_taps} taps under OFDM. "
            f"The whole prefix needs {burst.least_pilots}."
        )
    return burst, {"waveform": "ofdm" if ofdm else "single-carrier", **record}


def _likely_beams(scheme: Alignment) -> BeamPairs:
    """The data beams as they are set, or steered ones for a scheme that has no codebook."""
    beams = scheme.data_beams
    if not isinstance(beams.bs, ArrayBeams):
        return beams
    array, weights = beams.bs.array, scheme.bs.data_weights
    if weights is None:
        angle = aperture_of(array).scan(np.linspace(-1, 1, 64), 0, 9).as_array()
        weights = unit_norm(array.response(angle).conj())
    return BeamPairs(ArrayBeams(array, weights), beams.ue)


def build_search(
    scenario: Scenario, blueprint: Blueprint, parts: Parts, belief: Belief | None
) -> tuple[Align, dict[str, Any]]:
    """Return the users' search, and a record of the rules that it chose if it rehearsed.

    The receiver knows the link as it was planned, without hardware errors.
    """
    link = blueprint.planned
    if parts.search:
        return SearchAdapter(parts.search), {}
    if belief or scenario.alignment.search in RIVALS:
        link = replace(link, population=_expected_users(scenario, link, parts))
    if belief is None or scenario.receiver.decoder == "soft":
        return _plain_search(scenario, link, parts, belief), {}
    least_outage = scenario.receiver.decoder == "least-outage"
    rehearses = least_outage and needs_rehearsal(scenario, parts, belief, link.slots)
    per_lobe = PER_LOBE if scenario.alignment.search in RIVALS else 16
    model = Hypotheses.of(link, belief.statistics, belief.levels, per_lobe)
    decoder: PosteriorDecoder | ChannelEstimator
    if can_estimate(link, model):
        decoder = ChannelEstimator(link, model, least_outage=least_outage)
    elif least_outage:
        decoder = PosteriorDecoder.least_outage(link, model, SNR_RULES if rehearses else 1)
    else:
        decoder = PosteriorDecoder(model, link.sector_count)
    if not rehearses:
        return _weighing_search(scenario, link, decoder), {}

    def search_with(picker: BeamPicker) -> Align:
        return _weighing_search(scenario, link, decoder.picking_by(picker))

    weighings = model.work(len(link.data_beams))
    rules = _beam_rules(scenario, link, belief)
    scheme = alignment_of(scenario, blueprint, search_with(rules))
    stage = Stage.of(scenario, parts, blueprint, scheme, link.population)
    rules, record = rehearsed(stage, rules, search_with, weighings)
    return search_with(rules), record


def _plain_search(scenario: Scenario, link: Link, parts: Parts, belief: Belief | None) -> Align:
    """Return a search that keeps no posterior over the real patterns."""
    search = scenario.alignment.search
    if search == "omp":
        beams = _array_beams(scenario, link)
        pursuit = MatchingPursuit(Angles.of(link, beams, PER_LOBE))
        return _rival(scenario, link, beams.weights, pursuit.decide)
    if search == "hiepm-known-gain":  # A known phase makes it sensitive to small errors of angle.
        beams = _array_beams(scenario, link)
        matching = KnownGainMatching(Angles.of(link, beams, 2 * PER_LOBE), beams.weights)
        return _rival(scenario, link, matching.pilots, matching.decide)
    if search == "bisection":
        return _bisection(scenario)
    decoder = parts.decoder or _simple_decoder(scenario.receiver.decoder, scenario, link, belief)
    return DecoderAdapter(decoder, link.thresholds)


def _weighing_search(
    scenario: Scenario, link: Link, decoder: PosteriorDecoder | ChannelEstimator
) -> Align:
    """Return the scenario's search around a decoder that keeps a posterior."""
    search = scenario.alignment.search
    if search == "coded":
        return DecoderAdapter(decoder, link.thresholds)
    assert isinstance(decoder, PosteriorDecoder)  # Only fixed beams can estimate the channel.
    if search == "bisection":
        return replace(_bisection(scenario), decoder=decoder)
    if search == "hiepm":
        return PosteriorMatching(*tree_size(scenario), decoder)
    array = _array_beams(scenario, link).array
    response = array.response(decoder.hypotheses.angle_rad).astype(np.complex64)
    sampling = PosteriorSampling(link, decoder, response)
    return _rival(scenario, link, sampling.pilots, sampling.decide)


def _bisection(scenario: Scenario) -> Bisection:
    levels, slots = tree_size(scenario)
    return Bisection(levels, slots // (2 * levels))


def _array_beams(scenario: Scenario, link: Link) -> ArrayBeams:
    if not (isinstance(link.bs.beams, ArrayBeams) and isinstance(link.bs.data_beams, ArrayBeams)):
        raise InputError(
            f'alignment.search = "{scenario.alignment.search}" needs Parts whose beams are '
            "ArrayBeams."
        )
    return link.bs.beams


def _rival(scenario: Scenario, link: Link, pilots: Any, decide: Any) -> Align:
    """Return the search of a rival that is a `Scheme` with these `pilots` and `decide`."""
    scheme = Scheme(name=scenario.alignment.search, pilots=pilots, slots=link.slots, decide=decide)
    return SchemeAdapter(scheme)


def alignment_of(scenario: Scenario, blueprint: Blueprint, align: Align) -> Alignment:
    """Return the scheme that runs `align` with a blueprint's beams, without hardware errors."""
    link, plan = blueprint.planned, blueprint.plan
    bs, ue = beam_makers.bs_maker(scenario), beam_makers.ue_maker(scenario)
    pilots, array = link.bs.beams, bs.array
    if plan.free_pilots and isinstance(align, SchemeAdapter):
        pilots = ArrayBeams(array, np.empty((0, array.elements), dtype=complex))
    if isinstance(pilots, ArrayBeams):
        array = pilots.array
    return Alignment(
        name="",
        align=align,
        stages=(link.slots // plan.feedback_rounds,) * plan.feedback_rounds,
        bs=Radio(array, bs.hardware, pilots, link.bs.data_beams),
        ue=Radio(ue.array, ue.hardware, link.ue.beams, link.ue.data_beams),
        beams=link.beams,
        data_beams=link.data_beams,
        slot_snr=link.slot_snr,
        data_areas_rad2=link.data_areas_rad2,
        feedback_bits=plan.feedback_bits,
        sectors=blueprint.link,
    )


def _simple_decoder(name: str, scenario: Scenario, link: Link, belief: Belief | None) -> Decoder:
    if name != "soft":
        return (HardDecoder if name == "hard" else StrongestSlotDecoder)(link.codewords)
    assert belief is not None
    # Each term of the statistic has a share of the energy.
    link = replace(link, slot_snr=link.slot_snr / front_ends.front_end(scenario).terms)
    return SoftDecoder(link, held=belief.record.get("fading", "slot") != "slot")


def _beam_rules(scenario: Scenario, link: Link, belief: Belief) -> BeamRules:
    """Return the rules for a least-outage receiver to try, with every decoder that is simpler."""
    if link.sector_beams is None:
        return BeamRules()
    simpler: dict[str, Decoder] = {}
    if scenario.alignment.search == "bisection":
        simpler["hard"] = _bisection(scenario).last_half
    elif scenario.alignment.search == "coded":
        is_sweep = (link.codewords.sum(axis=1) == 1).all()
        for name in ("hard", "soft", "strongest") if is_sweep else ("hard", "soft"):
            simpler[name] = _simple_decoder(name, scenario, link, belief)
    return BeamRules(link.sector_beams, simpler, link.thresholds)


def _expected_users(scenario: Scenario, link: Link, parts: Parts) -> Population:
    """The receiver's prior at both ends."""
    users, priors = link.population, {}
    for name, end in (("angle", link.bs), ("ue_angle", link.ue)):
        own, span = getattr(users, name), end.sectors.span
        size = end.aperture if name == "angle" else None
        priors[name] = prior = expected_directions(scenario, parts, own, span, size)
        narrow = prior.high_rad - prior.low_rad < np.ptp(span.azimuth_rad) / 4
        if narrow and len(end.sectors) > 1:
            warn(
                f"The decoder knows that users are within users.{name}_deg, a "
                "small part of the span. "
                'If it should not, set receiver.prior = "span".'
            )
    return replace(users, **priors)  # type: ignore[arg-type]
