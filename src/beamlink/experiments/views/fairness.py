"""Whether the schemes of some runs were given the same energy."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from beamlink._errors import warn
from beamlink.experiments.records.results import Point, Run
from beamlink.experiments.scenario.fields import is_number
from beamlink.experiments.scenario.searches import ENERGY_KEYS, SCHEME_KEYS
from beamlink.experiments.views.tables import has_transmit_power

_EQUAL_DB = 0.1
_ADVICE = "Set alignment.total_snr_db to compare them at equal energy."


def warn_of_unequal_energy(runs: Collection[Run]) -> list[str]:
    """Warn if the runs' schemes had unequal alignment energy, and return the warnings' text.

    Along a sweep of energy, each step is judged by itself. Schemes that share a transmit power need
    no warning, because a longer one pays for its energy in time.
    """
    if all(has_transmit_power(run.scenario) for run in runs) and not _differ_in_power(runs):
        return []
    swept = any(dotted in run.scenario["sweep"] for run in runs for dotted in ENERGY_KEYS)
    totals: dict[str, list[tuple[float, float]]] = defaultdict(list)
    unknown, schemes = False, set()
    for run in runs:
        for point in (each for each in run.points if each.stop != "skipped"):
            keys = keys_at(run, point)
            scheme = repr(
                [(point.scheme or {}).get("name")]
                + [item for item in keys.items() if item[0].startswith((*SCHEME_KEYS, "ue_array."))]
            )
            schemes.add(scheme)
            asked = next((keys[each] for each in ENERGY_KEYS if is_number(keys.get(each))), 0.0)
            total = (
                point.scheme["total_snr_db"] if point.scheme else keys.get("alignment.total_snr_db")
            )
            unknown = unknown or (total is None and not point.scheme)
            if total is not None:
                totals[scheme].append((total - asked if swept else total, total))
    means = {name: sum(level for level, _ in each) / len(each) for name, each in totals.items()}
    messages = []
    if means and max(means.values()) - min(means.values()) > _EQUAL_DB:
        low, high = (totals[pick(means, key=means.__getitem__)][0] for pick in (min, max))
        ends = f"from {low[1]:.1f} to {low[1] + high[0] - low[0]:.1f} dB"
        messages = [
            f"The schemes have unequal alignment energy: total SNRs range {ends}. {_ADVICE}"
        ]
    elif unknown and len(schemes) > 1:
        messages = [
            f"The schemes may have unequal alignment energy, which a run did not record. {_ADVICE}"
        ]
    for line in messages:
        warn(line)
    return messages


def _differ_in_power(runs: Collection[Run]) -> bool:
    """Return whether the runs have different transmit powers, or any point has none."""
    powers = [
        {keys_at(run, point).get("link.tx_power_dbm") for point in run.points} for run in runs
    ]
    return any(each != powers[0] or not all(map(is_number, each)) for each in powers)


def keys_at(run: Run, point: Point) -> dict[str, Any]:
    """Return the value of every scenario key at a point, by its dotted name."""
    keys = {
        f"{table}.{name}": value
        for table, each in run.scenario.items()
        for name, value in each.items()
        if table != "sweep"
    }
    if point.parameters.keys() & set(ENERGY_KEYS):
        keys = {dotted: value for dotted, value in keys.items() if dotted not in ENERGY_KEYS}
    return keys | point.parameters
