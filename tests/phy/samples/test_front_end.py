import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import assert_rate, steering

from beamlink.arrays import ArrayBeams, BeamPairs, LinearArray
from beamlink.channels import Population, RayChannel, Rays
from beamlink.phy import matched_filter, zadoff_chu
from beamlink.phy.samples import reference
from beamlink.phy.samples.front_end import Arrivals, FrontEnd, adc_design
from beamlink.phy.samples.front_end_kernel import detect
from beamlink.phy.samples.noise import noise_key
from beamlink.phy.samples.taps import Band, squint_orders

KEYS = noise_key(0, 1), noise_key(0, 2)
LENGTH = 500


def statistic(front_end, snr, frames=1, delay=0, length=LENGTH):
    pilot = zadoff_chu(length)[None] / length**0.5
    amplitude = np.full((frames, 1, 1), snr**0.5, dtype=complex)
    arrivals = Arrivals(
        pilot, np.zeros(1, int), amplitude, np.full((frames, 1), delay), np.zeros((frames, 1))
    )
    return np.abs(detect(arrivals, front_end, KEYS, 0, np.arange(1))[:, 0]) ** 2


FRONT_ENDS = st.builds(
    FrontEnd,
    offset_turns=st.sampled_from([0.0, 1e-4, -0.3]),
    walk_turns=st.sampled_from([0.0, 0.01]),
    adc_bits=st.sampled_from([None, 1, 4]),
    window=st.integers(1, 9),
    segments=st.integers(1, 7),
    energy=st.booleans(),
)


@given(FRONT_ENDS, st.integers(20, 1100))
def test_the_kernel_matches_its_twin(front_end, length):
    rng = np.random.default_rng(length)
    waveforms = (
        np.array([zadoff_chu(length), np.exp(2j * np.pi * rng.random(length))]) / length**0.5
    )
    amplitude = 5 * rng.normal(size=(2, 2, 6)).view(complex)
    arrivals = Arrivals(
        waveforms,
        np.array([0, 0, 1]),
        amplitude,
        rng.integers(-9, 9, (2, 3)),
        rng.normal(size=(2, 2)),
    )
    arguments = arrivals, front_end, KEYS, 7, np.array([3, 1])
    # Rounding can move a sample across one of the ADC's levels.
    tolerance = 3 / length**0.5 if front_end.adc_bits else 1e-3
    np.testing.assert_allclose(detect(*arguments), reference.detect(*arguments), atol=tolerance)


def test_an_ideal_front_end_is_the_flat_kernel():
    flat = matched_filter(np.full((50, 1), 3), zadoff_chu(LENGTH), KEYS[0], 0, np.arange(1))[:, 0]
    np.testing.assert_allclose(statistic(FrontEnd(), 9, 50), np.abs(flat) ** 2, rtol=1e-4)


@pytest.mark.parametrize("turns", [0.25, 0.5, 1.0, 1.4])
@pytest.mark.parametrize("segments", [1, 5])
def test_a_carrier_offset_costs_the_sinc_of_each_segment(turns, segments):
    found = statistic(FrontEnd(offset_turns=turns / LENGTH, segments=segments), 1e10)[0] / 1e10
    assert found == pytest.approx(np.sinc(turns / segments) ** 2 / segments, abs=1e-4)


def test_phase_noise_costs_what_a_wiener_process_does():
    walk = 0.01
    x = (2 * np.pi * walk) ** 2 * LENGTH / 2
    found = statistic(FrontEnd(walk_turns=walk), 1e10, 4000) / 1e10
    assert found.mean() == pytest.approx(
        2 * (x - 1 + np.exp(-x)) / x**2, abs=4 * found.std() / 4000**0.5
    )


@pytest.mark.parametrize(
    ("bits", "step", "distortion"), [(1, 1.596, 0.3634), (2, 0.9957, 0.1188), (4, 0.3352, 0.01154)]
)
def test_the_quantiser_is_that_of_max_1960(bits, step, distortion):
    found, rms = adc_design(bits)
    assert (found, 1 - rms**2) == pytest.approx((step, distortion), rel=1e-3)


@pytest.mark.parametrize(("bits", "kept"), [(1, 2 / np.pi), (2, 1 - 0.1188)])
def test_an_adc_loses_snr_but_keeps_the_noise_scale(bits, kept):
    front_end = FrontEnd(adc_bits=bits)
    assert (statistic(front_end, 20, 10_000, length=5000).mean() - 1) / 20 == pytest.approx(
        kept, rel=0.015
    )
    assert_rate(statistic(front_end, 0, 30_000) > 3, np.exp(-3))


def test_a_late_pilot_is_found_only_inside_the_window():
    assert statistic(FrontEnd(window=8), 1e8, delay=7)[0] == pytest.approx(1e8, rel=1e-3)
    assert statistic(FrontEnd(window=8), 1e8, delay=8)[0] < 20


@pytest.mark.parametrize(
    "front_end", [FrontEnd(window=12), FrontEnd(segments=5), FrontEnd(window=6, energy=True)]
)
def test_the_raised_threshold_keeps_the_false_alarm_rate(front_end):
    assert_rate(statistic(front_end, 0, 40_000) > front_end.threshold(np.array([3.0])), np.exp(-3))


def test_segments_of_noise_are_gamma_distributed():
    assert stats.kstest(4 * statistic(FrontEnd(segments=4), 0, 20_000), "gamma", (4,)).pvalue > 1e-3


@pytest.mark.parametrize("relative_bandwidth", [1 / 60, 0.2])
def test_taps_give_the_wideband_arrays_response(relative_bandwidth):
    angle, gains, delay = np.array([0.9, 0.85]), np.array([1, 0.5j]), np.array([0, 3])
    weights = steering([0.9]).conj() / 8
    beams = BeamPairs(
        ArrayBeams(LinearArray(64), weights), ArrayBeams(LinearArray(1), np.ones((1, 1)))
    )
    rng = np.random.default_rng(0)
    draw = RayChannel(Rays.from_arrays(angle, gains, delay_s=delay)).draw(
        Population().draw(1, rng), np.zeros(1), rng
    )
    options = {
        "relative_bandwidth": relative_bandwidth,
        "orders": squint_orders(32, relative_bandwidth),
    }
    taps = Band(sample_rate_hz=1, **options).taps(
        draw, draw.delay_s.astype(int), beams, np.zeros((1, 1), int), np.arange(1)
    )
    frequency = np.fft.fftfreq(32)[:, None, None]
    squint = np.exp(
        1j * np.pi * np.outer(np.sin(angle), np.arange(64) - 31.5) * frequency * relative_bandwidth
    )
    paths = (
        (steering(angle) * squint)
        @ weights[0]
        * gains
        * np.exp(-2j * np.pi * frequency[:, 0] * delay)
    )
    np.testing.assert_allclose(taps.response(32)[0, 0], paths.sum(axis=1), atol=0.03)
