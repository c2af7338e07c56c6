import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special
from support import QUICK, SINE, assert_agree, values

import beamlink
from beamlink import InputError
from beamlink.arrays import LinearArray, unit_norm
from beamlink.channels import AnglePrior
from beamlink.experiments.optimisation.grids import SpreadGain, shifted_grids
from beamlink.experiments.optimisation.risk import risk
from beamlink.phy.receivers.statistics import Statistics

pytestmark = pytest.mark.slow

SMALL = {
    "array.elements": 16,
    "alignment.total_snr_db": 25,
    "alignment.pilot_length": 32,
    "run.frames": 20_000,
}
NO_SIGHT = {
    "channel.model": "clustered",
    "channel.line_of_sight": False,
    "alignment.pilot_length": 256,
}


def optimize(keys=None, **options):
    return beamlink.optimize(
        SMALL | (keys or {}),
        **{"slots": 4, "feedback_bits": 5, "out": "best", "effort": 0.1} | options,
    )


def test_the_gradient_is_that_of_the_exact_risk():
    rng = np.random.default_rng(0)
    grid = shifted_grids(
        LinearArray(4),
        AnglePrior(),
        (np.array([1.0, 3]), np.array([0.5, 0.5])),
        6,
        Statistics.one_path(held=False),
    )[0]
    slot, data = (
        3 * unit_norm(rng.normal(size=(1, 8)).view(complex)),
        unit_norm(rng.normal(size=(3, 8)).view(complex)),
    )

    def exact(slot, data):
        variance = 1 + np.outer(grid.levels, np.abs(grid.response @ slot[0]) ** 2)
        loss = -np.expm1(-1 / (5 * np.abs(grid.response @ data.T) ** 2))
        x = np.r_[0, np.geomspace(1e-3, 3000, 5000)]
        joint = (np.exp(-x[:, None, None] / variance) / variance).mean(axis=1) * grid.prior
        return integrate.trapezoid((joint @ loss).min(axis=1), x)

    found = risk(grid, slot, data, 5, 300_000, rng)
    assert found.value == pytest.approx(exact(slot, data), rel=0.005)
    for which, gradient in enumerate([found.slot_gradient, found.data_gradient]):
        step = [0, 0]
        step[which] = 1e-3 * gradient / np.linalg.norm(gradient)
        slope = (
            exact(slot + step[0], data + step[1]) - exact(slot - step[0], data - step[1])
        ) / 2e-3
        assert slope == pytest.approx(2 * np.linalg.norm(gradient), rel=0.05)


@pytest.mark.parametrize("steady", [0.0, 1.0])
def test_the_gradient_is_that_of_the_exact_risk_with_a_held_wave_and_scattered_power(steady):
    rng = np.random.default_rng(1)
    heard = np.c_[np.zeros(2), rng.random((2, 5)) / 20]
    lead = np.array([0.3, 1.0])
    served = heard + np.c_[lead, np.full((2, 5), 0.02)]
    statistics = Statistics(np.array([0.4, 0.6]), steady * lead, 0.5 * lead, heard, served, slope=2)
    grid = shifted_grids(
        LinearArray(4), AnglePrior(), (np.array([2.0]), np.ones(1)), 6, statistics
    )[0]
    slot, data = (unit_norm(rng.normal(size=(rows, 8)).view(complex)) for rows in (1, 3))

    def exact(slot, data):
        """With one slot, the statistic is a noncentral chi-square."""
        wave = 2 * np.abs(grid.response @ slot[0]) ** 2
        variance = 1 + 2 * SpreadGain(grid, slot, heard, rooted=False).gain[..., 0]
        variance = (variance + np.outer(statistics.coherent, wave)).ravel()
        mean = np.outer(statistics.steady, wave).ravel()
        x = np.r_[0, np.geomspace(1e-3, 3000, 3000)][:, None]
        bessel = 2 * np.sqrt(x * mean) / variance
        density = np.exp(bessel - (x + mean) / variance) * special.i0e(bessel) / variance
        gain = np.concatenate(SpreadGain(grid, data, served, rooted=True).gain)
        joint = density * np.kron(statistics.prior, grid.prior)
        return integrate.trapezoid((joint @ -np.expm1(-((3.0 * gain) ** -2))).min(axis=1), x[:, 0])

    found = risk(grid, 2 * slot, data, 3, 200_000, rng)
    assert found.value == pytest.approx(exact(2 * slot, data), rel=0.03)
    for which, gradient in enumerate([found.slot_gradient, found.data_gradient]):
        step = [0, 0]
        step[which] = 1e-2 * gradient / np.linalg.norm(gradient)
        rise = exact(2 * slot + step[0], data + step[1]) - exact(2 * slot - step[0], data - step[1])
        assert rise / 2e-2 == pytest.approx(2 * np.linalg.norm(gradient), rel=0.15)


