"""Which channel, scheme and decoder a scenario has chosen. Only this module reads their names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from beamlink._errors import InputError
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.registry import all_entries, entries, is_built_in
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings

_Entry = TypeVar("_Entry", bound=Kind, covariant=True)
_One = TypeVar("_One", bound=Kind)

# The keys that can pick a scheme, in the order of their precedence. The paper's is the default.
SCHEME_PICKERS = (
    SchemeKind.selector,
    "design.name",
    "design.file",
    "alignment.search",
    "beams.dft_grid",
)
_DEFAULT_PICKER = "alignment.search"


@dataclass(frozen=True, eq=False)
class Choice(Generic[_Entry]):
    """A chosen entry, the `keys` that it declares, and the `words` by which messages name it."""

    kind: _Entry
    keys: Settings
    words: str


def channel_kind(settings: Settings) -> ChannelKind:
    """Return the entry of the scenario's channel."""
    return _entry(ChannelKind, settings[ChannelKind.selector])


def decoder_kind(settings: Settings) -> DecoderKind:
    """Return the entry of the scenario's decoder."""
    return _entry(DecoderKind, settings[DecoderKind.selector])


def scheme_kind(settings: Settings) -> SchemeKind:
    """Return the entry of the scenario's scheme, whichever key picked it."""
    picker = scheme_picker(settings)
    sharing = [kind for kind in entries(SchemeKind).values() if kind.picked_by == picker]
    return sharing[0] if len(sharing) == 1 else _entry(SchemeKind, settings[picker])


def scheme_picker(settings: Settings) -> str:
    """Return the dotted key that picked the scenario's scheme."""
    return next((each for each in SCHEME_PICKERS if each in settings.changed), _DEFAULT_PICKER)


def displaced_pickers(dotted: str, value: object, keys: Mapping[str, object]) -> list[str]:
    """Return the `keys` that give way when an override sets `dotted` to a `value`.

    `scheme.name` and the older keys that pick a scheme displace each other, unless the named scheme
    takes the older key as one of its own.
    """
    if dotted not in SCHEME_PICKERS or value is None:
        return []
    name = value if dotted == SchemeKind.selector else keys.get(SchemeKind.selector)
    named = entries(SchemeKind).get(name) if isinstance(name, str) else None
    clashing = [each for each in SCHEME_PICKERS[1:] if not (named and named.lists(each))]
    if dotted == SchemeKind.selector:
        return clashing
    return [SchemeKind.selector] if dotted in clashing else []


def chosen_channel(settings: Settings) -> Choice[ChannelKind]:
    """Return the scenario's channel with its keys."""
    return _choice(channel_kind(settings), settings)


def chosen_decoder(settings: Settings) -> Choice[DecoderKind]:
    """Return the scenario's decoder with its keys."""
    return _choice(decoder_kind(settings), settings)


def chosen_scheme(settings: Settings) -> Choice[SchemeKind]:
    """Return the scenario's scheme with its keys."""
    kind, picker = scheme_kind(settings), scheme_picker(settings)
    words = f'{picker} = "{kind.name}"' if settings[picker] == kind.name else picker
    return Choice(kind, kind.settings_from(settings), words)


def all_chosen(settings: Settings) -> tuple[Choice[Kind], ...]:
    """Return the scenario's channel, scheme and decoder."""
    return chosen_channel(settings), chosen_scheme(settings), chosen_decoder(settings)


def plugins_in_use(settings: Settings) -> list[Kind]:
    """Return the entries that are not beamlink's own, and that a run of the scenario would call."""
    chosen = channel_kind(settings), scheme_kind(settings), decoder_kind(settings)
    in_use = (kind for kind in all_entries() if kind in chosen or not kind.selector)
    return [kind for kind in in_use if not is_built_in(kind)]


def weighs_evidence(settings: Settings) -> bool:
    """Return whether the receiver has a model of the channel, and a prior."""
    return decoder_kind(settings).uses_likelihood or has_posterior(settings)


def has_posterior(settings: Settings) -> bool:
    """Return whether the receiver weighs the real patterns, and so can know their statistics."""
    return decoder_kind(settings).keeps_posterior or scheme_kind(settings).keeps_posterior


def names_of(family: type[Kind]) -> list[str]:
    """Return the names of a family's entries."""
    return list(entries(family))


def schemes_picked_by(dotted: str) -> list[str]:
    """Return the names of the schemes that a key can pick."""
    return [name for name, kind in entries(SchemeKind).items() if kind.picked_by == dotted]


def _choice(kind: _One, settings: Settings) -> Choice[_One]:
    return Choice(kind, kind.settings_from(settings), f'{kind.selector} = "{kind.name}"')


def _entry(family: type[_One], name: str) -> _One:
    if not isinstance(name, str) or name not in entries(family):
        raise InputError(f'There is no {family.family} "{name}". Register it, or load its plugin.')
    return entries(family)[name]
