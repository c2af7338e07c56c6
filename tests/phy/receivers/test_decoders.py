import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import IDEAL, assert_rate

import beamlink
from beamlink.phy import HardDecoder, Reception, StrongestSlotDecoder, named_code
from beamlink.phy.codes.decoding_table import DecodingTable
from beamlink.phy.receivers.bayesian import SoftDecoder
from beamlink.phy.receivers.hypotheses import Hypotheses, distance_levels
from beamlink.phy.receivers.statistics import Statistics


def rng():
    return np.random.default_rng(0)


@given(st.sampled_from(["hamming(7,4)", "bch(15,5)", "golay(23,12)"]), st.integers(0, 10**6))
def test_the_hard_decoder_corrects_what_the_code_can(name, seed):
    code, random = named_code(name), np.random.default_rng(seed)
    sent = random.integers(len(code), size=20)
    errors = random.random((20, code.length)).argsort(axis=1) < code.correctable_errors
    reception = Reception(2.0 * (code.words[sent] ^ errors), np.ones(code.length))
    np.testing.assert_array_equal(HardDecoder(code.words)(reception, random).sector, sent)


def test_ties_are_broken_uniformly():
    reception = Reception(np.tile([2.0, 0, 2, 2], (30_000, 1)), np.ones(4))
    for decoder in (HardDecoder, StrongestSlotDecoder):
        sector = decoder(np.eye(4, dtype=int))(reception, rng()).sector
        assert_rate(sector == 0, 1 / 3)
        assert_rate(sector == 3, 1 / 3)
        assert 1 not in sector


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 70))
def test_the_table_sums_over_patterns_like_brute_force(seed, length, cases):
    random = np.random.default_rng(seed)
    words, ones = random.integers(2, size=(5, length)), random.random((cases, length))
    expected = np.zeros((cases, 5))
    for bits in map(np.array, itertools.product((0, 1), repeat=length)):
        distance = (words != bits).sum(axis=1)
        tied = distance == distance.min()
        expected += np.where(bits, ones, 1 - ones).prod(axis=1)[:, None] * tied / tied.sum()
    np.testing.assert_allclose(
        DecodingTable.of(words).decoded_probability(ones, 1 - ones), expected
    )


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize("adaptive", [False, True])
def test_the_posterior_is_bayes_rule_for_the_gaussian_model(held, adaptive):
    keys = {
        "array.elements": 4,
        "code.name": "uncoded(2)",
        "alignment.snr_db": 8,
        "users.distance_m": [5, 10],
    }
    link = beamlink.design(keys)._blueprint.link
    model = Hypotheses.of(link, Statistics.one_path(held=held), distance_levels(link))
    output, order = np.array([[1 + 2j, -0.5j]]), [1, 0] if adaptive else [0, 1]
    expected = np.zeros(len(model.prior))
    for level, share in zip(model.levels, model.level_prior, strict=True):
        for index, signal in enumerate(model.amplitude[:, order] * np.sqrt(level * model.slot_snr)):
            covariance = np.eye(2) + (
                np.outer(signal, signal.conj()) if held else np.diag(np.abs(signal) ** 2)
            )
            exponent = output[0].conj() @ np.linalg.solve(covariance, output[0])
            expected[index] += (
                share * model.prior[index] * np.exp(-exponent.real) / np.linalg.det(covariance).real
            )
    found = model.posterior(model.log_likelihood(output, np.array([order]) if adaptive else None))
    np.testing.assert_allclose(found[0], expected / expected.sum(), rtol=1e-4)


@pytest.mark.slow
def test_soft_decoding_of_a_held_fade_matches_direct_integration():
    link = beamlink.design(
        IDEAL | {"code.name": "uncoded(3)", "alignment.snr_db": 10}
    )._blueprint.link
    statistic = np.random.default_rng(2).exponential(3, (60, 3))
    fade = np.linspace(1e-6, 12, 1500)[:, None, None, None]
    density = stats.ncx2.pdf(2 * statistic[:, None], 2, 20 * fade * link.codewords + 1e-12).prod(
        axis=3
    )
    likelihood = integrate.trapezoid(density * np.exp(-fade[..., 0]), axis=0)
    chosen = SoftDecoder(link, held=True)(Reception(np.sqrt(statistic), np.ones(3)), rng()).sector
    assert (likelihood[np.arange(60), chosen] > 0.95 * likelihood.max(axis=1)).all()
