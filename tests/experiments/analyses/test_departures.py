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
    assert "An ideal array" not in str(found)
    assert beamlink.attribute(SMALL, {"beams.method": "sectored"})["best_beams"] is None


@pytest.mark.slow
def test_a_sweep_has_a_table_of_departures(cli):
    sweep = {"sweep.array.wavefront": ["plane", "spherical"], "users.distance_m": [0.1, 0.2]}
    found = beamlink.attribute(SMALL, sweep)
    plane, spherical = (point["departures"]["detection_error"] for point in found["points"])
    assert spherical["near_field"] == pytest.approx(spherical["total"] - plane["total"])
    assert found["points"][1]["parts"]["detection_error"]["total"] == pytest.approx(
        spherical["total"], rel=1e-4
    )
    settings = ("array.elements=8", "code.name=uncoded(2)", 'sweep.beams.phase_bits=[2,"none"]')
    output = cli("attribute", *(part for each in settings for part in ("--set", each)))[1]
    assert "by the array's departures" in output and "with the best beams" in output


def check(name, *keys):
    checks = beamlink.audit(merged(SMALL, *keys))["checks"]
    return next(each for each in checks if each["name"] == name)


@pytest.mark.parametrize("name", ["plane_waves", "uncoupled_elements"])
@pytest.mark.parametrize("given", [(), ("near_field",), ("coupling",), ("near_field", "coupling")])
def test_the_audit_gives_the_change_in_p_e_whether_or_not_it_is_modelled(name, given):
    own = "near_field" if name == "plane_waves" else "coupling"
    others = [KEYS[each] for each in given if each != own]
    found = check(name, *map(KEYS.get, given))
    assumed, real = (exact("detection_error", *others, each) for each in ({}, KEYS[own]))
    assert (found["values"]["assumed"], found["values"]["real"]) == pytest.approx((assumed, real))
    is_known = own == "near_field" or own in given
    assert found["holds"] == (abs(real / assumed - 1) <= 0.05 if is_known else None)


def test_plane_waves_hold_for_far_users_and_fail_for_near_ones():
    assert check("plane_waves", {"users.distance_m": 50})["holds"] is True
    near = check("plane_waves")
    assert near["holds"] is False
    assert near["values"]["far_field_m"] == pytest.approx(2 * 7.5**2 * 0.01, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"channel.model": "sparse"}, "only plane waves"),
        ({"channel.model": "clustered", "channel.line_of_sight": False}, "no direct path"),
        ({"users.distance_m": 0.03}, "cannot be modelled"),
    ],
)
def test_a_change_that_cannot_be_computed_is_not_tested(keys, why):
    found = check("plane_waves", keys, {"run.engine": "statistic", "run.frames": 200})
    assert found["holds"] is None and why in found["verdict"]
