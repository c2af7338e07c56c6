"""Tables of the scenario to which entries add keys of their own."""

from typing import Any, ClassVar, Literal

from pydantic import ConfigDict, ValidationError, create_model, model_validator
from pydantic.fields import FieldInfo

from beamlink._errors import InputError
from beamlink.experiments.kinds.keys import Key
from beamlink.experiments.kinds.registry import cached_until_changed, declared_keys
from beamlink.experiments.scenario.fields import Section, Whole, key


class OpenSection(Section):
    """A table that has the keys of its entries as attributes, beside its own fields."""

    model_config = ConfigDict(extra="allow")
    table_name: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _with_declared_keys(cls, given: Any) -> Any:
        """Validate the entries' keys, and fill in their defaults."""
        if not isinstance(given, dict):
            return given
        own = {name: value for name, value in given.items() if name in cls.model_fields}
        others = {name: value for name, value in given.items() if name not in own}
        return own | dict(_model_of_declared_keys(cls).model_validate(others))


def fields_of(section: type[Section]) -> dict[str, FieldInfo]:
    """Return every key of a table by name, with those that entries add to it."""
    if issubclass(section, OpenSection):
        return section.model_fields | _model_of_declared_keys(section).model_fields
    return section.model_fields


@cached_until_changed
def _model_of_declared_keys(section: type[OpenSection]) -> type[Section]:
    table = section.table_name
    declared = declared_keys(table)
    for name in declared:
        if name in section.model_fields or hasattr(section, name):
            raise InputError(
                f"An entry declares {table}.{name}, a name that beamlink uses. Rename it."
            )
    fields: dict[str, Any] = {name: _field(each) for name, each in declared.items()}
    model = create_model(f"{section.__name__}Keys", __base__=Section, **fields)
    defaults = {name: each.default for name, each in declared.items() if each.default is not None}
    try:
        model.model_validate(defaults)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(
            f"The default of {table}.{error['loc'][0]} does not fit the key's own type "
            f"and limits: {error['msg']}. Correct its entry."
        ) from None
    return model


def _field(declared: Key) -> tuple[Any, Any]:
    """Return the annotation and the field that validate an entry's key."""
    annotation = declared.type or type(declared.default)
    if declared.choices:
        annotation = Literal[tuple(declared.choices)]
    elif declared.is_file:
        annotation = str
    elif annotation is int:
        annotation = Whole
    if declared.default is None:
        annotation = annotation | None
    limits = {"ge": declared.at_least, "le": declared.at_most}
    given: dict[str, Any] = {name: each for name, each in limits.items() if each is not None}
    return annotation, key(declared.default, declared.description, *declared.needs, **given)
