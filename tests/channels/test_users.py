import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import EXACT, QUICK, assert_rate, assert_within, steering, values

import beamlink
from beamlink.channels import AnglePrior, Population, SparseChannel


@given(st.integers(2, 40), st.lists(st.integers(1, 5), min_size=1, max_size=4))
def test_a_grid_has_its_angles_in_proportion_to_their_bins(points, weights):
    prior = AnglePrior(-1.0, 0.5, tuple(weights), points)
    angle, count = np.unique(prior.quantile((np.arange(20_000) + 0.5) / 20_000), return_counts=True)
    np.testing.assert_allclose(angle, np.linspace(-1, 0.5, points))
    assert count[0] / count[-1] == pytest.approx(weights[0] / weights[-1], rel=0.02)
    np.testing.assert_allclose(
        np.diff(prior.cdf(np.r_[angle - 1e-9, 0.5])), count / 20_000, atol=1e-4
    )


def test_users_on_a_grid_are_the_mean_of_users_at_its_angles():
    grid = {"users.angle_deg": [-40, 50], "users.angle_grid": 3}
    each = [values(EXACT | {"users.angle_deg": angle}) for angle in (-40, 5, 50)]
    exact, sampled = values(EXACT | grid), beamlink.run(QUICK | grid).metrics
    for name in ("detection_error", "misalignment", "outage"):
        assert exact[name] == pytest.approx(np.mean([one[name] for one in each]))
        assert_within(sampled[name], exact[name])


def test_a_decoder_uses_the_grid_unless_it_is_told_not_to():
    keys = QUICK | {"users.angle_grid": 5, "receiver.decoder": "map", "users.angle_deg": [-60, 61]}
    assert values(keys)["misalignment"] < values(keys | {"receiver.prior": "span"})["misalignment"]


def test_sparse_paths_have_equal_power_and_the_users_angles():
    rng, users = np.random.default_rng(0), Population(angle=AnglePrior(-1.0, 0.5))
    rays = SparseChannel(population=users).draw(users.draw(20_000, rng), np.zeros(2), rng).rays
    assert_rate(rays.angle_rad < 0, 2 / 3)
    assert_rate(np.abs(rays.gain) ** 2 > 1 / 3, np.exp(-1))
    channel = (rays.gain[:, :, None] * steering(rays.angle_rad)).sum(axis=1)
    assert np.mean(np.abs(channel) ** 2) == pytest.approx(1, abs=0.017)


def test_equally_likely_sectors_on_a_grid_all_have_a_width():
    design = beamlink.design({"users.angle_grid": 5, "sectors.widths": "equal-probability"})
    np.testing.assert_allclose(design.widths_rad2, np.pi**2 / 16)
