"""What a task costs the client and the scheduler, and how many workers that keeps busy."""

import socket
import subprocess
import sys
import time

import psutil
from common import table

import beamlink
from beamlink.experiments.assembly import block_sizes
from beamlink.experiments.running import clusters

WORKERS, TASKS = 500, 300
# These blocks have the sums of the default's, and take far less time, so that many tasks can run.
KEYS = {"beams.method": "sectored", "run.engine": "statistic"}


def cpu(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def costs(address: str, scheduler: psutil.Process, blocks: int, tasks: int) -> list[float]:
    """Seconds of processor time for each task of so many blocks, idle time included."""
    clusters.DaskPool.batch_size = lambda *_: blocks
    both = psutil.Process(), scheduler
    before = [cpu(each) for each in both]
    beamlink.run(KEYS | {"run.frames": 16 * blocks * tasks}, cluster=address)
    return [(cpu(each) - start) / tasks for each, start in zip(both, before, strict=True)]


if __name__ == "__main__":
    start = time.perf_counter()
    beamlink.run(workers=1)
    block_s = (time.perf_counter() - start) / 98
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    lines = [
        ["scheduler", "--port", str(port)],
        ["worker", address, "--nthreads", "1", "--no-nanny"],
    ]
    started = [
        subprocess.Popen([*dask, *line, *local], stderr=subprocess.DEVNULL) for line in lines
    ]
    try:
        block_sizes._MAX_USERS_PER_BLOCK = 16
        scheduler, task_s = psutil.Process(started[0].pid), clusters.task_seconds(WORKERS)
        costs(address, scheduler, 1, 20)
        rows = []
        for blocks, tasks in ((1, TASKS), (round(task_s / block_s), TASKS // 3)):
            client, own = costs(address, scheduler, blocks, tasks)
            most = blocks * block_s / (client + own)
            rows.append(
                [
                    blocks,
                    f"{blocks * block_s:.2f}",
                    f"{1e3 * client:.1f}",
                    f"{1e3 * own:.1f}",
                    f"{most:.0f}",
                    f"{min(most / WORKERS, 1):.0%}",
                ]
            )
    finally:
        for process in started:
            process.kill()
    header = ["blocks a task", "work (s)", "client (ms)", "scheduler (ms)", "workers kept busy"]
    table([*header, f"share of {WORKERS}"], rows)
