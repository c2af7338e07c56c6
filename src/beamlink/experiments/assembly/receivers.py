"""From a scenario to its users' receivers: the search that they run, and the data burst."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.channels import AnglePrior, Population
from beamlink.experiments.assembly import front_ends, inputs
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes.tree import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.model import changed_keys, weighs_evidence
from beamlink.phy import Decoder, HardDecoder, Search, StrongestSlotDecoder
from beamlink.phy.data.burst import Burst
from beamlink.phy.link import Link
from beamlink.phy.receivers.adaptive import Bisection, PosteriorMatching
from beamlink.phy.receivers.bayesian import PosteriorDecoder, SoftDecoder
from beamlink.phy.receivers.hypotheses import FadingModel, Hypotheses
from beamlink.phy.receivers.probing import coherent_up_to, drift, incoherence, selectivity
from beamlink.phy.receivers.search import FixedSearch
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.samples.taps import Arrival

_STEADY_UP_TO = 0.02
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


def fading_model(
    scenario: Scenario, link: Link, parts: Parts, probed: Callable[[], Arrival]
) -> dict[str, Any]:
    """The fading that the decoder assumes, if it has a model, and the measure that chose it."""
    if parts.search or parts.decoder or not weighs_evidence(scenario):
        return {}
    receiver, channel = scenario.receiver, scenario.channel
    phaseless = receiver.segments > 1 or inputs.holds_patterns(scenario)
    if receiver.fading == "frame" and phaseless and receiver.decoder != "soft":
        raise InputError(
            'receiver.fading = "frame" needs phases, which segments and measured patterns do not '
            'have. Set it to "magnitude".'
        )
    if receiver.fading != "auto":
        return {"fading": receiver.fading}
    flat = channel.model in FLAT_MODELS
    held, limit = flat and channel.fading == "frame", coherent_up_to(link)
    if flat and not (held or parts.channel):
        return {"fading": "slot"}
    if receiver.decoder == "soft":  # It has no use for phases, nor for the beams' shapes.
        return {"fading": "magnitude" if held or drift(link, probed()) <= _STEADY_UP_TO else "slot"}
    period = scenario.link.slot_us * scenario.link.bandwidth_mhz
    if not held:  # A second path in one frame of a hundred already decides the required SNR.
        share = float(np.quantile(incoherence(link, probed(), FrontEnd(), period), 0.99))
        if share > limit:
            return {"fading": "slot", "incoherence": round(share, 9)}
    share = float(incoherence(link, probed(), front_ends.front_end(scenario), period).mean())
    coherent = share <= limit and not phaseless
    return {"fading": "frame" if coherent else "magnitude", "incoherence": round(share, 9)}


def build_burst(
    scenario: Scenario, link: Link, parts: Parts, probed: Callable[[], Arrival]
) -> tuple[Burst, dict[str, Any]]:
    """OFDM if the channel differs across the band by enough to matter; and that choice's record."""
    data = scenario.data
    record: dict[str, float] = {}
    ofdm = data.waveform == "ofdm"
    spread = scenario.channel.model not in FLAT_MODELS or parts.channel is not None
    if data.mcs is not None and data.waveform == "auto" and (spread or scenario.impairments.squint):
        record["selectivity"] = round(selectivity(link, probed()), 9)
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


def build_search(scenario: Scenario, link: Link, parts: Parts, fading: FadingModel) -> Search:
    """`link` is what the receiver knows: it has the beams as designed, without hardware errors."""
    if parts.search:
        return parts.search
    link = replace(link, slot_snr=link.slot_snr / scenario.receiver.segments)  # Each has a share.
    if weighs_evidence(scenario):
        link = replace(link, population=_expected_users(scenario, link, parts))
    if scenario.alignment.search == "coded":
        return FixedSearch(parts.decoder or _decoder(scenario, link, fading), link.thresholds)
    levels, slots = tree_size(scenario)
    if scenario.alignment.search == "hiepm":
        return PosteriorMatching(levels, slots, _posterior_decoder(scenario, link, fading))
    decoder = (
        None if scenario.receiver.decoder == "hard" else _posterior_decoder(scenario, link, fading)
    )
    return Bisection(levels, slots // (2 * levels), decoder)


def _decoder(scenario: Scenario, link: Link, fading: FadingModel) -> Decoder:
    name = scenario.receiver.decoder
    if name == "hard":
        return HardDecoder(link.codewords)
    if name == "soft":
        return SoftDecoder(link, held=fading != "slot")
    if name != "strongest":
        return _posterior_decoder(scenario, link, fading)
    return StrongestSlotDecoder(link.codewords)


def _posterior_decoder(scenario: Scenario, link: Link, fading: FadingModel) -> PosteriorDecoder:
    hypotheses = Hypotheses.of(link, fading)
    if scenario.receiver.decoder == "least-outage":
        return PosteriorDecoder.least_outage(link, hypotheses)
    return PosteriorDecoder(hypotheses, link.sector_count)


def _expected_users(scenario: Scenario, link: Link, parts: Parts) -> Population:
    """The receiver's prior. A user at one fixed angle must not know it, and with many paths the
    leading one need not be where the user was placed.
    """
    users = link.population
    one_path = scenario.channel.model in FLAT_MODELS and not parts.channel
    priors = {}
    for name, end in (("angle", link.bs), ("ue_angle", link.ue)):
        prior, (low, high) = getattr(users, name), end.sectors.edges_rad[[0, -1]]
        if prior.fixed or not one_path or scenario.receiver.prior == "span":
            priors[name] = AnglePrior(low, high)
        elif prior.high_rad - prior.low_rad < (high - low) / 4 and len(end.sectors) > 1:
            warn(
                f"The decoder knows that users are within users.{name}_deg, a "
                "small part of the span. "
                'If it should not, set receiver.prior = "span".'
            )
    return replace(users, **priors)  # type: ignore[arg-type]
