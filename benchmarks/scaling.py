"""How time and memory grow with workers, frames, elements, users and points."""

import tempfile
import time
from pathlib import Path

from common import command, fastest, table

import beamlink
from beamlink.experiments.records.counts import Store


def process(*settings: str) -> tuple[float, float]:
    """The best seconds and megabytes of two whole commands."""
    results = []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as out:
            results.append(
                command(
                    "run", "--out", out, *(part for each in settings for part in ("--set", each))
                )
            )
    return min(each[0] for each in results), min(each[1] for each in results)


def share_spent_storing() -> float:
    """Timed directly: the difference between two runs would drown in their own variation."""
    spent = 0.0

    def timed(method):
        def call(*arguments, **options):
            nonlocal spent
            start = time.perf_counter()
            method(*arguments, **options)
            spent += time.perf_counter() - start

        return call

    Store.__init__, Store.flush = timed(Store.__init__), timed(Store.flush)
    with tempfile.TemporaryDirectory() as out:
        whole = fastest(
            {"run": lambda: beamlink.run({"sweep.alignment.snr_db": [10, 20, 30]}, out=Path(out))},
            1,
        )
    return spent / whole["run"]


def exact_sweep(points: int) -> tuple[str, ...]:
    return "run.engine=exact", f"sweep.alignment.snr_db={{start=-10, stop=30, count={points}}}"


if __name__ == "__main__":
    beamlink.run({"run.frames": 1000})
    workers = fastest(
        {
            count: lambda count=count: beamlink.run({"run.frames": 200_000}, workers=count)
            for count in (1, 2)
        },
        5,
    )
    table(
        ["measure", "result"],
        [
            ["two workers over one", f"{workers[1] / workers[2]:.2f}×"],
            ["time spent storing", f"{share_spent_storing():.1%}"],
        ],
    )
    default = process()
    growth = {
        "frames: 100,000 to 1,000,000": (default, process("run.frames=1000000")),
        "elements: 64 to 640": (default, process("array.elements=640")),
        "users: 1 to 10": (default, process("users.count=10")),
        "points, exact engine: 100 to 1,000": (
            process(*exact_sweep(100)),
            process(*exact_sweep(1000)),
        ),
    }
    table(
        ["ten times the", "seconds", "ratio", "peak MB", "ratio"],
        [
            [
                name,
                f"{a[0]:.1f} to {b[0]:.1f}",
                f"{b[0] / a[0]:.1f}",
                f"{a[1]:.0f} to {b[1]:.0f}",
                f"{b[1] / a[1]:.2f}",
            ]
            for name, (a, b) in growth.items()
        ],
    )
