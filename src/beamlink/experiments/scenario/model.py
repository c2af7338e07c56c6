"""The scenario as a whole."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import Field
from pydantic.fields import FieldInfo

from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.registry import all_entries, cached_until_changed, is_built_in
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.antennas import ArraySection, BeamsSection, UserArraySection
from beamlink.experiments.scenario.cell import (
    ChannelSection,
    DataSection,
    LinkSection,
    UsersSection,
)
from beamlink.experiments.scenario.choices import plugins_in_use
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
    SchemeSection,
    SectorsSection,
)


class Scenario(Section):
    """Every setting of a run, validated. Make one with `load_scenario`.

    It has an attribute for each TOML table, and that has one for each key. The defaults are the
    setting of Hussain and Michelusi.

    >>> Scenario().array.elements, Scenario().code.name
    (64, 'hamming(7,4)')
    """

    array: ArraySection = Field(default_factory=ArraySection)
    ue_array: UserArraySection = Field(default_factory=UserArraySection)
    link: LinkSection = Field(default_factory=LinkSection)
    users: UsersSection = Field(default_factory=UsersSection)
    scheme: SchemeSection = Field(default_factory=SchemeSection)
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
        """Return every key that has a value, in nested dictionaries for `load_scenario`."""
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
        for table, name in _idle_plugin_keys(self):  # It must load without those plugins.
            tables[table].pop(name, None)
        return tables


def _idle_plugin_keys(scenario: Scenario) -> list[tuple[str, str]]:
    """Return the table and name of each plugin's key that is neither changed nor in use."""
    own = [kind for kind in all_entries() if not is_built_in(kind)]
    if not own:
        return []
    settings = settings_of(scenario)
    in_use = plugins_in_use(settings)
    return [
        (kind.table, key.name)
        for kind in own
        for key in kind.new_keys
        if not settings.given(dotted := f"{kind.table}.{key.name}")
        and not any(each.lists(dotted) for each in in_use)
    ]


@cache
def sections() -> dict[str, type[Section]]:
    """Return each table's name and its keys' model."""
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
    """Return the dotted keys whose values are not the defaults, outside the sweep."""
    settings = settings_of(scenario)
    return {dotted: settings[dotted] for dotted in settings.changed}


def settings_of(scenario: Scenario, trying: Mapping[str, Any] | None = None) -> Settings:
    """Return all of a scenario's keys, from which each entry takes those that it declares.

    `trying` gives other values for some keys, which are not validated. `None` is the default.
    """
    values, fields = key_values(scenario), key_fields()
    for dotted, value in (trying or {}).items():
        values[dotted] = fields[dotted].default if value is None else value
    changed = [
        dotted
        for dotted, value in values.items()
        if dotted not in fields or value != fields[dotted].default
    ]
    if DecoderKind.selector in changed and not scenario.receiver.names_decoder:
        changed.remove(DecoderKind.selector)  # The scheme brought it, so it is a default too.
    return Settings(values, tuple(changed))


@cached_until_changed
def optional_keys() -> frozenset[str]:
    """Return the keys that have no default, and so can be off."""
    return frozenset(dotted for dotted, field in key_fields().items() if field.default is None)