@pytest.mark.parametrize(
    "own",
    [
        {"array.phase_error_deg": 25, "array.errors": "per-frame"},
        NO_SIGHT,
        {"channel.fading": "frame", "alignment.total_snr_db": 15},
    ],
)
def test_training_on_a_scenario_beats_training_on_the_papers_channel(own):
    quick = {"run.frames": 100}
    optimize(quick, out="plain", slots=6)
    optimize(quick | own, slots=6)
    plain, trained = (
        values(beamlink.load_scenario(f"{name}/scenario.toml", own | QUICK))
        for name in ("plain", "best")
    )
    assert trained["required_snr_db"] < plain["required_snr_db"] - 0.3


def test_one_design_serves_the_listed_conditions_for_any_number_of_workers(cli):
    Path("two.toml").write_text(
        "array.elements = 16\nrun.frames = 2000\nalignment.pilot_length = 256\n"
        "[[optimize.conditions]]\nalignment.snr_db = 14\n"
        '[[optimize.conditions]]\nchannel = {model = "clustered", k_factor_db = 3}\n'
    )
    flags = ["--slots", "4", "--feedback-bits", "4", "--effort", "0.03"]
    code, output, errors = cli("optimize", "two.toml", *flags, "--workers", "1", "--out", "one")
    assert code == 0
    assert "k_factor_db = 3" in output
    assert "refining the best, best" in errors
    found = beamlink.optimize(
        "two.toml", slots=4, feedback_bits=4, effort=0.03, out="two", workers=2
    )
    assert Path("one/design.json").read_text() == Path("two/design.json").read_text()
    assert "conditions" not in Path("two/scenario.toml").read_text()
    again = beamlink.run("two/scenario.toml", found["conditions"][1]["keys"]).points[0]
    assert again.to_dict()["metrics"] == found["conditions"][1]["metrics"]


def test_robust_takes_six_conditions_whatever_the_scenarios_own_channel():
    keys = NO_SIGHT | {"run.frames": 300}
    found = optimize(keys, robust=True, effort=0.005)
    needs = [each["metrics"]["required_snr_db"]["value"] for each in found["conditions"]]
    assert needs[0] < needs[1] < needs[2]
    assert needs[4] < needs[5] - 3


@pytest.mark.parametrize(
    "unseen",
    [
        {"alignment.total_snr_db": 20},
        {"array.phase_error_deg": 8, "array.gain_error_db": 1, "users.distance_m": [5, 10]},
        {"channel.model": "clustered", "channel.k_factor_db": 5, "channel.angle_spread_deg": 10},
    ],
)
def test_the_shipped_design_beats_exhaustive_search_where_it_was_not_trained(unseen):
    keys = QUICK | {"alignment.total_snr_db": 25.4, "run.frames": 4000} | unseen
    keys |= {"receiver.decoder": "least-outage"}
    shipped, exhaustive = (
        beamlink.run(keys | scheme).metrics["required_snr_db"]
        for scheme in ({"design.name": "robust-16"}, SINE | {"code.name": "exhaustive(16)"})
    )
    assert shipped.high < exhaustive.low


def test_a_shipped_design_warns_of_another_decoder():
    with pytest.warns(beamlink.BeamlinkWarning, match="least-outage"):
        beamlink.design({"design.name": "robust-7", "receiver.decoder": "hard"})


