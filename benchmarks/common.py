"""Timing and printing for the benchmarks. Compare figures only within one run of a script."""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable

import beamlink

warnings.simplefilter("ignore", beamlink.BeamlinkWarning)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def fastest(works: dict[str, Callable[[], object]], rounds: int = 3) -> dict[str, float]:
    """Each one's best time. They take turns, so a slow spell of the machine hits them all."""
    times = [{name: seconds(work) for name, work in works.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in works}


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and peak megabytes of `beamlink ARGUMENTS` in a new process."""
    start = time.perf_counter()
    line = [sys.executable, "-m", "beamlink", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def table(header: list[str], rows: list[list[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def required_snr(metrics: dict) -> str:
    """A stored required SNR as the studies show it: as its misses, where it measures sidelobes."""
    from beamlink.experiments.views.presenters.margins import Need

    return Need.of(metrics).cell
