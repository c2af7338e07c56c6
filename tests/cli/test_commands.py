import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND

import beamlink
from beamlink.cli import app

METRICS = (
    "missed_detection false_alarm detection_error misalignment outage "
    "spectral_efficiency average_power_dbm margin_db required_snr_db mean_gain_db"
)
SMALL = ["--set", "array.elements=8", "--set", "code.name=uncoded(2)", "--set", "run.frames=500"]


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["samples", "statistic", "exact"])
def test_run_prints_the_contract(engine, cli):
    code, output, _ = cli(
        "run",
        "--json",
        "--set",
        "beams.method=sectored",
        "--set",
        "run.frames=2000",
        "--set",
        f"run.engine={engine}",
    )
    document = strict(output)
    (point,) = document["points"]
    assert (code, document["format"], point["parameters"]) == (0, 1, {})
    assert list(point["metrics"])[:10] == METRICS.split()
    assert all(list(metric) == ["value", "low", "high"] for metric in point["metrics"].values())
    assert point["metrics"]["margin_db"]["value"] is None
    assert ("decoded_sector_counts" in point) == (engine != "exact")
    assert strict(Path("results/results.json").read_text())["points"] == [point]


@pytest.mark.parametrize(
    "command", app.registered_commands, ids=lambda each: each.callback.__name__
)
def test_each_command_has_its_help_and_refuses_an_unknown_flag(command, cli):
    name = command.callback.__name__
    assert cli(name, "--help")[0] == 0 and cli(name, "--unknown")[0] == 2


def test_design_prints_the_contract(cli):
    document = strict(cli("design", "--json")[1])
    assert {
        "codewords",
        "sectors_deg",
        "widths_rad2",
        "phi_s",
        "phi_d",
        "slot_snr",
        "thresholds",
        "weights",
        "data_weights",
    } <= set(document)
    assert document == beamlink.design().to_dict()
    assert not list(Path().iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "written", "said"),
    [
        (["run"], "results.png", "sectored model"),
        (
            ["run", "--set", "alignment.search=hiepm", "--set", "code.name=hamming(7,4)"],
            "results.pdf",
            "n/a",
        ),
        (["run", "--set", "channel.model=clustered"], "results.png", "perfect steering"),
        (
            ["design", "--set", "sectors.design_error_probability=measured"],
            "design.pdf",
            "settled at",
        ),
        (["audit"], "audit.pdf", "assumptions hold"),
        (["attribute"], "attribution.png", "comes from"),
        (["energy", "--detection-error", "0.3"], "energy.png", "These beams reach"),
        (["replay", "--frame", "7"], "frame-7.sigmf-data", "decoded sector"),
        (
            ["optimize", "--slots", "2", "--feedback-bits", "2", "--effort", "0.01"],
            "scenario.toml",
            "fresh frames",
        ),
    ],
)
def test_each_command_has_a_table_a_file_and_json(arguments, written, said, cli):
    line = [arguments[0], *SMALL, *arguments[1:], "--out", "out"]
    code, output, _ = cli(*line)
    assert (code, said in output, Path("out", written).stat().st_size > 0) == (0, True, True)
    assert strict(cli(*line, "--json")[1])["format"] == 1
    if arguments[0] not in ("design", "replay"):
        assert cli("report", "out")[0] == 0


def test_a_file_in_the_way_of_the_output_is_kept(cli):
    Path("taken").write_text("mine")
    for command in ("run", "audit", "design", "replay"):
        code, _, errors = cli(command, *SMALL, "--out", "taken")
        assert (code, "is a file" in errors) == (2, True)
    assert Path("taken").read_text() == "mine"


def test_help_loads_no_heavy_library():
    probe = (
        "import sys, beamlink.cli; print({'numpy', 'pydantic', "
        "'matplotlib', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


@pytest.mark.slow
def test_a_run_loads_no_extra_and_compiles_nothing_twice():
    probe = """
import sys, beamlink
from beamlink.phy.codes import decoding_table
from beamlink.phy.samples import kernel
beamlink.run({"run.frames": 10})
print({"sionna", "tensorflow", "torch", "distributed"} & set(sys.modules))
print(kernel._sound.stats.cache_misses, decoding_table._sum_patterns.stats.cache_misses)
"""
    outputs = [
        subprocess.check_output([sys.executable, "-W", "ignore", "-c", probe], text=True)
        for _ in range(2)
    ]
    assert outputs[1] == "set()\nCounter() Counter()\n"


@pytest.mark.slow
def test_a_terminal_gets_a_live_table_and_a_log_plain_lines():
    line = [
        *COMMAND,
        "run",
        *SMALL,
        "--set",
        "run.frames=30000",
        "--set",
        "sweep.alignment.snr_db=[1,2]",
    ]
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    assert "\x1b" not in log
    assert "point 2/2 snr_db = 2: 30,000 frames" in log
    reader, writer = pty.openpty()
    process = subprocess.Popen(
        [*line, "--out", "live"],
        stdout=subprocess.DEVNULL,
        stderr=writer,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(writer)
    shown = b""
    with open(reader, "rb", buffering=0) as terminal, pytest.raises(OSError):  # The end, on Linux.
        while chunk := terminal.read(4096):
            shown += chunk
    assert (process.wait(), b"ETA" in shown, b"\x1b[" in shown) == (0, True, True)
