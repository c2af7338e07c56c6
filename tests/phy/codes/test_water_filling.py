import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from beamlink.phy import (
    correction_probability,
    exact_power,
    misalignment_bound,
    named_code,
    power_bound,
    water_filling,
)

HAMMING = named_code("hamming(7,4)")
CODES = st.sampled_from(
    ["hamming(7,4)", "uncoded(4)", "exhaustive(5)", "extended-hamming(8,4)"]
).map(named_code)
RATIOS, ERRORS = st.floats(-3, 1).map(lambda x: 10**x), st.floats(0.001, 0.4)


def fill(code, ratio, error):
    return water_filling(code.weights, ratio, correction_probability(code, error))


def test_reference_values():
    filling = fill(HAMMING, 0.1, 0.1)
    shares = dict(zip(HAMMING.weights.tolist(), filling.shares, strict=True))
    assert filling.level == pytest.approx(4.400407, abs=1e-6)
    assert shares == pytest.approx({0: 0.258754, 3: 0.082347, 4: 0.023545, 7: 0}, abs=1e-6)
    assert misalignment_bound(HAMMING, 0.3) == pytest.approx(0.6705828, abs=1e-7)


@given(CODES, RATIOS, ERRORS)
def test_the_closed_form_matches_a_general_solver(code, ratio, error):
    tries = (  # The solver can stall at equal widths.
        optimize.minimize(
            lambda shares: power_bound(code, shares, ratio, error),
            start / start.sum(),
            method="SLSQP",
            bounds=[(0, 1)] * len(code),
            constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
            options={"ftol": 1e-14, "maxiter": 500},
        )
        for start in (np.ones(len(code)), np.linspace(2, 1, len(code)))
    )
    solved = min(tries, key=lambda each: power_bound(code, each.x / each.x.sum(), ratio, error))
    filling = fill(code, ratio, error)
    np.testing.assert_allclose(filling.shares, solved.x, atol=2e-5)
    assert filling.level_bounds[0] - 1e-9 <= filling.level <= filling.level_bounds[1] + 1e-9


@given(CODES, RATIOS, ERRORS)
def test_the_bound_is_above_the_power_by_at_most_the_papers_gap(code, ratio, error):
    shares = fill(code, ratio, error).shares
    gap = power_bound(code, shares, ratio, error) - exact_power(code, shares, ratio, error)
    assert -1e-12 <= gap <= misalignment_bound(code, error) + 1e-12


def test_exact_power_matches_the_papers_sum_over_error_patterns():
    shares, total = np.random.default_rng(0).dirichlet(np.ones(16)), 0.0
    for word, share in zip(HAMMING.words, shares, strict=True):
        for errors in map(np.array, itertools.product((0, 1), repeat=7)):
            decoded = (HAMMING.words != word ^ errors).sum(axis=1).argmin()
            total += share * shares[decoded] * 0.2 ** errors.sum() * 0.8 ** (7 - errors.sum())
    assert exact_power(HAMMING, shares, 0.3, 0.2) == pytest.approx(
        0.3 * HAMMING.weights @ shares + total
    )


def test_the_limits_are_equal_widths_and_no_alignment():
    np.testing.assert_allclose(fill(HAMMING, 1e-300, 0.1).shares, 1 / 16)
    np.testing.assert_array_equal(fill(HAMMING, 1e300, 0.1).shares, HAMMING.weights == 0)
