from dataclasses import fields

import numpy as np
import pytest
from support import IDEAL, QUICK, SINE, assert_within, values

import beamlink
from beamlink import InputError, Parts
from beamlink.phy import Decision, Reception

EQUAL = QUICK | {"alignment.total_snr_db": 25.4}


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"channel.fading": "frame"},
        {"users.distance_m": [2, 10]},
        {"ue_array.elements": 2, "array.elements": 32},
    ],
)
def test_each_decoder_that_knows_more_does_better(keys):
    found = {
        name: values(EQUAL | SINE | keys | {"receiver.decoder": name, "run.frames": 6000})
        for name in ("hard", "soft", "map", "least-outage")
    }
    assert (
        found["map"]["misalignment"] < found["soft"]["misalignment"] < found["hard"]["misalignment"]
    )
    assert found["least-outage"]["margin_db"] < found["map"]["margin_db"] + 0.1


def test_soft_and_map_are_one_decoder_on_ideal_beams():
    soft, best = (
        values(IDEAL | QUICK | {"receiver.decoder": name, "alignment.snr_db": 8})
        for name in ("soft", "map")
    )
    assert soft["misalignment"] == pytest.approx(best["misalignment"], abs=2e-4)


@pytest.mark.slow
def test_a_decoder_is_told_nothing_of_the_user():
    assert [field.name for field in fields(Reception)] == ["output", "thresholds"]
    silent = QUICK | SINE | {"alignment.snr_db": -60, "users.angle_deg": 33, "run.frames": 2000}
    for name in ("soft", "map", "least-outage"):
        assert values(silent | {"receiver.decoder": name})["misalignment"] > 0.8


def test_a_prior_is_used_when_the_slots_say_nothing():
    keys = (
        IDEAL
        | QUICK
        | {"alignment.snr_db": -60, "code.name": "uncoded(2)", "users.angle_weights": [1, 7, 1, 1]}
    )
    for name in ("soft", "map"):
        assert_within(beamlink.run(keys | {"receiver.decoder": name}).metrics["misalignment"], 0.3)


def test_bisection_on_ideal_beams_has_its_closed_form():
    found = beamlink.run(
        IDEAL
        | QUICK
        | {"alignment.search": "bisection", "alignment.levels": 4, "alignment.snr_db": 10}
    ).metrics
    assert_within(found["misalignment"], 1 - (1 - 1 / (2 + 10)) ** 4)
    assert np.isnan(found["detection_error"].value)


def test_posterior_matching_halves_the_range_in_each_clean_slot_and_recovers_from_errors():
    keys = IDEAL | QUICK | {"alignment.search": "hiepm", "alignment.levels": 4, "run.frames": 3000}
    assert values(keys | {"alignment.slots": 4, "alignment.snr_db": 60})["misalignment"] < 0.002
    assert values(keys | {"alignment.slots": 3, "alignment.snr_db": 60})[
        "misalignment"
    ] == pytest.approx(0.5, abs=0.04)
    noisy = {"alignment.slots": 8, "alignment.total_snr_db": 15}
    assert (
        values(keys | noisy)["misalignment"]
        < 0.7 * values(keys | noisy | {"alignment.search": "bisection"})["misalignment"]
    )


def test_every_round_of_feedback_is_paid_for():
    keys = IDEAL | {"alignment.search": "bisection", "link.feedback_us": 1000}
    document = beamlink.design(keys).to_dict()
    assert (document["feedback_rounds"], document["feedback_bits"], len(document["slot_snr"])) == (
        6,
        6,
        12,
    )
    fixed = beamlink.design(IDEAL | {"code.name": "exhaustive(12)", "link.feedback_us": 6000})
    assert document["phi_d"] == pytest.approx(fixed.phi_d)


@pytest.mark.parametrize(
    "search",
    [
        lambda sound, users, rng: Decision(np.zeros(users), np.zeros(users)),
        lambda sound, users, rng: Decision(np.full(users, -1), np.zeros(users, int)),
        lambda sound, users, rng: sound(np.array([0, 0]), np.zeros((users, 2), int)),
        lambda sound, users, rng: sound(np.array([7]), np.zeros((users, 1), int)),
        lambda sound, users, rng: sound(np.array([0]), np.full((users, 1), 7)),
    ],
)
def test_a_plugged_in_search_cannot_cheat_or_slip_silently(search):
    with pytest.raises(InputError):
        beamlink.run(QUICK, parts=Parts(search=search))


def test_a_narrow_range_of_users_is_known_to_the_decoder_only_with_a_warning():
    keys = QUICK | {"alignment.snr_db": -40, "users.angle_deg": [20, 21], "receiver.decoder": "map"}
    with pytest.warns(beamlink.BeamlinkWarning, match=r"receiver\.prior"):
        assert values(keys)["misalignment"] == 0
    assert values(keys | {"receiver.prior": "span"})["misalignment"] > 0.8


def test_users_cannot_share_the_slots_of_an_adaptive_search():
    with pytest.raises(InputError, match=r"users\.count"):
        beamlink.run({"alignment.search": "bisection", "users.count": 8})
