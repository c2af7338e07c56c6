import numpy as np
import pytest
from support import EXACT, IDEAL, steering, values

import beamlink
from beamlink import InputError, Parts
from beamlink.arrays import SectoredBeams

SMALL = {"array.elements": 16, "code.name": "simplex(7,3)"}
CAUSES = ("noise_and_fading", "in_beam", "edges", "sidelobes")


def holds(found):
    return {check["name"]: check["holds"] for check in found["checks"]}


@pytest.fixture(scope="module")
def attribution():
    return beamlink.attribute()


def test_the_parts_sum_to_the_exact_total_and_start_from_the_sectored_model(attribution):
    real, ideal = values(EXACT), values(EXACT | IDEAL)
    for name, parts in attribution["parts"].items():
        assert sum(parts[cause] for cause in CAUSES) == pytest.approx(parts["total"], rel=1e-9)
        assert parts["total"] == pytest.approx(real[name], rel=1e-6)
        assert parts["noise_and_fading"] == pytest.approx(ideal[name], rel=1e-9)
    assert (
        attribution["parts"]["missed_detection"]["sidelobes"]
        == attribution["parts"]["false_alarm"]["in_beam"]
        == 0
    )


def test_with_a_fixed_width_the_sidelobes_part_is_what_leaks_beyond_the_edges():
    attribution = beamlink.attribute(edge_width=1 / 32)
    design, angle = beamlink.design(), np.radians(np.arange(-90, 90, 0.002) + 0.001)
    outside = design.codewords[design.sectors.locate(angle)] == 0
    extra = np.exp(
        -design.thresholds / (1 + 50 * np.abs(steering(angle) @ design.weights.T) ** 2)
    ) - np.exp(-design.thresholds)
    total = 0
    for slot, bits in enumerate(design.codewords.T):
        edges = np.sin(design.sectors.edges_rad[:-1][bits != np.roll(bits, 1)])
        far = np.abs((np.sin(angle)[:, None] - edges + 1) % 2 - 1).min(axis=1) > 1 / 32
        total += extra[outside[:, slot] & far, slot].sum()
    assert attribution["parts"]["false_alarm"]["sidelobes"] == pytest.approx(
        total / outside.sum(), rel=2e-3
    )


def test_every_breakdown_adds_up(attribution):
    total, share = (
        attribution["parts"]["misalignment"]["total"],
        np.array(attribution["by_sector"]["probability"]),
    )
    assert np.mean(attribution["by_angle"]["misalignment"]["total"]) == pytest.approx(total)
    assert share @ attribution["by_sector"]["misalignment"]["total"] == pytest.approx(total)
    assert np.mean(attribution["by_slot"]["false_alarm"]["total"]) == pytest.approx(
        attribution["parts"]["false_alarm"]["total"]
    )
    np.testing.assert_allclose(np.sum(attribution["confusion"], axis=1), 1)
    assert 1 - share @ np.diag(attribution["confusion"]) == pytest.approx(total)


def test_the_floor_is_the_noiseless_error_rate(attribution):
    from scipy.optimize import brentq

    design, angle = beamlink.design(), np.radians(np.arange(-90, 90, 0.005) + 0.0025)
    inside, gains = (
        design.codewords[design.sectors.locate(angle)] == 1,
        np.abs(steering(angle) @ design.weights.T) ** 2,
    )
    errors = []
    for gain, lit in zip(gains.T, inside.T, strict=True):
        level = brentq(
            lambda t, g=gain, b=lit: np.exp(-t / g[~b]).mean() + np.expm1(-t / g[b]).mean(),
            1e-6,
            10,
        )
        errors.append(np.exp(-level / gain[~lit]).mean())
    assert attribution["floor"]["unlimited_energy"]["detection_error"] == pytest.approx(
        np.mean(errors), rel=1e-4
    )


def test_ideal_beams_owe_all_their_errors_to_noise():
    parts = beamlink.attribute(IDEAL)["parts"]["misalignment"]
    assert [parts[cause] for cause in CAUSES] == [parts["total"], 0, 0, 0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"code.name": "exhaustive(16)"},
        {"code.name": "uncoded(4)", "alignment.snr_db": 4},
        {"data.rate_bps_per_hz": 1e-7, "users.count": 4},
        {"ue_array.elements": 2},
        {"code.name": "golay(23,12)", "code.size": 32, "run.engine": "statistic"},
    ],
)
def test_every_assumption_holds_for_ideal_beams_at_the_cell_edge(keys):
    assert set(holds(beamlink.audit(IDEAL | keys)).values()) == {True}


