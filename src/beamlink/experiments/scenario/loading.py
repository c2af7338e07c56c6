"""Read a scenario from a file or a dictionary, and apply overrides."""

import itertools
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from beamlink._errors import InputError, blamed_on, warn
from beamlink.experiments.kinds.registry import all_entries, declared_keys
from beamlink.experiments.scenario import sweep
from beamlink.experiments.scenario.checks import check, check_sweep
from beamlink.experiments.scenario.choices import displaced_pickers
from beamlink.experiments.scenario.decoders import with_default_decoder
from beamlink.experiments.scenario.messages import all_keys, explain, shown, unknown_key
from beamlink.experiments.scenario.model import Scenario, optional_keys, sections
from beamlink.experiments.scenario.paths import anchored, digest, file_keys
from beamlink.experiments.scenario.searches import ENERGY_KEYS
from beamlink.formats.tables.text import read_text
from beamlink.formats.tables.toml import mend, parse_toml

ScenarioSource = Scenario | Mapping[str, Any] | str | os.PathLike[str] | None
Overrides = Mapping[str, Any] | None

# Setting one of a group in an override or a sweep clears the others.
_ALTERNATIVES = [
    ENERGY_KEYS,
    ("link.noise_dbm_per_hz", "link.noise_figure_db"),
    ("code.name", "code.file"),
    ("users.elevation_deg", "array.height_m"),
    ("design.name", "design.file"),
    ("data.outage", "data.snr_db"),
]
OFF = "none"
_HOLD_KEYS = ("receiver.assume", "optimize.conditions")


def load_scenario(source: ScenarioSource = None, overrides: Overrides = None) -> Scenario:
    """Return a validated scenario. It raises `InputError` for a key that is unknown or invalid.

    Args:
        source: A TOML file, a results.json, a dictionary or another scenario. By default it is the
            paper's setting. Keys may be nested or dotted. Paths in a file are relative to that
            file, and all others to the working directory.
        overrides: Keys to change. `None` restores a key's default, and "none" switches an optional
            key off. An override of a swept key takes it out of the sweep.

    >>> load_scenario({"array": {"elements": 32}}, {"alignment.snr_db": 10}).array.elements
    32
    """
    folder = Path()
    if isinstance(source, Scenario):
        source = source.to_dict()
    elif isinstance(source, str | os.PathLike):
        folder, source = Path(source).parent, _read(Path(source))
    keys = _tidy(_flatten(source or {}), folder)
    changes = dotted_keys(overrides or {})
    for dotted, value in changes.items():
        _make_way(keys, dotted, value)
    return _validate(keys | changes)


def _make_way(keys: dict[str, Any], dotted: str, value: Any) -> None:
    """Remove from `keys` what an override takes the place of."""
    name = dotted.removeprefix("sweep.")
    for displaced in (name, *displaced_pickers(dotted, value, keys)):
        keys.pop(displaced, None)
        keys.pop(f"sweep.{displaced}", None)
    if value is None:
        return
    for alternative in next((group for group in _ALTERNATIVES if name in group), ()):
        keys.pop(f"sweep.{alternative}", None)
        # Where a swept key is off, the one that it would replace still applies.
        if not (isinstance(value, list) and OFF in value):
            keys.pop(alternative, None)


