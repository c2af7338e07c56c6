import numpy as np
import pytest
from support import EXACT, steering, values

from beamlink.arrays import (
    ArrayBeams,
    Hardware,
    LinearArray,
    MeasuredArray,
    Regions,
    Sectors,
    element_errors,
    gain,
    synthesise,
    unit_norm,
)
from beamlink.arrays.synthesis.analog import realise
from beamlink.arrays.synthesis.fitting import PatternFit, TransformFit
from beamlink.phy import named_code

ARRAY = LinearArray(64)
REGIONS = Sectors.from_widths([1] * 16).unions(named_code("hamming(7,4)").words)
ANGLE = np.arcsin(np.linspace(-1, 1, 4001))
METHODS = ["least-squares", "gerchberg-saxton", "song", "dft"]


def pattern_error(weights, array=ARRAY):
    magnitude, target = np.sqrt(gain(ArrayBeams(array, weights), ANGLE)), REGIONS.contains(ANGLE)
    return np.mean(1 - (magnitude * target).sum(0) ** 2 / (magnitude**2).sum(0) / target.sum(0))


def test_least_squares_is_the_centred_fourier_series():
    low, high, position = -0.2, 0.45, np.arange(64) - 31.5
    series = np.exp(-1j * np.pi * position * (low + high) / 2) * np.sinc(
        position * (high - low) / 2
    )
    weights = synthesise(ARRAY, Regions.from_intervals([np.arcsin([low, high])]), "least-squares")
    assert abs(np.vdot(weights[0], unit_norm(series))) > 0.9999


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("array", [ARRAY, LinearArray(128, 0.25), LinearArray(64, 0.5, "cosine")])
def test_beams_have_unit_norm_and_put_their_power_in_their_regions(method, array):
    weights = synthesise(array, REGIONS, method)
    gains = gain(ArrayBeams(array, weights), ANGLE)
    np.testing.assert_allclose(np.linalg.norm(weights, axis=1), 1)
    assert ((gains * REGIONS.contains(ANGLE)).sum(0) / gains.sum(0)).mean() > 0.93
    assert gains.mean() > 0.5  # Not superdirective: the power is radiated.


def test_a_free_phase_fits_better_than_a_fixed_one():
    assert pattern_error(synthesise(ARRAY, REGIONS)) < 0.95 * pattern_error(
        synthesise(ARRAY, REGIONS, "least-squares")
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bits", [None, 1, 3])
def test_analog_limits_are_met(method, bits):
    weights = synthesise(
        ARRAY, REGIONS, method, Hardware(constant_modulus=True, phase_bits=bits, dead_elements=(5,))
    )
    live = np.delete(weights, 5, axis=1)
    assert not weights[:, 5].any()
    np.testing.assert_allclose(np.abs(live), 63**-0.5)
    if bits:
        np.testing.assert_allclose((live / np.abs(live)) ** 2**bits, 1, atol=1e-9)


def test_phase_bits_alone_leave_amplitudes_free():
    weights = synthesise(ARRAY, REGIONS, hardware=Hardware(phase_bits=2))
    np.testing.assert_allclose(weights.real * weights.imag, 0, atol=1e-12)
    assert np.abs(weights).std() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    "hardware",
    [
        Hardware(constant_modulus=True),
        Hardware(constant_modulus=True, phase_bits=2),
        Hardware(phase_bits=2),
        Hardware(rf_chains=2, phase_bits=2),
    ],
)
def test_synthesis_within_the_limits_beats_rounding_afterwards(hardware):
    rounded = realise(synthesise(ARRAY, REGIONS), hardware)
    assert pattern_error(synthesise(ARRAY, REGIONS, hardware=hardware)) < 0.8 * pattern_error(
        rounded
    )


@pytest.mark.slow
def test_more_rf_chains_fit_better_and_each_adds_one_analog_beam():
    fits = [
        synthesise(ARRAY, REGIONS, "song", Hardware(rf_chains=chains, phase_bits=1))
        for chains in (1, 2, 4)
    ]
    errors = [pattern_error(weights) for weights in fits]
    assert errors == sorted(errors, reverse=True)
    assert max(len(set(row.round(9))) for row in fits[1]) <= 4  # ±b1 ± b2


def test_a_chebyshev_taper_sets_the_sidelobes():
    narrow = Regions.from_intervals([[-1e-3, 1e-3]])
    weights = synthesise(ARRAY, narrow, "dft", Hardware(taper="chebyshev", taper_sidelobe_db=35))
    level = gain(ArrayBeams(ARRAY, weights), ANGLE)[:, 0]
    assert 10 * np.log10(level[np.abs(ANGLE) > 0.06].max() / level.max()) == pytest.approx(
        -35, abs=0.1
    )


