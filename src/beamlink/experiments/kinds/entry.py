"""What the entries of all kinds have in common."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from beamlink._errors import InputError
from beamlink.experiments.kinds.keys import Key
from beamlink.experiments.kinds.settings import Settings, matches


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind:
    """The entry for one kind of channel, scheme, decoder or metric.

    Attributes:
        name: The word that picks it in a scenario.
        description: One sentence for `beamlink init` and the key reference.
        keys: The keys that have an effect only with this kind, or with others that list them. Each
            is a new `Key`, or the name of an existing one. "code." stands for a whole table. A key
            that is set while no chosen kind lists it draws a warning.
        reads: Other dotted keys or tables that its functions look up.
        check: A function that raises `InputError` for settings that this kind cannot go with.
    """

    family: ClassVar[str]  # What messages call an entry of this class.
    table: ClassVar[str]  # The scenario's table for its new keys.
    selector: ClassVar[str] = ""  # The key that names the one chosen entry, if only one is.

    name: str
    description: str = ""
    keys: tuple[Key | str, ...] = ()
    reads: tuple[str, ...] = ()
    check: Callable[[Settings], None] | None = None

    def __post_init__(self) -> None:
        is_word = isinstance(self.name, str) and re.fullmatch(r"[a-z][a-z0-9_-]*", self.name)
        if not is_word or self.name in ("auto", "none"):
            raise InputError(
                f"A {self.family} cannot be called {self.name!r}. Use lower-case letters, digits, "
                '- and _, and neither "auto" nor "none".'
            )
        for field, listed in (("keys", self.keys), ("reads", self.reads)):
            if not isinstance(listed, tuple | list):
                raise InputError(f'{self.family} "{self.name}": {field} must be a list or a tuple.')
        self._require_arguments("check", "keys")

    def _require_arguments(self, field: str, *arguments: str) -> None:
        """Refuse a function of the entry that cannot be called with these arguments."""
        function = getattr(self, field)
        if function is None:
            return
        try:
            inspect.signature(function).bind(*arguments)
        except ValueError:  # A compiled function may have no signature.
            return
        except TypeError:
            raise InputError(
                f'{self.family} "{self.name}": {field} must be a function of '
                f"({', '.join(arguments)})."
            ) from None

    @property
    def summary(self) -> str:
        """What `beamlink init` and the key reference say of this kind, on one line."""
        return " ".join(self.description.split())

    @property
    def label_in_records(self) -> str:
        """The name under which results list a plugin's entry among their versions."""
        return f'{self.family} "{self.name}"'

    @property
    def new_keys(self) -> list[Key]:
        """The keys that this entry declares itself."""
        return [key for key in self.keys if isinstance(key, Key)]

    @property
    def dotted_keys(self) -> list[str]:
        """The dotted names of all its `keys`."""
        names = (key.name if isinstance(key, Key) else key for key in self.keys)
        return [name if "." in name else f"{self.table}.{name}" for name in names]

    def settings_from(self, settings: Settings) -> Settings:
        """Return the part of a scenario's settings that this entry declares."""
        return settings.only([*self.dotted_keys, *self.reads, self.selector], self.table)

    def lists(self, dotted: str) -> bool:
        """Return whether a key is one of its `keys`."""
        return matches(dotted, self.dotted_keys)