def dotted_keys(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return overrides in their one spelling."""
    return _tidy(_flatten(overrides), Path())


def grid(scenario: Scenario) -> Iterator[tuple[dict[str, Any], Scenario]]:
    """Yield each point's swept values and its scenario. The last swept key changes fastest."""
    base = scenario.to_dict()
    del base["sweep"]
    for values in itertools.product(*scenario.sweep.values()):
        parameters = dict(zip(scenario.sweep, values, strict=True))
        with at_point(parameters):
            point = load_scenario(base, parameters)
        yield parameters, point


@contextmanager
def at_point(parameters: dict[str, Any]) -> Iterator[None]:
    """Name the sweep's point in any error raised inside. One from a user's code keeps its type."""
    try:
        yield
    except Exception as error:
        if not parameters:
            raise
        values = ", ".join(f"{name} = {shown(value)}" for name, value in parameters.items())
        where = f"At the sweep's point {values}"
        if not isinstance(error, InputError):
            error.add_note(f"{where}.")
        with blamed_on(where):
            raise


def single(scenario: Scenario) -> Scenario:
    """Return the scenario, or refuse its sweep, for a command that takes one point."""
    if scenario.sweep:
        name, values = next(iter(scenario.sweep.items()))
        raise InputError(
            f"This command takes one point, but the scenario sweeps {name}. "
            f"Pick a value, as in --set '{name}={shown(values[0])}'."
        )
    return scenario


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is TOML if it parses as such, and a bare string otherwise.

    >>> parse_assignment("code.name=bch(15,5)"), parse_assignment("users.angle_deg=[0, 30]")
    (('code.name', 'bch(15,5)'), ('users.angle_deg', [0, 30]))
    """
    dotted, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not dotted:
        raise InputError(f'--set takes KEY=VALUE, such as alignment.snr_db=10, not "{text}".')
    if dotted == "code.coset":  # Bits, not a number.
        return dotted, value.strip("\"'")
    try:
        return dotted, tomllib.loads(mend(f"value = {value}"))["value"]
    except (ValueError, RecursionError):
        return dotted, value


def _read(path: Path) -> dict[str, Any]:
    """Return a TOML scenario, or the scenario recorded in a JSON file that beamlink wrote."""
    text = read_text(path)
    if not text.lstrip().startswith("{") and path.suffix.lower() != ".json":
        return parse_toml(text, path, {word for dotted in all_keys() for word in dotted.split(".")})
    try:
        record = json.loads(text)
        scenario, inputs = dict(record["scenario"]), dict(record.get("inputs", {}))
        next(iter(scenario))  # An empty one would run the defaults.
    except (ValueError, KeyError, TypeError, RecursionError, StopIteration):
        raise InputError(
            f"{path} records no scenario. Give a TOML file, or a results.json."
        ) from None
    if record.get("parts"):
        warn(
            f"{path} was made with own parts {record['parts']}, which its "
            "scenario does not describe."
        )
    _warn_of_missing_plugins(path, record.get("versions"))
    for name, content in inputs.items():
        if Path(name).is_file() and digest(Path(name)) != content:
            warn(f"{name} has changed since {path} was made.")
    return scenario


def _warn_of_missing_plugins(path: Path, versions: Any) -> None:
    """Name the kinds that a record was made with, and that are not registered now."""
    known = {kind.label_in_records for kind in all_entries()}
    for label, version in versions.items() if isinstance(versions, dict) else ():
        if label.endswith('"') and label not in known:
            warn(f"{path} was made with the {label}, from {version}. Load that with --plugin.")


def _flatten(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return dotted lower-case keys with plain Python values."""
    flat: dict[str, Any] = {}
    known = all_keys()
    if prefix.count(".") > 3:
        raise unknown_key(prefix[:-1])
    for name, value in tables.items():
        dotted = prefix + str(name).replace('"', "").strip().lower()
        if isinstance(value, Mapping) and dotted.removeprefix("sweep.") not in known:
            if not value and dotted not in (*sections(), "sweep"):
                raise unknown_key(dotted)
            entries = _flatten(value, f"{dotted}.")
        else:
            entries = {dotted: _plain(value)}
        if twice := flat.keys() & entries.keys():
            raise InputError(f"{min(twice)} is set twice. Keep one.")
        flat |= entries
    return flat


def _tidy(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return the keys with paths made absolute, words in lower case, and "none" as off."""
    return {dotted: _tidy_key(dotted, value, folder) for dotted, value in keys.items()}


def _tidy_key(dotted: str, value: Any, folder: Path) -> Any:
    name = dotted.removeprefix("sweep.")
    is_swept, can_be_off = name != dotted, name in optional_keys()
    if can_be_off and is_swept and isinstance(value, list):
        return [OFF if _is_off(each) else _tidy_value(name, each, folder) for each in value]
    if can_be_off and not is_swept and _is_off(value):
        return None
    return _tidy_value(name, value, folder)


def _tidy_value(dotted: str, value: Any, folder: Path) -> Any:
    if dotted in file_keys():
        return anchored(value, folder)
    if dotted in _HOLD_KEYS:
        return _tidy_tables(value, folder)
    return value if _is_free_text(dotted) else _lowered(value)


def _is_free_text(dotted: str) -> bool:
    """Return whether a key's text keeps its case, as it is not one of a few words."""
    table, _, name = dotted.partition(".")
    declared = declared_keys(table).get(name)
    return name == "variable" or (declared is not None and declared.is_free_text)


def _tidy_tables(value: Any, folder: Path) -> Any:
    """Tidy the value of a key that holds other keys: a table of them, or a list of tables."""
    if isinstance(value, list):
        return [_tidy_tables(item, folder) for item in value]
    return _tidy(_flatten(value), folder) if isinstance(value, dict) else value


def _lowered(value: Any) -> Any:
    if isinstance(value, list):
        return [_lowered(item) for item in value]
    if isinstance(value, dict):
        return {name: _lowered(item) for name, item in value.items()}
    return value.strip().lower() if isinstance(value, str) else value


def _is_off(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == OFF)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, range):
        return {"start": value.start, "stop": value[-1], "step": value.step} if value else []
    if isinstance(value, Mapping):
        return {str(name).lower(): _plain(item) for name, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value


def _validate(keys: dict[str, Any]) -> Scenario:
    tables: dict[str, Any] = {}
    known = all_keys()
    for dotted, value in keys.items():
        table, _, name = dotted.partition(".")
        if dotted not in known and not (table == "sweep" and name):
            raise unknown_key(dotted)
        if value is not None:
            tables.setdefault(table, {})[name] = value
    tables["sweep"] = sweep.expand(tables.get("sweep", {}))
    for first, second in (
        pair for each in _ALTERNATIVES for pair in itertools.combinations(each, 2)
    ):
        if first in tables["sweep"] and second in tables["sweep"]:
            raise InputError(f"[sweep] has both {first} and {second}. Keep one.")
        if keys.get(first) is not None and keys.get(second) is not None:
            raise InputError(f"{first} and {second} are both set. Keep one.")
    try:
        scenario = Scenario.model_validate(tables)
    except ValidationError as failure:
        raise explain(failure) from None
    if scenario.link.tx_power_dbm is not None:  # The default SNR does not apply.
        alignment = scenario.alignment.model_copy(update={"snr_db": None})
        scenario = scenario.model_copy(update={"alignment": alignment})
    scenario = with_default_decoder(scenario)
    if scenario.sweep:  # Its keys need only fit together point by point.
        check_sweep(scenario)
    else:
        check(scenario)
    return scenario
