"""Start-up, the clustered channel and hiePM, against another commit: python against.py COMMIT."""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import seconds, table

ROOT = Path(__file__).parents[1]
QUICK = {"run.engine": "statistic"}
RUNS = {
    "`beamlink.run()`": {},
    "clustered, 200,000 frames": QUICK | {"channel.model": "clustered", "run.frames": 200_000},
    "hiePM(16), 10,000 frames": QUICK
    | {"alignment.search": "hiepm", "alignment.slots": 16, "run.frames": 10_000},
}
SCRIPT = f"""
import time, beamlink
for keys in {list(RUNS.values())}:
    beamlink.run(keys, {{"run.frames": 10}})
    start = time.perf_counter()
    beamlink.run(keys)
    print(time.perf_counter() - start)
"""


def times(source: Path) -> list[float]:
    options = {"env": os.environ | {"PYTHONPATH": str(source)}, "stderr": subprocess.DEVNULL}
    runs = subprocess.check_output([sys.executable, "-c", SCRIPT], **options).split()
    with tempfile.TemporaryDirectory() as out:
        line, started = [sys.executable, "-m", "beamlink", "run", "--out", out], []
        to_table = seconds(
            lambda: (
                started.append(subprocess.Popen(line, stdout=subprocess.PIPE, **options))
                or started[0].stdout.readline()
            )
        )
        return [*map(float, runs), to_table, to_table + seconds(started[0].communicate)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", sys.argv[1], "src"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for each in (folder, ROOT):  # As an installation does.
            compileall.compile_dir(Path(each) / "src", quiet=1)
        rounds = [[times(Path(each) / "src") for each in (folder, ROOT)] for _ in range(3)]
    best = [[min(each) for each in zip(*side, strict=True)] for side in zip(*rounds, strict=True)]
    for side in best:
        side[-2:] = side[-2] - side[0], side[-1] - side[0]
    names = [*RUNS, "what `beamlink run` adds, until its table", "the same, until it ends"]
    table(
        ["task", f"{sys.argv[1]} (s)", "now (s)", "ratio"],
        [
            [name, f"{a:.2f}", f"{b:.2f}", f"{a / b:.2f}"]
            for name, a, b in zip(names, *best, strict=True)
        ],
    )
