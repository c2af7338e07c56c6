"""The shared likelihood against SciPy's densities and brute-force integrals, and its fast forms."""

import numpy as np
import pytest
from scipy import special, stats

from beamlink.channels.fading import complex_normal
from beamlink.phy.receivers.likelihood import (
    CorrelatedLikelihood,
    DifferentiableEvidence,
    PathGain,
    RunningLikelihood,
    SlotTerms,
    gain_evidence_kernel,
    known_gain_log_likelihood,
    log_likelihood,
    rayleigh_evidence_kernel,
    rayleigh_log_ratio,
    relative_odds,
    steady_log_ratio,
)
from beamlink.phy.schemes.gibbs import sweep

FRAMES, HYPOTHESES, SLOTS = 5, 4, 3
_rng = np.random.default_rng(0)
OUTPUT = 2 * complex_normal((FRAMES, SLOTS), _rng)
RESPONSE = 1.5 * complex_normal((HYPOTHESES, SLOTS), _rng)
VARIANCE = 1 + _rng.random((HYPOTHESES, SLOTS))
RAYLEIGH = PathGain(np.zeros(HYPOTHESES), np.array([1, 0.5, 2, 0]))
RICIAN = PathGain(np.array([0.8, 1, 0.3, 0]), np.array([0.2, 0, 0.7, 1]))


def normal_log_density(output, covariance):
    """Return SciPy's ln density of CN(0, covariance), as that of a real vector twice as long."""
    real = np.block([[covariance.real, -covariance.imag], [covariance.imag, covariance.real]]) / 2
    return stats.multivariate_normal(cov=real).logpdf(np.c_[output.real, output.imag])


def reference(gain, output=OUTPUT):
    return log_likelihood(
        output, RESPONSE, variance=VARIANCE, steady=gain.steady, coherent=gain.coherent
    )


def assert_same_but_for_a_constant(found, expected):
    difference = found - expected
    np.testing.assert_allclose(difference, difference.flat[0], atol=1e-9)


def test_a_rayleigh_path_gives_the_normal_density():
    expected = [
        normal_log_density(OUTPUT, np.diag(variance) + coherent * np.outer(a, a.conj()))
        for a, variance, coherent in zip(RESPONSE, VARIANCE, RAYLEIGH.coherent, strict=True)
    ]
    np.testing.assert_allclose(reference(RAYLEIGH), np.transpose(expected))


def test_a_rician_path_gives_the_integral_over_its_phase_but_for_the_stated_bessel_function():
    phasors = np.exp(2j * np.pi * np.arange(256) / 256)
    for index, (a, variance) in enumerate(zip(RESPONSE, VARIANCE, strict=True)):
        steady, coherent = RICIAN.steady[index], RICIAN.coherent[index]
        covariance = np.diag(variance) + coherent * np.outer(a, a.conj())
        rests = OUTPUT[:, None] - np.sqrt(steady) * phasors[:, None] * a
        by_phase = normal_log_density(rests.reshape(-1, SLOTS), covariance).reshape(FRAMES, -1)
        exact = special.logsumexp(by_phase, axis=1) - np.log(len(phasors))
        x = 2 * np.sqrt(steady) * abs(OUTPUT @ np.linalg.solve(covariance, a).conj())
        approximation_error = np.sqrt(4 + x**2) - 2 - np.log(special.i0(x))
        np.testing.assert_allclose(reference(RICIAN)[:, index], exact + approximation_error)


def test_each_frame_can_have_its_own_hypotheses():
    responses = complex_normal((FRAMES, HYPOTHESES, SLOTS), np.random.default_rng(1))
    one_by_one = [log_likelihood(y[None], a)[0] for y, a in zip(OUTPUT, responses, strict=True)]
    np.testing.assert_allclose(log_likelihood(OUTPUT, responses), one_by_one)


@pytest.mark.parametrize("gain", [RAYLEIGH, RICIAN])
def test_all_slots_at_once_and_one_after_another_give_the_same_likelihood(gain):
    terms = SlotTerms.gaussian(VARIANCE.T, RESPONSE.T)
    assert_same_but_for_a_constant(terms.log_likelihood(OUTPUT, gain), reference(gain))
    running = RunningLikelihood(gain, (FRAMES, HYPOTHESES))
    for slot in range(SLOTS):
        running.add(OUTPUT[:, slot], terms, np.full(FRAMES, slot))
    assert_same_but_for_a_constant(running.log_likelihood(), reference(gain))


