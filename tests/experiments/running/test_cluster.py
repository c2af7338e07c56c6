import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, QUICK, ROOT

import beamlink
from beamlink import InputError
from beamlink.experiments.running import clusters

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("engine", ["samples", "statistic", "exact"])
def test_a_cluster_gives_the_counts_of_a_local_run(client, engine):
    keys = {
        "run.engine": engine,
        "run.frames": 40_000,
        "run.errors": 4000,
        "alignment.pilot_length": 100,
        "sweep.alignment.snr_db": [5, 20],
    }
    assert beamlink.run(keys, cluster=client).to_dict() == beamlink.run(keys).to_dict()


def test_workers_need_no_copy_of_a_plugin(client):
    beamlink.kinds.load_plugin(ROOT / "examples" / "plugin.py")
    keys = {"channel.model": "echo", "scheme.name": "comb", "run.engine": "statistic"}
    keys |= {"run.frames": 2000, "alignment.total_snr_db": 10}
    local = beamlink.run(keys).to_dict()["points"]
    assert beamlink.run(keys, cluster=client).to_dict()["points"] == local


def test_the_command_takes_an_address(client):
    line = [
        *COMMAND,
        "run",
        "--json",
        "--set",
        "run.frames=3000",
        "--cluster",
        client.scheduler.address,
    ]
    output = subprocess.run(line, capture_output=True, check=True).stdout
    assert json.loads(output) == beamlink.run({"run.frames": 3000}).to_dict()


def test_workers_need_none_of_the_files(client, monkeypatch):
    beamlink.design().save("design")
    Path("rays.csv").write_text("aod_deg,gain_db,delay_ns\n20,0,0\n-40,-3,10\n")
    keys = QUICK | {
        "beams.file": "design/weights.npy",
        "channel.model": "rays",
        "channel.file": "rays.csv",
    }
    local, share = beamlink.run(keys).to_dict(), clusters.DaskPool.share

    def share_without_files(pool, value):
        Path("design").rename("gone")
        Path("rays.csv").unlink()
        return share(pool, value)

    monkeypatch.setattr(clusters.DaskPool, "share", share_without_files)
    assert beamlink.run(keys, cluster=client).to_dict() == local


def test_counts_survive_the_death_of_a_worker(client):
    keys, killed = {"run.frames": 150_000}, []
    pids = client.run(os.getpid)

    def kill_the_holder_of_the_design():
        deadline = time.monotonic() + 60
        while not killed and time.monotonic() < deadline:
            for worker, held in client.has_what().items():
                if (
                    not killed
                    and any(key.startswith("beamlink-setup") for key in held)
                    and len(held) > 1
                ):
                    os.kill(pids[worker], signal.SIGKILL)
                    killed.append(worker)

    for _ in range(200):  # Let earlier tests' futures go.
        time.sleep(0.05 * any(client.has_what().values()))
    killer = threading.Thread(target=kill_the_holder_of_the_design)
    killer.start()
    result = beamlink.run(keys, cluster=client)
    killer.join()
    assert killed
    assert result.to_dict() == beamlink.run(keys).to_dict()