def test_real_beams_break_all_but_the_power_bound():
    assert [name for name, held in holds(beamlink.audit()).items() if held] == ["power_bound"]


def test_held_fading_breaks_independence_and_nearer_users_break_equal_errors():
    held = holds(beamlink.audit(IDEAL | {"channel.fading": "frame", "run.engine": "statistic"}))
    assert (held["independent_slots"], held["equal_error_probabilities"], held["flat_gain"]) == (
        False,
        True,
        True,
    )
    near = holds(beamlink.audit(IDEAL | {"users.distance_m": [2, 10]}))
    assert (near["equal_error_probabilities"], near["binomial_bound"]) == (False, True)


def test_the_power_bound_can_fail():
    crowded = IDEAL | {"data.rate_bps_per_hz": 1e-7, "users.angle_deg": -85, "alignment.snr_db": 22}
    assert holds(beamlink.audit(crowded))["power_bound"] is False


def test_the_two_level_fit_recovers_two_level_beams():
    regions = beamlink.design(IDEAL).beams.regions
    fit = beamlink.audit(IDEAL, parts=Parts(beams=SectoredBeams(regions, 0.5, 0.01)))["two_level"]
    for levels in fit["fits"].values():
        assert levels == pytest.approx({"main_lobe_db": -3.0103, "sidelobe_db": -20}, abs=1e-3)
    for each in fit["predictions"]:
        assert each["matched_errors"]["misalignment"] == pytest.approx(
            each["real"]["misalignment"], rel=1e-4
        )


def test_the_least_energy_reaches_the_target_and_less_does_not():
    found = beamlink.least_energy(SMALL, misalignment=0.4)
    at, below = (
        values(SMALL | EXACT | {"alignment.snr_db": found["snr_db"] - less})["misalignment"]
        for less in (0, 0.1)
    )
    assert at == pytest.approx(0.4, rel=1e-4)
    assert below > 0.4


@pytest.mark.slow
def test_an_unreachable_target_gives_the_floor():
    found = beamlink.least_energy(SMALL, detection_error=0.01)
    scanned = (
        beamlink.run(SMALL | EXACT | {"sweep.alignment.snr_db": range(10, 30)})
        .to_xarray()["detection_error"]
        .min()
    )
    assert (found["reachable"], found["snr_db"]) == (False, None)
    assert found["floor"]["value"] == pytest.approx(float(scanned), rel=0.002)
    assert "No energy" in found.sentences[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: beamlink.least_energy(),
        lambda: beamlink.least_energy(detection_error=0.5),
        lambda: beamlink.attribute({"channel.fading": "frame"}),
        lambda: beamlink.attribute(edge_width=-1),
        lambda: beamlink.audit({"alignment.search": "bisection"}),
        lambda: beamlink.audit({"alignment.snr_db": 150}),
        lambda: beamlink.audit({"sweep.alignment.search": ["coded", "hiepm"]}),
    ],
)
def test_a_question_without_an_answer_is_refused(call):
    with pytest.raises(InputError):
        call()


def test_the_leakage_verdict_counts_nearer_users():
    found = beamlink.audit(SMALL | {"users.distance_m": [1, 10]})
    factor = found["checks"][1]["values"]["false_alarm_factor"]
    assert factor == pytest.approx(found["measured"]["false_alarm"] / 0.0331634, rel=1e-5)


def test_an_audit_with_too_few_frames_does_not_say_that_assumptions_hold():
    found = holds(beamlink.audit(SMALL | {"receiver.decoder": "map", "run.frames": 5}))
    assert found.pop("plane_waves")  # That check is exact, whatever the frames.
    assert True not in found.values()


def test_a_user_inside_no_beam_leaves_the_main_lobe_untested_and_ideal():
    found = beamlink.audit(IDEAL | {"users.angle_deg": -90})
    assert holds(found)["flat_gain"] is holds(found)["independent_of_codeword"] is None
    for each in found["two_level"]["predictions"]:
        assert each["matched_errors"]["outage"] == pytest.approx(each["real"]["outage"], rel=1e-3)
