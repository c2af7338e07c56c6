"""The achievable rate, the overhead and the data SNR, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special, stats
from support import EXACT, IDEAL, QUICK, ROOT, assert_within, values

import beamlink
from beamlink import InputError, Parts
from beamlink.channels import RayChannel, Rays
from beamlink.experiments.records.estimates import binomial_range

# Ideal sectors that never misalign, and a mean data SNR of 10 dB.
ALIGNED = IDEAL | {"alignment.snr_db": 90, "sectors.widths": "equal", "data.snr_db": 10}
SAMPLES = {"run.frames": 20_000, "alignment.pilot_length": 16}


def rayleigh_capacity(snr):
    return np.exp(1 / snr) * special.exp1(1 / snr) / np.log(2)


@pytest.mark.parametrize("engine", [EXACT, QUICK, SAMPLES])
def test_rayleigh_fading_has_its_ergodic_rate_and_percentiles(engine):
    found = beamlink.run(ALIGNED | engine | {"link.feedback_us": 16_930}).metrics
    expected = {
        "overhead": 0.85,
        "achievable_rate": 0.15 * rayleigh_capacity(10),
        "data_snr_median_db": 10 + 10 * np.log10(np.log(2)),
        "data_snr_5pct_db": 10 + 10 * np.log10(-np.log(0.95)),
    }
    for name, value in expected.items():
        if engine is EXACT:
            room = 0.02 if name.endswith("_db") else 1e-5
            assert found[name].value == pytest.approx(value, abs=room)
        else:
            assert_within(found[name], value)


def test_every_round_of_feedback_is_overhead():
    keys = QUICK | {"alignment.search": "bisection", "link.feedback_us": 100, "run.frames": 10}
    assert values(keys)["overhead"] == pytest.approx((12 * 10 + 6 * 100) / 20_000)
    assert values(QUICK | {"alignment.search": "perfect", "run.frames": 10})["overhead"] == 0


def test_the_data_snr_has_the_path_loss_and_the_beams_gain():
    keys = QUICK | {"link.tx_power_dbm": 20, "users.distance_m": [100, 300]}
    found = beamlink.run(keys | {"alignment.search": "perfect", "channel.model": "awgn"}).metrics
    for name, distance_m in (("data_snr_median_db", 200), ("data_snr_5pct_db", 290)):
        loss_db = 20 * np.log10(4 * np.pi * distance_m * 30e9 / 299_792_458)
        assert_within(found[name], 20 + 10 * np.log10(64) - loss_db + 173 - 10 * np.log10(500e6))


def test_a_wide_band_averages_the_logarithm_and_the_snr_apart():
    """Two equal taps: the mean of log2(1 + P (1 + cos)) is log2((1 + P + sqrt(1 + 2P)) / 2)."""
    rays = RayChannel(Rays.from_arrays([0.1, 0.1], [0.5**0.5] * 2, delay_s=[0, 2e-9]))
    found = values(ALIGNED | QUICK | {"run.frames": 100}, parts=Parts(channel=rays))
    rate = (1 - 70 / 20_000) * np.log2((11 + 21**0.5) / 2)
    assert (found["achievable_rate"], found["data_snr_median_db"]) == pytest.approx((rate, 10))


def test_a_lost_report_carries_nothing():
    keys = ALIGNED | QUICK | {"channel.model": "awgn", "link.feedback_loss": 0.2}
    result = beamlink.run(keys, out="out")
    assert_within(result.metrics["achievable_rate"], 0.8 * (1 - 70 / 20_000) * np.log2(11))
    assert result.metrics["data_snr_5pct_db"].value == -np.inf
    assert beamlink.load_result("out").points == result.points


def test_an_absurd_snr_is_not_clipped():
    for engine in (EXACT, QUICK):
        found = values(ALIGNED | engine | {"data.snr_db": 180, "channel.model": "awgn"})
        assert found["data_snr_median_db"] == pytest.approx(180, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("draws", [None, 300])
def test_the_intervals_cover(draws):
    truth = {
        "achievable_rate": (1 - 10 / 20_000) * rayleigh_capacity(10),
        "data_snr_median_db": 10 + 10 * np.log10(np.log(2)),
        "data_snr_5pct_db": 10 + 10 * np.log10(-np.log(0.95)),
    }
    covered = []
    for seed in range(100):
        keys = ALIGNED | QUICK | {"run.seed": seed, "run.frames": 1200, "code.name": "uncoded(1)"}
        gains = np.random.default_rng(seed).normal(size=(draws or 1, 2)).view(complex)
        channel = RayChannel(Rays.from_arrays(0.1, gains / 2**0.5), sample=True)
        found = beamlink.run(keys, parts=Parts(channel=channel if draws else None)).metrics
        covered.append([found[name].low <= x <= found[name].high for name, x in truth.items()])
    assert (np.mean(covered, axis=0) >= 0.95 - 2.5 * np.sqrt(0.05 * 0.95 / 100)).all()


@given(st.integers(1, 90_000), st.sampled_from([0.001, 0.01, 0.05, 0.5, 0.98, 0.999]))
def test_order_statistics_are_picked_by_the_binomial_distribution(trials, share):
    found = np.ravel(binomial_range(np.array([float(trials)]), np.array([share])))
    assert found.tolist() == stats.binom.ppf([0.025, 0.975], trials, share).tolist()


@pytest.mark.parametrize("engine", [EXACT, QUICK])
def test_the_cdf_of_each_point_is_drawn_from_stored_results(engine):
    beamlink.run(ALIGNED | engine, {"sweep.data.snr_db": [0, 20]}, out="out")
    axes = Figure().add_subplot()
    assert beamlink.load_result("out").plot_cdf(ax=axes) is axes
    for line, mean_db in zip(axes.lines, (0, 20), strict=True):
        snr_db, share = line.get_data()
        np.testing.assert_allclose(share, -np.expm1(-(10 ** ((snr_db - mean_db) / 10))), atol=0.012)
    assert len(axes.collections) == (0 if engine is EXACT else 2)
    assert [text.get_text() for text in axes.get_legend().get_texts()][-1] == "data SNR 20 dB"


def test_results_without_a_distribution_say_so():
    old = beamlink.load_result(ROOT / "tests" / "stored" / "format-1")
    with pytest.raises(InputError, match="Run them again"):
        old.plot_cdf(ax=Figure().add_subplot())
