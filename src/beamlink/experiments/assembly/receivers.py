"""From a scenario to its users' receivers: the search that they run, and the data burst."""

from dataclasses import replace
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.arrays import ArrayBeams, BeamPairs, unit_norm
from beamlink.arrays.panels import aperture_of
from beamlink.channels import Population
from beamlink.experiments.assembly import beam_makers, front_ends
from beamlink.experiments.assembly.beliefs import Belief, Probes
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.priors import expected_directions
from beamlink.experiments.assembly.schemes.tree import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.searches import RIVALS
from beamlink.phy import Decoder, HardDecoder, Scheme, Search, StrongestSlotDecoder
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.burst import Burst
from beamlink.phy.link import Link
from beamlink.phy.receivers.adaptive import Bisection, PosteriorMatching
from beamlink.phy.receivers.bayesian import PosteriorDecoder, SoftDecoder
from beamlink.phy.receivers.estimating import ChannelEstimator, can_estimate
from beamlink.phy.receivers.fitting import PER_LOBE
from beamlink.phy.receivers.hypotheses import Hypotheses
from beamlink.phy.receivers.probing import selectivity
from beamlink.phy.receivers.search import FixedSearch
from beamlink.phy.schemes.rivals import (
    Angles,
    KnownGainMatching,
    MatchingPursuit,
    PosteriorSampling,
)
from beamlink.phy.schemes.search import SchemeSearch

_FLAT_UP_TO = 1e-3


def check_receiver(scenario: Scenario, link: Link, parts: Parts) -> None:
    if parts.search:
        return
    if parts.decoder and scenario.alignment.search != "coded":
        raise InputError(
            'Parts.decoder needs alignment.search = "coded". Pass Parts.search instead.'
        )
    strongest = scenario.receiver.decoder == "strongest" and not parts.decoder
    if strongest and (link.codewords.sum(axis=1) != 1).any():
        raise InputError(
            'receiver.decoder = "strongest" needs one slot a sector. '
            'Use code.name = "exhaustive(16)", or another decoder.'
        )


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
    array, weights = beams.bs.array, scheme.data_weights
    if weights is None:
        size = aperture_of(array)
        angle = size.grid(0, 9) if size.height else np.arcsin(np.linspace(-1, 1, 64))
        weights = unit_norm(array.response(angle).conj())
    return BeamPairs(ArrayBeams(array, weights), beams.ue)


def build_search(scenario: Scenario, link: Link, parts: Parts, belief: Belief | None) -> Search:
    """`link` is what the receiver knows: it has the beams as designed, without hardware errors."""
    if parts.search:
        return parts.search
    search = scenario.alignment.search
    if belief or search in RIVALS:
        link = replace(link, population=_expected_users(scenario, link, parts))
    if search in RIVALS:
        return _rival(scenario, link, belief)
    if search == "coded":
        return FixedSearch(parts.decoder or _decoder(scenario, link, belief), link.thresholds)
    levels, slots = tree_size(scenario)
    if belief is None:
        return Bisection(levels, slots // (2 * levels))
    decoder = _posterior_decoder(
        scenario, link, Hypotheses.of(link, belief.statistics, belief.levels)
    )
    if search == "hiepm":
        return PosteriorMatching(levels, slots, decoder)
    return Bisection(levels, slots // (2 * levels), decoder)


def _rival(scenario: Scenario, link: Link, belief: Belief | None) -> Search:
    search, beams, data_beams = scenario.alignment.search, link.bs.beams, link.bs.data_beams
    if not (isinstance(beams, ArrayBeams) and isinstance(data_beams, ArrayBeams)):
        raise InputError(f'alignment.search = "{search}" needs Parts whose beams are ArrayBeams.')
    rival: MatchingPursuit | KnownGainMatching | PosteriorSampling
    if belief:
        model = Hypotheses.of(link, belief.statistics, belief.levels, PER_LOBE)
        response = beams.array.response(model.angle_rad).astype(np.complex64)
        rival = PosteriorSampling(link, _posterior_decoder(scenario, link, model), response)
    elif search == "omp":
        rival = MatchingPursuit(Angles.of(link, beams, PER_LOBE))
    else:  # A known phase makes it sensitive to small errors of angle.
        rival = KnownGainMatching(Angles.of(link, beams, 2 * PER_LOBE), beams.weights)
    scheme = Scheme(
        name=search,
        pilots=beams.weights if isinstance(rival, MatchingPursuit) else rival.pilots,
        slots=link.slots,
        decide=rival.decide,
    )
    hardware = beam_makers.bs_maker(scenario).hardware
    return SchemeSearch(
        scheme, beams.array, hardware, link.slot_snr, beams.weights, data_beams.weights
    )


def _decoder(scenario: Scenario, link: Link, belief: Belief | None) -> Decoder:
    name = scenario.receiver.decoder
    if belief is None:
        return (HardDecoder if name == "hard" else StrongestSlotDecoder)(link.codewords)
    if name == "soft":  # Each term of the statistic has a share of the energy.
        link = replace(link, slot_snr=link.slot_snr / front_ends.front_end(scenario).terms)
        return SoftDecoder(link, held=belief.record["fading"] != "slot")
    hypotheses = Hypotheses.of(link, belief.statistics, belief.levels)
    if can_estimate(link, hypotheses):
        return ChannelEstimator(link, hypotheses, least_outage=name == "least-outage")
    return _posterior_decoder(scenario, link, hypotheses)


def _posterior_decoder(scenario: Scenario, link: Link, hypotheses: Hypotheses) -> PosteriorDecoder:
    if scenario.receiver.decoder == "least-outage":
        return PosteriorDecoder.least_outage(link, hypotheses)
    return PosteriorDecoder(hypotheses, link.sector_count)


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
