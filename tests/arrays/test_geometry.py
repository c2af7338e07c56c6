import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import steering

from beamlink.arrays import ArrayBeams, BeamPairs, LinearArray, element_gain, gain, unit_norm
from beamlink.arrays.squint import detuned


@given(st.integers(1, 700), st.floats(0.1, 3), st.floats(-np.pi / 2, np.pi / 2))
def test_response_follows_the_convention(elements, spacing, angle):
    response = LinearArray(elements, spacing).response([angle])
    np.testing.assert_allclose(response, steering([angle], elements, spacing), atol=1e-9)


def test_uniform_beam_has_the_textbook_shape():
    angle_deg = np.linspace(0, 4, 40_001)
    level = gain(ArrayBeams(LinearArray(64), np.full((1, 64), 1 / 8)), np.radians(angle_deg))[:, 0]
    null = np.argmax(np.diff(level) > 0)
    assert 10 * np.log10(level[0]) == pytest.approx(18.06, abs=0.005)
    assert angle_deg[null] == pytest.approx(1.7908, abs=2e-4)
    assert 2 * angle_deg[np.argmax(level < 32)] == pytest.approx(1.5864, abs=4e-4)
    assert 10 * np.log10(level[null:].max() / 64) == pytest.approx(-13.254, abs=1e-3)


def test_weights_are_not_conjugated():
    beams = ArrayBeams(LinearArray(64), steering([0.4]).conj() / 8)
    towards, mirrored = gain(beams, np.array([0.4, -0.4]))[:, 0]
    assert towards == pytest.approx(64)
    assert mirrored < 0.1


@given(st.integers(0, 10**6), st.integers(1, 80))
def test_gain_is_conserved_in_sine_and_any_beam_can_be_picked(seed, count):
    rng = np.random.default_rng(seed)
    beams = ArrayBeams(LinearArray(16), unit_norm(rng.normal(size=(count, 32)).view(complex)))
    angle = np.arcsin(np.arange(-32, 32) / 32)
    np.testing.assert_allclose(gain(beams, angle).mean(axis=0), 1)
    pick = rng.integers(count, size=(64, 2))
    np.testing.assert_allclose(
        gain(beams, angle, pick), np.take_along_axis(gain(beams, angle), pick, 1)
    )


def test_pairs_multiply_in_kronecker_order():
    rng = np.random.default_rng(0)
    bs, ue = (
        ArrayBeams(LinearArray(n), rng.normal(size=(b, 2 * n)).view(complex))
        for n, b in [(8, 3), (4, 2)]
    )
    expected = np.kron(steering(0.3, 8) @ bs.weights.T, steering(-0.7, 4) @ ue.weights.T)
    pairs, angles = BeamPairs(bs, ue), (np.array([0.3]), np.array([-0.7]))
    np.testing.assert_allclose(pairs.amplitude(*angles)[0], expected)
    np.testing.assert_allclose(pairs.amplitude(*angles, np.array([[5, 2]]))[0], expected[[5, 2]])


def test_element_patterns():
    angle = np.radians([0, 32.5, 65, 180])
    np.testing.assert_allclose(10 * np.log10(element_gain("3gpp", angle)), [8, 5, -4, -22])
    assert element_gain(
        "cosine", np.linspace(-np.pi / 2, np.pi / 2, 10**5)
    ).mean() == pytest.approx(1, abs=1e-4)


def test_a_squinted_beam_peaks_where_sine_times_frequency_is_unchanged():
    beams = detuned(ArrayBeams(LinearArray(64), steering([0.9]).conj() / 8), 1.05)
    assert gain(beams, np.arcsin([np.sin(0.9) / 1.05]))[0, 0] == pytest.approx(64)


@given(st.integers(1, 40), st.integers(1, 30), st.floats(0.1, 3))
def test_the_compiled_patterns_are_the_responses_times_the_weights(elements, beams, spacing):
    rng, array = np.random.default_rng(elements), LinearArray(elements, spacing, "3gpp")
    angle, weights = rng.uniform(-1.5, 1.5, 70), rng.normal(size=(beams, elements, 2)) @ [1, 1j]
    expected, some = array.response(angle) @ weights.T, rng.integers(beams, size=(70, 2))
    np.testing.assert_allclose(array.patterns(angle, weights, None), expected, atol=1e-10)
    found = array.patterns(angle, weights, some)
    np.testing.assert_allclose(found, np.take_along_axis(expected, some, 1), atol=1e-10)
