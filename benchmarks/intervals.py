"""How often the 95% intervals cover the exact engine's value, or a closed form."""

import numpy as np
from common import table

import beamlink
from beamlink.channels import RayChannel, Rays

SEEDS = 2000


def coverage_under_block_fading(draws):
    """Of perfectly aligned users with one Rayleigh gain a frame, or one of so many reused ones."""
    keys = {"beams.method": "sectored", "sectors.widths": "equal", "code.name": "uncoded(1)"}
    keys |= {"alignment.snr_db": 90, "channel.fading": "frame", "run.engine": "statistic"}
    truth = {"required_snr_db": -10 * np.log10(-2 * np.log(0.99)), "mean_gain_db": 10 * np.log10(2)}
    covered = []
    for seed in range(SEEDS):
        gains = np.random.default_rng(seed).normal(size=(draws or 1, 2)).view(complex) / 2**0.5
        channel = RayChannel(Rays.from_arrays(0.1, gains), sample=True) if draws else None
        changes = {"run.seed": seed, "run.frames": 8192}
        found = beamlink.run(keys, changes, parts=beamlink.Parts(channel=channel)).metrics
        covered.append([found[name].low <= x <= found[name].high for name, x in truth.items()])
    return [f"{share:.1%}" for share in np.mean(covered, axis=0)]


def coverage_of_differences(fading, seeds=500):
    """The truth is the difference over 4,000,000 frames of another seed."""
    keys = {"run.engine": "statistic", "channel.fading": fading, "alignment.total_snr_db": 32}
    schemes = ["exhaustive(16), strongest slot", "bisection"]

    def differences(changes):
        return [
            row["difference"]
            for row in beamlink.compare_schemes(schemes, keys, changes)["rows"][1::2]
        ]

    (truth,) = differences({"run.frames": 4_000_000, "run.seed": seeds})
    found = differences({"run.frames": 8192, "sweep.run.seed": range(seeds)})
    covered = [
        [
            (row[name]["low"] or -np.inf) <= x["value"] <= (row[name]["high"] or np.inf)
            for name, x in truth.items()
        ]
        for row in found
    ]
    return [f"{share:.1%}" for share in np.mean(covered, axis=0)]


if __name__ == "__main__":
    exact = beamlink.run({"run.engine": "exact"}).metrics
    rows = []
    for engine in ("samples", "statistic"):
        keys = {"run.engine": engine, "run.frames": 8192, "alignment.pilot_length": 128}
        points = beamlink.run(keys | {"sweep.run.seed": range(SEEDS)}).points
        covered = [
            [p.metrics[name].low <= truth.value <= p.metrics[name].high for p in points]
            for name, truth in exact.items()
        ]
        rows.append([f"{share:.1%}" for share in np.mean(covered, axis=1)])
    table(
        ["metric", "`samples`", "`statistic`"],
        [[f"`{name}`", *row] for name, *row in zip(exact, *rows, strict=True)],
    )
    table(
        ["block fading", "`required_snr_db`", "`mean_gain_db`"],
        [[f"{d or 'fresh'} draws", *coverage_under_block_fading(d)] for d in (None, 1000)],
    )
    table(
        ["paired differences", "`required_snr_db`", "`mean_gain_db`"],
        [[f"a fade a {fading}", *coverage_of_differences(fading)] for fading in ("slot", "frame")],
    )
