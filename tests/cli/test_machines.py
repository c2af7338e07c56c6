"""The command on shared machines: no place to write, a closed pipe, and little memory."""

import os
import resource
import shlex
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, QUICK

import beamlink
from beamlink import _cache, _memory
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


def shell(line):
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("redirection", "code"), [("2>/dev/full", 0), (">/dev/full", 2), (">&- 2>&-", 0)]
)
def test_a_stream_that_fails_loses_no_result(redirection, code):
    done = shell(f"{shlex.join([*COMMAND, 'run', *SMALL])} {redirection}")
    assert done.returncode == code and "Traceback" not in done.stderr
    assert ("Cannot write to standard output" in done.stderr) == (code == 2)
    assert beamlink.load_result("results").complete and Path("results/results.pdf").is_file()


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_narrow_encoding_spells_out_infinity_and_keeps_the_columns(encoding):
    line = [*COMMAND, "run", *SMALL, "--set", "beams.method=sectored"]
    env = os.environ | {"PYTHONIOENCODING": encoding}
    text = subprocess.run(line, env=env, capture_output=True, check=True).stdout.decode(encoding)
    header, *rows = (row for row in text.splitlines() if row.startswith(("metric", "required")))
    assert "?" not in text and "inf" in rows[0]
    start = header.index("sectored model")
    assert rows[0][start - 1] == " " != rows[0][start]


def test_more_workers_than_a_memory_cap_holds_still_finish():
    line = [*COMMAND, "run", *SMALL[:2], "--set", "run.frames=2000000", "--workers", "1024"]
    done = shell(f"ulimit -v 4000000; {shlex.join(line)}")
    assert done.returncode == 0 and "too little for 1,024 workers" in done.stderr, done.stderr


def test_a_thread_that_the_system_refuses_names_workers(cli, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    code, _, errors = cli("run", *SMALL)
    assert code == 2 and "Lower --workers" in errors


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"),
        ("5:cpu:/other\n4:memory:/slurm/job_7/step_0", "memory/slurm/job_7/memory.limit_in_bytes"),
    ],
)
def test_the_memory_guard_sees_a_parent_groups_limit(line, file, monkeypatch):
    limit = Path("groups", file)
    (limit.parent / "step_0").mkdir(parents=True)
    (limit.parent / "step_0" / limit.name).write_text("max\n")
    limit.write_text("500000000\n")
    Path("own").write_text(line)
    monkeypatch.setattr(_memory, "_OWN_GROUPS", Path("own"))
    monkeypatch.setattr(_memory, "_ALL_GROUPS", Path("groups"))
    assert _memory.limit_bytes() == 5e8


def test_the_memory_guard_works_without_sysconf_as_on_windows(monkeypatch):
    pytest.importorskip("psutil")
    expected = _memory._machine_bytes()
    monkeypatch.delattr(os, "sysconf")
    assert _memory._machine_bytes() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("helper", "constant"), [("x + 2", 1), ("x + 1", 2)])
def test_a_cached_kernel_follows_a_change_in_another_file(helper, constant):
    def value_with(helper, constant):
        decorator = "from beamlink._compiling import inlined\n@inlined\n"
        Path("helper.py").write_text(f"{decorator}def step(x): return {helper}\n")
        Path("constants.py").write_text(f"OFFSET = {constant}\n")
        script = "from kernel import total; print(total(10), len(total.stats.cache_hits))"
        line = [COMMAND[0], "-B", "-c", script]
        return subprocess.run(line, capture_output=True, text=True, check=True).stdout.split()

    Path("kernel.py").write_text(
        "from beamlink._compiling import compiled\n"
        "from constants import OFFSET\nfrom helper import step\n"
        "@compiled\ndef total(x): return step(x) + OFFSET\n"
    )
    assert value_with("x + 1", 1) == ["12", "0"]
    assert value_with("x + 1", 1) == ["12", "1"]
    assert value_with(helper, constant) == ["13", "0"]


def test_chinese_labels_bring_no_warning_of_matplotlib():
    for name, snr_db in (("基线", 5), ("新方案", 10)):
        beamlink.run({"run.engine": "exact", "alignment.snr_db": snr_db}, out=name)
    done = subprocess.run([*COMMAND, "compare", "基线", "新方案"], capture_output=True, text=True)
    assert done.returncode == 0 and "Glyph" not in done.stderr and "UserWarning" not in done.stderr
    assert done.stderr.count("No installed font") <= 1
