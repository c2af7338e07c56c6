"""The time and peak memory of `beamlink dataset`, as its frames grow."""

import tempfile

from common import command, table

if __name__ == "__main__":
    rows = []
    for suffix in ("npz", "mat"):
        for frames in (10**6, 10**7):
            with tempfile.TemporaryDirectory() as folder:
                keys = "--set", "run.engine=statistic", "--set", f"run.frames={frames}"
                seconds, megabytes = command("dataset", *keys, "--out", f"{folder}/frames.{suffix}")
            rows.append([f".{suffix}", f"{frames:,}", f"{seconds:.1f}", f"{megabytes:.0f}"])
    table(["file", "frames", "seconds", "peak MB"], rows)
