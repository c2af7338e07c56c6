import itertools

import numpy as np
import pytest
from scipy import optimize, stats
from support import EXACT, IDEAL, steering, values

import beamlink
from beamlink import InputError
from beamlink.phy import sectored_snr


def test_the_sectored_model_has_its_reference_values():
    found = values(IDEAL | EXACT)
    for name in ("missed_detection", "false_alarm", "detection_error"):
        assert found[name] == pytest.approx(0.0331634, abs=1e-7)
    assert found["misalignment"] == pytest.approx(0.0206666, abs=1e-7)
    assert found["outage"] == pytest.approx(0.0206666 + 0.9793334e-3, abs=1e-7)
    assert found["spectral_efficiency"] == pytest.approx(2 * (1 - found["outage"]))
    assert found["average_power_dbm"] == pytest.approx(
        30 + 10 * np.log10(2.415e-3 * np.pi**2 / 16 / 0.02), abs=1e-3
    )
    assert found["margin_db"] == np.inf
    assert values(IDEAL | EXACT | {"alignment.snr_db": 90, "sectors.widths": "equal"})[
        "margin_db"
    ] == pytest.approx(7.937, abs=1e-3)


@pytest.mark.parametrize(
    ("code", "length", "corrects", "error"),
    [
        ("hamming(7,4)", 7, 1, 0.3),
        ("hamming(7,4)", 7, 1, 1e-7),
        ("uncoded(7)", 7, 0, 1e-13),
        ("repetition(15)", 15, 7, 0.01),
    ],
)
def test_perfect_codes_meet_the_binomial_even_below_1e_minus_12(code, length, corrects, error):
    keys = {
        "code.name": code,
        "sectors.widths": "equal",
        "alignment.snr_db": 10 * np.log10(sectored_snr(error)),
    }
    assert values(IDEAL | EXACT | keys)["misalignment"] == pytest.approx(
        stats.binom.sf(corrects, length, error), rel=1e-8, abs=0
    )


def test_exhaustive_search_over_16_slots_has_its_closed_form():
    p = 0.0331634
    others = np.arange(16)
    right = (1 - p) * stats.binom.pmf(others, 15, p) @ (1 / (1 + others)) + p * (1 - p) ** 15 / 16
    assert values(IDEAL | EXACT | {"code.name": "exhaustive(16)"})["misalignment"] == pytest.approx(
        1 - right, abs=1e-6
    )


def brute_force(design, k_factor, nearness):
    """Every metric from the design's weights alone, by the midpoint rule on each sector."""
    words, edges, count = design.codewords.astype(bool), design.sectors.edges_rad, 6000
    angle = (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(count) + 0.5) / count).ravel()
    mass, sector = (
        np.repeat(np.diff(edges) / np.pi / count, count),
        np.repeat(np.arange(len(words)), count),
    )
    response = steering(angle, design.weights.shape[1])
    patterns = np.array(list(itertools.product((False, True), repeat=words.shape[1])))
    distance = (patterns[:, None] != words).sum(axis=2)
    nearest = distance == distance.min(axis=1, keepdims=True)
    wrong, decoded = 0, 0
    for level, share in nearness:
        snr = level * design.slot_snr * np.abs(response @ design.weights.T) ** 2
        spread = 1 + snr / (1 + k_factor)
        ones = stats.ncx2.sf(
            2 * design.thresholds / spread, 2, 2 * snr * k_factor / (1 + k_factor) / spread
        )
        wrong += share * mass @ np.where(words[sector], 1 - ones, ones).mean(axis=1)
        chance = np.stack(
            [np.where(bits, ones, 1 - ones).prod(axis=1) for bits in patterns], axis=1
        )
        decoded += share * mass[:, None] * chance @ (nearest / nearest.sum(axis=1, keepdims=True))
    gains = np.abs(response @ design.data_weights.T) ** 2
    needed = -np.log(0.999) * np.pi**2 / design.widths_rad2 / gains
    return {
        "detection_error": wrong,
        "misalignment": 1 - decoded[np.arange(len(sector)), sector].sum(),
        "outage": (decoded * stats.ncx2.cdf(2 * (1 + k_factor) * needed, 2, 2 * k_factor)).sum(),
        "margin_db": optimize.brentq(
            lambda x: (decoded * -np.expm1(-(10 ** (-x / 10)) / gains)).sum() - 0.01, 0, 90
        ),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "k_factor", "near"),
    [
        ({}, 0, 10),
        ({"alignment.snr_db": 40, "array.elements": 16, "code.name": "uncoded(3)"}, 0, 10),
        ({"channel.model": "rician", "array.elements": 16, "code.name": "exhaustive(4)"}, 10, 10),
        ({"users.distance_m": [4, 10], "array.elements": 8, "code.name": "uncoded(2)"}, 0, 4),
    ],
)
def test_real_beams_match_brute_force(keys, k_factor, near):
    nodes, weights = np.polynomial.legendre.leggauss(20 if near < 10 else 1)
    nearness = list(
        zip((10 / (near + (10 - near) * (nodes + 1) / 2)) ** 2, weights / 2, strict=True)
    )
    expected, found = brute_force(beamlink.design(keys), k_factor, nearness), values(keys | EXACT)
    assert found["margin_db"] == pytest.approx(expected.pop("margin_db"), abs=0.01)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-5)


def test_a_tiny_rate_with_real_beams_keeps_its_relative_precision():
    keys = {
        "channel.model": "awgn",
        "users.angle_deg": [20, 30],
        "code.name": "uncoded(1)",
        "alignment.snr_db": 17,
    }
    design, angle = beamlink.design(keys), np.radians(20 + 10 * (np.arange(20_000) + 0.5) / 20_000)
    snr = design.slot_snr[0] * np.abs(steering(angle) @ design.weights[0]) ** 2
    expected = stats.ncx2.cdf(2 * design.thresholds[0], 2, 2 * snr).mean()
    assert expected < 1e-12
    assert values(keys | EXACT)["misalignment"] == pytest.approx(expected, rel=1e-5, abs=0)


def test_users_outside_the_span_are_never_aligned():
    found = values(IDEAL | EXACT | {"sectors.span_deg": [-45, 45], "alignment.snr_db": 60})
    assert found["misalignment"] == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"channel.fading": "frame"},
        {"channel.model": "clustered"},
        {"channel.blockage_probability": 0.1},
        {"receiver.decoder": "soft"},
        {"alignment.search": "bisection"},
        {"code.name": "golay(23,12)"},
        {"link.feedback_loss": 0.1},
        {"impairments.adc_bits": 3},
    ],
)
def test_where_no_exact_form_applies_it_names_an_engine_that_does(keys):
    with pytest.raises(InputError, match=r'Set run\.engine = "(statistic|samples)"'):
        beamlink.run(keys | EXACT)
