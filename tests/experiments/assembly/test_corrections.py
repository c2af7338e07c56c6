"""Counts stored from a file that was once misread are not extended."""

from pathlib import Path

import pytest

import beamlink
from beamlink.experiments.assembly.assembler import assemble
from beamlink.experiments.assembly.blueprints import draft
from beamlink.experiments.assembly.corrections import corrections
from beamlink.experiments.assembly.parts import NO_PARTS


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("angle_deg,beam1_db,beam2_db", []),
        ("angle_deg,beam1_dBd,beam2_dBd", ["reading"]),
        ("angle_deg,Steer -30° (dBi),Steer 10° (dBi)", ["reading"]),
    ],
)
def test_only_a_file_whose_reading_changed_is_named(header, named):
    rows = [f"{a},{9 - abs(a + 30) / 4},{9 - abs(a - 10) / 4}" for a in range(-90, 91, 5)]
    Path("beams.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    scenario = beamlink.load_scenario({"beams.file": "beams.csv"})
    assert corrections(scenario, assemble(scenario, draft(scenario), NO_PARTS)) == named
