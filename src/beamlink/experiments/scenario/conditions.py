"""Conditions: what may differ while the array and the design stay the same."""

from collections.abc import Iterable
from typing import Any

from beamlink._errors import InputError
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.scenario.loading import load_scenario
from beamlink.experiments.scenario.model import Scenario, changed_keys

_CONDITION_KEYS = (
    *("alignment.total_snr_db", "alignment.snr_db", "array.gain_error_db", "array.phase_error_deg"),
    *("array.errors", "channel.", "impairments.", "users.distance_m", "users.speed_m_per_s"),
    "link.tx_power_dbm",
)
_NOMINAL = {"alignment.total_snr_db": 25.4}
_CLUSTERED = _NOMINAL | {"channel.model": "clustered"}
ROBUST_CONDITIONS: dict[str, dict[str, Any]] = {
    "35.4 dB": {"alignment.total_snr_db": 35.4},
    "25.4 dB": _NOMINAL,
    "15.4 dB": {"alignment.total_snr_db": 15.4},
    "phase errors": _NOMINAL | {"array.phase_error_deg": 15, "array.errors": "per-frame"},
    "multipath": _CLUSTERED | {"channel.k_factor_db": 0},
    "no line of sight": _CLUSTERED | {"channel.line_of_sight": False},
}


def require_condition(keys: Iterable[str]) -> None:
    """Refuse a key that may not differ between conditions."""
    for dotted in (each for each in keys if not each.startswith(_CONDITION_KEYS)):
        raise InputError(
            f"{dotted} is part of the design, and the same in every condition. These may differ: "
            f"{', '.join(_CONDITION_KEYS)}"
        )


def overrides_for(scenario: Scenario, keys: dict[str, Any]) -> dict[str, Any]:
    """Return a condition's overrides. One that names a channel model replaces the whole channel.

    One that pins the pilots' SNR leaves no transmit power, so it also drops `data.power`.
    """
    own = [each for each in changed_keys(scenario) if each.startswith("channel.")]
    dropped = own if ChannelKind.selector in keys else []
    if keys.keys() & {"alignment.snr_db", "alignment.total_snr_db"}:
        dropped.append("data.power")
    return dict.fromkeys(dropped) | keys


def in_condition(scenario: Scenario, keys: dict[str, Any]) -> Scenario:
    """Return the scenario with a condition's keys."""
    changed = load_scenario(scenario, overrides_for(scenario, keys))
    require_condition(keys)
    return changed


def condition_name(keys: dict[str, Any]) -> str:
    """Return the name of a standard condition, or else a list of its keys."""
    known = [name for name, each in ROBUST_CONDITIONS.items() if each == keys]
    listed = ", ".join(f"{dotted.partition('.')[2]} = {value}" for dotted, value in keys.items())
    return known[0] if known else listed or "as given"
