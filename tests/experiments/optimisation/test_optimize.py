import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate
from support import QUICK, SINE, assert_agree, values

import beamlink
from beamlink import InputError
from beamlink.arrays import LinearArray, unit_norm
from beamlink.channels import AnglePrior
from beamlink.experiments.optimisation.risk import risk, shifted_grids

SMALL = {
    "array.elements": 16,
    "alignment.total_snr_db": 25,
    "alignment.pilot_length": 32,
    "run.frames": 20_000,
}


def optimize(keys=None, **options):
    return beamlink.optimize(
        SMALL | (keys or {}),
        **{"slots": 4, "feedback_bits": 5, "out": "best", "effort": 0.1} | options,
    )


def test_the_gradient_is_that_of_the_exact_risk():
    rng = np.random.default_rng(0)
    grid = shifted_grids(
        LinearArray(4), AnglePrior(), (np.array([1.0, 3]), np.array([0.5, 0.5])), 6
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
        ({}, {"slots": 0}, "--slots"),
        ({}, {"feedback_bits": 40}, "--feedback-bits"),
        ({}, {"effort": float("nan")}, "--effort"),
    ],
)
def test_what_cannot_be_optimised_is_refused(keys, options, named):
    with pytest.raises(InputError, match=named):
        optimize(keys, **options)
