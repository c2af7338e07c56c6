"""The command on shared machines: no place to write, a closed pipe, and little memory."""

import os
import resource
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, QUICK

import beamlink
from beamlink import _cache
from beamlink.phy import sounding

pytestmark = pytest.mark.slow

SMALL = ["--set", "run.engine=statistic", "--set", "run.frames=100"]


def capped(*settings, command="run"):
    line = [*COMMAND, command, *(part for each in settings for part in ("--set", each))]
    return subprocess.run(
        line,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
    )


@pytest.mark.parametrize(
    "fault",
    [
        "caching._CacheLocator.ensure_cache_path = fail",
        "caching.IndexDataCacheFile._open_for_write = caching.IndexDataCacheFile.load = fail",
    ],
)
def test_kernels_compile_without_their_cache(fault):
    script = f"""
from numba.core import caching
def fail(*arguments): raise OSError(28, "No space left on device")
{fault}
from beamlink.cli import main
main(["run", "--json", *{SMALL}])"""
    subprocess.run([COMMAND[0], "-c", script], check=True, capture_output=True)


def test_a_closed_pipe_loses_no_result():
    line = shlex.join([*COMMAND, "run", *SMALL, "--set", "sweep.alignment.snr_db=[1,2,3]"])
    subprocess.run(["bash", "-o", "pipefail", "-c", f"{line} 2>&1 | true"], check=True)
    assert beamlink.load_result("results").complete
    assert Path("results/results.png").read_bytes().startswith(b"\x89PNG")
    assert Path("results/results.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_that_cannot_be_written_is_reported():
    Path("results/results.pdf").mkdir(parents=True)
    done = subprocess.run([*COMMAND, "run", *SMALL], capture_output=True, text=True)
    assert (done.returncode, "Cannot write" in done.stderr, "misalignment" in done.stdout) == (
        2,
        True,
        True,
    )


def test_ten_thousand_users_of_a_large_code_fit_in_four_gigabytes():
    large = "users.count=10000", "code.name=exhaustive(1024)", "channel.model=clustered"
    done = capped(*large, "data.rate_bps_per_hz=1e-4", "run.frames=1", "run.engine=statistic")
    assert done.returncode == 0, done.stderr


def test_a_replay_beyond_memory_is_refused():
    done = capped(
        "code.name=exhaustive(1024)", "link.slot_us=2e4", "link.frame_ms=1e5", command="replay"
    )
    assert (done.returncode, "alignment.pilot_length" in done.stderr) == (2, True)


@pytest.mark.parametrize("engine", ["samples", "statistic"])
def test_slots_in_pieces_are_heard_as_they_are_at_once(engine, monkeypatch):
    keys = QUICK | {
        "channel.model": "clustered",
        "run.frames": 50,
        "link.slot_us": 2,
        "run.engine": engine,
    }
    whole = beamlink.dataset(keys)["output"]
    monkeypatch.setattr(sounding, "_ENTRIES", 1)
    np.testing.assert_allclose(beamlink.dataset(keys)["output"], whole, rtol=1e-5)


def test_the_cache_remakes_what_is_damaged_and_works_without_a_folder(monkeypatch):
    made = []

    def get(key="key"):
        return _cache.remembered(key, lambda: made.append(key) or {"a": np.arange(999.0)})["a"]

    monkeypatch.setenv("BEAMLINK_CACHE", "cache")
    assert (get() == get()).all() and len(made) == 1
    (file,) = Path("cache").rglob("*.npz")
    file.write_bytes(file.read_bytes().replace(np.float64(500).tobytes(), bytes(8)))
    assert get()[500] == 500 and len(made) == 2
    monkeypatch.setattr(_cache, "_MAX_BYTES", 10_000)
    os.utime(file, (0, 0))
    get("other")
    assert not file.exists() and len(list(file.parent.iterdir())) == 1
    Path("file").touch()
    monkeypatch.setenv("BEAMLINK_CACHE", "file")
    assert get()[500] == 500


@pytest.mark.sionna
def test_a_second_command_does_not_import_sionna():
    script = """import sys, beamlink
keys = {"channel.model": "umi", "channel.draws": 30, "array.elements": 4, "data.mcs": 5}
print(beamlink.run(keys, {"run.frames": 30}).to_dict())
print("sionna" in sys.modules)"""
    env = os.environ | {"BEAMLINK_CACHE": "cache"}
    first, second = (
        subprocess.run(
            [COMMAND[0], "-c", script], env=env, capture_output=True, text=True
        ).stdout.splitlines()
        for _ in range(2)
    )
    assert first[1:] == ["True"] and second == [first[0], "False"]
