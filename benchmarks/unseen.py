"""The shipped designs against exhaustive search, in conditions that they were not trained for."""

from common import table

import beamlink

BASE = {"run.engine": "statistic", "run.frames": 20_000, "alignment.total_snr_db": 25.4}
ERRORS = {"array.errors": "per-frame"}
CLUSTERED = {"channel.model": "clustered"}
NO_SIGHT = CLUSTERED | {"channel.line_of_sight": False}
CONDITIONS = {
    "10 dB": {"alignment.total_snr_db": 10},
    "20 dB": {"alignment.total_snr_db": 20},
    "45 dB": {"alignment.total_snr_db": 45},
    "8° and 1 dB errors": ERRORS | {"array.phase_error_deg": 8, "array.gain_error_db": 1},
    "30° errors": ERRORS | {"array.phase_error_deg": 30},
    "a held fade": {"channel.fading": "frame"},
    "users from 2 to 10 m": {"users.distance_m": [2, 10]},
    "K = 6 dB, 15.4 dB": CLUSTERED | {"channel.k_factor_db": 6, "alignment.total_snr_db": 15.4},
    "K = −5 dB, 15° errors": CLUSTERED
    | ERRORS
    | {"channel.k_factor_db": -5, "array.phase_error_deg": 15},
    "no line of sight, 2° spread": NO_SIGHT | {"channel.angle_spread_deg": 2},
    "no line of sight, 15° spread": NO_SIGHT | {"channel.angle_spread_deg": 15},
}
EXHAUSTIVE = {"code.name": "exhaustive(16)", "sectors": {"widths": "equal-sine", "wrap": True}}
LEAST = {"receiver.decoder": "least-outage"}


def required(keys):
    found = beamlink.run(BASE, keys).metrics["required_snr_db"]
    return found.value, max(found.high - found.value, found.value - found.low)


if __name__ == "__main__":
    rows = []
    for name, keys in CONDITIONS.items():
        receivers = LEAST, {"receiver.decoder": "strongest"}
        found = [min(required(keys | EXHAUSTIVE | each) for each in receivers)]
        found += [required(keys | LEAST | {"design.name": f"robust-{slots}"}) for slots in (16, 7)]
        rows.append([name, *(f"{value:.1f} ± {half:.1f}" for value, half in found)])
    table(["condition", "exhaustive(16)", "robust-16", "robust-7"], rows)
