"""The keys that can be turned until a metric meets a target, each on a scale in dB."""

import math
from dataclasses import dataclass
from typing import Any

from beamlink._errors import InputError, did_you_mean, warn
from beamlink.channels.budget import to_db
from beamlink.channels.cells import CELLS, VALID_M
from beamlink.experiments.assembly.reading import cell
from beamlink.experiments.assembly.reading.environment import site_of
from beamlink.experiments.records.metrics import CODED_DATA_METRICS
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.choices import channel_kind
from beamlink.experiments.scenario.derived import sends_full_power
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.model import settings_of

_RANGE = "users.distance_m"
_KEYS = ("alignment.snr_db", "alignment.total_snr_db", "link.tx_power_dbm", "data.snr_db", _RANGE)


@dataclass(frozen=True)
class TargetVariable:
    """The link gets stronger as its level rises from `weakest` to `strongest`.

    A range has the level −20 log10(d). Users who lie between two distances keep `near_m`.
    """

    key: str
    weakest: float
    strongest: float
    near_m: float | None = None

    def value(self, level: float) -> float:
        """Return the key's value at a level."""
        return round(10 ** (-level / 20) if self.key == _RANGE else level, 9)

    def keys(self, level: float) -> dict[str, Any]:
        """Return the override that sets a level."""
        value = self.value(level)
        return {self.key: [min(self.near_m, value), value] if self.near_m else value}


def target_variable(
    scenario: Scenario, vary: str | None, metric: str, between: tuple[float, float] | None
) -> TargetVariable:
    """Return the key to vary. By default it sets the energy, or for coded data, their SNR."""
    powered, total = scenario.link.tx_power_dbm is not None, scenario.alignment.total_snr_db
    words = {
        "snr": _KEYS[total is not None],
        "power": _KEYS[2],
        "data-snr": _KEYS[3],
        "range": _RANGE,
    }
    bits = metric in CODED_DATA_METRICS
    full_power = scenario.data.power == "full"
    word = vary or ("data-snr" if bits and not full_power else "power" if powered else "snr")
    key = words.get(word, word)
    if key not in _KEYS:
        raise InputError(f'--vary cannot be "{vary}". {did_you_mean(str(vary), [*words, *_KEYS])}')
    if between is not None and not (all(map(math.isfinite, between)) and between[0] < between[1]):
        raise InputError("--between takes two numbers, the lower first.")
    _check_power(scenario, key)
    if key != _RANGE:
        offset = _power_of_unit_snr_dbm(scenario) if key == words["power"] else 0.0
        return TargetVariable(
            key, *(between or (round(offset) - 30.0, min(round(offset) + 70.0, 150.0)))
        )
    if not powered:
        raise InputError("The SNR is pinned, so range changes nothing. Set link.tx_power_dbm.")
    near_m, far_m = bounds(scenario.users.distance_m)
    standard = scenario.link.path_loss in CELLS or channel_kind(settings_of(scenario)).cell
    low_m, high_m = VALID_M if standard else (1.0, 1e6)
    low_m, high_m = between or (near_m if near_m < far_m else low_m, high_m)
    if not 0 < low_m < high_m:
        raise InputError("--between must be two distances above 0 for a range.")
    return TargetVariable(
        key, -20 * math.log10(high_m), -20 * math.log10(low_m), near_m if near_m < far_m else None
    )


def _power_of_unit_snr_dbm(scenario: Scenario) -> float:
    """Return the transmit power that gives a pilot 0 dB at the cell edge, at gain 1."""
    keys = settings_of(scenario)
    return -to_db(cell.pilot_snr(keys, cell.budget(keys, site_of(keys)), 0.0))


def _check_power(scenario: Scenario, key: str) -> None:
    """Refuse, or warn of, a key that would change how the scenario's data power is set."""
    if scenario.link.tx_power_dbm is None or key in ("link.tx_power_dbm", _RANGE):
        return
    if scenario.data.power == "full":
        raise InputError(
            f'{key} cannot be varied with data.power = "full". Use --vary power or --vary range.'
        )
    if key != "data.snr_db":
        warn(
            f"Varying {key} takes the place of link.tx_power_dbm, so no power has a limit. Use "
            "--vary power to keep one transmitter."
        )
    elif sends_full_power(settings_of(scenario)):
        warn(
            "Varying data.snr_db puts the data under power control, up to link.tx_power_dbm. Use "
            "--vary power to keep it at full power."
        )
