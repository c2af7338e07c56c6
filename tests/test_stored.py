"""Files that a release wrote open in every later one. Never regenerate those in stored/."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import beamlink
from beamlink.experiments import points


@pytest.fixture(autouse=True)
def _stored(_in_an_empty_folder):
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", "old")


def stored(name):
    return json.loads(Path("old", name).read_text(encoding="utf-8"))


def test_results_and_findings_open_whole_and_redraw():
    document = stored("results.json")
    del document["patterns"]
    assert beamlink.load_result("old").to_dict() == document
    assert beamlink.load_findings("old/audit.json").to_dict() == stored("audit.json")
    assert "Audit" in beamlink.report("old").read_text(encoding="utf-8")


def test_stored_counts_are_found_and_used(monkeypatch):
    monkeypatch.delattr(points, "count_block")
    expected = stored("results.json")["points"][0]["counts"]
    assert beamlink.run("old/results.json", out="old").points[0].counts == expected


def test_the_same_seed_still_gives_the_stored_counts():
    """If this fails, raise COUNTS_VERSION: old counts must not be extended with different ones."""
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
