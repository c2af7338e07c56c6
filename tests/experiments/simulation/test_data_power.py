"""A transmitter has one power. Expected values come from link budgets worked by hand."""

import warnings

import numpy as np
import pytest
from scipy import integrate, stats
from support import EXACT, IDEAL, QUICK, assert_within, steering, values

import beamlink
from beamlink import BeamlinkWarning, InputError

RADIO = {"link.tx_power_dbm": 30, "link.carrier_ghz": 28, "link.bandwidth_mhz": 400}
RADIO |= {"link.noise_figure_db": 7}
NOISE_DBM = 10 * np.log10(1.380649e-23 * 290 * 400e6) + 30 + 7
# Ideal sectors have the gain 16, and pilots of 4,000 samples hardly ever misalign.
SECTORS = IDEAL | RADIO | {"channel.model": "awgn"}
NEEDED_SNR = 2 ** (2 / (1 - 70e-6 / 20e-3)) - 1


def snr_at_unit_gain(distance_m):
    loss_db = 20 * np.log10(4 * np.pi * distance_m * 28e9 / 299_792_458)
    return 10 ** ((30 - loss_db - NOISE_DBM) / 10)


REACH_M = np.sqrt(16 * snr_at_unit_gain(1.0) / NEEDED_SNR)


@pytest.mark.slow
@pytest.mark.parametrize(("k_factor_db", "range_m"), [(10, 500), (60, 865)])
def test_the_range_of_a_dft_sweep_is_that_of_its_link_budget(k_factor_db, range_m):
    """Without fading the range is set by the 3.9 dB that a user loses between two beams."""
    sweep = RADIO | QUICK | {"beams.dft_grid": 1, "receiver.decoder": "strongest"}
    sweep |= {"channel.model": "rician", "channel.k_factor_db": k_factor_db}
    found = beamlink.least_energy(
        sweep, metric="outage", target=0.01, vary="range", between=(100, 40_000)
    )
    rng, k = np.random.default_rng(0), 10 ** (k_factor_db / 10)
    beams = steering(np.arcsin(np.arange(-32, 32) / 32)).conj() / 8
    gain = abs(steering(rng.uniform(-np.pi / 2, np.pi / 2, 100_000)) @ beams.T) ** 2
    scattered = rng.standard_normal((100_000, 65, 2)) @ [1, 1j] / np.sqrt(2 * (1 + k))
    fade = abs(np.sqrt(k / (1 + k)) + scattered) ** 2
    chosen = (gain * fade[:, :64]).argmax(axis=1)  # The pilots' noise is 45 dB down.
    served = np.quantile(gain[np.arange(100_000), chosen] * fade[:, 64], 0.01)
    needed = 2 ** (2 / (1 - 64 * 10e-6 / 20e-3)) - 1
    by_hand = np.sqrt(served * snr_at_unit_gain(1.0) / needed)
    assert by_hand == pytest.approx(range_m, rel=0.02)
    assert abs(found["value"] - by_hand) < found["high"] - found["low"] + 0.005 * by_hand


@pytest.mark.parametrize("engine", [EXACT, QUICK])
def test_users_beyond_the_reach_of_full_power_fail(engine):
    keys = SECTORS | engine | {"users.distance_m": [REACH_M / 2, 1.3 * REACH_M]}
    outage = beamlink.run(keys).metrics["outage"]
    assert outage.low - 0.005 < 0.3 / 0.8 < outage.high + 0.005  # That is 0.03 dB of path loss.


def test_the_exact_engine_finds_the_reach_for_users_on_the_ground():
    keys = {"users.distance_m": [REACH_M / 2, 1.3 * REACH_M], "array.height_m": 11.5}
    assert values(SECTORS | EXACT | keys)["outage"] == pytest.approx(0.3 / 0.8, abs=0.005)


def test_shadowing_sets_the_outage_of_a_steady_link():
    keys = SECTORS | EXACT | {"users.distance_m": REACH_M / 2, "link.shadowing_db": 4}
    low, high = (stats.norm.sf((20 * np.log10(2) + each) / 4) for each in (0.1, -0.1))
    assert low < values(keys)["outage"] < high


@pytest.mark.slow
def test_shadowed_users_on_the_ground_have_the_outage_of_their_distances():
    keys = {"users.distance_m": [REACH_M / 2, REACH_M], "array.height_m": 11.5}
    margins_db = -20 * np.log10(np.linspace(0.5, 1, 1001))
    found = values(SECTORS | EXACT | keys | {"link.shadowing_db": 4})["outage"]
    assert found == pytest.approx(stats.norm.sf(margins_db / 4).mean(), abs=0.01)