def test_a_scheduler_that_is_not_there_gets_a_message():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            beamlink.run(QUICK, cluster=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize(
    "keys",
    [
        {"run.frames": 300_001, "users.distance_m": [2, 10], "channel.fading": "frame"},
        {"run.frames": 10**9, "run.errors": 50_000},
        {"run.frames": 10**9, "run.relative_width": 0.012},
    ],
)
def test_long_tasks_give_the_same_sums_and_stop_at_the_same_block(client, keys, monkeypatch):
    sizes, submit = [], clusters.DaskPool.submit

    def noting(pool, function, shared, count, tasks, *rest, **options):
        sizes.append(len(tasks))
        return submit(pool, function, shared, count, tasks, *rest, **options)

    monkeypatch.setattr(clusters.DaskPool, "submit", noting)
    assert (
        beamlink.run(QUICK | keys, cluster=client).to_dict() == beamlink.run(QUICK | keys).to_dict()
    )
    assert max(sizes) > 5


def test_a_closure_and_a_local_class_reach_the_workers_of_a_cluster_object(client):
    class Ahead:
        def __call__(self, heard):
            return np.ones(elements)

    elements = 64
    scheme = beamlink.Scheme(
        name="ahead", pilots=lambda heard: np.eye(elements)[0], slots=1, decide=Ahead()
    )
    found = beamlink.run(QUICK, scheme=scheme, cluster=client.cluster)
    assert found.points == beamlink.run(QUICK, scheme=scheme).points
    pair = [scheme, "perfect"]
    assert (
        beamlink.compare_schemes(pair, QUICK, cluster=client)["rows"]
        == beamlink.compare_schemes(pair, QUICK)["rows"]
    )
    with pytest.raises(ZeroDivisionError):
        beamlink.run(QUICK, scheme=replace(scheme, decide=lambda heard: 1 / 0), cluster=client)
    with pytest.raises(InputError, match="must be weights"):
        beamlink.run(QUICK, scheme=replace(scheme, decide=lambda heard: [1]), cluster=client)
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        beamlink.run(QUICK, scheme=replace(scheme, decide=lambda heard: lock), cluster=client)


@pytest.mark.sionna
def test_draws_are_sent_once_and_another_sionna_is_named(client, monkeypatch):
    sent, send = [], clusters.DaskPool._send
    monkeypatch.setattr(
        clusters.DaskPool,
        "_send",
        lambda pool, packed: sent.append(len(packed)) or send(pool, packed),
    )
    keys = QUICK | {
        "channel.model": "cdl-d",
        "channel.draws": 100,
        "run.frames": 200,
        "data.mcs": 5,
    }
    keys |= {"sweep.alignment.snr_db": [5, 10, 15]}
    assert beamlink.run(keys, cluster=client).points == beamlink.run(keys).points
    assert [size > 10**6 for size in sent] == [True, False, False, False]
    monkeypatch.setattr(clusters._sionna, "installed_version", lambda: "1.1.9")
    with pytest.raises(InputError, match=r"A worker has Sionna .* 1\.1\.9"):
        beamlink.run(QUICK | {"data.mcs": 5}, cluster=client)


def test_a_worker_without_beamlink_is_named(client):
    def hide(hidden):
        import sys

        sys.modules["beamlink._version"] = None
        if not hidden:
            del sys.modules["beamlink._version"]

    client.run(hide, True)
    try:
        with pytest.raises(InputError, match="cannot import beamlink"):
            beamlink.run(QUICK, cluster=client)
    finally:
        client.run(hide, False)


def test_an_adaptive_cluster_grows_and_waiting_for_it_is_not_counted():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, **options) as cluster:
        limits = {"minimum": 0, "maximum": 2, "interval": "0.2s", "wait_count": 999}
        threading.Timer(5, lambda: cluster.adapt(**limits)).start()
        start = time.monotonic()
        result = beamlink.run(QUICK | {"run.frames": 10**10, "run.seconds": 12}, cluster=cluster)
        assert result.points[0].stop == "seconds" and time.monotonic() - start >= 5 + 12
        assert len(cluster.plan) == 2


def test_a_scheduler_that_dies_gets_one_message():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    line = [
        "scheduler",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    scheduler = subprocess.Popen([sys.executable, "-m", "dask", *line], stderr=subprocess.DEVNULL)
    try:
        line = [*COMMAND, "run", "--cluster", f"tcp://127.0.0.1:{port}"]
        process = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        assert "no workers yet" in process.stderr.readline()
    finally:
        scheduler.kill()
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.count("The cluster failed"), "Traceback" in errors) == (
        2,
        1,
        False,
    ), errors


def test_losing_the_last_worker_is_reported_and_a_new_one_finishes_the_run():
    keys = {"run.engine": "statistic", "run.frames": 3_000_000}
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        line = [*COMMAND, "run", "--json", "--cluster", cluster.scheduler_address]
        line += [part for key, value in keys.items() for part in ("--set", f"{key}={value}")]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = subprocess.Popen(line, **pipes)
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        while not cluster.scheduler.tasks and process.poll() is None:
            time.sleep(0.05)
        cluster.scale(0)
        assert any("lost its last worker" in each for each in process.stderr)
        cluster.scale(1)
        output = process.communicate()[0]
        watchdog.cancel()
    assert json.loads(output)["points"][0]["frames"] == keys["run.frames"]
