"""A researcher's own parts, used in place of those that the scenario describes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from beamlink._errors import InputError
from beamlink.arrays import Beams
from beamlink.channels import Channel
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.decoders import with_threshold_decoder
from beamlink.experiments.scenario.searches import SECTORLESS
from beamlink.phy import Decoder, Scheme, Search

SchemeSource = Scheme | Callable[[Scenario], Scheme]


@dataclass(frozen=True, kw_only=True, eq=False)
class Parts:
    """Anything left as `None` comes from the scenario.

    beams: the base station's alignment beams, one a slot, or the codebook of an adaptive search.
    data_beams: its data beams, one a sector.
    channel: a source of channel draws.
    decoder: decides from the outputs of the scenario's slots.
    search: runs the whole alignment phase.
    scheme: pilots, decision and data beams in one: a `Scheme`, or a function that makes one from
        each point's `Scenario`. Of the other parts, only `channel` goes with it.

    Workers share these objects, so calling them must not change them.
    """

    beams: Beams | None = None
    data_beams: Beams | None = None
    channel: Channel | None = None
    decoder: Decoder | None = None
    search: Search | None = None
    scheme: SchemeSource | None = None

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def names(self) -> list[str]:
        """Which parts are given."""
        return [name for name, part in vars(self).items() if part is not None]


NO_PARTS = Parts()


def with_scheme(parts: Parts, scheme: SchemeSource | None) -> Parts:
    """The parts of a call that also takes `scheme=`."""
    if not isinstance(parts, Parts):
        raise InputError("parts must be a beamlink.Parts. Pass a Scheme as scheme=.")
    if scheme is not None and parts.scheme is not None:
        raise InputError("Give the scheme once: as scheme=, or in Parts.")
    return parts if scheme is None else replace(parts, scheme=scheme)


def fitted_to(parts: Parts, scenario: Scenario) -> Scenario:
    """Return the scenario without its scheme's own decoder, if these parts cannot go with that.

    A researcher's decoder, search and data beams expect one data beam a sector.
    """
    own_data_beams = parts.data_beams is not None and scenario.receiver.decoder == "least-outage"
    if parts.decoder or parts.search or own_data_beams:
        return with_threshold_decoder(scenario)
    return scenario


def is_sectorless(scenario: Scenario, parts: Parts) -> bool:
    return parts.scheme is not None or scenario.alignment.search in SECTORLESS
