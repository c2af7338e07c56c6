"""How often each sampled check of the audit gives a wrong verdict, or none, over many seeds.

The truth is the exact audit of the same link. For block fading, which has none, it is an audit of
200 times the frames.
"""

from collections import Counter
from dataclasses import replace

from common import table

import beamlink
from beamlink.experiments.analyses.audit import counted_checks
from beamlink.experiments.analyses.evidence import gather
from beamlink.experiments.assembly.assembler import draft

SEEDS, FRAMES = 200, 100_000
IDEAL = {"beams.method": "sectored"}
LINKS = [
    IDEAL,
    IDEAL | {"alignment.snr_db": 45, "code.name": "exhaustive(16)"},
    IDEAL | {"alignment.snr_db": 60},
    IDEAL | {"users.distance_m": [5, 10], "sectors.widths": "equal-sine"},
    {},
    {"alignment.snr_db": 5},
    IDEAL | {"channel.fading": "frame", "alignment.snr_db": 30},
    IDEAL | {"channel.fading": "frame", "alignment.snr_db": 50},
]


def verdicts(keys, blueprint, frames, seed):
    scenario = beamlink.load_scenario(
        keys, {"run.engine": "statistic", "run.frames": frames, "run.seed": seed}
    )
    checks = counted_checks(blueprint, gather(scenario, blueprint, beamlink.Parts()))
    return {check["name"]: check["holds"] for check in checks}


if __name__ == "__main__":
    counts = Counter()
    for keys in LINKS:
        blueprint = draft(beamlink.load_scenario(keys))
        truth = verdicts(keys, blueprint, 200 * FRAMES, SEEDS)
        sampled = replace(blueprint, exact_obstacle="this benchmark")
        for seed in range(SEEDS):
            frames = FRAMES if seed % 4 == 0 else FRAMES // 10
            for name, verdict in verdicts(keys, sampled, frames, seed).items():
                counts[name, truth[name], verdict] += 1
    rows = []
    for name in truth:
        rows.append([name])
        for true in (True, False):
            runs = sum(counts[name, true, each] for each in (True, False, None))
            rows[-1] += [runs, counts[name, true, not true], counts[name, true, None]]
    header = ["check", "holds in", "said to fail", "too few", "fails in", "said to hold", "too few"]
    table(header, rows)
