"""From a scenario to the search that its users run."""

from dataclasses import replace

from beamlink._errors import InputError, warn
from beamlink.channels import AnglePrior, Population
from beamlink.experiments import front_ends, setting, user_files
from beamlink.experiments.parts import Parts
from beamlink.experiments.plans import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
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
    if scenario.alignment.search == "hiepm" or scenario.receiver.decoder not in (
        "hard",
        "strongest",
    ):
        link = replace(link, population=_expected_users(scenario, link, parts))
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


def _held(scenario: Scenario) -> bool:
    """Whether the receiver may count on one complex gain lasting through all slots."""
    phases_known = front_ends.is_ideal(scenario) and not user_files.holds_patterns(scenario)
    return setting.flat_fading(scenario).held and phases_known
