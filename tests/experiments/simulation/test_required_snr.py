import numpy as np
import pytest
from scipy import optimize, stats
from support import EXACT, IDEAL, QUICK, SINE, assert_agree, assert_within, steering, values

import beamlink
from beamlink import Parts
from beamlink.channels import RayChannel, Rays

ALIGNED = IDEAL | QUICK | {"alignment.snr_db": 90, "sectors.widths": "equal"}
STRONGEST = {"code.name": "exhaustive(16)", "receiver.decoder": "strongest"}
EQUAL = SINE | {"alignment.total_snr_db": 25.4}
GAIN_DB = 10 * np.log10(16)


@pytest.mark.parametrize(
    ("keys", "fade"),
    [
        ({"channel.model": "awgn"}, 1),
        ({}, -np.log(0.99)),
        ({"channel.model": "rician", "channel.k_factor_db": 10}, stats.ncx2.ppf(0.01, 2, 20) / 22),
    ],
)
def test_an_aligned_user_needs_the_first_percentile_of_its_fading(keys, fade):
    needed = -10 * np.log10(fade) - GAIN_DB
    exact, sampled = values(ALIGNED | keys | EXACT), beamlink.run(ALIGNED | keys).metrics
    assert exact["required_snr_db"] == pytest.approx(needed, abs=1e-3)
    assert exact["mean_gain_db"] == pytest.approx(GAIN_DB, abs=1e-3)
    assert_within(sampled["required_snr_db"], needed)
    assert_within(sampled["mean_gain_db"], GAIN_DB)


def test_a_held_fade_is_counted_once_and_spoils_alignment_and_data_together():
    """Bisection on ideal beams, frame by frame: a wrong turn at any level leaves no gain."""
    keys = {"alignment.search": "bisection", "alignment.levels": 4, "channel.fading": "frame"}
    fade = np.geomspace(1e-7, 30, 20_000)
    found = beamlink.run(ALIGNED | keys | {"alignment.snr_db": 30, "run.frames": 200_000}).metrics
    right = (1 - np.exp(-fade * 1e3 / 2) / 2) ** 4
    served = np.cumsum((right * np.exp(-fade) * np.gradient(fade))[::-1])[::-1]
    assert_within(
        found["required_snr_db"], -10 * np.log10(np.interp(-0.99, -served, fade)) - GAIN_DB
    )
    assert found["required_snr_db"].high < found["margin_db"].low


def test_real_beams_on_awgn_need_the_gain_at_their_edges():
    keys = EQUAL | {"code.name": "exhaustive(16)", "channel.model": "awgn"}
    keys |= {"alignment.energy": "equal"}
    angles = np.radians(np.linspace(-90, 90, 50_001))
    best = (np.abs(steering(angles) @ beamlink.design(keys).data_weights.T) ** 2).max(axis=1)
    found = beamlink.run(QUICK | keys | STRONGEST | {"alignment.total_snr_db": 70}).metrics
    assert_within(found["required_snr_db"], -10 * np.log10(np.quantile(best, 0.01)))
    assert_within(found["mean_gain_db"], 10 * np.log10(best.mean()))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["awgn", "rician"])
def test_the_exact_engine_agrees_with_sampling(model):
    keys = EQUAL | {"channel.model": model}
    exact, sampled = values(keys | EXACT), beamlink.run(keys | QUICK | {"run.frames": 2e5}).metrics
    for name in ("required_snr_db", "mean_gain_db"):
        assert_within(sampled[name], exact[name])


def test_two_equal_taps_need_the_snr_of_their_closed_form():
    """The mean of log2(1 + P (1 + cos)) is log2((1 + P + sqrt(1 + 2P)) / 2), and 1 at 4 − √8."""
    rays = Rays.from_arrays([0.1, 0.1], [0.5**0.5] * 2, delay_s=[0, 2e-9])
    found = values(ALIGNED | {"run.frames": 100}, parts=Parts(channel=RayChannel(rays)))
    assert found["required_snr_db"] == pytest.approx(10 * np.log10(4 - 8**0.5) - GAIN_DB, abs=1e-3)
    assert found["mean_gain_db"] == pytest.approx(GAIN_DB)
    assert found["heard_power_share"] == pytest.approx(0.5)


