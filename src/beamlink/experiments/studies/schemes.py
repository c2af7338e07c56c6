"""Every scheme at equal energy, with the optimised ones also tried where they were not fitted."""

import tempfile
from pathlib import Path
from typing import Any

from beamlink._threads import one_blas_thread, worker_count
from beamlink.experiments.assembly.training import training_for
from beamlink.experiments.optimisation.optimiser import search
from beamlink.experiments.optimisation.output import write_design
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import load_scenario
from beamlink.experiments.studies.common import SCHEME_KEYS, SCHEMES, Bench

DEFAULTS = {"run.engine": "statistic", "run.frames": 20_000}
VARIED = (
    *SCHEME_KEYS,
    "alignment.snr_db",
    "alignment.total_snr_db",
    "channel.model",
    "array.phase_error_deg",
)

_LOW_DB, _HIGH_DB = 25.4, 35.4
_EFFORT = 0.2
_CONDITIONS: dict[str, dict[str, Any]] = {
    "35.4 dB": {"alignment.total_snr_db": _HIGH_DB},
    "25.4 dB": {"alignment.total_snr_db": _LOW_DB},
    "15.4 dB": {"alignment.total_snr_db": _LOW_DB - 10},
    "phase errors": {"alignment.total_snr_db": _LOW_DB, "array.phase_error_deg": 15},
    "multipath": {
        "alignment.total_snr_db": _LOW_DB,
        "channel.model": "clustered",
        "channel.k_factor_db": 0,
    },
}
_OPTIMISED = [(slots, snr_db) for slots in (7, 16) for snr_db in (_LOW_DB, _HIGH_DB)]


def conduct(bench: Bench) -> dict[str, Any]:
    rows = []

    def measure(scheme: str, keys: dict[str, Any]) -> None:
        found = {name: bench.points(keys | own)[0].metrics for name, own in _CONDITIONS.items()}
        levels = {
            metric: {name: metrics[metric].to_dict() for name, metrics in found.items()}
            for metric in ("required_snr_db", "margin_db", "mean_gain_db")
        }
        rows.append({"scheme": scheme, **bench.costs(keys), **levels})
        advance(len(rows))

    total = len(SCHEMES) + len(_OPTIMISED)
    with (
        steps("study schemes", total, shown=bench.progress) as advance,
        tempfile.TemporaryDirectory() as folder,
    ):
        for scheme, keys in SCHEMES.items():
            measure(scheme, keys)
        bits = bench.base.receiver.feedback_bits
        for slots, snr_db in _OPTIMISED:
            scenario = load_scenario(bench.base, {"alignment.total_snr_db": snr_db})
            before = training_for(scenario, slots)
            with one_blas_thread():
                best, _ = search(
                    before, slots, bits, _EFFORT, worker_count(bench.workers), progress=False
                )
            path = write_design(scenario, before, best, bits, Path(folder) / str(len(rows)))
            keys = {
                "design.file": path.with_name("design.json"),
                "receiver.decoder": "least-outage",
                "sectors.span_deg": None,
            }
            measure(f"optimised({slots}) for {snr_db} dB", keys)
    return {"conditions": _CONDITIONS, "effort": _EFFORT, "rows": rows}
