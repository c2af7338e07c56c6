import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import EXACT, IDEAL, QUICK, assert_rate, assert_within, values

import beamlink
from beamlink import BeamlinkWarning, InputError, _sionna
from beamlink.channels import LinkBudget, Population

POWERED = {"link.tx_power_dbm": 10, "link.noise_figure_db": 7, "users.distance_m": 100}


def cell(name, carrier_hz=28e9, **options):
    return LinkBudget(carrier_hz=carrier_hz, bandwidth_hz=1, noise_w_per_hz=1, cell=name, **options)


@pytest.mark.parametrize("search", ["coded", "bisection", "hiepm", "posterior-sampling"])
def test_every_pilot_has_the_transmit_power_for_its_own_length(search):
    keys = POWERED | {"alignment.pilot_length": 1000, "alignment.search": search}
    friis_db = 20 * np.log10(4 * np.pi * 100 * 30e9 / 299_792_458)
    expected_db = 10 + 10 * np.log10(2e-6) - friis_db - (-173.975 + 7)
    np.testing.assert_allclose(
        10 * np.log10(beamlink.design(keys).slot_snr), expected_db, atol=1e-3
    )


@pytest.mark.slow
def test_a_power_gives_the_link_of_its_snr_and_a_budget_that_adds_up(cli):
    (point,) = beamlink.run(EXACT | POWERED | {"link.tx_power_dbm": -5}).points
    lines = point.budget
    assert lines["tx_power_dbm"] == pytest.approx(-5)
    assert lines["received_dbm"] == pytest.approx(-5 - lines["path_loss_db"])
    assert lines["noise_dbm"] == pytest.approx(-173.975 + 7 + 86.990, abs=1e-3)
    same = values(EXACT | {"alignment.snr_db": lines["snr_db"]})
    assert point.metrics["misalignment"].value == pytest.approx(same["misalignment"], rel=1e-4)
    output = cli("run", "--set", "link.tx_power_dbm=-5", "--set", "run.engine=exact")[1]
    assert "transmit power of a pilot (dBm)" in output
    assert beamlink.run("results/results.json").points[0].budget["tx_power_dbm"] == pytest.approx(
        -5
    )


def test_range_matters_only_at_a_fixed_power_and_a_sweep_says_so():
    sweep = EXACT | IDEAL | {"sweep.users.distance_m": [10, 100, 1000]}
    with pytest.warns(BeamlinkWarning, match="pinned.*link.tx_power_dbm"):
        beamlink.run(sweep)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        points = beamlink.run(sweep | {"link.tx_power_dbm": 0}).points
    assert np.diff([point.budget["snr_db"] for point in points]) == pytest.approx([-20, -20])
    assert (np.diff([point.metrics["misalignment"].value for point in points]) > 0).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"link.tx_power_dbm": 0, "alignment.snr_db": 3},
        {"link.tx_power_dbm": 0, "alignment.total_snr_db": 3},
        {"link.noise_figure_db": 5, "link.noise_dbm_per_hz": -170},
        {"link.shadowing_db": "3gpp"},
        {"link.path_loss": "umi", "link.path_loss_exponent": 3},
    ],
)
def test_keys_that_contradict_are_refused(keys):
    with pytest.raises(InputError):
        beamlink.load_scenario(keys)