@pytest.mark.slow
def test_outage_is_one_percent_at_the_required_snr():
    keys = QUICK | SINE | STRONGEST | {"channel.model": "clustered", "sectors.wrap": False}
    keys |= {"sectors.widths": "equal", "data.rate_bps_per_hz": 1 - 160e-6 / 20e-3}
    needed = values(keys)["required_snr_db"]
    assert values(keys | {"data.snr_db": needed + GAIN_DB})["outage"] == pytest.approx(
        0.01, abs=2e-4
    )


@pytest.mark.slow
def test_the_margin_counts_squint_and_is_still_the_required_snr_of_rayleigh_fading():
    keys = SINE | STRONGEST | {"code.name": "exhaustive(64)", "alignment.snr_db": 60}
    keys |= {"link.bandwidth_mhz": 2000, "users.angle_deg": [30, 60], "impairments.squint": True}
    keys |= {"alignment.pilot_length": 64, "run.frames": 4000}
    sine, band = np.sin(np.radians(np.linspace(30, 60, 400))), 1 + np.arange(-15, 16) / 31 / 15
    weights = beamlink.design(keys).data_weights
    gains = np.abs(steering(np.arcsin(np.outer(sine, band))) @ weights.T) ** 2
    gains = gains[np.arange(400), :, gains[:, 15].argmax(axis=1)]
    least = np.array(
        [optimize.brentq(lambda p, g=g: np.log2(1 + p * g).mean() - 1, 0, 9) for g in gains]
    )
    expected = optimize.brentq(lambda x: -np.expm1(-least / 10 ** (x / 10)).mean() - 0.01, 0, 20)
    assert expected == pytest.approx(4.99, abs=0.03)
    found = values(keys | {"channel.fading": "frame"})
    assert found["margin_db"] == pytest.approx(expected, abs=0.06)
    fresh = values(keys)
    assert fresh["required_snr_db"] == fresh["margin_db"]


def test_a_vanishing_k_factor_is_measured_like_rayleigh_fading():
    rayleigh = beamlink.run(QUICK | EQUAL).metrics
    rician = beamlink.run(QUICK | EQUAL | {"channel.model": "rician", "channel.k_factor_db": -90})
    assert rayleigh["required_snr_db"] == rayleigh["margin_db"]
    for name in ("required_snr_db", "mean_gain_db"):
        assert_agree(rician.metrics[name], rayleigh[name])


@pytest.mark.slow
@pytest.mark.parametrize("draws", [None, 600])
def test_the_intervals_cover(draws):
    covered = []
    for seed in range(100):
        keys = ALIGNED | {"run.seed": seed, "run.frames": 2400, "code.name": "uncoded(1)"}
        gains = np.random.default_rng(seed).normal(size=(draws or 1, 2)).view(complex) / 2**0.5
        parts = Parts(
            channel=RayChannel(Rays.from_arrays(0.1, gains), sample=True) if draws else None
        )
        found = beamlink.run(keys | {"channel.fading": "frame"}, parts=parts).metrics
        truth = {"required_snr_db": -10 * np.log10(-2 * np.log(0.99)), "mean_gain_db": 3.0103}
        covered.append([found[name].low <= x <= found[name].high for name, x in truth.items()])
    assert (np.mean(covered, axis=0) >= 0.95 - 2.5 * np.sqrt(0.05 * 0.95 / 100)).all()


@pytest.mark.slow
def test_too_few_frames_or_too_many_lost_ones_leave_the_required_snr_open():
    held = ALIGNED | {"channel.fading": "frame"}
    assert beamlink.run(held | {"run.frames": 100}).metrics["required_snr_db"].high == np.inf
    result = beamlink.run(held | {"link.feedback_loss": 1.0}, out="out")
    assert beamlink.load_result("out").metrics["required_snr_db"].value == np.inf
    assert beamlink.load_result("out").metrics["mean_gain_db"] == result.metrics["mean_gain_db"]
