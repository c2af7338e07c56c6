"""A required SNR that measures the depth of sidelobes says so, and ranks nothing."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import EXACT, IDEAL, QUICK, SINE, assert_within, steering, values

import beamlink
from beamlink.experiments.views.findings import findings_tables
from beamlink.experiments.views.presenters.margins import Need, best_of

ANALOG = {"beams.constant_modulus": True, "beams.phase_bits": 3}
SWEEP = SINE | {"code.name": "exhaustive(16)", "receiver.decoder": "strongest"}


def test_a_miss_is_a_gain_13_db_below_the_sectors():
    """A user who hears no pilot gets any sector's beam, so the misses follow from the patterns."""
    keys = {"alignment.snr_db": -100, "code.name": "uncoded(3)", "sectors.widths": "equal"}
    keys |= {"alignment.threshold": float(np.log(2))}
    angle = np.radians(np.arange(-90, 90, 0.01) + 0.005)
    gains = abs(steering(angle) @ beamlink.design(keys).data_weights.T) ** 2
    expected = np.mean(gains < 8 * 10**-1.3)
    assert values(keys | EXACT)["main_lobe_miss"] == pytest.approx(expected, rel=0.003)
    assert_within(beamlink.run(keys | QUICK).metrics["main_lobe_miss"], expected)


def test_with_ideal_sectors_a_miss_is_a_misalignment():
    found = values(IDEAL | EXACT)
    assert found["main_lobe_miss"] == pytest.approx(found["misalignment"])


@pytest.mark.parametrize(
    "keys",
    [
        {"array.element_pattern": "3gpp"},
        {"channel.blockage_probability": 0.5, "channel.blockage_loss_db": 30},
        {"channel.model": "clustered", "channel.line_of_sight": False},
        {"array.elements": [8, 8], "users.elevation_deg": [-60, 0]},
    ],
)
def test_a_weak_or_spread_channel_is_no_miss(keys):
    found = values(QUICK | keys | {"alignment.search": "perfect", "run.frames": 1000})
    assert found["main_lobe_miss"] == 0


@pytest.mark.slow
def test_the_worse_link_needs_less_and_both_are_marked(cli):
    tidy, analog = (beamlink.run(SINE | EXACT | k, out=o) for k, o in (({}, "a"), (ANALOG, "b")))
    assert analog.metrics["required_snr_db"].value < tidy.metrics["required_snr_db"].value
    assert analog.metrics["main_lobe_miss"].value > 2 * tidy.metrics["main_lobe_miss"].value
    for output in (cli("run", "a/results.json")[1], cli("compare", "a", "b")[1], repr(tidy)):
        assert "(sidelobes)" in output and "do not rank by it" in " ".join(output.split())
    page = beamlink.report("b").read_text(encoding="utf-8")
    assert "do not rank by it" in page and "Required SNR (dB) is" not in page
    assert "do not rank by it" in Path("comparison/compare.html").read_text(encoding="utf-8")


def test_only_the_points_that_miss_are_marked():
    result = beamlink.run(QUICK | SWEEP | {"sweep.alignment.total_snr_db": [15, 45]})
    assert repr(result).partition("An SNR marked")[0].count("(sidelobes)") == 1
    crosses = result.plot("required_snr_db", ax=Figure().add_subplot()).lines[-1]
    assert (crosses.get_label(), list(crosses.get_xdata())) == ("set by sidelobes", [15])


def test_a_comparison_names_the_scheme_that_misses_least():
    schemes = {"analog": SINE | ANALOG, "tidy": SINE}
    found = beamlink.compare_schemes(schemes, QUICK)
    assert "ranks none of the schemes. The best, tidy, misses" in found.sentences[0]
    (table,) = findings_tables(found.to_dict())
    place = table.header.index("required SNR (dB)")
    assert table.rows[1][place].endswith("(sidelobes)") and table.rows[1][place + 1] == "n/a"


def test_a_study_ranks_the_schemes_that_miss_last():
    def need(snr_db, misses):
        ends = ("value", "low", "high")
        stored = {"required_snr_db": snr_db, "main_lobe_miss": misses}
        return Need.of({name: dict.fromkeys(ends, each) for name, each in stored.items()})

    needs = {"shallow": need(5, 0.3), "deep": need(40, 0.02), "wide": need(12, 0.001)}
    assert (best_of(needs, needs), best_of(needs, ["shallow", "deep"])) == ("wide", "deep")
    assert [each.cell for each in needs.values()] == ["30.0% miss", "2.0% miss", "12.0 ± 0.0"]


@pytest.mark.slow
def test_sidelobes_meet_no_target():
    keys = EXACT | SINE | ANALOG
    assert values(keys)["required_snr_db"] < 45
    found = beamlink.least_energy(keys, metric="required_snr_db", target=45, between=(10, 30))
    assert not found["reachable"] and "only measures sidelobes" in found.sentences[-1]