def test_dft_beams_of_lobe_wide_sectors_are_the_dft():
    weights = synthesise(ARRAY, Sectors.equal_in_sine(64, wrap=True).regions, "dft")
    np.testing.assert_allclose(
        np.abs(weights @ steering(np.arcsin(np.arange(-32, 32) / 32)).T), 8 * np.eye(64), atol=1e-9
    )


def test_an_empty_region_gets_no_beam():
    assert not synthesise(ARRAY, Regions.from_intervals([[]])).any()


def test_phase_errors_cost_the_gain_that_ruze_predicts():
    factors = element_errors(10**5, np.random.default_rng(0), gain_error_db=0, phase_error_rad=0.5)
    assert abs(factors.mean()) ** 2 == pytest.approx(np.exp(-0.25), abs=0.005)


def test_a_measured_array_with_arbitrary_scale_phase_gaps_and_repeats_acts_like_the_ideal_one():
    rng = np.random.default_rng(1)
    angle = np.radians(np.r_[-90:90.1:0.2, 10.0])
    measured = 700 * steering(angle) * np.exp(2j * np.pi * rng.random((len(angle), 1)))
    measured[rng.random(measured.shape) < 0.01] = np.nan
    array = MeasuredArray.from_responses(angle, measured)
    weights = synthesise(array, REGIONS, "least-squares")
    assert array.aperture_wavelengths == pytest.approx(32, rel=0.06)
    assert pattern_error(weights) == pytest.approx(
        pattern_error(synthesise(ARRAY, REGIONS, "least-squares")), rel=0.05
    )
    assert gain(ArrayBeams(array, weights), ANGLE).mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "array", [LinearArray(40), LinearArray(33, 0.3, "3gpp"), LinearArray(20, 0.8)]
)
def test_the_transforms_fit_as_the_matrices_do(array):
    hardware = Hardware(dead_elements=(2,), taper="hann")
    fast, plain = TransformFit(array, hardware), PatternFit(array, hardware)
    target = np.random.default_rng(0).normal(size=(2, 2 * len(plain.sine))).view(complex)
    np.testing.assert_allclose(fast.gram, plain.gram, atol=1e-8)
    np.testing.assert_allclose(fast.solve(target), plain.solve(target), atol=1e-9)
    np.testing.assert_allclose(
        fast.pattern(plain.solve(target)), plain.pattern(plain.solve(target)), atol=1e-9
    )


@pytest.mark.parametrize("method", ["gerchberg-saxton", "least-squares", "song", "dft"])
@pytest.mark.parametrize("taper", ["none", "taylor", "hann"])
@pytest.mark.parametrize("limit", [{"phase_bits": 12}, {"rf_chains": 32}])
def test_a_negligible_limit_leaves_the_beams_as_they_are(method, taper, limit):
    array, regions = LinearArray(32, 0.5, "3gpp"), Sectors.from_widths([1, 2, 1, 3]).regions
    free, limited = (
        synthesise(array, regions, method, Hardware(taper=taper, **keys)) for keys in ({}, limit)
    )
    assert np.abs((free.conj() * limited).sum(axis=1)) == pytest.approx(1, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{"phase_bits": 4}, {"phase_bits": 7}, {"rf_chains": 8}])
@pytest.mark.parametrize("method", ["gerchberg-saxton", "dft"])
def test_a_coarse_limit_applies_the_taper_once(limit, method):
    regions = Sectors.equal_in_sine(32).regions
    plain, tapered, limited = (
        np.abs(synthesise(LinearArray(32), regions, method, Hardware(**keys))).mean(axis=0)
        for keys in ({}, {"taper": "hann"}, {"taper": "hann"} | limit)
    )
    assert np.linalg.norm(limited - tapered) < 0.1 * np.linalg.norm(plain - tapered)


@pytest.mark.slow
@pytest.mark.parametrize("taper", ["hann", "chebyshev"])
@pytest.mark.parametrize(
    ("method", "bits"), [("gerchberg-saxton", 2), ("gerchberg-saxton", 3), ("song", 2)]
)
def test_a_taper_on_coarse_phases_is_no_worse_than_windowing_afterwards(taper, method, bits):
    hardware = Hardware(taper=taper, phase_bits=bits)
    weights = synthesise(ARRAY, REGIONS, method, hardware)
    windowed = synthesise(ARRAY, REGIONS, method, Hardware(phase_bits=bits)) * hardware.window(64)
    assert pattern_error(weights) < pattern_error(windowed) + 1e-3
    np.testing.assert_allclose(weights**2**bits, np.abs(weights) ** 2**bits, atol=1e-12)


@pytest.mark.slow
def test_a_hann_taper_on_two_bits_misaligns_as_the_windowed_weights_do():
    keys = EXACT | {"beams.taper": "hann", "beams.phase_bits": 2}
    assert values(keys)["misalignment"] == pytest.approx(0.41, abs=0.005)
