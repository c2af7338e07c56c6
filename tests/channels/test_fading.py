import numpy as np
import pytest
from scipy import integrate, special, stats
from support import assert_rate

from beamlink.channels import AnglePrior, FlatFading, LinkBudget, Population
from beamlink.channels.fading import rice_tail


def fades(fading, slots=3):
    rng = np.random.default_rng(0)
    return fading.draw(Population().draw(50_000, rng), np.zeros(slots), rng).fading


def test_path_loss():
    budget = LinkBudget(carrier_hz=30e9, bandwidth_hz=1, noise_w_per_hz=1, path_loss_exponent=3)
    assert 10 * np.log10(budget.path_loss([1, 10])) == pytest.approx([61.990, 91.990], abs=5e-4)


@pytest.mark.parametrize("k_factor", [0, 1, 10])
def test_fading_is_rician_with_unit_power(k_factor):
    scale = np.sqrt(0.5 / (1 + k_factor))
    magnitude, fading = (
        stats.rice(np.sqrt(2 * k_factor), scale=scale),
        FlatFading(k_factor=k_factor),
    )
    assert stats.kstest(np.abs(fades(fading)[:, 0]), magnitude.cdf).pvalue > 1e-3
    assert fading.cdf(np.array([0.3])) == pytest.approx(magnitude.cdf(0.3**0.5))


def test_slots_fade_independently_unless_held():
    free, held = fades(FlatFading()), fades(FlatFading(held=True))
    assert abs(np.mean(free[:, 0] * free[:, 1].conj())) < 4 / len(free) ** 0.5
    assert (held == held[:, :1]).all()


def test_awgn_does_not_fade():
    np.testing.assert_allclose(np.abs(fades(FlatFading(k_factor=np.inf))), 1)


@pytest.mark.parametrize(
    ("level", "steady", "upper"),
    [(3, 60, False), (80, 4, True), (2, 2, True), (1.0006e8, 1e8, True)],
)
def test_marcum_tails_keep_their_precision(level, steady, upper):
    def density(r):
        return 2 * r * np.exp(-((r - steady**0.5) ** 2)) * special.i0e(2 * r * steady**0.5)

    ends = (level**0.5, level**0.5 + 20) if upper else (0, level**0.5)
    expected = integrate.quad(density, *ends, epsabs=0, epsrel=1e-10)[0]
    assert rice_tail(level, np.array([steady]), 1.0, upper=upper)[0] == pytest.approx(
        expected, rel=1e-6, abs=0
    )


def test_users_follow_their_prior():
    users = Population(angle=AnglePrior(-1, 0.5, (1, 0, 3)), near_m=2, far_m=10)
    placed = users.draw(40_000, np.random.default_rng(0))
    assert_rate(placed.angle_rad > 0, 0.75)
    assert not ((placed.angle_rad > -0.5) & (placed.angle_rad < 0)).any()
    assert_rate(placed.distance_m < 4, 0.25)
    distance, probability = users.distance_rule()
    assert probability @ distance**2 == pytest.approx((10**3 - 2**3) / 3 / 8)