def test_slots_without_a_leading_wave_have_exponential_powers():
    found = SlotTerms.gaussian(VARIANCE.T).log_likelihood(OUTPUT, RAYLEIGH)
    expected = stats.expon(scale=VARIANCE).logpdf(abs(OUTPUT[:, None]) ** 2).sum(axis=2)
    np.testing.assert_allclose(found, expected)


def test_an_averaged_statistic_has_the_gamma_density_with_its_mean_and_variance():
    noise, signal, count = 1.3, VARIANCE - 1, 4
    # The statistic is the mean of independent exponential powers, one of which holds the signal.
    powers = np.stack([noise + count * signal] + [np.full_like(signal, noise)] * (count - 1))
    mean, variance = powers.mean(axis=0), (powers**2).sum(axis=0) / count**2
    gamma = stats.gamma(mean**2 / variance, scale=variance / mean)
    expected = gamma.logpdf(abs(OUTPUT[:, None]) ** 2).sum(axis=2)

    terms = SlotTerms.averaged(noise, signal.T, count)
    np.testing.assert_allclose(terms.log_likelihood(OUTPUT, RAYLEIGH), expected)
    running = RunningLikelihood(RAYLEIGH, (FRAMES, HYPOTHESES))
    for slot in range(SLOTS):
        running.add(OUTPUT[:, slot], terms, np.full(FRAMES, slot))
    np.testing.assert_allclose(running.log_likelihood(), expected)


def correlated_model():
    """Return a likelihood with two full covariances, and each hypothesis' covariance of y."""
    factor = complex_normal((2, SLOTS, SLOTS), np.random.default_rng(2))
    covariance = np.eye(SLOTS) + factor @ factor.conj().swapaxes(1, 2)
    which, prior = np.array([0, 1, 1, 0]), np.array([0.1, 0.2, 0.3, 0.4])
    wave = RAYLEIGH.coherent[:, None, None] * RESPONSE[:, :, None] * RESPONSE[:, None].conj()
    model = CorrelatedLikelihood(covariance, which, RESPONSE, RAYLEIGH, prior)
    return model, covariance[which] + wave


def test_correlated_slots_give_the_normal_density_with_the_full_covariance():
    model, covariances = correlated_model()
    expected = np.transpose([normal_log_density(OUTPUT, each) for each in covariances])
    assert_same_but_for_a_constant(model.log_joint(OUTPUT)[0], expected + np.log(model.prior))


def test_correlated_outputs_are_drawn_with_the_covariance_that_is_weighed():
    (model, covariances), count = correlated_model(), 40_000
    output = model.draw(np.full(count, 2), np.random.default_rng(0))
    powers = covariances[2].diagonal().real
    standard_error = np.sqrt(np.outer(powers, powers) / count)
    assert (abs(output.T @ output.conj() / count - covariances[2]) < 4 * standard_error).all()


def test_the_posterior_of_a_rayleigh_gain_is_that_of_a_sum_over_all_gains():
    a, variance, y, coherent = RESPONSE[0], VARIANCE[0], OUTPUT[0], 0.6
    axis = np.linspace(-5, 5, 301)
    gains = (axis[:, None] + 1j * axis).ravel()
    misfit = (abs(y - gains[:, None] * a) ** 2 / variance).sum(axis=1)
    weight = special.softmax(-misfit - abs(gains) ** 2 / coherent)
    mean = weight @ gains

    integral = PathGain(np.array(0.0), np.array(coherent)).integral(sum(abs(a) ** 2 / variance))
    found_mean, found_variance = integral.posterior(sum(a.conj() * y / variance))
    assert found_mean == pytest.approx(mean)
    assert found_variance == pytest.approx(weight @ abs(gains - mean) ** 2)


def test_the_mean_of_a_rician_gain_is_the_slope_of_the_evidence():
    # For any prior of the gain, its posterior mean is the derivative of G by conj(m).
    integral, match, step = RICIAN.integral(np.array([1, 2, 3, 4.0])), 1.2 - 0.7j, 1e-6
    above, below = (integral.evidence(np.array(abs(match) ** 2 + each)) for each in (step, -step))
    slope = (above - below) / (2 * step) * match
    np.testing.assert_allclose(integral.posterior(np.array(match))[0], slope, rtol=1e-6)


