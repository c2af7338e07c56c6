"""What was released keeps working, and a seed keeps its counts."""

import json

import pytest
from support import ROOT
from surface import surface

import beamlink

RECORDED = ROOT / "tests" / "recorded"
RUNS = json.loads((RECORDED / "runs.json").read_text(encoding="utf-8"))


def test_every_released_name_parameter_flag_and_default_is_still_there():
    now = surface()
    for name, released in json.loads((RECORDED / "surface.json").read_text("utf-8")).items():
        assert name in now
        assert {key: now[name].get(key, "gone") for key in released} == released, name
        added = {str(value) for key, value in now[name].items() if key not in released}
        assert not any(each.endswith(": required") for each in added), name


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_seed_gives_its_recorded_result(run, monkeypatch):
    """Another processor's rounding can move a rare statistic across its threshold."""
    monkeypatch.chdir(RECORDED)
    (point,) = beamlink.run(run["scenario"]).points
    errors = {name: counts["errors"] for name, counts in point.counts.items()}
    assert errors == pytest.approx(run["errors"], abs=2)
    found = {name: metric.to_dict()["value"] for name, metric in point.metrics.items()}
    for name, value in run["metrics"].items():
        assert found[name] == (value and pytest.approx(value, rel=0.01, abs=0.003)), name
