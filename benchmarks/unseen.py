"""The shipped designs against two simple rivals, mostly in conditions new to them."""

import numpy as np
from common import required_snr, table

import beamlink
from beamlink.arrays import ArrayBeams, LinearArray

BASE = {"run.engine": "statistic", "run.frames": 20_000, "alignment.total_snr_db": 25.4}
ERRORS = {"array.errors": "per-frame"}
CLUSTERED = {"channel.model": "clustered"}
NO_SIGHT = CLUSTERED | {"channel.line_of_sight": False}
CONDITIONS = {
    "Rayleigh, new in each slot": {},
    "K = 0 dB": CLUSTERED | {"channel.k_factor_db": 0},
    "AWGN": {"channel.model": "awgn"},
    "10 dB": {"alignment.total_snr_db": 10},
    "20 dB": {"alignment.total_snr_db": 20},
    "45 dB": {"alignment.total_snr_db": 45},
    "8° and 1 dB errors": ERRORS | {"array.phase_error_deg": 8, "array.gain_error_db": 1},
    "30° errors": ERRORS | {"array.phase_error_deg": 30},
    "block fading": {"channel.fading": "frame"},
    "users from 2 to 10 m": {"users.distance_m": [2, 10]},
    "K = 6 dB, 15.4 dB": CLUSTERED | {"channel.k_factor_db": 6, "alignment.total_snr_db": 15.4},
    "K = −5 dB, 15° errors": CLUSTERED
    | ERRORS
    | {"channel.k_factor_db": -5, "array.phase_error_deg": 15},
    "no line of sight, 2° spread": NO_SIGHT | {"channel.angle_spread_deg": 2},
    "no line of sight, 15° spread": NO_SIGHT | {"channel.angle_spread_deg": 15},
}
EXHAUSTIVE = {"code.name": "exhaustive(16)", "sectors": {"widths": "equal-sine", "wrap": True}}
EXHAUSTIVE |= {"receiver.decoder": "least-outage"}
PHASES = np.exp(2j * np.pi * np.random.default_rng(0).random((16, 64))) / 8
RANDOM = beamlink.Parts(beams=ArrayBeams(LinearArray(64), PHASES))

if __name__ == "__main__":
    rows = []
    for name, keys in CONDITIONS.items():
        runs = [
            beamlink.run(BASE, keys | EXHAUSTIVE),
            beamlink.run(BASE, keys | EXHAUSTIVE | {"alignment.energy": "equal"}, parts=RANDOM),
            *(beamlink.run(BASE, keys | {"design.name": f"robust-{n}"}) for n in (16, 7)),
        ]
        rows.append([name, *(required_snr(run.to_dict()["points"][0]["metrics"]) for run in runs)])
    table(["condition", "exhaustive(16)", "random phases", "robust-16", "robust-7"], rows)
