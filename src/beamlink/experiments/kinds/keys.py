"""The declaration of a scenario key that an entry brings, and of what a key needs to matter."""

import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from beamlink._errors import InputError


@dataclass(frozen=True)
class Need:
    """A condition without which a key has no effect. A key that is set in vain draws a warning.

    Attributes:
        words: The end of the warning "KEY has an effect only with ...".
        is_met: A function of all the scenario's `Settings`.

    >>> from beamlink.kinds import Settings
    >>> wide = Need("channel.wideband = true", lambda keys: keys["channel.wideband"])
    >>> wide.is_met(Settings({"channel.wideband": False}))
    False
    """

    words: str
    is_met: Callable[[Any], object]


def given(*dotted_keys: str, words: str = "") -> Need:
    """Return the need for one of these keys to be changed from its default."""
    return Need(words or " or ".join(dotted_keys), lambda keys: keys.given(*dotted_keys))


def one_of(dotted: str, *values: str) -> Need:
    """Return the need for a key to have one of these values."""
    spelled = " or ".join(f'"{value}"' for value in values)
    return Need(f"{dotted} = {spelled}", lambda keys: keys[dotted] in values)


@dataclass(frozen=True)
class Key:
    """A scenario key that an entry brings. It is validated, swept and documented like any other.

    Attributes:
        name: The key's name within the entry's table. End it with its unit, as in "echo_db".
        default: The value if the key is not set. `None` makes a key that can be off.
        description: One sentence for `beamlink init` and the key reference.
        type: The type of its values. By default it is that of `default`.
        choices: The words that it may be, if it is one of a few.
        at_least: The least value of a number.
        at_most: The greatest value of a number.
        is_file: Whether it names a file. The path is then taken from the scenario's folder, and
            results record the file's hash.
        needs: Further conditions for it to have an effect, besides its entry being chosen.

    >>> Key("echo_db", -6.0, "The echo's power over that of the direct path.", at_most=0).default
    -6.0
    """

    name: str
    default: Any
    description: str
    _: KW_ONLY
    type: Any = None
    choices: tuple[str, ...] = ()
    at_least: float | None = None
    at_most: float | None = None
    is_file: bool = False
    needs: tuple[Need, ...] = ()

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[a-z][a-z0-9_]*", self.name)):
            raise InputError(
                f"A key cannot be called {self.name!r}. Use lower-case letters, digits and _."
            )
        if self.default is None and not (self.type or self.choices or self.is_file):
            raise InputError(f"Key {self.name} has no default, so give its type, as in type=float.")
        limits = [limit for limit in (self.at_least, self.at_most) if limit is not None]
        if (self.type or type(self.default)) is int and any(limit % 1 for limit in limits):
            raise InputError(
                f"Key {self.name} takes whole numbers, but its limits are not whole. For any "
                "number, write its default with a point, as in 2.0."
            )

    @property
    def is_free_text(self) -> bool:
        """Whether it takes any text, which then keeps its case."""
        return (self.type or type(self.default)) is str and not self.choices
