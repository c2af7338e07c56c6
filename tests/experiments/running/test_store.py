import json
import resource
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, IDEAL, QUICK

import beamlink
from beamlink import InputError
from beamlink.experiments.records.counts import Store
from beamlink.experiments.running import points

pytestmark = pytest.mark.slow

LONG = {"run.frames": 120_000, "sweep.alignment.snr_db": [10, 20]}


@pytest.fixture
def blocks(monkeypatch):
    """The blocks that were really simulated."""
    done, count = [], points.count_block
    monkeypatch.setattr(points, "count_block", lambda *task: done.append(task[1]) or count(*task))
    return done


def same_as_fresh(keys):
    assert beamlink.run(keys, out="out").to_dict() == beamlink.run(keys).to_dict()


def test_more_frames_and_more_points_extend_a_run(blocks):
    beamlink.run(QUICK, out="out")
    blocks.clear()
    beamlink.run(QUICK, out="out")
    assert blocks == []
    longer = QUICK | {"run.frames": 30_000, "sweep.alignment.snr_db": [20, 25]}
    beamlink.run(longer, out="out")
    assert sorted(blocks) == [0, 1, 2, 2, 3, 3]
    same_as_fresh(longer)


@pytest.mark.parametrize(
    "other",
    [
        {"run.frames": 9000},
        {"run.errors": 2000},
        {"run.relative_width": 0.08},
        {"run.seed": 1},
        {"array.elements": 32},
    ],
)
def test_another_scenario_neither_uses_the_wrong_counts_nor_destroys_them(other, blocks):
    first = QUICK | {"run.frames": 50_000}
    original = beamlink.run(first, out="out").to_dict()
    same_as_fresh(first | other)
    blocks.clear()
    assert beamlink.run(first, out="out").to_dict() == original
    assert blocks == []
    assert original["points"] in [
        json.loads(path.read_text())["points"] for path in Path("out/earlier").iterdir()
    ]


def test_a_file_counts_by_its_content(blocks):
    keys = IDEAL | QUICK | {"code.kind": "codewords", "run.frames": 100}
    Path("moved").mkdir()
    for name in ("a.txt", "moved/a.txt"):
        Path(name).write_text("001\n110\n")
        beamlink.run(keys | {"code.file": name}, out="out")
    assert len(blocks) == 1
    Path("a.txt").write_text("001\n111\n")
    same_as_fresh(keys | {"code.file": "a.txt"})
    assert len(blocks) == 3


def test_a_name_that_changes_a_files_meaning_gets_its_own_counts():
    for name in ("generator.txt", "parity.txt"):
        Path(name).write_text("1 1 0\n")
        same_as_fresh(IDEAL | QUICK | {"code.file": name})


def test_each_rule_stops_a_point_and_says_so():
    def point(rule):
        return beamlink.run(QUICK | {"run.frames": 10**11} | rule, out="out").points[0]

    by_errors, by_width, by_time = map(
        point,
        [{"run.errors": 5000}, {"run.relative_width": 0.04}, {"run.seconds": 0.5, "run.seed": 1}],
    )
    assert (by_errors.stop, by_width.stop, by_time.stop) == ("errors", "relative_width", "seconds")
    assert 5000 <= by_errors.counts["misalignment"]["errors"] < 7000
    rate = by_width.metrics["misalignment"]
    assert 0.033 < (rate.high - rate.low) / rate.value <= 0.04
    assert point({"run.seconds": 0.5, "run.seed": 1}) == by_time


def test_a_foreign_or_newer_store_is_left_alone():
    Path("out").mkdir()
    Path("out/counts.sqlite").write_text("precious " * 20)
    with pytest.raises(InputError, match="Move it away"):
        beamlink.run(QUICK, out="out")
    assert Path("out/counts.sqlite").read_text().startswith("precious")
    beamlink.run(QUICK, out="new")
    with closing(sqlite3.connect("new/counts.sqlite")) as store:
        store.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer beamlink"):
        beamlink.run(QUICK, out="new")


def start(keys=LONG, **options):
    settings = [part for name, value in keys.items() for part in ("--set", f"{name}={value}")]
    line = [*COMMAND, "run", "--json", "--out", "out", "--workers", "1", *settings]
    return subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def stored_frames():
    try:
        with closing(sqlite3.connect("file:out/counts.sqlite?mode=rw", uri=True)) as store:
            return store.execute("SELECT coalesce(max(frames), 0) FROM counts").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


