"""A researcher's own parts, used in place of those that the scenario describes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from beamlink._errors import InputError
from beamlink.arrays import Beams
from beamlink.channels import Channel
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.scenario.choices import Choice, decoder_kind, scheme_kind
from beamlink.experiments.scenario.decoders import with_threshold_decoder
from beamlink.experiments.scenario.loading import dotted_keys
from beamlink.experiments.scenario.model import settings_of
from beamlink.phy import Decoder, Procedure, Scheme, Search

SchemeSource = Scheme | Procedure | Callable[[Scenario], Scheme | Procedure]


@dataclass(frozen=True, kw_only=True, eq=False)
class Parts:
    """Your own objects, to use in place of those that the scenario describes.

    Anything left as `None` comes from the scenario. Workers share these objects, so calling them
    must not change them.

    Attributes:
        beams: The base station's alignment beams, one a slot, or the codebook of an adaptive
            search.
        data_beams: Its data beams, one a sector.
        channel: A source of channel draws.
        decoder: A function that decides from the outputs of the scenario's slots.
        search: A function that runs the whole alignment phase.
        scheme: Pilots, decision and data beams in one: a `Scheme` or a `Procedure`, or a function
            that makes one from each point's `Scenario`. Only `channel` goes with it.

    >>> import beamlink
    >>> parts = Parts(channel=beamlink.channels.FlatFading(k_factor=10.0))
    >>> keys = {"run.engine": "statistic", "run.frames": 100}
    >>> beamlink.run(keys, parts=parts).record["parts"]
    ['channel']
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
        """The names of the parts that are given."""
        return [name for name, part in vars(self).items() if part is not None]


NO_PARTS = Parts()


def load_with_scheme(
    source: ScenarioSource, overrides: Overrides, parts: Parts, scheme: SchemeSource | str | None
) -> tuple[Scenario, Parts]:
    """Return the scenario and the parts of a call that takes `scheme=`, as an object or a name."""
    if not isinstance(parts, Parts):
        raise InputError("parts must be a beamlink.Parts. Pass a Scheme as scheme=.")
    if scheme is not None and parts.scheme is not None:
        raise InputError("Give the scheme once: as scheme=, or in Parts.")
    if not isinstance(scheme, str):
        with_own = parts if scheme is None else replace(parts, scheme=scheme)
        return load_scenario(source, overrides), with_own
    keys = dotted_keys(overrides or {})
    if keys.keys() & {SchemeKind.selector, f"sweep.{SchemeKind.selector}"}:
        raise InputError(f"Give the scheme once: as scheme=, or as {SchemeKind.selector}.")
    return load_scenario(source, keys | {SchemeKind.selector: scheme}), parts


def fitted_to(parts: Parts, scenario: Scenario) -> Scenario:
    """Return the scenario without its scheme's own decoder, if these parts cannot go with that.

    A researcher's decoder, search and data beams expect one data beam a sector.
    """
    clashes = parts.data_beams is not None and decoder_kind(settings_of(scenario)).picks_data_beams
    if parts.decoder or parts.search or clashes:
        return with_threshold_decoder(scenario)
    return scenario


def own_scheme(parts: Parts, scenario: Scenario) -> Choice[SchemeKind] | None:
    """Return an entry for the scheme among the parts, so that it is built like any other."""
    source = parts.scheme
    if source is None:
        return None
    kind = SchemeKind(
        name="own",
        build=lambda keys, environment: source(scenario) if callable(source) else source,
        has_sectors=_names_sectors(source),
    )
    return Choice(kind, Settings({}), "A Scheme")


def has_sectors(keys: Settings, parts: Parts) -> bool:
    """Return whether the decisions of the scheme that will run name sectors."""
    if parts.scheme is None:
        return scheme_kind(keys).has_sectors
    return _names_sectors(parts.scheme)


def _names_sectors(source: SchemeSource) -> bool:
    return isinstance(source, Procedure) and source.sectors is not None
