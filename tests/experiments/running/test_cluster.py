import json
import os
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest
from support import COMMAND, QUICK

import beamlink
from beamlink import InputError
from beamlink.experiments.running import pools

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
    local, share = beamlink.run(keys).to_dict(), pools._Dask.share

    def share_without_files(pool, value):
        Path("design").rename("gone")
        Path("rays.csv").unlink()
        return share(pool, value)

    monkeypatch.setattr(pools._Dask, "share", share_without_files)
    assert beamlink.run(keys, cluster=client).to_dict() == local


def test_counts_survive_the_death_of_a_worker(client):
    keys, killed = {"run.frames": 100_000}, []
    pids = client.run(os.getpid)

    def kill_the_holder_of_the_design():
        deadline = time.monotonic() + 60
        while not killed and time.monotonic() < deadline:
            for worker, held in client.has_what().items():
                if not killed and any(key.startswith("_unpack") for key in held) and len(held) > 1:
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