@pytest.fixture(scope="module")
def unbroken():
    return beamlink.run(LONG).to_dict()["points"]


def finish(unbroken):
    output, errors = start().communicate()
    assert json.loads(output)["points"] == unbroken
    return errors


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_run_resumes_after_a_signal_and_ends_with_the_same_counts(sign, unbroken):
    process = start(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not stored_frames():
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(sign)
    output, errors = process.communicate()
    assert "Traceback" not in errors
    if sign != signal.SIGKILL:
        partial = beamlink.load_result("out")
        assert (process.returncode, partial.complete, partial.points[-1].stop) == (
            130,
            False,
            "interrupted",
        )
        assert json.loads(output) == partial.to_dict()
    assert "resumed)" in finish(unbroken)


def test_a_run_resumes_after_the_disk_fills(unbroken):
    beamlink.run(LONG | {"run.frames": 1024}, out="out")
    earlier = Path("out/results.json").read_bytes()
    room = Path("out/counts.sqlite").stat().st_size + 5000
    process = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    _, errors = process.communicate()
    assert process.returncode == 2
    assert "Free some space" in errors
    assert "Traceback" not in errors
    assert Path("out/results.json").read_bytes() == earlier
    assert "resumed)" in finish(unbroken)


def test_two_runs_on_one_folder_count_no_frame_twice(unbroken):
    for process in [start(), start()]:
        assert json.loads(process.communicate()[0])["points"] == unbroken
    assert beamlink.load_result("out").to_dict()["points"] == unbroken
    with closing(sqlite3.connect("out/counts.sqlite")) as store:
        assert store.execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.mark.parametrize("lock", ["BEGIN; SELECT * FROM counts", "BEGIN IMMEDIATE"])
def test_a_locked_store_neither_stops_a_run_nor_loses_its_counts(lock, blocks):
    beamlink.run(QUICK, {"run.seed": 1}, out="out")
    with closing(sqlite3.connect("out/counts.sqlite", isolation_level=None)) as other:
        for statement in lock.split(";"):
            other.execute(statement).fetchone()
        with pytest.warns(beamlink.BeamlinkWarning, match="locked"):
            first = beamlink.run(QUICK, out="out")
    assert beamlink.load_result("out").points == first.points
    blocks.clear()
    for _ in range(2):  # From the spare store, and then from the main one.
        assert beamlink.run(QUICK, out="out").points == first.points
        assert [path.name for path in Path("out").glob("*.sqlite")] == ["counts.sqlite"]
    assert blocks == []


@pytest.mark.parametrize("checksums", [True, False])
def test_no_flipped_byte_of_a_tally_is_counted(checksums):
    keys = IDEAL | QUICK | {"run.frames": 100}
    beamlink.run(keys, out="out")
    with closing(sqlite3.connect("out/counts.sqlite")) as store:
        point, packed = store.execute("SELECT point, sums FROM counts").fetchone()
        store.execute("DELETE FROM checksums WHERE ?", (not checksums,))
        store.commit()
        with closing(Store(Path("out"))) as reader:
            whole = next(reader.checkpoints(point, 1)).tally.sums
            for at in range(0, len(packed), 7):
                flipped = packed[:at] + bytes([packed[at] ^ 0x55]) + packed[at + 1 :]
                with store:
                    store.execute("UPDATE counts SET sums = ?", (flipped,))
                found = list(reader.checkpoints(point, 1))
                assert not (found and checksums)
                for each in found:  # The byte was one that nothing reads, such as a date.
                    np.testing.assert_equal(each.tally.sums, whole)
        with store:
            store.execute("UPDATE counts SET sums = ?, frames = 96", (packed,))
    with pytest.warns(beamlink.BeamlinkWarning, match="damaged"):
        same_as_fresh(keys)


def test_ctrl_c_does_not_wait_for_a_long_block():
    keys = {
        "link.slot_us": 20_000,
        "link.frame_ms": 1e6,
        "users.count": 10_000,
        "data.rate_bps_per_hz": 1e-4,
    }
    process = start(keys, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not Path("out/counts.sqlite").exists():
        time.sleep(0.05)
    time.sleep(4)
    process.send_signal(signal.SIGINT)
    try:  # The block takes a quarter of an hour.
        assert "Interrupted" in process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130
