"""How often the 95% intervals of the default design cover the exact engine's value."""

import numpy as np
from common import table

import beamlink

SEEDS = 2000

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
