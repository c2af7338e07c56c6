"""The kinds of value that scenario keys take, and how a key is declared."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
)
from pydantic.fields import FieldInfo

from beamlink._limits import MAX_ELEMENTS
from beamlink.experiments.kinds.keys import Need


class UnknownKind(ValueError):
    """A key names a kind that has no entry."""


class Section(BaseModel):
    """A table of a scenario: immutable, strictly typed, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _is_a_choice(cls, value: Any, info: ValidationInfo) -> Any:
        choices = rules_of(cls.model_fields[str(info.field_name)]).choices
        if choices and value is not None and value not in choices():
            *others, last = (f'"{name}"' for name in choices())
            raise UnknownKind(f"must be {', '.join(others)} or {last}")
        return value


@dataclass(frozen=True)
class KeyRules:
    """What a key needs to have an effect, and a function that lists its choices if entries do."""

    needs: tuple[Need, ...] = ()
    choices: Callable[[], list[str]] | None = None

    def __call__(self, schema: dict[str, Any]) -> None:
        """Add the rules to the key's JSON schema. Pydantic keeps them on the field for that."""
        if self.needs:
            schema["needs"] = [need.words for need in self.needs]
        if self.choices:
            schema["enum"] = self.choices()


def key(
    default: Any,
    description: str,
    *needs: Need,
    choices: Callable[[], list[str]] | None = None,
    **limits: Any,
) -> Any:
    """Declare a key with its default, its sentence, its needs, and limits such as `gt=0`.

    `choices` lists the words that it may be, if those are the names of entries.
    """
    rules = KeyRules(needs, choices)
    return Field(default, description=description, json_schema_extra=rules, **limits)


def rules_of(field: FieldInfo) -> KeyRules:
    """Return the rules with which a key was declared."""
    rules = field.json_schema_extra
    return rules if isinstance(rules, KeyRules) else KeyRules()


def is_number(value: Any) -> bool:
    """Return whether the value is a finite number. True and false are not numbers."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _whole(value: Any) -> Any:
    """Let 1e6 stand for a million."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _interval(low: float, high: float, *, single: bool) -> PlainValidator:
    def check(value: Any) -> float | list[float]:
        if single and is_number(value) and low <= value <= high:
            return float(value)
        pair = isinstance(value, list) and len(value) == 2 and all(map(is_number, value))
        if pair and low <= value[0] <= value[1] <= high and (single or value[1] - value[0] >= 1e-6):
            return [float(end) for end in value]
        shape = (
            "a number, or [low, high] with low ≤ high" if single else "[low, high] with low < high"
        )
        raise ValueError(f"must be {shape}, from {low:g} to {high:g}")

    return PlainValidator(check)


def word_or_number(
    word_choices: tuple[str, ...], low: float, high: float, why: str = "", *, zero: bool = False
) -> Any:
    """Return a validator for some words, a number strictly between the limits, or `zero`."""

    def check(value: Any) -> str | float:
        if is_number(value) and (low < value < high or (zero and value == 0)):
            return float(value)
        if isinstance(value, str) and value in word_choices:
            return value
        words = ", ".join(f'"{word}"' for word in word_choices)
        below = f" and below {high:g}" if high < math.inf else ""
        raise ValueError(f"must be {words} or a number above {low:g}{below}{why}")

    return PlainValidator(check)


def _elements(value: Any) -> int | list[int]:
    if isinstance(value, str) and (sides := re.fullmatch(r"(\d{1,9}) ?[x×] ?(\d{1,9})", value)):
        value = list(map(int, sides.groups()))
    pair = isinstance(value, list) and len(value) == 2
    counts = [_whole(each) for each in (value if pair else [value])]
    if not all(type(each) is int for each in counts):
        raise ValueError(
            "must be a whole number" + ", or [rows, columns]" * isinstance(value, list)
        )
    if min(counts) < 1:
        raise ValueError("must be at least 1")
    if math.prod(counts) > MAX_ELEMENTS:
        raise ValueError(f"must be at most {MAX_ELEMENTS:,}" + " in all" * pair)
    return counts if pair else counts[0]


def _spacing(value: Any) -> float | list[float]:
    pair = isinstance(value, list) and len(value) == 2
    if not all(is_number(each) and 0.01 <= each <= 100 for each in (value if pair else [value])):
        raise ValueError("must be a number, or [vertical, horizontal], from 0.01 to 100")
    return [float(each) for each in value] if pair else float(value)


def _box(value: Any) -> list[float]:
    numbers = isinstance(value, list) and len(value) == 4 and all(map(is_number, value))
    if not (numbers and value[0] <= value[1] and value[2] <= value[3]):
        raise ValueError("must be [least x, most x, least y, most y]")
    return [float(each) for each in value]


def _files(value: Any) -> str | list[str] | None:
    names = value if isinstance(value, list) else [value]
    if value is None or (names and all(isinstance(name, str) for name in names)):
        return value
    raise ValueError("must be a path, or a list of paths")


def bounds(value: float | list[float]) -> tuple[float, float]:
    """Return the ends of a key that is one number or a range."""
    return (value[0], value[1]) if isinstance(value, list) else (value, value)


def radians(angles_deg: float | list[float]) -> tuple[float, float]:
    """Return the ends of a range of angles in radians, or one angle twice."""
    low, high = bounds(angles_deg)
    return math.radians(low), math.radians(high)


Whole = Annotated[int, BeforeValidator(_whole)]
Elements = Annotated[Any, PlainValidator(_elements)]
Spacing = Annotated[Any, PlainValidator(_spacing)]
Box = Annotated[Any, PlainValidator(_box)]
Files = Annotated[Any, PlainValidator(_files)]
Decibels = Annotated[float, Field(ge=-200, le=200)]
Angles = Annotated[Any, _interval(-90, 90, single=True)]
Span = Annotated[Any, _interval(-90, 90, single=False)]
Distances = Annotated[Any, _interval(1e-3, 1e7, single=True)]
Columns = dict[str, str] | None
AngleList = Annotated[list[float], Field(min_length=2, max_length=100_000)] | None

# The keys that several kinds of file share.
COLUMNS = 'What its columns mean, as in {"Gain 1" = "gain_dbi", "Temp" = "ignore"}.'
VARIABLE = "Which variable of a .mat or .npz file, or which sheet of a workbook, to read."