def test_power_control_is_capped():
    """Near users get the SNR that control aims at, and far ones what the transmitter can give."""
    keys = IDEAL | RADIO | EXACT | {"users.distance_m": [100, 1000], "data.snr_db": 15}
    keys |= {"code.name": "uncoded(1)", "code.size": 1, "alignment.threshold": 5.0}
    needed = 2 ** (2 / (1 - 10e-6 / 20e-3)) - 1

    def over_users(of_snr):
        def integrand(distance_m):
            full = snr_at_unit_gain(distance_m)
            return of_snr(min(10**1.5, full), full)

        return integrate.quad(integrand, 100, 1000, limit=200)[0] / 900

    found = values(keys)
    outage = over_users(lambda snr, full: -np.expm1(-needed / snr))
    assert found["outage"] == pytest.approx(outage, rel=1e-3)
    data_w = over_users(lambda snr, full: snr / full) * (1 - 10e-6 / 20e-3)
    assert found["average_power_dbm"] == pytest.approx(30 + 10 * np.log10(data_w), abs=0.005)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"data.snr_db": 60},
        {"data.power": "controlled", "link.shadowing_db": 8},
        {"users.count": 4, "link.path_loss": "umi"},
        {"alignment.search": "perfect"},
        {"alignment.search": "bisection", "channel.model": "clustered"},
        {"design.name": "robust-7", "receiver.decoder": "least-outage", "data.power": "controlled"},
    ],
)
def test_no_pilot_or_data_exceeds_the_transmit_power(keys):
    keys = RADIO | QUICK | {"users.distance_m": [200, 3000], "run.frames": 500} | keys
    (point,) = beamlink.run(keys).points
    assert point.metrics["average_power_dbm"].high < 30 + 1e-9
    assert point.budget.get("tx_power_dbm", 30) == point.budget["data_power_dbm"] == 30


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"link.path_loss": "umi", "link.shadowing_db": "3gpp"},
        {"channel.model": "rician", "data.snr_db": 12, "sectors.widths": "equal-sine"},
        {"channel.model": "awgn", "array.height_m": 30, "data.power": "controlled"},
        {"ue_array.elements": 2, "code.name": "uncoded(2)", "users.count": 2},
    ],
)
def test_the_engines_agree_at_a_limited_power(keys):
    keys = RADIO | {"link.tx_power_dbm": 10, "users.distance_m": [40, 160]} | keys
    keys |= {"array.elements": 16, "alignment.pilot_length": 64}
    sampled = beamlink.run(keys | QUICK).metrics
    for name, expected in values(keys | EXACT).items():
        assert_within(sampled[name], expected)


def test_the_default_is_full_power_unless_the_data_snr_is_set():
    def outage(keys):
        return values(IDEAL | RADIO | EXACT | keys)["outage"]

    assert outage({}) == outage({"data.power": "full"}) != outage({"data.power": "controlled"})
    aimed = {"data.snr_db": 10}
    assert outage(aimed) == outage(aimed | {"data.power": "controlled"})


def test_keys_that_full_power_cannot_use_are_named():
    with pytest.raises(InputError, match=r"needs link\.tx_power_dbm"):
        beamlink.load_scenario({"data.power": "full"})
    with pytest.warns(BeamlinkWarning, match=r"data\.outage has an effect only with data\.power"):
        beamlink.load_scenario(RADIO | {"data.outage": 0.1})
    with pytest.raises(InputError, match="--vary power"):
        beamlink.least_energy(
            RADIO | {"data.power": "full"}, metric="outage", target=0.1, vary="data-snr"
        )


def test_a_receiver_may_assume_an_snr_at_full_power():
    keys = RADIO | QUICK | {"data.power": "full", "receiver.decoder": "map", "run.frames": 100}
    told = keys | {"receiver.assume": {"alignment.total_snr_db": 20}}
    assert values(told)["average_power_dbm"] == pytest.approx(30)


@pytest.mark.sionna
def test_coded_data_has_the_same_power():
    keys = SECTORS | QUICK | {"data.mcs": 10, "run.frames": 100}
    near, far = (values(keys | {"users.distance_m": REACH_M * each}) for each in (0.5, 2))
    assert (near["bler"], near["aligned_bler"]) == pytest.approx((0, 0), abs=0.011)
    assert far["bler"] == far["aligned_bler"] == 1


def test_compared_schemes_keep_the_transmitter():
    keys = RADIO | QUICK | {"users.distance_m": 500, "run.frames": 500}
    found = beamlink.compare_schemes(["exhaustive(16)", "hamming(7,4)", "perfect"], keys)
    for row in found["rows"]:
        assert row["budget"].get("tx_power_dbm", 30) == row["budget"]["data_power_dbm"] == 30
    assert "more slots has more energy" in found.sentences[-1]


def test_schemes_at_one_power_need_no_equal_energy():
    keys = RADIO | QUICK | {"run.frames": 10, "sweep.code.name": ["exhaustive(16)", "uncoded(4)"]}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*unequal alignment energy", BeamlinkWarning)
        sweep, code = (point.scheme["total_snr_db"] for point in beamlink.run(keys).points)
    assert sweep - code == pytest.approx(10 * np.log10(16 / 4))


@pytest.mark.slow
def test_an_optimised_design_keeps_the_transmitter():
    keys = RADIO | {"array.elements": 8, "users.distance_m": 5000, "run.frames": 200}
    keys |= {"alignment.pilot_length": 64}
    found = beamlink.optimize(keys, slots=3, feedback_bits=3, effort=0.02, out="out")
    slot_snr = 64 * snr_at_unit_gain(5000)
    np.testing.assert_allclose(beamlink.design("out/scenario.toml").slot_snr, [slot_snr] * 3)
    assert found["total_snr_db"] == pytest.approx(10 * np.log10(3 * slot_snr))
    assert found["metrics"]["average_power_dbm"]["value"] == pytest.approx(30, abs=0.01)
