import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import steering

import beamlink
from beamlink.phy.receivers.estimating import ChannelEstimator, can_estimate
from beamlink.phy.receivers.hypotheses import Hypotheses
from beamlink.phy.receivers.statistics import Statistics, ring_means, sine_grid


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 10**6))
def test_the_posterior_is_bayes_rule_with_the_full_covariance(seed):
    rng = np.random.default_rng(seed)
    keys = {"array.elements": 16, "code.name": "uncoded(3)", "alignment.snr_db": 12}
    link = beamlink.design(keys)._blueprint.link
    heard = np.c_[np.zeros(2), rng.random((2, 5)) / 10]
    statistics = Statistics(np.array([0.3, 0.7]), np.zeros(2), rng.random(2), heard, heard + 0.1)
    model = Hypotheses.of(link, statistics, (np.array([1.0, 4]), np.array([0.6, 0.4])))
    assert can_estimate(link, model)
    output = 2 * rng.normal(size=(1, 6)).view(complex)

    pilots, grid = link.bs.beams.weights.T * np.sqrt(link.slot_snr), sine_grid(8)
    around, count = steering(np.arcsin(grid), 16) @ pilots, len(model.angle_rad)
    lobe_centres = (np.floor(np.sin(model.angle_rad) * 8) + 0.5) / 8
    rings = ring_means(np.eye(len(grid)), lobe_centres)
    expected = []
    for level, share in zip(model.levels, model.level_prior, strict=True):
        for index, prior in enumerate(model.prior):
            kind, cell = divmod(index, count)
            wave = steering(model.angle_rad[cell], 16) @ pilots
            signal = (around.T * (heard[kind, 1:] @ rings[:, cell])) @ around.conj()
            signal += statistics.coherent[kind] * np.outer(wave, wave.conj())
            covariance = np.eye(3) + level * signal
            exponent = (output[0].conj() @ np.linalg.solve(covariance, output[0])).real
            expected.append(share * prior * np.exp(-exponent) / np.linalg.det(covariance).real)
    found = ChannelEstimator(link, model, least_outage=False).posterior(output)[0][0]
    assert found == pytest.approx(expected / np.sum(expected), rel=2e-3, abs=1e-9)


@given(st.floats(-1, 1))
def test_a_ring_averages_over_its_own_distances(sine):
    grid = sine_grid(32)
    distance = np.abs((grid - sine + 1) % 2 - 1)[:, None]
    found = ring_means(distance, np.array([sine]))[:, 0, 0]
    assert found == pytest.approx([0.025, 0.1, 0.275, 0.7, 0.5], abs=1e-3)


def test_a_single_slot_can_be_weighed():
    keys = {"array.elements": 8, "code.name": "uncoded(1)", "channel.model": "clustered"}
    keys |= {"receiver.decoder": "map", "run.engine": "statistic", "run.frames": 500}
    assert beamlink.run(keys).metrics["misalignment"].high < 0.2
