"""Files that a release wrote open in every later one. Never regenerate those in stored/."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import beamlink
from beamlink.experiments.running import points


@pytest.fixture(autouse=True)
def _stored(_in_an_empty_folder):
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", "old")


def stored(name):
    return json.loads(Path("old", name).read_text(encoding="utf-8"))


@pytest.mark.slow
def test_results_and_findings_open_whole_and_redraw():
    document = stored("results.json")
    del document["patterns"]
    assert beamlink.load_result("old").to_dict() == document
    assert beamlink.load_findings("old/audit.json").to_dict() == stored("audit.json")
    assert "Audit" in beamlink.report("old").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error:Some counts")
def test_stored_counts_are_found_and_used(monkeypatch):
    monkeypatch.delattr(points, "count_block")
    expected = stored("results.json")["points"][0]["counts"]
    assert beamlink.run("old/results.json", out="old").points[0].counts == expected


def test_the_same_seed_still_gives_the_stored_counts():
    expected = stored("results.json")["points"][0]["decoded_sector_counts"]
    found = beamlink.run("old/results.json").points[0].decoded_sector_counts
    np.testing.assert_allclose(found, expected, atol=1)


def test_a_design_opens_whole():
    design = beamlink.design({"design.file": "old/design.json", "array.elements": 8}).to_dict()
    for name in ("codewords", "sectors_deg", "slot_snr", "thresholds"):
        np.testing.assert_allclose(design[name], stored("design.json")[name])
    for name in ("weights", "data_weights"):
        np.testing.assert_allclose(
            design[name]["im"], stored("design.json")[name]["im"], atol=1e-12
        )


HELD = {"array.elements": 8, "code.name": "uncoded(2)", "channel.fading": "frame"}
HELD |= {"run.engine": "statistic", "run.frames": 10_000}


def rows():
    with contextlib.closing(sqlite3.connect("old/held/counts.sqlite")) as database:
        return set(database.execute("SELECT point, frames FROM counts"))


@pytest.mark.slow
@pytest.mark.parametrize("frames", [10_000, 20_000])
def test_right_counts_are_extended_and_gain_the_newer_metrics(frames, capsys):
    keys, before = HELD | {"run.frames": frames}, rows()
    resumed = beamlink.run(keys, out="old/held", progress=True).points[0]
    assert "resumed" in capsys.readouterr().err
    assert {point for point, _ in rows()} == {point for point, _ in before}
    fresh = beamlink.run(keys).points[0]
    assert resumed == beamlink.run(keys, out="old/held").points[0]
    assert (resumed.counts, resumed.metrics.keys()) == (fresh.counts, fresh.metrics.keys())
    for name, metric in fresh.metrics.items():
        assert vars(resumed.metrics[name]) == pytest.approx(vars(metric), rel=1e-7)


def test_wrong_counts_are_kept_but_not_extended(capsys):
    keys, before = HELD | {"beams.taper": "taylor", "beams.phase_bits": 12}, rows()
    with pytest.warns(beamlink.BeamlinkWarning, match="counted again"):
        found = beamlink.run(keys, out="old/held", progress=True).points[0]
    assert "resumed" not in capsys.readouterr().err
    assert found == beamlink.run(keys).points[0]
    assert before < rows()


def test_stored_exact_values_gain_the_newer_metrics():
    keys = HELD | {"run.engine": "exact", "channel.fading": None}
    assert beamlink.run(keys, out="old/held").metrics == beamlink.run(keys).metrics


@pytest.mark.parametrize("name", ["study-schemes", "optimization"])
def test_findings_that_ranked_by_the_margin_still_show_it(name):
    findings = beamlink.load_findings(f"old/{name}.json")
    assert findings.to_dict() == stored(f"{name}.json")
    assert findings.sentences and findings.figure()


def test_a_panels_design_opens_whole():
    path = ROOT / "tests" / "stored" / "format-2" / "design.json"
    keys = {"design.file": str(path), "array.elements": [2, 3], "users.elevation_deg": [-60, 20]}
    found, kept = beamlink.design(keys).to_dict(), json.loads(path.read_text(encoding="utf-8"))
    assert (found["format"], found["codewords"]) == (2, kept["codewords"])
    for name in ("sectors_deg", "slot_snr", "thresholds"):
        np.testing.assert_allclose(found[name], kept[name])
    np.testing.assert_allclose(found["weights"]["im"], kept["weights"]["im"], atol=1e-12)
