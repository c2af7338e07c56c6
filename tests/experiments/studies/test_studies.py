import numpy as np
import pytest
from support import assert_within

import beamlink
from beamlink import InputError

pytestmark = pytest.mark.slow

SMALL = {"array.elements": 16, "run.frames": 1000}


def test_the_papers_assumed_gain_has_its_closed_form():
    found = beamlink.study("paper", SMALL)
    found.save("out")
    readings = found["readings"]
    assert [each["snr_db"] for each in readings] == pytest.approx(
        [19.96, 56.95, 106.95, 3.76], abs=0.005
    )

    def power_db(efficiency, success, sectors):
        rate = efficiency / success / 0.999
        return 10 * np.log10((2 ** (rate / 0.9965) - 1) / sectors)

    expected = [
        power_db(each, 0.7**7, 128) - power_db(each, 1 - 0.6705828, 16)
        for each in found["efficiencies"]
    ]
    assert readings[0]["gains"]["assumed"]["uncoded(7)"] == pytest.approx(expected, abs=0.02)
    assert set(readings[0]["gains"]["measured"]) == {
        "exhaustive(16)",
        "uncoded(7)",
        "exhaustive(16), strongest slot",
    }


def test_every_scheme_is_measured_under_every_condition():
    with pytest.warns(beamlink.BeamlinkWarning, match="leaves out robust-7.*64 elements"):
        found = beamlink.study("schemes", SMALL | {"receiver.feedback_bits": 5})
    found.save("out")
    margins = {
        row["scheme"]: {name: each["value"] for name, each in row["required_snr_db"].items()}
        for row in found["rows"]
    }
    assert len(margins) == 15
    assert all(len(set(each.values())) == 6 for each in margins.values())
    aware, unaware = (margins[f"exhaustive(16), {name}"] for name in ("least outage", "one path"))
    assert aware["25.4 dB"] == unaware["25.4 dB"]
    assert aware["phase errors"] < unaware["phase errors"]
    assert all("Exhaustive search needs" in line for line in found.sentences)


@pytest.mark.sionna
def test_every_scheme_is_measured_on_every_channel():
    found = beamlink.study("channels", SMALL | {"channel.draws": 30})
    found.save("out")
    assert len({(row["channel"], row["scheme"]) for row in found["rows"]}) == 36
    assert [row["beamforming_loss_db"] is None for row in found["rows"]] == [True] * 9 + [
        False
    ] * 27
    assert "sionna" in found["versions"]


def test_a_study_refuses_a_typo_and_a_key_that_it_varies():
    with pytest.raises(InputError, match='"paper"'):
        beamlink.study("papr")
    with pytest.raises(InputError, match=r"code\.name"):
        beamlink.study("paper", {"code.name": "uncoded(3)"})


def test_the_published_tables_are_met():
    found = beamlink.study("literature", {"run.frames": 6000})
    found.save("out")
    rows = {row["scheme"]: row for row in found["one_path"]}
    for name in ("bisection", "hiepm-known-gain"):
        for own, theirs in zip(rows[name]["measured"], rows[name]["published_rates"], strict=True):
            assert_within(beamlink.Estimate(**own), theirs["value"])
    omp = rows["OMP as published"]
    for own, theirs, spread in zip(
        omp["measured"], omp["published_rates"], omp["deviation_over_draws"], strict=True
    ):
        assert abs(own["value"] - theirs["value"]) < spread
    prototype = (0.7806, 0.2193, 0.0282, 0.0031)
    for own, rate in zip(rows["posterior-sampling"]["measured"], prototype, strict=True):
        assert_within(beamlink.Estimate(**own), rate)
    for row in found["three_paths"]:
        assert all(
            own["high"] > at for own, at in zip(row["measured"], row["published_db"], strict=True)
        )
    assert_within(beamlink.Estimate(**found["perfect"]["measured"]), 10 * np.log10(64))
    with pytest.raises(InputError, match=r"array\.elements"):
        beamlink.study("literature", SMALL)


def test_the_study_of_panels_measures_what_a_run_of_each_shape_gives():
    found = beamlink.study("panels", {"run.frames": 2000})
    keys = {"users.angle_deg": [-60, 60], "sectors.span_deg": [-60, 60], "run.engine": "exact"}
    keys |= {"users.elevation_deg": [-30, 0], "alignment.total_snr_db": 25.4}
    for shape in ([1, 64], [4, 16], [8, 8]):
        name, exact = "{} × {}".format(*shape), beamlink.run(keys, {"array.elements": shape})
        paper, *sweeps, trained = (row["metrics"] for row in found["rows"] if row["shape"] == name)
        p_e = exact.metrics["detection_error"].value
        assert_within(beamlink.Estimate(**paper["detection_error"]), p_e)
        assert found["causes"][name]["detection_error"]["total"] == pytest.approx(p_e, rel=1e-3)
        least = min(each["required_snr_db"]["value"] for each in sweeps)
        assert 1 < trained["required_snr_db"]["value"] < least  # Perfect steering needs 1.92 dB.
    found.save("out")
    assert len(beamlink.load_findings("out/study-panels.json").sentences) == 3