@pytest.mark.sionna
@pytest.mark.parametrize("carrier_hz", [2e9, 28e9])
@pytest.mark.parametrize("name", ["umi", "uma"])
@pytest.mark.parametrize("sees", [True, False])
def test_path_loss_and_shadowing_are_sionnas(name, carrier_hz, sees):
    if _sionna.is_before(2, 1):
        pytest.skip("Sionna 1.2 takes the ground distance for the slant one")
    distance_m = np.array([10.0, 50, 300, 2000])
    with _sionna.sionna("test") as library:
        models = library.phy.channel.tr38901
        array = models.PanelArray(1, 1, "single", "V", "omni", carrier_hz)
        model = getattr(models, {"umi": "UMi", "uma": "UMa"}[name])
        model = model(carrier_hz, "low", array, array, "downlink")
        users, base = np.zeros((2, 4, 1, 3))
        users[:, 0, 0], users[..., 2], base[..., 2] = distance_m, 1.5, {"umi": 10, "uma": 25}[name]
        topology = users, base, 0 * users, 0 * users, 0 * users, users[..., 0] < 0
        model.set_topology(*map(library.tensor, topology), los=sees)
        expected_db = library.array(model._scenario.basic_pathloss).ravel()
        deviation_db = library.array(model._scenario.get_param("sigmaSF")).flat[0]
    keys = {"link.path_loss": name, "link.shadowing_db": "3gpp", "channel.line_of_sight": sees}
    keys |= {"link.carrier_ghz": carrier_hz / 1e9, "sweep.users.distance_m": distance_m}
    lines = [point.budget for point in beamlink.run(EXACT | IDEAL | keys).points]
    assert [each["path_loss_db"] for each in lines] == pytest.approx(expected_db, abs=0.01)
    assert lines[0]["shadowing_db"] == pytest.approx(deviation_db)


@given(st.floats(0.01, 12), st.floats(1, 30))
def test_the_rule_of_losses_has_a_log_normals_mean(deviation_db, ratio):
    budget = cell(None, shadowing_db=(deviation_db,) * 2)
    loss, share = budget.loss_rule(Population(near_m=10, far_m=10 * ratio), 6, 4.0)
    mean = budget.path_loss(10) * (1 + ratio + ratio**2) / 3
    assert share @ loss == pytest.approx(
        mean * np.exp((deviation_db * np.log(10) / 10) ** 2 / 2), rel=1e-4
    )


def test_shadowing_gives_the_missed_detections_of_its_integral():
    tau = beamlink.phy.sectored_threshold(100)
    expected = integrate.quad(
        lambda x: stats.norm.pdf(x, 0, 8) * -np.expm1(-tau / (1 + 100 * 10 ** (x / 10))), -60, 60
    )[0]
    found = values(EXACT | IDEAL | {"link.shadowing_db": 8})["missed_detection"]
    assert found == pytest.approx(expected, rel=1e-5)


def test_the_engines_agree_on_a_cell_with_shadowing_and_a_chance_of_sight():
    keys = POWERED | {"link.path_loss": "umi", "link.shadowing_db": "3gpp", "array.elements": 32}
    keys |= {"users.distance_m": [20, 200], "alignment.threshold": "balanced"}
    exact, sampled = values(keys | EXACT), beamlink.run(keys | QUICK).metrics
    for name, value in exact.items():
        assert_within(sampled[name], value)
    rows = beamlink.dataset(keys | QUICK | {"users.distance_m": 50, "link.shadowing_db": None})
    assert_rate(rows["path_loss_db"] < 105, 18 / 50 + np.exp(-50 / 36) * (1 - 18 / 50))


@pytest.mark.sionna
def test_path_loss_follows_the_line_of_sight_of_the_channel():
    keys = QUICK | POWERED | {"link.path_loss": "umi", "channel.model": "umi", "run.frames": 200}
    loss_db = beamlink.dataset(keys | {"channel.draws": 100, "array.elements": 4})["path_loss_db"]
    assert len(set(loss_db)) == 2 and (loss_db[:100] == loss_db[100:]).all()


@pytest.mark.slow
def test_optimize_gives_each_of_its_slots_the_transmit_power():
    keys = POWERED | {"array.elements": 8, "run.frames": 50, "alignment.pilot_length": 16}
    found = beamlink.optimize(keys, slots=2, feedback_bits=2, effort=0.01, out="best")
    total_db = 10 * np.log10(2 * beamlink.design(keys).slot_snr[0])
    assert beamlink.load_result("best").points[0].scheme["total_snr_db"] == pytest.approx(total_db)
    assert found["total_snr_db"] == pytest.approx(total_db)
