"""The scenario as a whole."""

from functools import cache
from typing import Any

from pydantic import Field
from pydantic.fields import FieldInfo

from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import cached_until_changed, entries
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import choices, derived
from beamlink.experiments.scenario.antennas import ArraySection, BeamsSection, UserArraySection
from beamlink.experiments.scenario.cell import (
    ChannelSection,
    DataSection,
    LinkSection,
    UsersSection,
)
from beamlink.experiments.scenario.fields import Section
from beamlink.experiments.scenario.impairments import ImpairmentsSection
from beamlink.experiments.scenario.open_sections import fields_of
from beamlink.experiments.scenario.run import MetricsSection, RunSection
from beamlink.experiments.scenario.scheme import (
    AlignmentSection,
    CodeSection,
    DesignSection,
    OptimizeSection,
    ReceiverSection,
    SectorsSection,
)


class Scenario(Section):
    """Every setting of a run, one attribute a TOML table. Make one with `load_scenario`.

    The defaults are the setting of Hussain and Michelusi.
    """

    array: ArraySection = Field(default_factory=ArraySection)
    ue_array: UserArraySection = Field(default_factory=UserArraySection)
    link: LinkSection = Field(default_factory=LinkSection)
    users: UsersSection = Field(default_factory=UsersSection)
    design: DesignSection = Field(default_factory=DesignSection)
    code: CodeSection = Field(default_factory=CodeSection)
    sectors: SectorsSection = Field(default_factory=SectorsSection)
    beams: BeamsSection = Field(default_factory=BeamsSection)
    alignment: AlignmentSection = Field(default_factory=AlignmentSection)
    receiver: ReceiverSection = Field(default_factory=ReceiverSection)
    channel: ChannelSection = Field(default_factory=ChannelSection)
    impairments: ImpairmentsSection = Field(default_factory=ImpairmentsSection)
    data: DataSection = Field(default_factory=DataSection)
    metrics: MetricsSection = Field(default_factory=MetricsSection)
    run: RunSection = Field(default_factory=RunSection)
    optimize: OptimizeSection = Field(default_factory=OptimizeSection)
    sweep: dict[str, list[Any]] = Field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Every key that has a value, as nested dictionaries that `load_scenario` accepts."""
        tables = self.model_dump(exclude_none=True)
        if not self.receiver.names_decoder:  # Another scheme must be able to bring its own.
            tables["receiver"]["decoder"] = "auto"
        if self.code.file:
            del tables["code"]["name"]
        if self.array.height_m is not None:
            del tables["users"]["elevation_deg"]
        if self.data.snr_db is not None:
            del tables["data"]["outage"]
        if self.link.noise_figure_db is not None:
            del tables["link"]["noise_dbm_per_hz"]
        return tables


@cache
def sections() -> dict[str, type[Section]]:
    """Each table's name and its keys' model."""
    kinds: dict[str, Any] = {
        name: field.annotation for name, field in Scenario.model_fields.items()
    }
    return {name: kind for name, kind in kinds.items() if name != "sweep"}


@cached_until_changed
def key_fields() -> dict[str, FieldInfo]:
    """Return the declaration of every key by its dotted name, in order."""
    return {
        f"{table}.{name}": field
        for table, section in sections().items()
        for name, field in fields_of(section).items()
    }


def key_values(scenario: Scenario) -> dict[str, Any]:
    """Return the value of every dotted key outside the sweep.

    A key whose entry was registered after the scenario was loaded has its default.
    """
    values = {dotted: field.default for dotted, field in key_fields().items()}
    for table in sections():
        section = getattr(scenario, table)
        for name, value in (vars(section) | (section.model_extra or {})).items():
            values[f"{table}.{name}"] = value
    return values


def changed_keys(scenario: Scenario) -> dict[str, Any]:
    """Return the dotted keys whose values are not the defaults, outside the sweep.

    A decoder that the scheme brought is a default too.
    """
    fields = key_fields()
    changed = {
        dotted: value
        for dotted, value in key_values(scenario).items()
        if dotted not in fields or value != fields[dotted].default
    }
    if not scenario.receiver.names_decoder:
        changed.pop("receiver.decoder", None)
    return changed


def settings_of(scenario: Scenario) -> Settings:
    """Return all of a scenario's keys, from which each entry takes those that it declares."""
    return Settings(key_values(scenario), tuple(changed_keys(scenario)))


@cached_until_changed
def optional_keys() -> frozenset[str]:
    """Return the keys that have no default, and so can be off."""
    return frozenset(dotted for dotted, field in key_fields().items() if field.default is None)


def pilot_length(scenario: Scenario) -> int:
    return derived.pilot_length(settings_of(scenario))


def sends_full_power(scenario: Scenario) -> bool:
    """Whether data is sent at `link.tx_power_dbm`, and not under power control."""
    return derived.sends_full_power(settings_of(scenario))


def weighs_evidence(scenario: Scenario) -> bool:
    """Whether the receiver has a model of the channel, and a prior."""
    return choices.weighs_evidence(settings_of(scenario))


def has_posterior(scenario: Scenario) -> bool:
    """Whether it weighs the real patterns, and so can know the channel's statistics."""
    return choices.has_posterior(settings_of(scenario))


def watches_blocks(scenario: Scenario) -> bool:
    """Whether every frame carries a block: the rules watch their errors, and no key caps them."""
    watched = entries(MetricKind)[scenario.run.stop_metric]
    return watched.needs_coded_data and "data.blocks" not in changed_keys(scenario)


def has_cheap_clusters(scenario: Scenario) -> bool:
    """Such frames take so little time that threads would queue for Python on blocks of few."""
    quick = scenario.run.engine == "statistic" and not weighs_evidence(scenario)
    return quick and scenario.channel.model == "clustered" and scenario.alignment.search == "coded"


def samples_a_slot(scenario: Scenario) -> int:
    """Those that the engine forms."""
    return pilot_length(scenario) * (scenario.run.engine == "samples")


def has_two_angles(scenario: Scenario) -> bool:
    """Whether directions from the base station have an elevation. If not, they are arcsin u."""
    return derived.has_two_angles(settings_of(scenario))


def ue_has_two_angles(scenario: Scenario) -> bool:
    return derived.ue_has_two_angles(settings_of(scenario))
