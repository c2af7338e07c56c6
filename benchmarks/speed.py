"""The default run against the same samples made with NumPy and with Sionna, on the same threads.

The baselines do only noise, signal and correlation, on a tenth of the frames, with no start-up.
beamlink does its whole job, from the scenario to the intervals.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from common import command, fastest, table

import beamlink
from beamlink import _sionna
from beamlink._threads import one_blas_thread, worker_count
from beamlink.experiments.assembly import beam_makers
from beamlink.phy import zadoff_chu

SLOTS, LENGTH, THREADS = 700_000, 5000, worker_count(None)
BASELINE_SLOTS = SLOTS // 10
PILOT = (zadoff_chu(LENGTH) / LENGTH**0.5).astype(np.complex64)


def with_numpy() -> None:
    def work(seed: int) -> None:
        rng, batch = np.random.default_rng(seed), 14
        amplitude = np.full((batch, 1), 10, np.complex64)
        received = np.empty((batch, LENGTH), np.complex64)
        for _ in range(BASELINE_SLOTS // THREADS // batch):
            rng.standard_normal(dtype=np.float32, out=received.view(np.float32))
            received *= np.float32(0.5**0.5)
            received += amplitude * PILOT
            received @ PILOT.conj()

    with one_blas_thread(), ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(work, range(THREADS)))


def with_sionna() -> None:
    with _sionna.sionna("This benchmark") as library:
        batch, awgn = 140, library.phy.channel.AWGN()
        amplitude, pilot = library.tensor(np.full((batch, 1), 10 + 0j)), library.tensor(PILOT)
        matched = library.tensor(PILOT.conj()[:, None])
        for _ in range(BASELINE_SLOTS // batch):
            library.array(awgn(amplitude * pilot, 1.0) @ matched)


def whole_run() -> None:
    beam_makers._weights.cache_clear()
    beamlink.run()


def design() -> None:
    beam_makers._weights.cache_clear()
    beamlink.design()


if __name__ == "__main__":
    baselines = {"NumPy": with_numpy}
    if version := _sionna.installed_version():
        baselines[f"Sionna {version}"] = with_sionna
    ours = {"`beamlink.run()`": whole_run}
    times = fastest(baselines | ours, rounds=5)
    times |= {name: times[name] * SLOTS / BASELINE_SLOTS for name in baselines}
    table(
        [
            f"3.5e9 samples on {THREADS} threads",
            "seconds",
            "million samples/s",
            *(f"× {name}" for name in baselines),
        ],
        [
            [
                name,
                f"{time:.2f}",
                f"{SLOTS * LENGTH / time / 1e6:.0f}",
                *(f"{times[b] / time:.1f}" for b in baselines),
            ]
            for name, time in times.items()
        ],
    )
    exact = {"run.engine": "exact"}
    small = fastest(
        {
            "`beamlink --help`": lambda: command("--help"),
            "designing the default beams": design,
            "the exact engine, default": lambda: beamlink.run(exact),
            **{
                f"the exact engine, `{name}`": lambda name=name: beamlink.run(
                    exact | {"code.name": name}
                )
                for name in ("bch(15,7)", "exhaustive(16)", "hamming(15,11)")
            },
        }
    )
    table(["task", "seconds"], [[name, f"{time:.2f}"] for name, time in small.items()])
