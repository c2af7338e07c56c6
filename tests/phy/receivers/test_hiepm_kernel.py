import numpy as np
import pytest

import beamlink
from beamlink.channels.fading import complex_normal
from beamlink.experiments.assembly.assembler import prepare
from beamlink.phy.receivers.hiepm_kernel import Tracker
from beamlink.phy.receivers.hypotheses import Evidence
from beamlink.phy.schemes.tree_searches import nearest_half


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"users.distance_m": [3, 10], "sectors.span_deg": [-60, 70]},
        {"channel.fading": "frame", "sectors.widths": "equal-sine", "sectors.wrap": True},
        {"channel.model": "rician", "array.phase_error_deg": 10},
        {"channel.model": "clustered", "receiver.decoder": "least-outage"},
    ],
)
def test_the_compiled_posterior_is_that_of_the_evidence(keys):
    scenario = beamlink.load_scenario(keys | {"alignment.search": "hiepm", "array.elements": 16})
    decoder, rng = (
        prepare(scenario, beamlink.Parts()).scheme.align.decoder,
        np.random.default_rng(0),
    )
    model = decoder.hypotheses
    tracker, evidence = Tracker(model, model.of_every_beam, 16, 50), Evidence(model, 50)
    for slot in range(4):
        output, beam = 3 * complex_normal((50,), rng), rng.integers(30, size=50)
        evidence.add(slot, output, beam)
        expected = model.posterior(evidence.log_likelihood())
        np.testing.assert_allclose(
            tracker.add(output, beam), expected @ decoder.membership, atol=1e-4
        )
    np.testing.assert_allclose(model.posterior(tracker.log_likelihood()), expected, atol=1e-4)


def test_hiepm_sounds_the_node_of_the_likeliest_branch_that_is_nearest_to_a_half():
    leaves = np.float32([[0.15, 0.45, 0.2, 0.2], [0.05, 0.05, 0.6, 0.3], [0.3, 0.22, 0.24, 0.24]])
    assert nearest_half(leaves, np.random.default_rng(0)).tolist() == [3, 4, 0]
    assert set(nearest_half(np.full((50, 4), 0.25), np.random.default_rng(0))) == {0, 1}
