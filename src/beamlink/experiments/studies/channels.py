"""The same schemes, at equal energy, under the paper's channel and three of 3GPP's."""

from typing import Any

from beamlink import _sionna
from beamlink.experiments.records import provenance
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import load_scenario
from beamlink.experiments.scenario.searches import NAMED_SCHEMES
from beamlink.experiments.studies.common import OWN_KEYS, Bench, costs

DEFAULTS = {
    "run.engine": "statistic",
    "run.frames": 10_000,
    "alignment.total_snr_db": 25.4,
    "users.distance_m": 50,
}
VARIED = (*OWN_KEYS, "channel.model")

_CHANNELS = {"the paper's": "rayleigh", "CDL-D": "cdl-d", "CDL-A": "cdl-a", "UMi": "umi"}
_COMPARED = (
    "Hamming(7,4), the paper's",
    "Hamming(7,4) in sine space, least outage",
    "Hamming(7,4) in sine space, one path",
    "exhaustive(16), strongest slot",
    "exhaustive(16), strongest tap",
    "exhaustive(16), summed taps",
    "exhaustive(16), least outage",
    "exhaustive(16), one path",
    "bisection",
    "robust-7",
    "robust-16",
)


def conduct(bench: Bench) -> dict[str, Any]:
    """Run every scheme on every channel, and return the findings, with a row for each run."""
    _sionna.require("study channels")
    rows, schemes = [], bench.runnable(_COMPARED)
    with steps("study channels", len(_CHANNELS) * len(schemes), shown=bench.progress) as advance:
        for channel, model in _CHANNELS.items():
            keys = {"channel.model": model} | (
                {"channel.draws": None} if model == "rayleigh" else {}
            )
            for scheme in schemes:
                (point,) = bench.points(NAMED_SCHEMES[scheme] | keys)
                stored = point.to_dict()
                measured = {name: stored.get(name) for name in ("metrics", "beamforming_loss_db")}
                rows.append(
                    {
                        "channel": channel,
                        "scheme": scheme,
                        **costs(point),
                        **measured,
                    }
                )
                advance(len(rows))
    versions = provenance.record(load_scenario(bench.base, {"channel.model": "umi"}))["versions"]
    return {"rows": rows, "versions": versions}
