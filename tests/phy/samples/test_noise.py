import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy import stats
from support import assert_rate

from beamlink.phy import matched_filter, zadoff_chu
from beamlink.phy.samples import noise, reference

KEY = noise.noise_key(0)


def test_philox_gives_the_known_answers_of_random123():
    assert reference.philox((0, 0, 0, 0), 0) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    digits_of_pi = (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344), 0x299F31D0A4093822
    assert reference.philox(*digits_of_pi) == (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1)


def test_xoshiro_gives_the_outputs_of_its_authors_code():
    outputs = reference.xoshiro(np.array([[1], [2], [3], [4]], dtype=np.uint32), 6)
    assert outputs.ravel().tolist() == [641, 1573767, 3222811527, 3517856514, 836907274, 4247214768]


@given(st.integers(0, 2**63), st.integers(0, 10**16), st.integers(0, 1023), st.integers(1, 700))
def test_compiled_noise_matches_its_twin(seed, frame, slot, length):
    place = noise.noise_key(seed), frame, slot, length
    np.testing.assert_allclose(noise.noise(*place), reference.noise(*place), atol=1e-5)


@given(st.integers(1, 600), st.integers(0, 10**12))
def test_the_kernel_matches_its_twin(length, first):
    amplitude = 10 * np.random.default_rng(length).normal(size=(2, 6)).view(complex)
    arguments = amplitude, zadoff_chu(length), KEY, first, np.array([4, 0, 9])
    np.testing.assert_allclose(
        matched_filter(*arguments), reference.matched_filter(*arguments), atol=1e-4
    )


def test_a_long_strong_pilot_loses_no_precision():
    output = matched_filter(np.full((1, 1), 1e5), np.ones(10**7), KEY, 0, np.arange(1))
    assert abs(output[0, 0] - 1e5) < 4


def test_samples_are_circular_normal():
    samples = noise.noise(KEY, 0, 0, 10**6).astype(complex)
    for part in (samples.real, samples.imag):
        assert stats.kstest(part * 2**0.5, "norm").pvalue > 1e-3
    assert stats.kstest(np.angle(samples), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1, abs=4e-3)
    assert abs(np.mean(samples**2)) < 6e-3


@pytest.mark.slow
def test_the_tail_is_exponential_down_to_one_in_a_million():
    levels = np.array([5, 9, 12, 14])
    above = sum(
        (np.abs(noise.noise(KEY, frame, 1, 10**6)[:, None]) ** 2 > levels).sum(axis=0)
        for frame in range(40)
    )
    expected = 4e7 * np.exp(-levels)
    assert (np.abs(above - expected) < 4 * np.sqrt(expected)).all()


def test_the_tail_ends_where_the_manual_says_and_the_other_end_is_finite():
    sample = njit(lambda bits: noise._box_muller(np.uint32(bits), np.uint32(12345)))
    assert np.hypot(*sample(0)) ** 2 == pytest.approx(22.87, abs=0.005)
    assert np.hypot(*sample(2**32 - 1)) == 0


def assert_independent(first, second):
    limit = 4.5 / len(first) ** 0.5
    assert abs(np.mean(first * second.conj())) < limit
    assert abs(np.mean(first * second)) < limit
    assert abs(np.corrcoef(np.abs(first), np.abs(second))[0, 1]) < limit


@pytest.mark.parametrize("lag", [1, 2, 16, 127, 128, 129, 256, 5000])
def test_samples_of_a_stream_are_independent(lag):
    samples = noise.noise(KEY, 3, 2, 400_000)
    assert_independent(samples[:-lag], samples[lag:])


@pytest.mark.parametrize(
    "other",
    [
        (KEY, 1, 0),
        (KEY, 0, 1),
        (KEY, 2**32, 0),
        (noise.noise_key(1), 0, 0),
        (noise.noise_key(0, 1), 0, 0),
    ],
)
def test_frames_slots_seeds_and_purposes_are_independent(other):
    assert_independent(noise.noise(KEY, 0, 0, 400_000), noise.noise(*other, 400_000))


def test_matched_filter_outputs_are_unit_normal_and_independent_across_frames_and_slots():
    output = matched_filter(np.zeros((100_000, 2)), zadoff_chu(300), KEY, 0, np.arange(2))
    assert stats.kstest(np.abs(output.ravel()) ** 2, "expon").pvalue > 1e-3
    assert_rate(np.abs(output) ** 2 > 3.4, np.exp(-3.4))
    assert_independent(output[:, 0], output[:, 1])
    assert_independent(output[:-1, 0], output[1:, 0])
