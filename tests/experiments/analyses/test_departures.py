"""What `attribute` and `audit` say of the array's departures, against separate runs."""

import itertools

import numpy as np
import pytest

import beamlink

SMALL = {"array.elements": 16, "code.name": "simplex(7,3)", "users.distance_m": 0.15}
KEYS = {
    "hardware_limits": {"beams.phase_bits": 2},
    "element_errors": {"array.phase_error_deg": 10, "array.dead_elements": [2]},
    "coupling": {"array.coupling": "dipoles"},
    "near_field": {"array.wavefront": "spherical"},
}


def merged(*keys):
    return {dotted: value for each in keys for dotted, value in each.items()}


def exact(name, *keys):
    return beamlink.run(merged(SMALL, *keys, {"run.engine": "exact"})).metrics[name].value


@pytest.mark.slow
@pytest.mark.parametrize("calibrated", [False, True])
def test_each_departure_adds_its_mean_over_all_orders_of_separate_runs(calibrated):
    known = {"beams.calibrated": calibrated}
    runs = {
        frozenset(names): exact("misalignment", known, *map(KEYS.get, names))
        for size in range(5)
        for names in itertools.combinations(KEYS, size)
    }
    found = beamlink.attribute(merged(SMALL, known, *KEYS.values()))
    parts = found["departures"]["misalignment"]
    for name in KEYS:
        before = [frozenset(order[: order.index(name)]) for order in itertools.permutations(KEYS)]
        added = np.mean([runs[others | {name}] - runs[others] for others in before])
        assert parts[name] == pytest.approx(added, abs=1e-6)
    assert parts["ideal_array"] == pytest.approx(runs[frozenset()])
    assert parts["total"] == pytest.approx(found["parts"]["misalignment"]["total"], rel=1e-4)
    assert "near field" in str(found)


def test_attribute_shows_what_the_best_beams_leave():
    found = beamlink.attribute(SMALL)
    expected = exact("detection_error", {"beams.method": "least-error"})
    assert found["best_beams"]["detection_error"] == pytest.approx(expected)
    assert "departures add" not in str(found)
    assert beamlink.attribute(SMALL, {"beams.method": "sectored"})["best_beams"] is None


@pytest.mark.slow
def test_a_sweep_has_a_table_of_departures():
    sweep = {"sweep.array.wavefront": ["plane", "spherical"], "users.distance_m": [0.1, 0.2]}
    found = beamlink.attribute(SMALL, sweep)
    plane, spherical = (point["departures"]["detection_error"] for point in found["points"])
    assert spherical["near_field"] == pytest.approx(spherical["total"] - plane["total"])
    assert found["points"][1]["parts"]["detection_error"]["total"] == pytest.approx(
        spherical["total"], rel=1e-4
    )
    assert "departures" in str(found) and "with the best beams" in str(found)
