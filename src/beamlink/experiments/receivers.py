"""From a scenario to the search that its users run."""

from beamlink._errors import InputError
from beamlink.experiments.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.phy import Decoder, HardDecoder, Search, StrongestSlotDecoder
from beamlink.phy.link import Link
from beamlink.phy.search import FixedSearch


def build_search(scenario: Scenario, link: Link, parts: Parts) -> Search:
    """`link` is what the receiver knows: it has the beams as designed, without hardware errors."""
    if parts.search:
        return parts.search
    return FixedSearch(parts.decoder or _decoder(scenario, link), link.thresholds)


def _decoder(scenario: Scenario, link: Link) -> Decoder:
    if scenario.receiver.decoder == "hard":
        return HardDecoder(link.codewords)
    if (link.codewords.sum(axis=1) != 1).any():
        raise InputError(
            'receiver.decoder = "strongest" needs one slot a sector. '
            'Use code.name = "exhaustive(16)", or another decoder.'
        )
    return StrongestSlotDecoder(link.codewords)
