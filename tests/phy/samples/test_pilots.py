import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beamlink.phy import (
    golay_pair,
    m_sequence,
    sectored_error_probability,
    sectored_snr,
    sectored_threshold,
    zadoff_chu,
)
from beamlink.phy.samples.pilots import pilot


def periodic_correlation(first, second):
    return np.fft.ifft(np.fft.fft(first) * np.fft.fft(second).conj())


@given(st.sampled_from(["zadoff-chu", "golay", "m-sequence"]), st.integers(1, 6000), st.booleans())
def test_pilots_have_unit_modulus_at_any_length(kind, length, other):
    np.testing.assert_allclose(np.abs(pilot(kind, length, other=other)), np.ones(length))


@pytest.mark.parametrize("length", [63, 64, 5000])
def test_zadoff_chu_has_no_periodic_sidelobes(length):
    assert np.abs(periodic_correlation(zadoff_chu(length), zadoff_chu(length))[1:]).max() < 1e-8


def test_two_roots_of_a_prime_length_correlate_evenly():
    cross = periodic_correlation(pilot("zadoff-chu", 139), pilot("zadoff-chu", 139, other=True))
    np.testing.assert_allclose(np.abs(cross), 139**0.5)


def test_golay_sidelobes_cancel():
    total = sum(np.correlate(half, half, "full") for half in golay_pair(7))
    np.testing.assert_array_equal(total, 256 * (np.arange(255) == 127))


def test_m_sequence_sidelobes_are_minus_one():
    np.testing.assert_allclose(
        periodic_correlation(m_sequence(9), m_sequence(9))[1:], -1, atol=1e-9
    )


def test_the_sectored_detector_has_its_reference_values():
    assert sectored_error_probability(100) == pytest.approx(0.0331634, abs=1e-7)
    assert sectored_threshold(100) == pytest.approx(3.406307, abs=1e-6)
    assert 10 * np.log10(sectored_snr(0.3)) == pytest.approx(3.7576, abs=1e-4)


@given(st.floats(-6, 20))
def test_the_sectored_threshold_equalises_both_errors(exponent):
    threshold = sectored_threshold(10**exponent)
    assert -np.expm1(-threshold / (1 + 10**exponent)) == pytest.approx(
        np.exp(-threshold), rel=1e-9, abs=0
    )
