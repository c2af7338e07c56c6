"""A channel, a scheme and a decoder from outside the package, in Python and on the command line."""

import json
import math
import os
import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.channels import FlatFading
from beamlink.kinds import (
    ChannelKind,
    Key,
    Plan,
    SchemeKind,
    load_plugin,
    register,
    temporary_kinds,
)

PLUGIN = ROOT / "examples" / "plugin.py"
QUICK = {"run.engine": "statistic", "run.frames": 500}
FLAGS = ["--set", "run.engine=statistic", "--set", "run.frames=500"]
OWN = ["--set", "channel.model=echo", "--set", "scheme.name=comb"]


def test_an_own_channel_and_scheme_follow_their_own_keys():
    load_plugin(PLUGIN)
    keys = QUICK | {"channel.model": "echo", "alignment.total_snr_db": 40}
    for echo_db, step in ((-6, 2), (-1, 4)):
        own = {"channel.echo_db": echo_db, "scheme.step": step}
        point = beamlink.run(keys, own, scheme="comb").points[0]
        # The beam at broadside has a null at 30°, so it takes only the direct path's power.
        expected_db = 10 * math.log10(64 / (1 + 10 ** (echo_db / 10)))
        assert point.metrics["mean_gain_db"].value == pytest.approx(expected_db, abs=1e-3)
        assert point.scheme["slots"] == 64 // step + 2 * step - 1
        assert point.scheme["feedback_rounds"] == 2


def test_own_kinds_appear_in_validation_in_init_and_in_the_key_reference():
    with pytest.raises(InputError, match="load that with --plugin"):
        beamlink.load_scenario({"channel.model": "echo"})
    load_plugin(PLUGIN)
    with pytest.raises(InputError, match=r"scheme\.step must be at least 1"):
        beamlink.load_scenario({"scheme.name": "comb", "scheme.step": 0})
    with pytest.raises(InputError, match='Did you mean "echo"'):
        beamlink.load_scenario({"channel.model": "ecko"})
    with pytest.raises(InputError, match=r'code\.name cannot be used with scheme.name = "comb"'):
        beamlink.load_scenario({"scheme.name": "comb", "code.name": "uncoded(3)"})
    with pytest.raises(InputError, match="Doppler"):
        beamlink.load_scenario({"channel.model": "echo", "users.speed_m_per_s": 3})
    with pytest.raises(InputError, match=r'no exact form for channel\.model = "echo"'):
        beamlink.run({"channel.model": "echo", "run.engine": "exact"})
    with pytest.warns(
        BeamlinkWarning, match='echo_db has an effect only with channel.model = "echo"'
    ):
        beamlink.load_scenario({"channel.echo_db": -3})
    template = beamlink.init().read_text(encoding="utf-8")
    reference = runpy.run_path(str(ROOT / "docs" / "scenario_reference.py"))["page"]()
    for word in ("echo", "echo_db", "comb", "step", "correlator", "weak_data", "weak_db"):
        assert f"`{word}`" in reference
        assert f'"{word}"' in template or f"# {word} = " in template


def test_an_own_decoder_is_the_same_by_name_and_as_a_part():
    build = runpy.run_path(str(PLUGIN))["build_correlator"]
    by_name = beamlink.run(QUICK, {"receiver.decoder": "correlator"})
    parts = beamlink.Parts(decoder=build(None, beamlink.design()))
    assert by_name.metrics == beamlink.run(QUICK, parts=parts).metrics


def test_own_kinds_go_with_the_built_in_ones():
    load_plugin(PLUGIN)
    keys = QUICK | {"channel.model": "echo", "array.elements": 16, "alignment.total_snr_db": 30}
    found = beamlink.compare_schemes(["comb", "hiepm", "perfect"], keys | {"ue_array.elements": 2})
    comb, hiepm, perfect = (row["metrics"]["mean_gain_db"]["value"] for row in found["rows"])
    assert perfect - 4 < min(comb, hiepm) <= max(comb, hiepm) <= perfect + 1e-6


def test_an_own_flat_channel_has_the_exact_form_of_its_built_in_twin():
    def fading(keys):
        return FlatFading(k_factor=keys["ratio"])

    register(ChannelKind(name="steady", keys=[Key("ratio", 10.0, "K.")], fading=fading))
    own, twin = (
        beamlink.run({"run.engine": "exact", "channel.model": each})
        for each in ("steady", "rician")
    )
    assert own.metrics["misalignment"].value == pytest.approx(twin.metrics["misalignment"].value)


def test_an_own_plan_gets_all_that_a_built_in_code_does():
    def plan(keys, environment):
        words = np.eye(8, dtype=np.uint8)
        bs = environment.bs.end(environment.tiling().equal_in_sine(8), words)
        ue = environment.ue.end(environment.ue_tiling().equal_in_sine(1), words[:1, :1])
        areas = np.pi * bs.sectors.regions.widths_rad
        return Plan(
            name="eight",
            bs=bs,
            ue=ue,
            stages=(8,),
            slot_areas_rad2=areas,
            energy_shares=areas,
            feedback_bits=3,
        )

    register(SchemeKind(name="eight", plan=plan))
    twin = {"code.name": "exhaustive(8)", "sectors.widths": "equal-sine"}
    for keys in ({"run.engine": "exact"}, QUICK | {"receiver.decoder": "map"}):
        own, built_in = beamlink.run(keys, scheme="eight"), beamlink.run(keys | twin)
        assert own.metrics["misalignment"].value == pytest.approx(
            built_in.metrics["misalignment"].value
        )
    assert beamlink.design({"scheme.name": "eight"}).weights.shape == (8, 64)


