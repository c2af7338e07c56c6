"""The whole coded link against Sionna's eager decoder alone, and their waterfalls."""

import numpy as np
from common import fastest, table

import beamlink
from beamlink import _sionna
from beamlink.phy.data.transport import Transport, _blocks

# Ideal beams on AWGN, so that the data SNR is the SNR of every symbol.
KEYS = {"beams.method": "sectored", "channel.model": "awgn", "alignment.snr_db": 40}
KEYS |= {"data.estimation": "perfect", "data.blocks": 10**9}
BLOCKS, SIONNA_BLOCKS = 8192, 256


def waterfall(mcs, decoder, blocks):
    """The SNRs at a BLER of 0.1 and 0.01. Both decoders meet the same bits and noise."""
    keys = KEYS | {"data.mcs": mcs, "data.decoder": decoder, "run.engine": "statistic"}
    ends = [crossing(keys | {"data.decoder": "compiled"}, target) for target in (0.1, 0.01)]
    sweep = {"sweep.data.snr_db": [round(end + step, 2) for end in ends for step in (-0.08, 0.08)]}
    found = beamlink.run(keys | sweep | {"run.frames": blocks}).to_xarray()["bler"][:, 0]
    snr_db, level = found["data.snr_db"].values, np.log(np.maximum(found.values, 0.5 / blocks))
    return np.polyval(np.polyfit(level, snr_db, 1), np.log([0.1, 0.01]))


def crossing(keys, target):
    keys = keys | {"run.frames": 4096}
    return beamlink.least_energy(keys, metric="bler", target=target, between=(-6, 24))["value"]


def blocks_a_second(mcs, snr_db):
    keys = KEYS | {"data.mcs": mcs, "data.snr_db": snr_db, "run.frames": BLOCKS}
    with _sionna.sionna("This benchmark") as library:
        decoder = _blocks(library, Transport(mcs=mcs, symbols=512)).decoder
        ratios = library.tensor(np.random.default_rng(0).normal(size=(64, int(decoder.n))))

    def with_sionna():
        for _ in range(SIONNA_BLOCKS // 64):  # It runs all its iterations on any input.
            library.array(decoder(ratios)[0])

    times = fastest({"ours": lambda: beamlink.run(keys), "Sionna": with_sionna}, rounds=2)
    return BLOCKS / times["ours"], SIONNA_BLOCKS / times["Sionna"]


if __name__ == "__main__":
    rows = []
    for mcs in (2, 10, 27):
        ours, theirs = (waterfall(mcs, decoder, 1024) for decoder in ("compiled", "sionna"))
        link, peer = blocks_a_second(mcs, float(ours[0]))
        gaps = (f"{each:+.3f}" for each in ours - theirs)
        rows.append(
            [mcs, f"{ours[0]:.2f}", f"{link:,.0f}", f"{peer:,.0f}", f"{link / peer:.0f}", *gaps]
        )
    header = [
        "MCS",
        "SNR at a BLER of 0.1 (dB)",
        "the link (blocks/s)",
        "Sionna's decoder",
        "ratio",
    ]
    table([*header, "gap at 0.1 (dB)", "gap at 0.01 (dB)"], rows)
