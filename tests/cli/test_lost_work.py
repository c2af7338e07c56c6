"""Every command with a full disk, a read-only folder, Ctrl-C and a kill.

Each writes into a folder that an earlier command of its kind has used.
"""

import contextlib
import ctypes
import json
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import beamlink
from beamlink._staging import Staging

pytestmark = pytest.mark.slow

OUT = Path("out")
SMALL = "--set array.elements=8 --set run.frames=40 --set run.engine=statistic"
SAMPLES = "--set array.elements=8 --set alignment.pilot_length=100"
EXACT = "--set array.elements=8 --set run.engine=exact"
SNR = "--set alignment.snr_db={0} --out out"
# Each command, with a number that changes its output.
COMMANDS = {
    "init": "init out/{0}.toml",
    "run": f"run {SMALL} {SNR}",
    "design": f"design {EXACT} --set beams.constant_modulus=true --set beams.phase_bits={{0}} "
    "--out out",
    "replay": f"replay {SAMPLES} {SNR}",
    "dataset": f"dataset {SMALL} --set run.seed={{0}} --out out/frames.npz",
    "batches": f"dataset {SMALL} --batch-rows 15 --out out/{{0}}.mat",
    "audit": f"audit {EXACT} {SNR}",
    "attribute": f"attribute {EXACT} {SNR}",
    "energy": f"energy {EXACT} --detection-error 0.4{{0}} --out out",
    "optimize": f"optimize {SAMPLES} --set run.frames=40 --slots 2 --feedback-bits 2 "
    f"--effort 0.01 {SNR}",
    "study": "study paper --set array.elements=1{0} --set run.frames=40 --out out",
    "inspect": "inspect weights{0}.npy --kind weights --set array.elements=8 --out out",
    "trace": "trace floor_wall --mast -1 0 {0} --area -3 -2 0 1 --step 1 --out out/site.npz",
    "report": "report out --metric {1}",
    "compare": "compare first second --metric {1} --out out",
}
VERBS = [pytest.param(verb, marks=[pytest.mark.rt] * (verb == "trace")) for verb in COMMANDS]


def line(verb, number):
    return COMMANDS[verb].format(number, {2: "outage", 3: "misalignment"}[number]).split()


def outputs():
    """The files that a user takes for the output: not stores, earlier records or hidden files."""
    kept_apart = ("counts.sqlite", "earlier", "unfinished", ".beamlink")
    files = [path for path in OUT.rglob("*") if not any(each in str(path) for each in kept_apart)]
    return {str(path): path.read_bytes() for path in files if path.is_file()}


def use_the_folder(cli, verb):
    for number in (2, 3):
        np.save(f"weights{number}.npy", np.eye(8, dtype=complex)[:number])
    if verb in ("report", "compare"):
        keys = {"array.elements": 8, "run.engine": "exact", "sweep.alignment.snr_db": [1, 2]}
        beamlink.run(keys, out="first")
        for copy in ("second", "out"):
            shutil.copytree("first", copy)
    code, _, errors = cli(*line(verb, 2))
    assert code == 0, errors
    return outputs()


def check_the_rerun(cli, verb, before):
    code, _, errors = cli(*line(verb, 3))
    assert code == 0, errors
    assert outputs() != before
    assert not [*OUT.rglob(".*"), *OUT.rglob("*unfinished")]


@contextlib.contextmanager
def files_of_at_most(size):
    """To a program, this limit is a disk that fills up."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextlib.contextmanager
def read_only(folder):
    """Root gives up its right to ignore permissions meanwhile."""
    libc, header = ctypes.CDLL(None), (ctypes.c_uint32 * 2)(0x20080522, 0)
    held = (ctypes.c_uint32 * 6)()
    libc.capget(header, held)
    libc.capset(header, (ctypes.c_uint32 * 6)(0, *held[1:]))
    folder.chmod(0o555)
    try:
        yield
    finally:
        folder.chmod(0o755)
        libc.capset(header, held)


@pytest.mark.skipif(sys.platform != "linux", reason="It uses Linux's capabilities.")
@pytest.mark.parametrize("verb", VERBS)
def test_no_fault_spoils_a_used_folder(cli, verb, monkeypatch):
    before = use_the_folder(cli, verb)
    for fault, remedy in (files_of_at_most(0), "Free some space"), (read_only(OUT), "writable"):
        with fault:
            code, printed, errors = cli(*line(verb, 3))
        assert (code, printed, errors.count("\n")) == (2, "", 1) and remedy in errors, errors
        assert outputs() == before

    place_for = Staging.place_for

    def fail_at_the_last_moment(failure):
        def commit(staging):
            raise failure

        def watched(staging, path):
            if "unfinished" not in str(path):
                staging.commit = lambda: commit(staging)
            return place_for(staging, path)

        with monkeypatch.context() as patch:
            patch.setattr(Staging, "place_for", watched)
            code, _, errors = cli(*line(verb, 3))
        assert outputs() == before
        return code, errors.splitlines()[-1]

    code, message = fail_at_the_last_moment(OSError(28, "No space left on device"))
    assert code == 2 and "Free some space" in message
    code, message = fail_at_the_last_moment(KeyboardInterrupt)
    assert code == 130 and "resume" in message
    check_the_rerun(cli, verb, before)


@pytest.mark.parametrize("verb", VERBS)
def test_a_kill_while_writing_changes_no_output_and_a_rerun_clears_up(cli, verb):
    before = use_the_folder(cli, verb)
    script = f"""import os, signal
from beamlink import _staging, cli
commit = _staging.Staging.commit
def killed(staging):
    if "unfinished" not in str(staging.folder):
        os.kill(os.getpid(), signal.SIGKILL)
    commit(staging)
_staging.Staging.commit = killed
cli.main({line(verb, 3)})"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == -9
    assert outputs() == before and list(OUT.glob(".beamlink*"))
    check_the_rerun(cli, verb, before)


def test_a_disk_that_fills_between_a_scenario_and_its_design_keeps_the_old_pair(cli):
    before = use_the_folder(cli, "optimize")
    write_text = beamlink.experiments.optimisation.output.write_text

    def filling(path, text):
        with files_of_at_most(0 if path.name == "design.json" else 10**6):
            write_text(path, text)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(beamlink.experiments.optimisation.output, "write_text", filling)
        code, _, errors = cli(*line("optimize", 3))
    assert code == 2 and "design.json" in errors and outputs() == before


def test_a_new_design_leaves_no_export_of_the_old_one(cli):
    use_the_folder(cli, "design")
    cli(*line("design", 3))
    names = os.listdir(OUT)
    assert "phase_states_3bit.csv" in names and not any("2bit" in name for name in names)


def test_findings_are_printed_even_if_they_cannot_be_written(cli):
    (OUT / "audit.pdf").mkdir(parents=True)
    code, printed, errors = cli(*line("audit", 2), "--json")
    assert code == 2 and "Move that folder away" in errors
    assert json.loads(printed)["kind"] == "audit" and not (OUT / "audit.json").exists()