def test_own_text_keeps_its_case_and_an_own_file_is_found_beside_the_scenario():
    seen = []

    def fading(keys):
        seen.append((keys["label"], Path(keys["table"]).read_text()))
        return FlatFading()

    keys = [Key("label", "", "Any text."), Key("table", None, "A file.", is_file=True)]
    register(ChannelKind(name="tabled", keys=keys, fading=fading))
    Path("In").mkdir()
    Path("In/Data.txt").write_text("1")
    Path("In/s.toml").write_text('[channel]\nmodel = "tabled"\nlabel = "Roof"\ntable = "Data.txt"')
    result = beamlink.run("In/s.toml", QUICK)
    assert set(seen) == {("Roof", "1")}
    assert [Path(each).name for each in result.record["inputs"]] == ["Data.txt"]


@pytest.mark.parametrize("place", [0, 1])
def test_the_flag_works_before_or_after_the_command_and_for_that_call_only(cli, place):
    arguments = ["run", *FLAGS, *OWN, "--json"]
    arguments.insert(place, f"--plugin={PLUGIN}")
    code, output, _ = cli(*arguments)
    document = json.loads(output)
    assert (code, document["points"][0]["scheme"]["name"]) == (0, "comb(2)")
    assert document["versions"]['channel "echo"'].startswith("plugin.py ")
    assert cli("run", *FLAGS, *OWN)[0] == 2


def test_results_open_without_their_plugin_and_never_run_it(cli):
    Path("mine.py").write_text(
        PLUGIN.read_text(encoding="utf-8") + "\nopen('ran', 'w').close()\n", encoding="utf-8"
    )
    assert cli("run", "--plugin", "mine.py", *FLAGS, *OWN)[0] == 0
    Path("ran").unlink()
    assert "weak_data" in beamlink.load_result("results").metrics
    assert cli("report", "results")[0] == 0
    code, _, message = cli("run", "results/results.json", "--out", "again")
    assert (code, "--plugin" in message) == (2, True)
    assert not Path("ran").exists()


def test_a_scenario_that_uses_no_plugin_loads_without_it():
    with temporary_kinds():
        register(
            ChannelKind(name="idle", keys=[Key("knob", 1, "Any.")], fading=lambda _: FlatFading())
        )
        stored = beamlink.load_scenario().to_dict()
    assert beamlink.load_scenario(stored) == beamlink.load_scenario()


def test_stored_counts_are_continued_only_while_the_plugin_gives_the_same_ones():
    def run_with(k_factor, frames):
        register(ChannelKind(name="mine", fading=lambda keys: FlatFading(k_factor=k_factor)))
        keys = QUICK | {"channel.model": "mine", "run.frames": frames}
        return beamlink.run(keys, out="kept").metrics, beamlink.run(keys).metrics

    run_with(0.0, 8192)
    with warnings.catch_warnings():
        warnings.simplefilter("error", BeamlinkWarning)
        resumed, fresh = run_with(0.0, 16_384)
    assert resumed == fresh
    with pytest.warns(BeamlinkWarning, match="counted again"):
        resumed, fresh = run_with(100.0, 16_384)
    assert resumed == fresh


AT_RUN_TIME = """from beamlink.kinds import MetricKind, register
register(MetricKind(name="slip", measure=lambda keys, frames: 1 / 0))
"""


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def f(:", "line 1: SyntaxError"),
        ("\nimport no_such_module", "line 2: ModuleNotFoundError"),
        ("import sys\nsys.exit(3)", "line 2: SystemExit"),
        ("x = 1", "adds no kind"),
        (AT_RUN_TIME.replace("slip", "outage"), 'line 2: beamlink has a metric "outage"'),
        (AT_RUN_TIME, "line 2: ZeroDivisionError"),
        (None, "mine.py"),
    ],
)
def test_a_faulty_plugin_gets_a_message_and_no_traceback(cli, code, message):
    if code is not None:
        Path("mine.py").write_text(code)
    status, _, errors = cli("run", "--plugin", "mine.py", *FLAGS)
    assert (status, message in errors, "Traceback" in errors) == (2, True, False)


@pytest.mark.slow
def test_an_installed_package_adds_its_kinds_and_a_broken_one_only_warns():
    Path("echoes.py").write_text(PLUGIN.read_text(encoding="utf-8"), encoding="utf-8")
    for name in ("echoes", "broken"):
        folder = Path(f"{name}-1.5.dist-info")
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.5\n")
        (folder / "entry_points.txt").write_text(f"[beamlink.plugins]\n{name} = {name}\n")
    path = os.pathsep.join([os.getcwd(), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, "-c", "from beamlink.cli import main; main()", "run", *FLAGS, *OWN]
    done = subprocess.run(
        [*command, "--json"],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(done.stdout)["versions"]['scheme "comb"'] == "echoes 1.5"
    assert "The plugin broken 1.5 could not be loaded" in done.stderr