def test_the_gradients_of_the_evidence_are_its_finite_differences():
    rng = np.random.default_rng(3)
    energy, match_power = 3 * rng.random(HYPOTHESES), 9 * rng.random((FRAMES, HYPOTHESES))
    weight = rng.normal(size=match_power.shape)
    weight -= weight.mean(axis=0)

    def weighted(match_step, energy_step):
        return weight * RICIAN.integral(energy + energy_step).evidence(match_power + match_step)

    evidence, step = DifferentiableEvidence(RICIAN.integral(energy), match_power), 1e-6
    np.testing.assert_allclose(weight * evidence.value, weighted(0, 0))
    by_match_power, by_energy = evidence.gradients(weight)
    expected = (weighted(step, 0) - weighted(-step, 0)) / (2 * step)
    np.testing.assert_allclose(by_match_power, expected, atol=1e-7)
    expected = (weighted(0, step) - weighted(0, -step)).sum(axis=0) / (2 * step)
    np.testing.assert_allclose(by_energy, expected, atol=1e-7)


def test_the_closed_forms_of_one_slot_are_the_exponential_rice_and_normal_densities():
    statistic, snr = np.array([0.1, 1, 7, 400]), np.array([3, 0.2, 9, 380])
    noise = stats.expon.logpdf(statistic)
    faded = stats.expon(scale=1 + snr).logpdf(statistic)
    np.testing.assert_allclose(rayleigh_log_ratio(statistic, snr), faded - noise)
    steady = stats.ncx2(2, 2 * snr, scale=0.5).logpdf(statistic)
    np.testing.assert_allclose(steady_log_ratio(statistic, snr), steady - noise)
    known = known_gain_log_likelihood(OUTPUT, RESPONSE[0]).sum(axis=1) - SLOTS * np.log(np.pi)
    np.testing.assert_allclose(known, normal_log_density(OUTPUT - RESPONSE[0], np.eye(SLOTS)))


def test_relative_odds_have_a_top_of_one_and_a_floor():
    odds = relative_odds(np.array([[1000.0, 999, -1000]]), axis=1, floor=-30)
    np.testing.assert_allclose(odds, np.exp([[0, -1, -30]]), rtol=1e-6)


def test_the_compiled_evidence_is_the_plain_one():
    energy, match_power = 2.5, 7.0
    expected = RICIAN.integral(np.array(energy)).evidence(np.array(match_power))
    for steady, coherent, evidence in zip(RICIAN.steady, RICIAN.coherent, expected, strict=True):
        exponent, factor = gain_evidence_kernel(0.5, match_power, energy, steady, coherent)
        assert exponent + np.log(factor) == pytest.approx(0.5 + evidence)

    expected = PathGain(np.array(0.0), np.array(0.4)).integral(energy).evidence(match_power)
    exponent, variance = rayleigh_evidence_kernel(match_power, 1 / 0.4 + energy)
    assert exponent + np.log(variance / 0.4) == pytest.approx(expected)


@pytest.mark.slow
def test_the_gibbs_kernel_weighs_one_path_by_the_likelihood():
    prior = np.float32([0.1, 0.2, 0.3, 0.4])
    posterior = special.softmax(log_likelihood(OUTPUT, RESPONSE) + np.log(prior), axis=1)
    gain = PathGain(np.array(0.0), np.array(1.0)).integral((abs(RESPONSE) ** 2).sum(axis=1))
    mean, variance = gain.posterior(OUTPUT @ RESPONSE.conj().T)

    found_power, found_mean, _ = sweep(
        np.stack([RESPONSE.T.real, RESPONSE.T.imag], axis=1).astype(np.float32, order="C")[None],
        OUTPUT.astype(np.complex64),
        prior,
        np.zeros((FRAMES, 1, 1), dtype=int),
        np.zeros((FRAMES, 1, 1, 1), np.float32),
    )
    np.testing.assert_allclose(found_mean[:, 0, 0], posterior * mean, atol=1e-4)
    np.testing.assert_allclose(found_power, posterior * (abs(mean) ** 2 + variance), atol=1e-4)
