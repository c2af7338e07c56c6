"""Every scheme at equal energy, in the six conditions that a robust design is trained for."""

from typing import Any

from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario.conditions import ROBUST_CONDITIONS
from beamlink.experiments.studies.common import SCHEME_KEYS, SCHEMES, Bench

DEFAULTS = {"run.engine": "statistic", "run.frames": 20_000}
VARIED = (
    *SCHEME_KEYS,
    "alignment.snr_db",
    "alignment.total_snr_db",
    "channel.model",
    "array.phase_error_deg",
)
# The SNR is that after the matched filter, and the clusters fall within this pilot.
_SHORT_PILOT = {"alignment.pilot_length": 256}


def conduct(bench: Bench) -> dict[str, Any]:
    rows, schemes = [], bench.runnable(SCHEMES)
    with steps("study schemes", len(schemes), shown=bench.progress) as advance:
        for scheme in schemes:
            keys = SCHEMES[scheme]
            keys = keys | _SHORT_PILOT if keys.get("run.engine") == "samples" else keys
            found = {
                name: bench.points(keys | own)[0].metrics for name, own in ROBUST_CONDITIONS.items()
            }
            levels = {
                metric: {name: metrics[metric].to_dict() for name, metrics in found.items()}
                for metric in ("required_snr_db", "margin_db", "mean_gain_db")
            }
            rows.append({"scheme": scheme, **bench.costs(keys), **levels})
            advance(len(rows))
    return {"conditions": ROBUST_CONDITIONS, "rows": rows}
