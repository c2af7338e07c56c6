import numpy as np
import pytest
from support import EXACT, IDEAL, values

import beamlink
from beamlink import BeamlinkWarning, InputError


def test_the_default_design_has_its_reference_values():
    design = beamlink.design().to_dict()
    assert (design["phi_s"], design["phi_d"]) == pytest.approx(
        (8.030e-12, 2.415e-3), rel=1e-4, abs=0
    )
    assert design["thresholds"] == pytest.approx([3.406307] * 7)
    assert design["slot_snr"] == pytest.approx([50] * 7)
    assert design["widths_rad2"] == pytest.approx([np.pi**2 / 16] * 16)
    assert design["sectors_deg"][1] == [pytest.approx([-78.75, -67.5])]
    assert np.shape(design["weights"]["re"]) == (7, 64)
    assert np.shape(design["data_weights"]["im"]) == (16, 64)
    assert beamlink.design(IDEAL).to_dict()["weights"] is None


def test_data_energy_is_the_papers_for_users_at_their_own_distances():
    design = beamlink.design(
        IDEAL | {"users.count": 3, "users.distance_m": [5, 20], "link.feedback_us": 100}
    )
    share_s, loss = (
        (20e-3 - 170e-6) / 3,
        (4 * np.pi * 30e9 / 299_792_458) ** 2 * (20**3 - 5**3) / 45,
    )
    expected = (
        share_s
        * loss
        * 10**-20.3
        * 500e6
        * (2 ** (2 * 20e-3 / share_s) - 1)
        / (np.pi**2 * -np.log(0.999))
    )
    assert design.phi_d == pytest.approx(expected)


def test_water_filling_bites_at_high_energy_and_drops_a_word():
    keys = IDEAL | {"sectors.design_error_probability": 0.1}
    flat = beamlink.design(keys)
    design = beamlink.design(
        keys | {"alignment.snr_db": 20 + 10 * np.log10(0.1 * flat.phi_d / flat.phi_s)}
    )
    shares = dict(
        zip(design.codewords.sum(axis=1).tolist(), design.widths_rad2 / np.pi**2, strict=True)
    )
    assert shares == pytest.approx({0: 0.258754, 3: 0.082347, 4: 0.023545}, abs=1e-6)


@pytest.mark.parametrize("engine", ["samples", "statistic", "exact"])
def test_in_the_limit_there_is_no_alignment_at_all(engine):
    found = values({"alignment.snr_db": 150, "run.engine": engine, "run.frames": 500})
    assert np.isnan(found["missed_detection"])
    assert found["misalignment"] == 0


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"code.name": "exhaustive(16)"},
        {"alignment.energy": "equal", "code.size": 9},
        {"data.rate_bps_per_hz": 1e-6},
        {"ue_array.elements": 2},
        {"alignment.search": "bisection"},
    ],
)
def test_total_snr_is_the_sum_over_slots(keys):
    assert beamlink.design(
        IDEAL | keys | {"alignment.total_snr_db": 30}
    ).slot_snr.sum() == pytest.approx(1000)


def test_total_snr_and_the_snr_that_it_buys_give_one_design_where_water_filling_bites():
    keys = IDEAL | {"data.rate_bps_per_hz": 1e-7}
    by_snr = beamlink.design(keys)
    by_total = beamlink.design(
        keys | {"alignment.total_snr_db": 10 * np.log10(by_snr.slot_snr.sum())}
    )
    assert np.ptp(by_snr.widths_rad2) > 0.3
    np.testing.assert_allclose(by_total.widths_rad2, by_snr.widths_rad2, rtol=1e-8)
    with pytest.raises(InputError, match="cannot spend"):
        beamlink.design(keys | {"alignment.total_snr_db": 60})


def test_the_loop_settles_where_the_design_is_given_its_own_measured_error():
    keys = {"data.rate_bps_per_hz": 1e-7, "sectors.design_error_probability": "measured"}
    design = beamlink.design(keys)
    assert design.closed_loop.settled
    assert len(design.closed_loop.error_probabilities) > 2
    given = design.to_dict()["water_filling"]["error_probability"]
    assert values(keys | EXACT | {"sectors.design_error_probability": given})[
        "detection_error"
    ] == pytest.approx(given, rel=1e-3)


def test_a_loop_that_cannot_settle_says_so():
    with pytest.warns(BeamlinkWarning, match="did not settle"):
        design = beamlink.design(
            {
                "code.name": "exhaustive(8)",
                "alignment.snr_db": 70,
                "sectors.design_error_probability": "measured",
            }
        )
    assert not design.closed_loop.settled


@pytest.mark.parametrize(
    "keys",
    [{}, {"channel.model": "rician"}, {"users.distance_m": [3, 10]}, {"array.phase_error_deg": 20}],
)
def test_balanced_thresholds_equalise_each_slot(keys):
    from beamlink.phy.exact.analysis import analyse

    design = beamlink.design(keys | {"alignment.threshold": "balanced"})
    found = analyse(design._blueprint.link, design._blueprint.fading, "slots")
    np.testing.assert_allclose(
        found.missed / found.inside, found.false_alarm / (1 - found.inside), rtol=1e-4
    )


def test_balanced_ideal_beams_have_the_sectored_threshold_even_at_one_angle():
    design = beamlink.design(IDEAL | {"alignment.threshold": "balanced", "users.angle_deg": 20})
    np.testing.assert_allclose(design.thresholds, 3.406307, rtol=1e-6)


def test_with_two_arrays_each_slot_is_one_beam_times_another():
    design = beamlink.design({"ue_array.elements": 4, "ue_array.code": "exhaustive(3)"}).to_dict()
    words = np.array(design["codewords"])
    assert words.shape == (45, 21)
    assert len(np.unique(words, axis=0)) == 45
    assert all(np.linalg.matrix_rank(column.reshape(15, 3)) == 1 for column in words.T)
    assert sum(design["widths_rad2"]) == pytest.approx(np.pi**2)
    assert np.shape(design["ue_weights"]["re"]) == (21, 4)


def test_equally_likely_sectors_follow_the_prior():
    keys = {
        "sectors.widths": "equal-probability",
        "users.angle_weights": [1, 3],
        "code.name": "uncoded(2)",
    }
    np.testing.assert_allclose(
        np.degrees(beamlink.design(IDEAL | keys).sectors.edges_rad), [-90, 0, 30, 60, 90], atol=1e-9
    )


def test_narrow_sectors_are_a_finding_and_too_many_of_them_a_warning(recwarn):
    with pytest.warns(BeamlinkWarning, match="sectors are narrower") as caught:
        beamlink.design({"array.elements": 8})
    assert caught[0].filename == __file__
    assert "2 of 16 sectors are narrower" in beamlink.run(EXACT).points[0].notes[0]
    assert not beamlink.design({"sectors.widths": "equal-sine"}).to_dict()["notes"]
    assert not recwarn.list


def test_hardware_errors_change_the_patterns_but_not_the_weights_that_are_set():
    clean, rough = (
        beamlink.design(),
        beamlink.design({"array.phase_error_deg": 20, "array.gain_error_db": 1}),
    )
    np.testing.assert_array_equal(rough.weights, clean.weights)
    assert (
        values(EXACT | {"array.phase_error_deg": 20})["false_alarm"]
        > 2 * values(EXACT)["false_alarm"]
    )
