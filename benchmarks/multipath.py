"""Where coded alignment's loss on CDL-A comes from. It needs Sionna.

The channel is measured as it is; with every path off the leading tap removed during alignment; and
with all but the leading path's best plane wave removed, which is what the decoder expects.
"""

from dataclasses import replace

import numpy as np
from common import required_snr, table

import beamlink
from beamlink.arrays import LinearArray
from beamlink.channels import Population
from beamlink.channels.three_gpp import ThreeGpp, draw_three_gpp

SCENARIO = {
    "run": {"engine": "statistic", "frames": 10_000},
    "sectors": {"widths": "equal-sine", "wrap": True, "order": "few-edges"},
    "alignment.total_snr_db": 25.4,
    "receiver": {"decoder": "least-outage", "fading": "slot"},
}


def aligning_on(channel, coefficients, slots):
    """The channel with other coefficients in the alignment slots, and its own for the data."""
    times = np.concatenate([coefficients] * slots + [channel.coefficients], axis=1)
    return replace(channel, coefficients=times.astype(np.complex64))


if __name__ == "__main__":
    spec = ThreeGpp(
        model="cdl-a",
        array=LinearArray(64),
        ue_array=LinearArray(1),
        population=Population(),
        carrier_hz=30e9,
        draws=1000,
        seed=0,
    )
    whole = draw_three_gpp(spec)
    on_tap = whole.coefficients * (np.round(whole.delay_s * 500e6) == 0)[:, None, :, None, None]
    wave = np.zeros_like(on_tap)
    strength = np.sqrt((np.abs(on_tap.sum(axis=2)) ** 2).mean(axis=(1, 2, 3)))
    wave[:, 0, 0, 0] = spec.array.response(whole.users.angle_rad) * strength[:, None]
    rows = []
    for code, slots in (("hamming(7,4)", 7), ("exhaustive(16)", 16)):
        channels = [whole, *(aligning_on(whole, each, slots) for each in (on_tap, wave))]
        runs = (
            beamlink.run(SCENARIO, {"code.name": code}, parts=beamlink.Parts(channel=each))
            for each in channels
        )
        rows.append([code, *(required_snr(run.points[0].to_dict()["metrics"]) for run in runs)])
    table(["code", "CDL-A", "the leading tap alone", "one plane wave of that tap's power"], rows)