def test_the_result_beats_its_start_and_stands_on_its_own():
    found = optimize()
    start = values(
        SMALL
        | QUICK
        | SINE
        | {
            "code.name": "exhaustive(4)",
            "receiver.decoder": "least-outage",
            "receiver.feedback_bits": 5,
        }
    )
    assert found["metrics"]["margin_db"]["high"] < start["margin_db"] - 1
    shutil.move("best", "moved")
    design = beamlink.design("moved/scenario.toml")
    assert (design.weights.shape, design.data_weights.shape) == ((4, 16), (32, 16))
    assert 10 * np.log10(design.slot_snr.sum()) == pytest.approx(25)
    again = beamlink.run("moved/scenario.toml")
    assert again.scenario["run"]["engine"] == "samples"
    assert again.metrics["margin_db"].to_dict() == found["metrics"]["margin_db"]
    assert_agree(
        beamlink.run("moved/scenario.toml", {"run.seed": 99}).metrics["margin_db"],
        again.metrics["margin_db"],
    )
    assert (
        values({"design.file": "moved/design.json", "array.elements": 16} | QUICK)["misalignment"]
        < 0.9
    )


@pytest.mark.parametrize(
    "limits",
    [
        {"constant_modulus": True, "phase_bits": 2},
        {"constant_modulus": True},
        {"phase_bits": 2},
        {"rf_chains": 2, "phase_bits": 1},
    ],
)
def test_the_result_is_within_the_hardwares_limits(limits, recwarn):
    optimize({"beams": limits, "array.dead_elements": [3], "run.frames": 500}, effort=0.03)
    stored = json.loads(Path("best/design.json").read_text())["base_station"]
    for name in ("weights", "data_weights"):
        weights = np.array(stored[name]["re"]) + 1j * np.array(stored[name]["im"])
        assert not weights[:, 3].any()
        weights = np.delete(weights, 3, axis=1)
        if "constant_modulus" in limits:
            np.testing.assert_allclose(np.abs(weights), 15**-0.5)
        if limits.get("phase_bits") == 2:
            np.testing.assert_allclose(weights.real * weights.imag, 0, atol=1e-12)
        if "rf_chains" in limits:
            assert max(len(set(row.round(9))) for row in weights) <= 4
    assert not [each for each in recwarn if "moved" in str(each.message)]


def test_a_narrower_range_of_users_needs_less_power_and_workers_do_not_matter():
    keys = {
        "users.angle_deg": [10, 50],
        "users.distance_m": [5, 10],
        "array.elements": 24,
        "run.frames": 5000,
    }
    one, two = (optimize(keys, effort=0.03, workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one["metrics"]["margin_db"]["high"] < one["before"]["metrics"]["margin_db"]["low"] - 5


def test_a_scenario_in_the_way_is_kept():
    Path("best").mkdir()
    Path("best/scenario.toml").write_text("# mine")
    optimize({"run.frames": 100}, effort=0.001, slots=1, feedback_bits=1)
    assert [path.read_text() for path in Path("best/earlier").glob("scenario*")] == ["# mine"]


@pytest.mark.parametrize(
    ("keys", "options", "named"),
    [
        ({"beams.method": "sectored"}, {}, "beams.method"),
        ({"users.angle_deg": 5}, {}, "users.angle_deg"),
        ({"ue_array.elements": 2}, {}, "ue_array"),
        (
            {"optimize.conditions": [{"array.elements": 8}]},
            {},
            "optimize.conditions.*array.elements",
        ),
        ({"optimize.conditions": [{"channel.modle": "awgn"}]}, {}, "optimize.conditions.*modle"),
        ({"optimize.conditions": [{}]}, {"robust": True}, "--robust"),
        ({}, {"robust": True, "effort": 1000}, "pilot_length"),
        ({}, {"slots": 0}, "--slots"),
        ({}, {"feedback_bits": 40}, "--feedback-bits"),
        ({}, {"effort": float("nan")}, "--effort"),
    ],
)
def test_what_cannot_be_optimised_is_refused(keys, options, named):
    with pytest.raises(InputError, match=named):
        optimize(keys, **options)
