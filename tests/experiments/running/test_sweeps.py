import math

import pytest
from support import EXACT, IDEAL, QUICK, values

import beamlink

pytestmark = pytest.mark.slow

CURVES = IDEAL | QUICK | {"run.stop_below": 0.01, "sweep.alignment.snr_db": range(10, 45, 5)}
CURVES |= {"sweep.code.name": ["hamming(7,4)", "uncoded(4)"]}


def test_none_switches_a_key_off_alone_and_in_a_sweep(cli):
    keys = EXACT | {"array.elements": 16, "code.name": "uncoded(2)", "alignment.snr_db": 12}
    plain = values(keys)
    assert values(keys | {"beams.phase_bits": "None", "beams.file": "none"}) == plain
    for dotted, value in (("beams.phase_bits", 2), ("link.tx_power_dbm", 0), ("data.snr_db", 3)):
        on, off = beamlink.run(keys, {f"sweep.{dotted}": [value, None]}, out=dotted).points
        assert off.parameters == {dotted: "none"}
        assert {name: each.value for name, each in off.metrics.items()} == plain
        assert on.metrics["outage"].value != plain["outage"]
        assert beamlink.run(f"{dotted}/results.json").points == [on, off]
        assert cli("report", dotted)[0] == 0


@pytest.mark.parametrize("workers", [1, 3])
def test_a_curve_ends_at_its_first_point_below_the_rate(workers):
    whole = beamlink.run(CURVES, {"run.stop_below": None}).points
    result = beamlink.run(CURVES, workers=workers, out="out")
    for first in (0, 1):
        points, full = result.points[first::2], whole[first::2]
        end = 1 + next(i for i, p in enumerate(full) if p.metrics["misalignment"].value < 0.01)
        assert points[:end] == full[:end]
        assert {point.stop for point in points[end:]} == {"skipped"}
    stored = beamlink.load_result("out")
    assert stored.complete and math.isnan(stored.points[-1].metrics["required_snr_db"].value)
    assert stored.to_xarray()["misalignment"].shape == (7, 2, 3)
    assert "skipped" in beamlink.report("out").read_text(encoding="utf-8")


@pytest.mark.parametrize("analyse", [beamlink.attribute, beamlink.audit])
def test_an_analysis_of_a_sweep_is_that_of_each_point(analyse):
    keys = {
        "code.name": "uncoded(2)",
        "sweep.array.elements": [8, 16],
        "sweep.beams.phase_bits": [2, "none"],
    }
    found, alone = analyse(keys), analyse(keys, {"array.elements": 16, "beams.phase_bits": None})
    last = dict(found["points"][3])
    assert last.pop("parameters") == {"array.elements": 16, "beams.phase_bits": "none"}
    assert last == {name: alone[name] for name in last}
    found.save("out")
    assert found.figure().axes[-1].get_xlabel() == "antenna elements"
    assert "phase-shifter bits" in beamlink.report("out").read_text(encoding="utf-8")
