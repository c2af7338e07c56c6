"""From a scenario to the search that its users run."""

from dataclasses import replace

from beamlink._errors import InputError
from beamlink.experiments import front_ends, setting, user_files
from beamlink.experiments.parts import Parts
from beamlink.experiments.plans import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.phy import Decoder, HardDecoder, Search, StrongestSlotDecoder
from beamlink.phy.adaptive import Bisection, PosteriorMatching
from beamlink.phy.bayesian import PosteriorDecoder, SoftDecoder
from beamlink.phy.hypotheses import Hypotheses
from beamlink.phy.link import Link
from beamlink.phy.search import FixedSearch


def build_search(scenario: Scenario, link: Link, parts: Parts) -> Search:
    """`link` is what the receiver knows: it has the beams as designed, without hardware errors."""
    if parts.search:
        return parts.search
    link = replace(link, slot_snr=link.slot_snr / scenario.receiver.segments)  # Each has a share.
    if scenario.alignment.search == "coded":
        return FixedSearch(parts.decoder or _decoder(scenario, link), link.thresholds)
    if parts.decoder:
        raise InputError(
            'Parts.decoder needs alignment.search = "coded". Pass Parts.search instead.'
        )
    levels, slots = tree_size(scenario)
    if scenario.alignment.search == "hiepm":
        return PosteriorMatching(levels, slots, _posterior_decoder(scenario, link))
    decoder = None if scenario.receiver.decoder == "hard" else _posterior_decoder(scenario, link)
    return Bisection(levels, slots // (2 * levels), decoder)


def _decoder(scenario: Scenario, link: Link) -> Decoder:
    name = scenario.receiver.decoder
    if name == "hard":
        return HardDecoder(link.codewords)
    if name == "soft":
        return SoftDecoder(link, held=_held(scenario))
    if name != "strongest":
        return _posterior_decoder(scenario, link)
    if (link.codewords.sum(axis=1) != 1).any():
        raise InputError(
            'receiver.decoder = "strongest" needs one slot a sector. '
            'Use code.name = "exhaustive(16)", or another decoder.'
        )
    return StrongestSlotDecoder(link.codewords)


def _posterior_decoder(scenario: Scenario, link: Link) -> PosteriorDecoder:
    hypotheses = Hypotheses.of(link, held=_held(scenario))
    if scenario.receiver.decoder == "least-outage":
        return PosteriorDecoder.least_outage(link, hypotheses)
    return PosteriorDecoder(hypotheses, link.sector_count)


def _held(scenario: Scenario) -> bool:
    """Whether the receiver may count on one complex gain lasting through all slots."""
    phases_known = front_ends.is_ideal(scenario) and not user_files.holds_patterns(scenario)
    return setting.flat_fading(scenario).held and phases_known
