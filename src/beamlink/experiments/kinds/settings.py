"""The values of a scenario's keys, as an entry's functions see them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from beamlink._errors import InputError


def matches(dotted: str, patterns: Iterable[str]) -> bool:
    """Return whether a dotted key is one of `patterns`, in which "code." means a whole table.

    >>> matches("code.name", ["code."]), matches("code.name", ["code.size"])
    (True, False)
    """
    table = dotted.partition(".")[0] + "."
    return any(pattern in (dotted, table) for pattern in patterns)


@dataclass(frozen=True, eq=False)
class Settings:
    """Validated values of scenario keys, looked up by name.

    An entry's functions get the keys that the entry declares, and no others. A name without a dot
    is a key of the entry's own table.

    Attributes:
        values: Each dotted key's value.
        changed: The dotted keys whose values are not their defaults.
        own_table: The table of names without a dot, such as "channel".

    >>> keys = Settings({"channel.paths": 2}, ("channel.paths",), "channel")
    >>> keys["paths"], keys["channel.paths"], keys.given("paths")
    (2, 2, True)
    """

    values: Mapping[str, Any]
    changed: tuple[str, ...] = ()
    own_table: str = ""

    def __getitem__(self, name: str) -> Any:
        dotted = self._dotted(name)
        if dotted not in self.values:
            raise InputError(
                f"An entry reads {dotted}, which it does not declare. Add that key to the entry's "
                "`keys` or `reads`."
            )
        return self.values[dotted]

    def given(self, *names: str) -> bool:
        """Return whether any of these keys, or a key of a table like "code.", has been changed."""
        patterns = [self._dotted(name) for name in names]
        return any(matches(dotted, patterns) for dotted in self.changed)

    def refuse(self, names: Iterable[str], setting: str) -> None:
        """Raise `InputError` if one of these keys was changed, as it cannot go with `setting`."""
        refuse(self.changed, [self._dotted(name) for name in names], setting)

    def only(self, patterns: Iterable[str], own_table: str) -> "Settings":
        """Return the part of these settings that matches `patterns`, for an entry of a table."""
        values = {}
        for pattern in patterns:
            if pattern in self.values:
                values[pattern] = self.values[pattern]
            elif pattern.endswith("."):
                values |= {
                    name: each for name, each in self.values.items() if name.startswith(pattern)
                }
        return Settings(values, tuple(each for each in self.changed if each in values), own_table)

    def replacing(self, name: str, value: Any) -> "Settings":
        """Return the same settings with another value for one key. It is not validated."""
        dotted = self._dotted(name)
        changed = tuple(dict.fromkeys((*self.changed, dotted)))
        return Settings({**self.values, dotted: value}, changed, self.own_table)

    def _dotted(self, name: str) -> str:
        return name if "." in name else f"{self.own_table}.{name}"


def refuse(changed: Iterable[str], patterns: Iterable[str], setting: str) -> None:
    """Raise `InputError` for the first of the `changed` keys that matches one of `patterns`."""
    patterns = list(patterns)
    for dotted in changed:
        if matches(dotted, patterns):
            raise InputError(f"{dotted} cannot be used with {setting}. Remove one of the two.")
