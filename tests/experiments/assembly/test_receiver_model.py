"""Receivers that know their scenario's statistics."""

from pathlib import Path

import numpy as np
import pytest
from support import IDEAL, QUICK, SINE, assert_within, values

import beamlink
from beamlink import InputError

pytestmark = pytest.mark.slow

BASE = QUICK | SINE | {"alignment.total_snr_db": 25.4, "receiver.decoder": "least-outage"}
BASE |= {"run.frames": 4000}
ERRORS = {"code.name": "exhaustive(16)", "array.phase_error_deg": 15}
NO_SIGHT = {"channel.model": "clustered", "channel.line_of_sight": False}
ONE_PATH = {"receiver.model": "one-path"}
HIEPM = {
    "alignment.search": "hiepm",
    "sectors.order": None,
    "sectors.wrap": None,
    "run.frames": 1500,
}


def point(keys):
    return beamlink.run(keys).points[0]


@pytest.mark.parametrize(
    ("keys", "most_db"),
    [(ERRORS, 12.3), (NO_SIGHT, 22), (HIEPM | {"array.phase_error_deg": 15}, 24)],
)
def test_knowing_the_statistics_saves_several_decibels(keys, most_db):
    aware, unaware = (values(BASE | keys | model)["margin_db"] for model in ({}, ONE_PATH))
    assert aware < min(most_db, unaware - 3)


def test_an_aware_receiver_does_no_worse_than_the_strongest_slot_without_a_line_of_sight():
    keys = BASE | NO_SIGHT | {"code.name": "exhaustive(16)"}
    plain = values(keys | {"receiver.decoder": "strongest"})
    assert values(keys)["required_snr_db"] < plain["required_snr_db"] + 0.3


def test_a_receiver_told_of_no_errors_is_the_one_path_receiver():
    told = {"receiver.assume": {"array.phase_error_deg": 0}}
    assert point(BASE | ERRORS | told).metrics == point(BASE | ERRORS | ONE_PATH).metrics


def test_a_wrong_snr_costs_and_doubt_about_it_wins_some_back():
    keys = BASE | {"alignment.total_snr_db": 15.4, "code.name": "exhaustive(16)"}
    wrong = {"receiver.assume": {"alignment.total_snr_db": 35.4}}
    right, misled, doubtful = (
        values(keys | more)["margin_db"]
        for more in ({}, wrong, wrong | {"receiver.snr_uncertainty_db": 12})
    )
    assert right < doubtful < misled - 3


def test_the_design_cannot_be_assumed():
    with pytest.raises(InputError, match=r"receiver\.assume.*array\.elements"):
        beamlink.run(BASE | {"receiver.assume": {"array": {"elements": 8}}})


def test_what_a_receiver_knows_does_not_depend_on_the_runs_draw():
    keys = BASE | NO_SIGHT | {"array.phase_error_deg": 10, "run.frames": 1}
    assert point(keys).receiver == point(keys | {"run.seed": 5, "array.error_seed": 3}).receiver


def test_the_fitted_powers_are_those_of_the_rays():
    Path("rays.csv").write_text("aod_deg,power_linear,delay_ns\n9,6,0\n-40,3,0\n50,1,60\n")
    keys = BASE | {"channel.model": "rays", "channel.file": "rays.csv", "run.frames": 1}
    found = point(keys).receiver
    powers = [found[f"{name}_power"] for name in ("leading", "scattered", "unheard")]
    assert powers == pytest.approx([0.6, 0.3, 0.1], abs=0.02)


def test_errors_in_each_frame_give_the_mean_gain_over_all_arrays():
    keys = QUICK | {"array.elements": 8, "code.name": "exhaustive(2)", "users.angle_deg": 30}
    keys |= {"channel.model": "awgn", "alignment.snr_db": 40, "receiver.decoder": "strongest"}
    clean = 10 ** (values(keys)["mean_gain_db"] / 10)
    errors = {"array.phase_error_deg": 20, "array.errors": "per-frame"}
    kept = np.exp(-(np.radians(20) ** 2))
    found = beamlink.run(keys | errors).metrics["mean_gain_db"]
    assert_within(found, 10 * np.log10(kept * clean + 1 - kept))


def test_summed_taps_miss_as_the_noncentral_chi_square_says():
    from scipy import stats

    keys = IDEAL | {"channel.model": "awgn", "alignment.snr_db": 10, "alignment.threshold": 2.5}
    keys |= {"receiver.combining": "energy", "receiver.window_samples": 4, "run.frames": 4000}
    found = beamlink.run(
        keys | {"alignment.pilot_length": 64, "impairments.timing_samples": 3}
    ).metrics
    assert_within(found["missed_detection"], stats.ncx2.cdf(2 * 4 * 2.5, 2 * 4, 2 * 10))
    assert_within(found["false_alarm"], stats.chi2.sf(2 * 4 * 2.5, 2 * 4))
