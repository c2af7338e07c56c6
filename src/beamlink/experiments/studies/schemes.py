"""Every scheme at equal energy, in the six conditions that a robust design is trained for."""

from typing import Any

from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario.conditions import ROBUST_CONDITIONS
from beamlink.experiments.scenario.searches import ENERGY_KEYS, NAMED_SCHEMES
from beamlink.experiments.studies.common import OWN_KEYS, Bench, costs

DEFAULTS = {"run.engine": "statistic", "run.frames": 20_000}
VARIED = (
    *OWN_KEYS,
    *ENERGY_KEYS,
    "channel.model",
    "array.phase_error_deg",
)
# The SNR is that after the matched filter, and the clusters fall within this pilot.
_SHORT_PILOT = {"alignment.pilot_length": 256}


def conduct(bench: Bench) -> dict[str, Any]:
    """Run every scheme in every condition, and return the findings, with a row for each scheme."""
    rows, schemes = [], bench.runnable(NAMED_SCHEMES)
    with steps("study schemes", len(schemes), shown=bench.progress) as advance:
        for scheme in schemes:
            keys = NAMED_SCHEMES[scheme]
            keys = keys | _SHORT_PILOT if keys.get("run.engine") == "samples" else keys
            found = {name: bench.points(keys | own)[0] for name, own in ROBUST_CONDITIONS.items()}
            levels = {
                metric: {name: point.metrics[metric].to_dict() for name, point in found.items()}
                for metric in ("required_snr_db", "margin_db", "mean_gain_db", "main_lobe_miss")
            }
            rows.append({"scheme": scheme, **costs(found["25.4 dB"]), **levels})
            advance(len(rows))
    return {"conditions": ROBUST_CONDITIONS, "rows": rows}
