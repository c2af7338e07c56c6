"""Weights that are fitted to p_e."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.arrays import unit_norm
from beamlink.experiments.assembly.assembler import draft
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.least_error.objective import SlotErrors

FITTED = {"beams.method": "least-error"}
SMALL = {"array.elements": 16, "code.name": "simplex(7,3)"}
BELOW = {"users.angle_deg": [-60, 60], "sectors.span_deg": [-60, 60]}
BELOW |= {"users.elevation_deg": [-30, 0], "alignment.total_snr_db": 25.4}
NEAR = {"array.wavefront": "spherical", "users.distance_m": [0.1, 0.3]}


def drafted(*keys):
    return draft(beamlink.load_scenario({k: v for each in keys for k, v in each.items()}))


def rates(*keys):
    made = drafted(*keys)
    return analyse(made.link, made.fading, "decoding").rates


def test_it_reaches_an_independent_fit_in_the_papers_setting():
    found = rates(FITTED)
    assert round(found["detection_error"], 3) <= 0.082
    assert round(found["misalignment"], 3) <= 0.130


@pytest.mark.slow
@pytest.mark.parametrize(("elements", "expected"), [(64, 0.047), ([8, 8], 0.145)])
def test_it_reaches_an_independent_fit_for_users_below(elements, expected):
    found = rates(FITTED, BELOW, {"array.elements": elements})
    assert round(found["detection_error"], 3) <= expected


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"channel.model": "rician", "users.distance_m": [3, 10], "link.shadowing_db": 4},
        {"ue_array.elements": 2, "users.angle_weights": [1, 4]},
        NEAR | {"array.coupling": "dipoles", "beams.calibrated": True},
        {"array.elements": [4, 4], "array.height_m": 6, "users.distance_m": [5, 20]},
    ],
)
def test_the_objective_is_the_exact_p_e_with_its_gradient(keys):
    made = drafted(SMALL, keys)
    link, beams = made.planned, made.planned.bs.beams
    objective = SlotErrors.of(link, beams.array, made.fading, 0.0)
    log_errors, gradient = objective.evaluate(beams.weights)
    exact = analyse(link, made.fading, "slots").rates["detection_error"]
    assert np.exp(log_errors).mean() == pytest.approx(exact, rel=0.015)
    step = 1e-3 * unit_norm(gradient)
    up, down = (objective.evaluate(beams.weights + sign * step)[0] for sign in (1, -1))
    np.testing.assert_allclose(up - down, 4 * (step.conj() * gradient).real.sum(axis=1), rtol=0.05)


def test_the_objective_allows_for_the_power_that_errors_scatter():
    keys = SMALL | {"array.phase_error_deg": 15, "array.errors": "per-frame"}
    made, share = drafted(keys), -np.expm1(-(np.radians(15) ** 2))
    objective = SlotErrors.of(made.planned, made.planned.bs.beams.array, made.fading, share)
    expected = np.exp(objective.evaluate(made.planned.bs.beams.weights)[0]).mean()
    sampled = beamlink.run(keys, {"run.engine": "statistic", "run.frames": 20_000})
    assert sampled.metrics["detection_error"].value == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("limits", "is_settable"),
    [
        ({"beams.constant_modulus": True}, lambda w: np.allclose(abs(w), 0.25)),
        ({"beams.phase_bits": 2}, lambda w: np.allclose(w.real * w.imag, 0)),
        ({"beams.phase_bits": 3, "beams.rf_chains": 1}, lambda w: np.allclose((4 * w) ** 8, 1)),
        (
            {"beams.constant_modulus": True, "beams.taper": "hamming"},
            lambda w: np.allclose(abs(w), unit_norm(np.hamming(16))),
        ),
        (  # Two chains of two-bit phases make at most 16 values.
            {"beams.rf_chains": 2, "beams.phase_bits": 2, "array.elements": 32},
            lambda w: all(len(set(row.round(9).tolist())) <= 16 for row in w),
        ),
        ({"array.dead_elements": [0, 7]}, lambda w: not w[:, [0, 7]].any()),
        ({"array.dead_elements": [3], "beams.constant_modulus": True}, lambda w: not w[:, 3].any()),
    ],
)
def test_it_gains_within_each_of_the_hardwares_limits(limits, is_settable):
    weights = drafted(SMALL, limits, FITTED).planned.bs.beams.weights
    assert is_settable(weights)
    np.testing.assert_allclose(np.linalg.norm(weights, axis=1), 1)
    fitted, default = (rates(SMALL, limits, each)["detection_error"] for each in (FITTED, {}))
    assert fitted < 0.98 * default


OTHERS = [
    *({"alignment.snr_db": snr_db} for snr_db in (-5, 45)),
    *({"channel.model": "awgn"}, {"alignment.threshold": "balanced"}, {"beams.phase_bits": 1}),
    *({"array.phase_error_deg": 25}, {"array.coupling": "dipoles"}, {"ue_array.elements": 2}),
    *({"array.wavefront": "spherical", "users.distance_m": 0.1}, {"beams.taper": "hann"}),
    *({"array.spacing_wavelengths": 0.3}, {"array.element_pattern": "3gpp"}),
    *({"users.angle_deg": [10, 30]}, {"beams.rf_chains": 16}, {"code.name": "exhaustive(1)"}),
]


@pytest.mark.slow
@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(OTHERS), min_size=2, max_size=2))
def test_it_never_loses_to_the_default_method(others):
    fitted, default = (rates(SMALL, *others, each)["detection_error"] for each in (FITTED, {}))
    assert fitted <= default * (1 + 1e-6)


def test_the_fit_does_not_know_where_a_fixed_user_stands():
    first, second = (
        drafted(SMALL, FITTED, {"users.angle_deg": angle}).planned.bs.beams for angle in (5, -40)
    )
    np.testing.assert_array_equal(first.weights, second.weights)


def test_the_fit_knows_the_near_field_only_if_it_is_calibrated():
    blind, calibrated = (
        rates(SMALL, NEAR, FITTED, {"beams.calibrated": each})["detection_error"]
        for each in (False, True)
    )
    assert calibrated < 0.9 * blind


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scheme.name": "hiepm"}, "fits the beams of a code"),
        ({"scheme.name": "sweep"}, "fits the beams of a code"),
        ({"design.name": "robust-7"}, "fits the beams of a code"),
        ({"beams.file": "any.csv"}, "makes its own pilots"),
        ({"array.elements": 2048}, "at most 1,024"),
    ],
)
def test_it_is_refused_where_it_would_fit_nothing(keys, message):
    with pytest.raises(InputError, match=message):
        drafted(FITTED, keys)


def test_own_pilots_are_not_fitted():
    own = drafted(SMALL).planned.bs.beams
    with pytest.raises(InputError, match="their own pilots"):
        beamlink.run(SMALL | FITTED, parts=beamlink.Parts(beams=own))


def test_a_comparison_fits_only_the_codes():
    keys = SMALL | FITTED | {"run.engine": "statistic", "run.frames": 100}
    assert len(beamlink.compare_schemes([{}, "bisection"], keys)["rows"]) == 2


def test_it_says_when_it_is_only_a_guide():
    with pytest.warns(BeamlinkWarning, match="worked out for one path"):
        beamlink.load_scenario(FITTED | {"channel.model": "clustered"})
