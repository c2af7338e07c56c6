"""Several schemes on one scenario: at one energy or power, and on the same users and channels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from beamlink._errors import InputError, blamed_on, did_you_mean, warn
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.assembler import prepare
from beamlink.experiments.assembly.parts import Parts, SchemeSource
from beamlink.experiments.assembly.precheck import precheck
from beamlink.experiments.assembly.reading.environment import read_environment
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.kinds.registry import entries as entries_of
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import refuse
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.choices import SCHEME_PICKERS, chosen_scheme, displaced_pickers
from beamlink.experiments.scenario.kind_checks import foreign_keys
from beamlink.experiments.scenario.loading import dotted_keys
from beamlink.experiments.scenario.model import changed_keys, settings_of
from beamlink.experiments.scenario.searches import (
    ENERGY_KEYS,
    NAMED_SCHEMES,
    SCHEME_KEYS,
)
from beamlink.experiments.scenario.unused_keys import unused_keys, unused_keys_allowed
from beamlink.phy import Procedure, Scheme, named_code

Entry = SchemeSource | str | Mapping[str, Any]
Entries = Iterable[Entry] | Mapping[str, Entry]

_OWN_TABLES = ("scheme.", "code.", "design.", "sectors.", "beams.", "receiver.", "alignment.")
_OWN_KEYS = (*_OWN_TABLES, "ue_array.code", "run.engine")
_SEARCH = "alignment.search"
# A contender with one of these keys brings its own fixed beams.
_OWN_BEAMS = ("code.", "design.", "beams.file", "beams.dft_grid")


@dataclass(frozen=True)
class Contender:
    """A researcher's scheme, or the keys that make a built-in one. `name` overrides its own."""

    name: str | None
    keys: dict[str, Any]
    scheme: SchemeSource | None = None
    in_sine_space: bool = False  # Unless the scenario says how to divide the angles.


def contenders(entries: Entries) -> list[Contender]:
    """Return what a comparison's list or dictionary of schemes stands for."""
    if isinstance(entries, str | Scheme | Procedure) or not isinstance(entries, Iterable):
        raise InputError('Give the schemes as a list, such as [mine, "hiepm", "perfect"].')
    named = entries.items() if isinstance(entries, Mapping) else ((None, each) for each in entries)
    found = [_contender(name and str(name), entry) for name, entry in named]
    if len(found) < 2:
        raise InputError('Give at least two schemes to compare. "perfect" is the bound.')
    return found


def _contender(name: str | None, entry: Entry) -> Contender:
    if isinstance(entry, str):
        return _by_name(name, entry)
    if not isinstance(entry, Mapping):
        return Contender(name, {}, entry)
    keys = dotted_keys(entry)
    for dotted in (each for each in keys if each in ENERGY_KEYS or not each.startswith(_OWN_KEYS)):
        raise InputError(f"{dotted} is the same for all schemes. Set it in the scenario instead.")
    return Contender(name, keys)


def _by_name(name: str | None, entry: str) -> Contender:
    """Return the contender that a scheme, a named combination of keys, or a code stands for."""
    word, kinds = entry.strip().lower(), entries_of(SchemeKind)
    labels = {label.lower(): label for label in NAMED_SCHEMES}
    kind = kinds.get(word)
    if word in labels and not (kind and kind.picked_by == _SEARCH):
        return Contender(name or labels[word], NAMED_SCHEMES[labels[word]])
    if kind:
        picker = _SEARCH if kind.picked_by == _SEARCH else kind.selector
        has_tree = kind.lists("sectors.widths") and not kind.has_codewords
        return Contender(name, {picker: word}, in_sine_space=has_tree)
    try:
        named_code(word)
    except InputError as error:
        is_code = "(" in word and "," not in word.partition(")")[2]
        hint = str(error) if is_code else did_you_mean(word, labels | kinds)
        raise InputError(f'There is no scheme "{entry}". {hint}') from None
    return Contender(name, {"code.name": word})


