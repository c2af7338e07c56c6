"""Keys that only tune another setting, and draw a warning while that setting is off.

They are not errors, as a sweep may need such a key at only some of its points.
"""

import contextlib
import warnings
from collections.abc import Iterable, Iterator

from beamlink._errors import BeamlinkWarning, warn
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.registry import all_entries, cached_until_changed, is_built_in
from beamlink.experiments.kinds.settings import Settings, matches
from beamlink.experiments.scenario.choices import all_chosen
from beamlink.experiments.scenario.fields import rules_of
from beamlink.experiments.scenario.model import key_fields


def warn_of_unused_keys(settings: Settings) -> None:
    """Warn of each changed key that no chosen entry takes, or that has an unmet need."""
    for message in unused_keys(settings).values():
        warn(message)


def unused_keys(settings: Settings) -> dict[str, str]:
    """Return each such key with its warning."""
    chosen = [each.kind for each in all_chosen(settings)]
    return {
        dotted: f"{dotted} has an effect only with {missing}."
        for dotted in settings.changed
        if (missing := _missing_for(dotted, settings, chosen))
    }


def _missing_for(dotted: str, settings: Settings, chosen: list[Kind]) -> str | None:
    """Return the words for the first thing that a key lacks, or `None` if it has an effect."""
    if any(_borrows(kind, dotted) for kind in chosen):
        return None
    takers = entries_that_take(dotted)
    if takers and not set(takers) & set(chosen):
        return either_of(takers)
    needs = rules_of(key_fields()[dotted]).needs if dotted in key_fields() else ()
    return next((need.words for need in needs if not need.is_met(settings)), None)


def _borrows(kind: Kind, dotted: str) -> bool:
    """Return whether a plugin names a key that is not its own. Its use for it is unknown."""
    named = [*kind.reads, *(each for each in kind.dotted_keys if not _declares(kind, each))]
    return not is_built_in(kind) and dotted in named


def _declares(kind: Kind, dotted: str) -> bool:
    return matches(dotted, (f"{kind.table}.{key.name}" for key in kind.new_keys))


@cached_until_changed
def entries_that_take(dotted: str) -> list[Kind]:
    """Return the entries of which one must be chosen for a key to matter. Most keys have none."""
    listing = [kind for kind in all_entries() if kind.selector and kind.lists(dotted)]
    is_owned = any(is_built_in(kind) or _declares(kind, dotted) for kind in listing)
    return listing if is_owned else []


def either_of(kinds: Iterable[Kind]) -> str:
    """Return the settings that choose one of these entries, as a message spells them."""
    names: dict[str, list[str]] = {}
    for kind in kinds:
        names.setdefault(kind.selector, []).append(f'"{kind.name}"')
    return ", or with ".join(f"{dotted} = {' or '.join(each)}" for dotted, each in names.items())


@contextlib.contextmanager
def unused_keys_allowed() -> Iterator[None]:
    """Hide these warnings, as for a command that takes a file's options without its key."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* has an effect only with", BeamlinkWarning)
        yield