def paired_setups(scenario: Scenario, schemes: list[Contender], parts: Parts) -> list[Setup]:
    """Return one setup a scheme. Their blocks of one number hold the same users and channels."""
    changed = changed_keys(scenario)
    stops = ("run.errors", "run.relative_width", "run.seconds", "run.stop_metric", "run.stop_below")
    refuse(changed, stops, "a comparison, which gives every scheme run.frames")
    if set(parts.names) - {"channel"}:
        raise InputError("Of the Parts, only a channel is shared. Pass the rest as a Scheme.")
    energy = _shared_energy(scenario, parts)
    made, unused = [], set(changed)
    for index, each in enumerate(schemes, 1):
        label = each.name or f"Scheme {index} of the list"
        with blamed_on(label):
            dropped = _not_for(each, scenario)
        unused &= dropped | each.keys.keys()
        keys = dict.fromkeys(dropped) | each.keys | energy
        if each.in_sine_space and "sectors.widths" not in changed:
            keys["sectors.widths"] = "equal-sine"
        with blamed_on(label), unused_keys_allowed():
            own, own_parts = load_scenario(scenario, keys), replace(parts, scheme=each.scheme)
            precheck(own, own_parts)
            setup = prepare(own, own_parts)
            if setup.exact:
                raise InputError('a comparison pairs frames. Set run.engine = "statistic".')
        made.append(
            (own, replace(setup, scheme=replace(setup.scheme, name=each.name or setup.scheme.name)))
        )
    sets_own_energy = {"link.tx_power_dbm", "alignment.total_snr_db"} & set(changed)
    caveat = "" if sets_own_energy else " It can change only the energy that they all get."
    for dotted in sorted(unused):
        warn(f"{dotted} has no effect on the compared schemes, as none takes it.{caveat}")
    _warn_of_keys_that_none_uses(scenario, [own for own, _ in made], unused)
    return _in_step(made, parts)


def _warn_of_keys_that_none_uses(
    scenario: Scenario, compared: list[Scenario], reported: set[str]
) -> None:
    """A key that the scenario's own scheme has no use for may be meant for a compared one."""
    used = set(reported)
    for settings in map(settings_of, compared):
        used |= set(settings.changed) - set(unused_keys(settings))
    for dotted, message in unused_keys(settings_of(scenario)).items():
        if dotted not in used:
            warn(message)


def _shared_energy(scenario: Scenario, parts: Parts) -> dict[str, float]:
    """Return the key that gives every scheme the same total energy, or the same transmitter.

    At a transmit power, equal energy would make a short scheme's pilots exceed that power.
    """
    if scenario.link.tx_power_dbm is not None:
        return {"link.tx_power_dbm": scenario.link.tx_power_dbm}
    total_db = scenario.alignment.total_snr_db
    if total_db is None:  # What the scenario's own scheme spends.
        total_db = round(to_db(prepare(scenario, parts).scheme.slot_snr.sum()), 9)
    if not np.isfinite(total_db):
        raise InputError("The scenario spends no energy on alignment. Set alignment.total_snr_db.")
    return {"alignment.total_snr_db": total_db}


def _not_for(contender: Contender, scenario: Scenario) -> set[str]:
    """Return the scenario's keys that describe some other scheme than the contender."""
    keys, changed = contender.keys, changed_keys(scenario)
    if contender.scheme is not None:
        return {dotted for dotted in changed if dotted.startswith(SCHEME_KEYS)}
    picking = {
        dotted: value for dotted, value in keys.items() if dotted in SCHEME_PICKERS and value
    }
    replaced = [
        each
        for dotted, value in picking.items()
        for each in displaced_pickers(dotted, value, changed)
    ]
    if SchemeKind.selector not in picking:
        if any(dotted.startswith(_OWN_BEAMS) for dotted in keys):
            replaced += [*SCHEME_PICKERS, "code.", "beams.file", "beams.data_file"]
        elif picking:  # The default search may still run the scenario's design or grid.
            is_default = not settings_of(scenario, picking).given(_SEARCH)
            replaced += [_SEARCH] if is_default else SCHEME_PICKERS
    dropped = {dotted for dotted in changed if dotted.startswith(tuple(replaced))}
    settings = settings_of(scenario, dict.fromkeys(dropped) | picking)
    return dropped | set(foreign_keys(chosen_scheme(settings), settings))


def _in_step(made: list[tuple[Scenario, Setup]], parts: Parts) -> list[Setup]:
    """A channel draws the same for as many users and slots, so short schemes get unused slots."""
    length = max(len(setup.times_s) for _, setup in made)
    until_s = max(float(setup.times_s[-1]) for _, setup in made)
    frames = min(setup.frames_per_block for _, setup in made)
    setups = []
    for scenario, setup in made:
        times_s = np.pad(setup.times_s, (0, length - len(setup.times_s)), "edge")
        channel = read_environment(scenario, parts).channel(setup.scheme.beams, times_s, until_s)
        setups.append(replace(setup, times_s=times_s, channel=channel, frames_per_block=frames))
    return setups
